"""Cases with very many tariffs, or very many that are nearly equal, each against an easy one."""

from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from parallel_bilevel import load_case

from .measuring import ITALY, heading, loaded, row, search, seconds, shown

_ROUNDS = 3
_MANY = {"scenarios.count": 1000}
_SHIFTING = [{"share": 0.1, "min_saving": 0.02}, {"share": 0.1, "min_saving": 0.05}]
_HOURLY_RATIO = {
    "tariff.choice": "hourly",
    "tariff.segments": [],
    "tariff.order": [],
    "tariff.max_ratio": 1.1,
}


class Trial(NamedTuple):
    path: Path
    changes: dict[str, Any]
    goal: dict[str, Any]
    against: str = "base"


def cliffs(path: Path, hard: Path | None) -> None:
    """The searches take turns, so that a noisy minute slows them all alike."""
    fine_italy = {"tariff.step": 0.01}
    trials = {
        "base": Trial(path, _MANY, {}),
        "base at a step of 0.001": Trial(path, _MANY | {"tariff.step": 0.001}, {}),
        "base with two shifting parts": Trial(path, _MANY | {"tariff.shifting": _SHIFTING}, {}),
        "Italy, top 100": Trial(ITALY, fine_italy, {"top": 100}, "Italy, top 100"),
        "Italy, top 1,000": Trial(ITALY, fine_italy, {"top": 1000}, "Italy, top 100"),
    } | (_hard_trials(hard) if hard else {})
    teams = [loaded(load_case(each.path, each.changes)) for each in trials.values()]
    rounds = [
        [
            seconds(lambda t=team, goal=trial.goal: search(t, t.problem.case.risk.alpha, **goal))
            for team, trial in zip(teams, trials.values(), strict=True)
        ]
        for _ in range(_ROUNDS)
    ]
    times = dict(zip(trials, map(median, zip(*rounds, strict=True)), strict=True))
    heading("case", "solve", "ratio", "against")
    for name, trial in trials.items():
        row(name, shown(times[name]), f"{times[name] / times[trial.against]:.1f}x", trial.against)


def _hard_trials(folder: Path) -> dict[str, Trial]:
    six, many, loose = folder / "six-blocks.toml", folder / "48-blocks.toml", {"gap": 0.001}
    easy = "48 blocks, alpha 0.8"
    return {
        "six ordered blocks": Trial(six, _MANY, {}),
        "six blocks, hourly, with a ratio": Trial(six, _MANY | _HOURLY_RATIO, {}),
        "thirty classes, alpha 0.9": Trial(
            folder / "thirty-classes.toml", {"risk.alpha": 0.9}, loose
        ),
        easy: Trial(many, {"risk.alpha": 0.8}, loose, easy),
        "48 blocks, alpha 0.99": Trial(many, {"risk.alpha": 0.99}, loose, easy),
    }
