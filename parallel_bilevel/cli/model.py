"""The `Model` of a command. It logs to the terminal, and only rank 0 gets its result."""

from typing import Any

from ..api.model import UsedOnce
from ..case.schema import Case
from ..decomposition.monitor import Observer
from ..engine.settings import Settings
from ..parallel.ranks import Ranks
from ..results.run import Run
from .progress import Log


class CommandModel(UsedOnce):
    def __init__(self, case: Case, ranks: Ranks, quiet: bool, settings: Settings) -> None:
        self.log = None if quiet else Log()
        constraints, threads, memory = settings.constraints, settings.threads, settings.memory
        super().__init__(case, ranks, constraints=constraints, threads=threads, memory=memory)

    def _observer(self) -> Observer:
        return self.log or Observer()

    def _result(self, run: Run | None) -> Any:
        return run
