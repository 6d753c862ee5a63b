"""What a plan is compared with: no investment, itself without its plant, and a flat price."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..decomposition.benders import Search
from ..decomposition.monitor import Aside, Clock, Observer, Stopped
from ..decomposition.state import Goal, State
from ..decomposition.subproblems import Subproblems
from ..errors import InputError
from ..model.plan import Plan, ValuedPlan
from ..model.problem import Choice
from ..results.appraisal import Figures
from ..results.records import GAP_CLOSED, UNRESUMABLE
from .appraising import Appraiser
from .flat_price import BestFlat, best_flat


@dataclass
class Comparisons:
    passes: Subproblems
    goal: Goal
    clock: Clock
    observer: Observer
    without_investment: ValuedPlan | None = None
    appraisal: Figures | None = None
    flat: BestFlat | None = None
    warnings: list[str] = field(default_factory=list)
    interruption: str | None = None  # why the run must be resumed for its finance figures

    def build_nothing(
        self, state: State, near: Choice, after_pass: Callable[[State], None]
    ) -> None:
        """`state` has a master that builds nothing, with the cuts made so far."""
        aside = Aside(self.observer, "the plan without investment")
        search = Search(
            self.passes, self.goal._replace(top=1), state, self.clock, aside, after_pass
        )
        try:
            with self.passes.without_batteries():
                outcome = search.run(None if search.has_sample else Choice(0, near.tariff, 0))
        except InputError as error:  # a user's constraints may need some investment, or integers
            self.warnings.append(f"No finance figures, as {error}")
            return
        if outcome.stop_reason == GAP_CLOSED:
            self.without_investment = outcome.best
        else:
            self._give_up("No finance figures: their second solve", outcome.stop_reason)

    def appraise(self, plan: Plan, is_best: bool, searched: State | None = None) -> None:
        appraiser = Appraiser(
            self.passes,
            plan,
            self.goal,
            self.clock,
            self.observer,
            is_best=is_best,
            searched=searched,
        )
        try:
            self.appraisal = appraiser.appraisal()
        except InputError as error:
            self.warnings.append(f"No figures for the plant itself, as {error}")
        except Stopped as stop:
            self._give_up("No figures for the plant itself: their calculation", stop.args[0])

    def _give_up(self, what: str, reason: str) -> None:
        self.warnings.append(f"{what} met {reason}.")
        self.interruption = None if reason in UNRESUMABLE else reason

    def flatten(self, objective: float) -> None:
        """It has no checkpoint: a run that is otherwise whole ends without it."""
        found = best_flat(self.passes, self.goal, objective, self.clock, self.observer)
        if isinstance(found, BestFlat):
            self.flat = found
        elif not self.interruption:
            self.warnings.append(f"No comparison with a flat price: its solve met {found}.")
