"""The clock of a run, and the hooks through which a caller watches it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..model.problem import Problem
from ..parallel import signals
from ..results.records import Iteration
from ..scenarios.series import Outline

Progress = Callable[[Iteration], object]


class Interrupted(Exception):  # noqa: N818
    """The time was up, or a signal came, in the middle of a step."""


class Stopped(Exception):  # noqa: N818
    """The work cannot go on. Its argument is the reason."""


class Observer:
    """Hears how a run goes, on rank 0. The library itself never prints."""

    def loaded(self, problem: Problem, outline: Outline, ranks: int) -> None:
        pass

    def note(self, text: str) -> None:
        pass

    def progress(self, task: str, share: float) -> None:
        pass

    def busy(self, task: str) -> None:
        """Called often during a step of unknown length."""

    def searched(self) -> None:
        pass


class Clock:
    def __init__(self, time_limit: float | None = None, heeds_signals: bool = True) -> None:
        self._start, self._heeds_signals = time.perf_counter(), heeds_signals
        self._limit = math.inf if time_limit is None else time_limit

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return self._limit - self.elapsed

    def stop_reason(self) -> str | None:
        if self._heeds_signals and (signal := signals.received()):
            return signal
        return "time_limit" if self.remaining <= 0 else None


@dataclass(frozen=True)
class Monitor:
    """What one piece of work reports to, and what may stop it."""

    clock: Clock = field(default_factory=Clock)
    observer: Observer = field(default_factory=Observer)
    task: str = "the search"
    progress: Progress | None = None
    after_round: Callable[[], None] = lambda: None
    grace: float = 1.0  # seconds, for the first step of a run whose time is up at once

    def for_task(self, task: str) -> "Monitor":
        """For work that serves the main search, and shows no rounds of its own."""
        return replace(self, task=task, progress=None)

    def with_at_least(self, seconds: float) -> "Monitor":
        """For work without a checkpoint, which no run might otherwise get past."""
        return replace(self, clock=Clock(max(self.clock.remaining, seconds)), grace=seconds)

    def log(self, row: Iteration) -> None:
        if self.progress:
            self.progress(row)
        else:
            self.observer.busy(self.task)

    def should_stop(self) -> bool:
        """Asked again and again during a long step."""
        self.observer.busy(self.task)
        return self.clock.stop_reason() is not None and self.clock.elapsed > self.grace

    def check(self) -> None:
        if self.should_stop():
            raise Stopped(self.clock.stop_reason())
