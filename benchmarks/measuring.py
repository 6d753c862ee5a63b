"""Timing the library in this process, and the command in real ones."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from parallel_bilevel import Case, load_case
from parallel_bilevel.parallel.ranks import Ranks
from parallel_bilevel.runs.settings import Settings
from parallel_bilevel.runs.teams import lead_team
from parallel_bilevel.solver.loop import Search, new_state
from parallel_bilevel.solver.monitor import Clock, Observer
from parallel_bilevel.solver.passes import Passes
from parallel_bilevel.solver.state import Goal
from parallel_bilevel.solver.warming import warm_up

DATA = Path(__file__).parents[1] / "data"
ITALY = DATA / "italy-2021/case.toml"

# The command, with each rank leaving its peak memory in a file. getrusage would count the
# benchmark's own, which a child inherits.
_WATCHED = """
import atexit, os
kilobytes = lambda: open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]
atexit.register(lambda: open(f"{os.getpid()}.peak", "w").write(kilobytes()))
from parallel_bilevel.cli import main
main()
"""


class Run(NamedTuple):
    solve_seconds: float
    whole_seconds: float
    peak_mb: float  # of the largest rank


def italy(scenarios: int, **changes: float) -> Case:
    keys = {"alpha": "risk.alpha", "step": "tariff.step"}
    return load_case(
        ITALY, {"scenarios.count": scenarios} | {keys[k]: v for k, v in changes.items()}
    )


def loaded(case: Case, **settings: Any) -> Passes:
    passes = lead_team(case, Settings(**settings), Ranks(), Observer(), lambda passes: passes)
    assert passes is not None
    warm_up(passes, Observer())
    return passes


def search(passes: Passes, alpha: float, **goal: Any) -> None:
    """What `solve_seconds` times. It uses nothing that an earlier search left."""
    passes.holds_duals = False
    outcome = Search(passes, Goal(alpha, **goal), new_state(passes), Clock(), Observer()).run()
    assert outcome.stop_reason == "gap_closed"


def seconds(action: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return median(times)


def command(ranks: int, case: Path, *flags: object) -> Run:
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    words = [*launcher, sys.executable, "-c", _WATCHED, "solve", case, *flags, "--json", "--quiet"]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        output = subprocess.check_output(list(map(str, words)), cwd=folder, timeout=3600)
        whole = time.perf_counter() - start
        peak = max(int(path.read_text()) for path in Path(folder).glob("*.peak"))
    return Run(json.loads(output)["solve_seconds"], whole, peak * 1024 / 1e6)


def heading(*names: str) -> None:
    row(*names)
    row(*["---:"] * len(names))


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{c:,}" if isinstance(c, int) else str(c) for c in cells) + " |",
        flush=True,
    )


def shown(time: float) -> str:
    return f"{time * 1e3:.3g} ms" if time < 0.9995 else f"{time:.3g} s"
