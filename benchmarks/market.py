"""What the keys of a moving market cost."""

from functools import partial
from pathlib import Path
from statistics import median

from parallel_bilevel import load_case, solve

from .measuring import heading, row, seconds, shown

_ROUNDS = 5


def market_keys(path: Path) -> None:
    plain = load_case(path, {"scenarios.count": 1000})
    level, rival = plain.scenarios.price_level, plain.competitor
    keys = {
        "none": {},
        "supply cost": {"market.supply_cost": {"spot_factor": 0.1, "fixed": 0.005}},
        "forward factor": {
            "competitor.forward_factor": 1.0,
            "competitor.fixed": round(rival.fixed - level, 9),
        },
        "capture rate": {"scenarios.solar_capture_rate": 0.8},
        "long hedge": {"hedges.ppa": {"shape": "pv", "price": 0.1, "sizes_kw": [500, 1000, 2000]}},
        "joint stress": {"stresses.crash.changes": {"price_level": 0.6, "demand.customers": 1800}},
        "inflation and loan": {
            "finance.inflation": 0.02,
            "finance.loan": {"share": 0.7, "rate": 0.05, "years": 15},
        },
    }
    keys["all of them"] = {key: value for each in keys.values() for key, value in each.items()}
    solves = [partial(solve, load_case(plain, each), threads=1) for each in keys.values()]
    # Taken in turns, so that a slow spell of the machine falls on all. The first fills the caches.
    _, *rounds = ([seconds(each) for each in solves] for _ in range(1 + _ROUNDS))
    heading("keys", "whole call", "against none")
    for place, name in enumerate(keys):
        ratio = median(each[place] / each[0] for each in rounds)
        row(name, shown(median(each[place] for each in rounds)), f"{ratio:.2f}x")
