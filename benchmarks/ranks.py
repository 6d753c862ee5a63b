"""The costs of a pass, of the master and of messages, and what they project for many ranks."""

import math
import subprocess
import sys
import time

import numpy as np

from parallel_bilevel.parallel.launch import world
from parallel_bilevel.parallel.team import Team
from parallel_bilevel.solver.worker import Worker

from .measuring import heading, italy, loaded, row, search, seconds, shown

COUNT, PERIODS, ALPHA = 100_000, 96, 0.9


def projection() -> None:
    passes, spent = loaded(italy(COUNT, step=0.01)), {"ranks": 0.0, "asks": 0.0, "values": 0.0}
    ask = passes.team.ask

    def timed_ask(task, *arguments):
        start = time.perf_counter()
        answers = ask(task, *arguments)
        spent["ranks"] += time.perf_counter() - start
        spent["asks"] += 1
        spent["values"] += len(answers[0][0]) if task is Worker.evaluate else 0
        return answers

    passes.team.ask = timed_ask
    master = seconds(lambda: search(passes, ALPHA)) - spent["ranks"]
    words = ["mpiexec", "-n", "2", sys.executable, "-m", "benchmarks.ranks"]
    latency, per_value = map(float, subprocess.check_output(words, timeout=600).split())
    shared, serial = (
        spent["ranks"] / COUNT / PERIODS,
        (master + spent["values"] * per_value) / COUNT,
    )
    heading(
        "shared by the ranks, a period",
        "on rank 0, a scenario",
        "exchanges",
        "an exchange on 2 ranks",
    )
    row(
        f"{shared * 1e9:.0f} ns",
        f"{serial * 1e9:.0f} ns",
        int(spent["asks"]),
        f"{latency * 1e6:.0f} us",
    )
    print()
    ranks = (1, 2, 10, 100, 1000)
    heading("scenarios", "periods", *(f"on {count:,}" for count in ranks))
    for count, periods in ((1000, 96), (10**5, 96), (10**6, 96), (1000, 8760), (10**5, 8760)):
        messages = [spent["asks"] * latency * (math.log2(p) + (p - 1) / 10) for p in ranks]
        times = (
            count * (shared * periods / p + serial) + each
            for p, each in zip(ranks, messages, strict=True)
        )
        row(count, periods, *map(shown, times))


def _zeros(worker: None, count: int) -> np.ndarray:
    return np.zeros(count)


def _time_messages(team: Team[None]) -> None:
    empty, large = (seconds(lambda: team.ask(_zeros, count), 200) for count in (0, 500_000))  # noqa: B023
    print(empty, (large - empty) / 1e6)


if __name__ == "__main__":
    team = Team(world(), None)
    team.run(lambda: _time_messages(team))
