"""What a user waits for: against an earlier checkout, and in little memory."""

import compileall
import math
import tempfile
from pathlib import Path
from statistics import median

from .measuring import ITALY, ROOT, Run, command, heading, row, shown

_ROUNDS, _FIRST_RUNS = 7, 3


def against_checkout(case: Path, earlier: Path | None) -> None:
    if earlier is None:
        print("Give --earlier FOLDER, a checkout of another commit.")
        return
    checkouts = [earlier.resolve(), ROOT]
    for each in checkouts:
        assert (each / "parallel_bilevel").is_dir(), f"{each} holds no parallel_bilevel"
        compileall.compile_dir(each / "parallel_bilevel", quiet=1)
    # Releases differ in how they average the ageing, and so in the answer.
    same = case, *("--set", "pv.ageing_per_year=0"), *("--set", "battery.ageing_per_year=0")
    commands = {
        "Italy, 100,000 scenarios, step 0.01": (ITALY, "--scenarios", 100_000, "--step", 0.01),
        "the retailer, 1,000 scenarios": (*same, "--scenarios", 1000),
        "the retailer as it is": same,
        "Italy as it is": (ITALY,),
    }
    heading("whole command", "earlier", "now", "faster by")
    # Taken in turns, so that a slow spell of the machine falls on all. The first fills the caches.
    _, *rounds = (
        {
            name: [command(1, *words, PYTHONPATH=each) for each in checkouts]
            for name, words in commands.items()
        }
        for _ in range(1 + _ROUNDS)
    )
    for name in commands:
        _compare(name, [each[name] for each in rounds])
    _compare(
        "Italy, with nothing compiled", [[*map(_first, checkouts)] for _ in range(_FIRST_RUNS)]
    )
    *_, own, italy = commands
    before, now = (
        median(each[own][side].whole_seconds / each[italy][side].whole_seconds for each in rounds)
        for side in range(2)
    )
    row("the retailer as it is, against Italy", f"{before:.1f}x", f"{now:.1f}x", "")


def _first(checkout: Path) -> Run:
    with tempfile.TemporaryDirectory() as empty:
        return command(1, ITALY, PYTHONPATH=checkout, NUMBA_CACHE_DIR=empty)


def _compare(name: str, pairs: list[list[Run]]) -> None:
    _check_same(*pairs[0], tolerance=1e-11)
    before, now = (median(run.whole_seconds for run in side) for side in zip(*pairs, strict=True))
    ratio = median(first.whole_seconds / second.whole_seconds for first, second in pairs)
    row(name, shown(before), shown(now), f"{ratio:.1f}x")


def _check_same(first: Run, second: Run, tolerance: float) -> None:
    for key in ("status", "tariffs", "pv_modules", "battery_kwh"):
        assert first.answer[key] == second.answer[key], key
    assert math.isclose(first.answer["objective"], second.answer["objective"], rel_tol=tolerance)


def little_memory(case: Path) -> None:
    command(1, case, "--scenarios", 5000, "--no-finance", "--gap", 1)  # compiles what they need
    whole, little = (command(1, case, "--scenarios", 10_000, *m) for m in ([], ["--memory", "1G"]))
    _check_same(whole, little, tolerance=0)
    assert whole.answer["finance"] == little.answer["finance"]
    heading("memory", "peak", "solve", "whole command", "against all held")
    for name, run in (("all held", whole), ("`--memory 1G`", little)):
        times = map(shown, (run.solve_seconds, run.whole_seconds))
        row(
            name,
            f"{run.peak_mb:,.0f} MB",
            *times,
            f"{run.whole_seconds / whole.whole_seconds:.1f}x",
        )
