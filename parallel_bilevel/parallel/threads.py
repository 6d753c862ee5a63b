"""Using one machine's cores from one process."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from .launchers import launch
from .limits import usable_cores
from .ranks import Ranks

Job = TypeVar("Job")
Value = TypeVar("Value")


def default_threads(ranks: Ranks) -> int:
    """Under a launcher, the ranks fill the cores already."""
    return 1 if ranks.size > 1 or launch() else usable_cores()


def in_order(work: Callable[[Job], Value], jobs: Sequence[Job], threads: int) -> Iterator[Value]:
    """`map` on threads. Few answers wait at a time. No thread outlives it, so forks are safe."""
    if min(threads, len(jobs)) <= 1:
        yield from map(work, jobs)
        return
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[Value]] = deque()
        for job in jobs:
            waiting.append(pool.submit(work, job))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
