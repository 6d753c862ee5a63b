"""A tree of futures, against the searches of its nodes one by one."""

from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from parallel_bilevel import Case, load_case

from .measuring import heading, loaded, row, search, seconds, shown

# At each branching, the factors on the price level and on the battery's price.
_TWO = [(0.65, 0.55), (1.2, 0.8)]
_THREE = [(0.7, 0.6), (1.0, 0.75), (1.25, 0.9)]
_TREES = [((4, 11), _TWO, None), ((4, 11), _TWO, 1000), ((4, 9, 15), _THREE, None)]


def tree_of(case: Case, years: tuple[int, ...], steps: list[tuple[float, float]]) -> dict[str, Any]:
    futures = {}
    for depth, year in enumerate(years, start=1):
        for path in product(range(len(steps)), repeat=depth):
            level, price = case.scenarios.price_level, case.battery.cost_per_kwh
            for step in path:
                level, price = level * steps[step][0], price * steps[step][1]
            futures["".join(map(str, path))] = {
                "after": "".join(map(str, path[:-1])) or "now",
                "from_year": year,
                "probability": 1 / len(steps),
                "changes": {
                    "scenarios.price_level": round(level, 6),
                    "battery.cost_per_kwh": round(price, 6),
                },
            }
    return futures


def against_nodes(path: Path) -> None:
    heading("nodes", "scenarios each", "sets of scenarios", "the tree", "its nodes apart", "ratio")
    for years, steps, count in _TREES:
        plain = load_case(path, {"scenarios.count": count} if count else {})
        case = load_case(plain, {"futures": tree_of(plain, years, steps)})
        whole = seconds(partial(search, loaded(case)), repeats=3)
        apart = sum(seconds(partial(search, loaded(each)), 3) for each in case.by_future.values())
        levels = {each.scenarios.price_level for each in case.by_future.values()}
        figures = shown(whole), shown(apart), f"{whole / apart:.1f}x"
        row(len(case.by_future), plain.scenarios.count, len(levels), *figures)
