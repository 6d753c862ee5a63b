"""What a search costs on many ranks, projected from parts that two ranks can measure.

Rank 0 is given just the share that it would own among many, and rank 1 all the rest. Its own time,
without the waiting, is then what it would be among many. Only the messages are left to project.
"""

import json
import math
import pickle
import subprocess
import sys
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from parallel_bilevel import Case, load_case
from parallel_bilevel.case.futures import NOW
from parallel_bilevel.case.stages import operating_case, stages_of
from parallel_bilevel.decomposition.monitor import Observer
from parallel_bilevel.decomposition.subproblems import Subproblems
from parallel_bilevel.decomposition.worker import Worker
from parallel_bilevel.engine.node import Node
from parallel_bilevel.engine.operation import Operation
from parallel_bilevel.engine.tree import Tree
from parallel_bilevel.engine.warming import warm_up
from parallel_bilevel.model.problem import Problem
from parallel_bilevel.model.recourse import KernelRecourse
from parallel_bilevel.parallel.launch import world
from parallel_bilevel.parallel.ranks import Ranks
from parallel_bilevel.parallel.team import Team
from parallel_bilevel.scenarios.loading import load_slices, open_source

from .measuring import heading, italy, row, search, seconds, shown

ALPHA = 0.9
_NETWORK_SECONDS = 2e-6  # assumed, for each step of a collective
_HEDGE = {"hedges.base": {"premium": 0.001, "max_kw": 200}, "scenarios.price_level_sd": 0.02}


class Parts(NamedTuple):
    own_seconds: float  # of rank 0
    call_seconds: float  # of the same collectives, with nobody to send to
    step_seconds: float  # what they take longer between two ranks
    broadcasts: int
    reductions: int
    gathers: int
    payload: int  # bytes that one rank hands to MPI, or gets from a broadcast


def projection() -> None:
    heading(
        "scenarios",
        "ranks",
        "rank 0's work",
        "collectives",
        "calling them",
        "a step of all",
        "projected",
    )
    for count, ranks in ((10**5, 10), (10**5, 100), (10**6, 10), (10**6, 100), (10**6, 1000)):
        own, calling, step, *calls, _ = _measured(2, count, count // ranks)
        whole = own + calling + (step + sum(calls) * _NETWORK_SECONDS) * math.ceil(math.log2(ranks))
        row(count, ranks, shown(own), sum(calls), shown(calling), shown(step), shown(whole))
    print()
    heading("scenarios", "hedged", "rank 0's work, if it owns none")
    for hedged in (False, True):
        for count in (10**4, 10**5, 10**6):
            row(count, ("no", "yes")[hedged], shown(_measured(2, count, 0, hedged).own_seconds))


def messages() -> None:
    """The projection takes the collectives of two ranks to be those of any number."""
    heading("hedged", "ranks", "broadcasts", "reductions", "gathers", "bytes a rank")
    for hedged in (False, True):
        two, many = (_measured(ranks, 20_000, None, hedged)[3:] for ranks in (2, 16))
        for ranks, counts in ((2, two), (16, many)):
            row(("no", "yes")[hedged], ranks, *counts)
        assert two == many


def _measured(ranks: int, count: int, on_root: int | None, hedged: bool = False) -> Parts:
    arguments = json.dumps([count, on_root, hedged])
    words = ["mpiexec", "-n", str(ranks), sys.executable, "-m", "benchmarks.ranks", arguments]
    return Parts(*json.loads(subprocess.check_output(words, timeout=3000)))


def _team(case: Case, on_root: int | None, ranks: Ranks) -> Team[Worker]:
    source, count = open_source(case), case.scenarios.count
    ends = np.linspace(0, count, ranks.size + 1) if on_root is None else [0, on_root, count]
    slices = [range(int(ends[rank]), int(ends[rank + 1])) for rank in range(ranks.size)]
    scenarios = load_slices(source, source.outline, slices, ranks, share=1.0, threads=1)
    problem = Problem(operating_case(case), source.outline.timeline)
    return Team(ranks, Worker(problem, scenarios, KernelRecourse, ranks))


def _lead(case: Case, team: Team[Worker], is_timed: bool) -> Parts:
    ranks, subproblems, calls, times = team.ranks, Subproblems(team, Observer()), [], []
    subproblems.rounds = lambda scenarios: 1  # as among many ranks
    tree = Tree(case, {NOW: Node(stages_of(case)[NOW], Operation(subproblems, 0, ""))})
    warm_up(tree, Observer())
    for _ in range(3 * is_timed):
        ranks.reset_clock()
        search(tree, ALPHA)
        times.append(ranks.compute_seconds)
    timed = ranks._timed

    def noted(collective: Any, *arguments: Any) -> Any:
        name = collective.__name__
        size = arguments[1].nbytes if name == "Allreduce" else len(pickle.dumps(arguments[0]))
        calls.append((name, size))
        return timed(collective, *arguments)

    ranks._timed = noted
    search(tree, ALPHA)
    ranks._timed = timed
    names, sizes = zip(*calls, strict=True)
    counts = [names.count(name) for name in ("bcast", "Allreduce")]
    replay = team.jointly(_replay, calls) if is_timed else (0.0, 0.0)
    return Parts(median(times or [0]), *replay, *counts, len(calls) - sum(counts), sum(sizes))


def _replay(worker: Worker, calls: list[tuple[str, int]]) -> tuple[float, float]:
    from mpi4py import MPI
    from mpi4py.util import pkl5

    def replayed(ranks: Ranks) -> float:
        steps = [
            (ranks.added, np.zeros(size // 8))
            if name == "Allreduce"
            else (ranks.broadcast, bytes(size))
            for name, size in calls
        ]
        return seconds(lambda: [collective(payload) for collective, payload in steps], 15)

    lonely = Ranks()
    lonely.comm, lonely._bulk = MPI.COMM_SELF, pkl5.Intracomm(MPI.COMM_SELF)
    alone, together = replayed(lonely), replayed(worker.ranks)
    return alone, max(together - alone, 0.0)


if __name__ == "__main__":
    count, on_root, hedged = json.loads(sys.argv[1])
    case = load_case(italy(count, step=0.01), _HEDGE if hedged else {})
    team = _team(case, on_root, world())
    if parts := team.run(lambda: _lead(case, team, on_root is not None)):
        print(json.dumps(parts))
