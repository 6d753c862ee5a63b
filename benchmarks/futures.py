"""A tree of futures, against the searches of its nodes one by one."""

from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

from parallel_bilevel import Case, load_case
from parallel_bilevel.analyses.staged.solving import Staged
from parallel_bilevel.analyses.staged.teams import Forest, lead_forest
from parallel_bilevel.decomposition.monitor import Clock, Observer
from parallel_bilevel.engine.settings import Settings
from parallel_bilevel.parallel.ranks import Ranks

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
        plain = load_case(path, {"scenarios.count": count})
        case = load_case(plain, {"futures": tree_of(plain, years, steps)})
        whole = lead_forest(
            case, Settings(), Ranks(), Observer(), lambda forest, _, c=case: _timed(forest, c)
        )
        apart = 0.0
        for each in case.by_future.values():
            passes = loaded(each)
            apart += seconds(lambda p=passes, a=each.risk.alpha: search(p, a), repeats=3)
        levels = {each.scenarios.price_level for each in case.by_future.values()}
        figures = shown(whole), shown(apart), f"{whole / apart:.1f}x"
        row(len(case.by_future), plain.scenarios.count, len(levels), *figures)


def _timed(forest: Forest, case: Case) -> float:
    times = []
    for _ in range(3):
        with forest.holding(case) as tree:  # new searches, on the scenarios already held
            solution = Staged(tree, Settings(), Clock(), Observer()).best(Observer())
        assert solution.status == "optimal"
        times.append(solution.solve_seconds)
    return median(times)
