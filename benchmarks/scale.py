"""The decomposition alone, on the Italy case."""

import subprocess
import sys
import tempfile
from functools import partial
from statistics import median

import numpy as np

from parallel_bilevel.decomposition.subproblems import Subproblems
from parallel_bilevel.model.plan import Plan

from .measuring import DATA, ITALY, command, heading, italy, loaded, row, search, seconds, shown


def kernel() -> None:
    """HiGHS's time leaves out building its LPs, and it starts from the basis of a nearby plan."""
    case, count = italy(200), 200
    trees = loaded(case), loaded(case, constraints=lambda model: None)
    ours, highs = (each.now.operation.subproblems for each in trees)
    near, plan = (
        Plan({"F1": price, "F2": 0.25, "F3": 0.22}, 598, size)
        for price, size in ((0.24, 300), (0.28, 400))
    )
    highs.operating_profits(near)
    warm = seconds(lambda: _pass(highs, plan))
    for program in highs.team.worker.recourse._programs.values():
        program._highs.clearSolver()
    cold, own = seconds(lambda: _pass(highs, plan)), seconds(lambda: _pass(ours, plan), 21)
    assert np.allclose(highs.operating_profits(plan), ours.operating_profits(plan))
    heading("one pass over 200 scenarios", "time", "a period", "against the kernel")
    for name, took in (
        ("kernel", own),
        ("HiGHS, from scratch", cold),
        ("HiGHS, warm-started", warm),
    ):
        row(name, shown(took), f"{took / count / 96 * 1e9:,.0f} ns", f"{took / own:.0f}x")


def _pass(subproblems: Subproblems, plan: Plan) -> None:
    subproblems.team.worker.remembered.clear()
    subproblems.recall(plan)


def scenarios_and_steps() -> None:
    heading(
        "scenarios",
        "step",
        "ranks",
        "solve",
        "whole command",
        "peak memory a rank",
        "its scenarios",
    )
    sizes = [
        (60, 0.04),
        (1000, 0.001),
        (10_000, 0.01),
        (100_000, 0.01),
        (100_000, 0.001),
        (10**6, 0.01),
    ]
    for count, step in sizes:
        flags = "--scenarios", count, "--step", step
        # Taken in turns, so that a slow spell of the machine falls on both.
        runs = [
            [command(ranks, ITALY, *flags) for ranks in (1, 2)]
            for _ in range(3 if count < 10**6 else 1)
        ]
        for ranks, same in enumerate(zip(*runs, strict=True), start=1):
            figures = ((run.solve_seconds, run.whole_seconds, run.peak_mb) for run in same)
            solve, whole, peak = map(median, zip(*figures, strict=True))
            row(
                count,
                step,
                ranks,
                shown(solve),
                shown(whole),
                f"{peak:,.0f} MB",
                f"{count * 96 * 40 / ranks / 1e6:,.0f} MB",
            )


def in_numpy_sums() -> None:
    """A whole solve of 100,000 scenarios at a step of 0.01, against one sum over its inputs."""
    whole, tenth = loaded(italy(100_000, step=0.01)), loaded(italy(10_000, step=0.01))
    subproblems = whole.now.operation.subproblems

    def add_up() -> list[float]:
        return [each.sum() for each in subproblems.team.worker.scenarios.held]

    heading(
        "alpha",
        "solve",
        "one sum",
        "in NumPy sums",
        "recourse solves a scenario",
        "against 10,000 scenarios",
    )
    for alpha in (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1):
        subproblems.scenario_solves, works = (
            0,
            [partial(search, each, alpha) for each in (whole, tenth)],
        )
        rounds = [[seconds(add_up, 5), *map(seconds, works)] for _ in range(5)]
        unit, took, small = map(median, zip(*rounds, strict=True))
        row(
            f"{alpha:g}",
            shown(took),
            shown(unit),
            f"{took / unit:.0f}",
            f"{subproblems.scenario_solves / 5e5:.1f}",
            f"{took / small:.1f}x",
        )


def two_threads() -> None:
    heading(
        "case", "solve on one", "on two", "faster by", "whole command on one", "on two", "faster by"
    )
    for name, path, flags in (
        ("Italy, 100,000 scenarios", ITALY, ("--scenarios", 100_000, "--step", 0.01)),
        ("the same at alpha 0.1", ITALY, ("--scenarios", 100_000, "--step", 0.01, "--alpha", 0.1)),
        ("1,000 full years", DATA / "full-year/case.toml", ("--scenarios", 1000)),
    ):
        pairs = [[command(1, path, *flags, "--threads", n) for n in (1, 2)] for _ in range(5)]
        assert len({run.answer["objective"] for pair in pairs for run in pair}) == 1
        cells = []
        for measure in ("solve_seconds", "whole_seconds"):
            one, two = np.array([[getattr(run, measure) for run in pair] for pair in pairs]).T
            cells += [shown(median(one)), shown(median(two)), f"{median(one / two):.2f}x"]
        row(name, *cells)


def whole_command() -> None:
    imports = [sys.executable, "-c", "import numba, h5py, highspy"]
    solving = [sys.executable, "-m", "parallel_bilevel", "solve", str(ITALY)]
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        pairs = [[seconds(partial(run, words)) for words in (imports, solving)] for _ in range(15)]
    bare, whole = map(median, zip(*pairs, strict=True))
    heading("`import numba, h5py, highspy`", "`solve` on the Italy case", "ratio")
    row(shown(bare), shown(whole), f"{whole / bare:.2f}x")
