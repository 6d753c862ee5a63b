"""A study's finished work, which a checkpoint keeps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...decomposition.monitor import Clock, Observer, Stopped
from ...decomposition.subproblems import Subproblems
from ...engine.checkpoint import Checkpoint
from ...engine.settings import Settings


@dataclass
class Findings:
    """Filled as the study goes, so that an early stop keeps what is known."""

    headline: dict[str, Any] = field(default_factory=dict)
    points: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Record:
    def __init__(
        self,
        passes: Subproblems,
        settings: Settings,
        observer: Observer,
        checkpoint: Checkpoint | None,
    ) -> None:
        self.passes, self.settings, self.observer = passes, settings, observer
        self.clock, self._checkpoint = Clock(settings.time_limit), checkpoint
        self._done: dict[str, Any] = {}
        if checkpoint and settings.resume:
            loaded = checkpoint.load()
            self._done = loaded[0] if loaded else {}
            resuming = f"Resuming from {checkpoint.path}."
            observer.note(resuming if loaded else "There is no checkpoint: starting afresh.")

    def once(self, key: str, compute: Callable[[], Any]) -> Any:
        """A piece of work that a resumed study does not repeat. Its value must be plain JSON."""
        if key not in self._done:
            if self._done:
                self._check_stop()
            self._done[key] = compute()
            self._save_if_due()
        return self._done[key]

    def save(self) -> None:
        if self._checkpoint:
            self._checkpoint.save(self._done, np.zeros((0, 0)))

    def _save_if_due(self) -> None:
        if self._checkpoint and self._checkpoint.is_due:
            self.save()

    def _check_stop(self) -> None:
        if reason := self.passes.stop_reason(self.clock):
            raise Stopped(reason)
