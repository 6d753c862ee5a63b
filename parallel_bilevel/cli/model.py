"""The `Model` of a command. It logs to the terminal, and only rank 0 gets its result."""

from typing import Any

from ..api.model import UsedOnce
from ..case.schema import Case
from ..decomposition.monitor import Observer
from ..engine.settings import Settings
from ..errors import InputError
from ..model.plan import Plan
from ..model.problem import Problem
from ..parallel.ranks import Ranks
from ..results.records import STOPPED
from ..results.run import Run
from ..scenarios.series import Outline
from .progress import Log

# Each stress is a search of its own, so a large case is stressed on a sample.
_PERIODS_STRESSED, _FEWEST_STRESSED, _MOST_STRESSED = 1_000_000, 128, 1024


class CommandLog(Log):
    """It describes the case once, however many questions are put to it."""

    has_described = False

    def loaded(self, problem: Problem, outline: Outline, ranks: int) -> None:
        if not self.has_described:
            super().loaded(problem, outline, ranks)
        self.has_described = True


class CommandModel(UsedOnce):
    def __init__(self, case: Case, ranks: Ranks, quiet: bool, settings: Settings) -> None:
        self.log = None if quiet else CommandLog()
        constraints, threads, memory = settings.constraints, settings.threads, settings.memory
        super().__init__(case, ranks, constraints=constraints, threads=threads, memory=memory)

    def stresses_of(
        self, result: Run | None, gap: float, time_limit: float | None, finance: bool
    ) -> list[Run]:
        """Collective. On rank 0, the study `stress` of the result's plan, if it can be had."""
        plan, count = self._ranks.from_root(lambda: _to_stress(result))
        if plan is None:
            return []
        if self.log and self._ranks.is_root:
            self.log.note(f"Stressing the plan{f' on {count:,} scenarios' if count else ''}.")
        try:
            found = self.study(
                "stress",
                plan=plan,
                scenarios=count,
                gap=gap,
                time_limit=time_limit,
                finance=finance,
            )
        except InputError as error:  # a user's constraints may not hold in a changed world
            if result:
                result.warnings.append(f"The report has no stress study, as {error}")
            return []
        return [found] if found else []

    def _observer(self) -> Observer:
        return self.log or Observer()

    def _result(self, run: Run | None) -> Any:
        return run


def _to_stress(result: Run | None) -> tuple[Plan | None, int | None]:
    """The plan, unless its search was stopped, and the size of the sample, if it needs one."""
    assert result is not None
    if result.status == STOPPED:
        return None, None
    affordable = _PERIODS_STRESSED // len(result.outline.timeline)
    count = min(max(affordable, _FEWEST_STRESSED), _MOST_STRESSED)
    is_large = result.scenarios > count * max(len(result.futures), 1)
    return result.plan, count if is_large else None
