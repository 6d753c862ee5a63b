"""The clock of a search, and the hook through which a caller watches it."""

import math
import time

from ..model.problem import Problem
from ..results.records import Iteration
from ..scenarios.series import Outline


class Interrupted(Exception):  # noqa: N818
    """The time was up, or a signal came, in the middle of a step."""


class Stopped(Exception):  # noqa: N818
    """The work cannot go on. `args` are the reason, and any unproven solution with its history."""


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

    def busy(self, task: str) -> None:
        """Called often during a step of unknown length."""

    def searched(self) -> None:
        pass


class Aside(Observer):
    """For a search that serves another: it passes on only that the work goes on."""

    def __init__(self, observer: Observer, task: str) -> None:
        self._observer, self._task = observer, task

    def iteration(self, row: Iteration) -> None:
        self._observer.busy(self._task)

    def busy(self, task: str) -> None:
        self._observer.busy(self._task)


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
