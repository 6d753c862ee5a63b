"""Timing the library in this process, and the command in real ones."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from parallel_bilevel import Case, load_case
from parallel_bilevel.decomposition.benders import Search
from parallel_bilevel.decomposition.cut_pool import CutPool
from parallel_bilevel.decomposition.monitor import Monitor, Observer
from parallel_bilevel.decomposition.state import Goal, State
from parallel_bilevel.engine.engine import Engine
from parallel_bilevel.engine.settings import Settings
from parallel_bilevel.engine.tree import Tree
from parallel_bilevel.engine.warming import warm_up
from parallel_bilevel.parallel.ranks import Ranks

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "data"
ITALY = DATA / "italy-2021/case.toml"

# Each process leaves its peak memory in a file. getrusage would count the benchmark's own, which a
# child inherits.
_WATCH = """
import atexit, os
kilobytes = lambda: open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]
atexit.register(lambda: open(f"{os.getpid()}.peak", "w").write(kilobytes()))
"""


class Run(NamedTuple):
    answer: dict[str, Any]
    whole_seconds: float
    peak_mb: float  # of the largest rank

    @property
    def solve_seconds(self) -> float:
        return self.answer["solve_seconds"]


def italy(scenarios: int, **changes: float) -> Case:
    keys = {"alpha": "risk.alpha", "step": "tariff.step"}
    return load_case(
        ITALY, {"scenarios.count": scenarios} | {keys[k]: v for k, v in changes.items()}
    )


def loaded(case: Case, **settings: Any) -> Tree:
    tree = Tree.load(Engine(Ranks(), Settings(**settings), Observer()), case)
    warm_up(tree, Observer())
    return tree


def search(tree: Tree, alpha: float | None = None, **goal: Any) -> None:
    """What `solve_seconds` times. It uses nothing that an earlier search left."""
    pools = {}
    for each in tree.pools:
        each.subproblems.release_duals()
        vars(each.subproblems).pop("distinct_entries", None)
        own = each.alpha if alpha is None else alpha
        pools[each] = CutPool(each.subproblems, own, each.mean_weight)
    nodes = {
        name: each._replace(pool=pools[each.pool]) for name, each in tree.search_nodes().items()
    }
    assert Search(nodes, Goal(**goal), State(), Monitor()).run().stop_reason == "gap_closed"


def seconds(action: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return median(times)


def command(ranks: int, case: Path, *flags: object, **variables: object) -> Run:
    code = "from parallel_bilevel.cli import main; main()"
    return watched(ranks, code, "solve", case.resolve(), *flags, "--json", "--quiet", **variables)


def watched(ranks: int, code: str, *arguments: object, **variables: object) -> Run:
    """Run Python code whose last words are a JSON object, with these environment variables."""
    launcher = ["mpiexec", "-n", ranks] if ranks > 1 else []
    words = list(map(str, [*launcher, sys.executable, "-c", _WATCH + code, *arguments]))
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        output = subprocess.check_output(words, cwd=folder, env=environment, timeout=3600)
        whole = time.perf_counter() - start
        peak = max(int(path.read_text()) for path in Path(folder).glob("*.peak"))
    return Run(json.loads(output[output.rfind(b"\n{") + 1 :]), whole, peak * 1024 / 1e6)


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
