"""What hedges cost in time, and what even sampling saves in noise."""

from pathlib import Path
from statistics import fmean, median, stdev

from parallel_bilevel import load_case, solve

from .measuring import heading, loaded, row, search, seconds, shown

_SCENARIOS, _ROUNDS = 1000, 5
_BASE = {"base": {"premium": 0.003, "max_kw": 1000}}
_THREE = _BASE | {
    "peak": {"hours": ["working 8-20"], "premium": 0.003, "max_kw": 1000},
    "solar": {"shape": "pv", "premium": 0.003, "max_kw": 2000},
}
_SOLAR_SOLD = _THREE | {"solar": _THREE["solar"] | {"min_kw": -2000}}


def hedges(path: Path) -> None:
    """The searches take turns, so that a noisy minute slows them all alike."""
    offers = {"none": {}, "base, peak and solar": _THREE, "and solar may be sold": _SOLAR_SOLD}
    cases = [
        load_case(path, {"scenarios.count": _SCENARIOS, "hedges": offer})
        for offer in offers.values()
    ]
    teams, alpha = [loaded(case) for case in cases], cases[0].risk.alpha
    rounds = [[seconds(lambda t=team: search(t, alpha)) for team in teams] for _ in range(_ROUNDS)]
    times = [median(column) for column in zip(*rounds, strict=True)]
    heading("hedges", "solve", "against none")
    for name, time in zip(offers, times, strict=True):
        row(name, shown(time), f"{time / times[0]:.2f}x")


def sampling(path: Path) -> None:
    """The NPV over seeds 1 to 10, with a base-load hedge and a competitor whose years differ."""
    heading("sampling", "mean NPV", "standard deviation", "of the mean")
    for kind in ("random", "even"):
        changes = {"hedges": _BASE, "competitor.year_variation": 0.03, "scenarios.sampling": kind}
        case = load_case(path, changes)
        npvs = [solve(case, seed=seed, dispatch=0).finance["npv"] for seed in range(1, 11)]
        mean, spread = fmean(npvs), stdev(npvs)
        row(kind, int(round(mean, -3)), int(round(spread, -3)), f"{spread / mean:.1%}")
