"""The clock of a search, and the hook through which a caller watches it."""

import math
import time

from ..model.problem import Problem
from ..results.records import Iteration
from ..scenarios.series import Outline


class Observer:
    """Hears how a run goes, on rank 0. The library itself never prints."""

    def loaded(self, problem: Problem, outline: Outline, ranks: int) -> None:
        pass

    def note(self, text: str) -> None:
        pass

    def progress(self, task: str, share: float) -> None:
        pass

    def iteration(self, row: Iteration) -> None:
        pass

    def searched(self) -> None:
        pass


class Clock:
    def __init__(self, time_limit: float | None = None) -> None:
        self._start = time.perf_counter()
        self._limit = math.inf if time_limit is None else time_limit

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return self._limit - self.elapsed
