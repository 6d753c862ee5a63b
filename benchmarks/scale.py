"""The decomposition alone, on the Italy case."""

import subprocess
import sys
import tempfile
from functools import partial
from statistics import median

import numpy as np

from parallel_bilevel.model.plan import Plan

from .measuring import ITALY, command, heading, italy, loaded, row, search, seconds, shown


def kernel() -> None:
    """HiGHS's time leaves out building its LPs, and it starts from the basis of a nearby plan."""
    case, count = italy(200), 200
    ours, highs = loaded(case), loaded(case, constraints=lambda model: None)
    near, plan = (
        Plan({"F1": price, "F2": 0.25, "F3": 0.22}, 598, size)
        for price, size in ((0.24, 300), (0.28, 400))
    )
    highs.profits(near)
    warm = seconds(lambda: highs.profits(plan))
    for program in highs.team.worker.recourse._programs.values():
        program._highs.clearSolver()
    cold, own = seconds(lambda: highs.profits(plan)), seconds(lambda: ours.profits(plan), 21)
    assert np.allclose(highs.profits(plan), ours.profits(plan))
    heading("one pass over 200 scenarios", "time", "a period", "against the kernel")
    for name, took in (
        ("kernel", own),
        ("HiGHS, from scratch", cold),
        ("HiGHS, warm-started", warm),
    ):
        row(name, shown(took), f"{took / count / 96 * 1e9:,.0f} ns", f"{took / own:.0f}x")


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
            solve, whole, peak = map(median, zip(*same, strict=True))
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
    passes, tenth = loaded(italy(100_000, step=0.01)), loaded(italy(10_000, step=0.01))
    arrays = passes.team.worker.scenarios.held
    heading(
        "alpha", "solve", "in NumPy sums", "recourse solves a scenario", "against 10,000 scenarios"
    )
    for alpha in (0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1):
        passes.scenario_solves, unit = 0, seconds(lambda: [each.sum() for each in arrays], 5)
        took, small = (seconds(partial(search, each, alpha), 3) for each in (passes, tenth))
        row(
            f"{alpha:g}",
            shown(took),
            f"{took / unit:.0f}",
            f"{passes.scenario_solves / 3e5:.1f}",
            f"{took / small:.1f}x",
        )


def whole_command() -> None:
    imports = [sys.executable, "-c", "import numba, h5py, highspy"]
    solving = [sys.executable, "-m", "parallel_bilevel", "solve", str(ITALY)]
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        pairs = [[seconds(partial(run, words)) for words in (imports, solving)] for _ in range(15)]
    bare, whole = map(median, zip(*pairs, strict=True))
    heading("`import numba, h5py, highspy`", "`solve` on the Italy case", "ratio")
    row(shown(bare), shown(whole), f"{whole / bare:.2f}x")
