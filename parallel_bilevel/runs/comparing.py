"""The further searches that a proven plan is compared with: no investment, and a flat price."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..errors import InputError
from ..model.plan import ValuedPlan
from ..model.problem import Choice
from ..results.records import GAP_CLOSED, UNRESUMABLE
from ..solver.loop import Search
from ..solver.monitor import Aside, Clock, Observer
from ..solver.passes import Passes
from ..solver.state import Goal, State
from .flat_price import BestFlat, best_flat


@dataclass
class Comparisons:
    passes: Passes
    goal: Goal
    clock: Clock
    observer: Observer
    has_checkpoint: bool
    without_investment: ValuedPlan | None = None
    flat: BestFlat | None = None
    warnings: list[str] = field(default_factory=list)
    was_interrupted: bool = False

    def build_nothing(
        self, state: State, near: Choice, after_pass: Callable[[State], None]
    ) -> None:
        """`state` has a master that builds nothing, with the cuts made so far."""
        aside = Aside(self.observer, "the plan without investment")
        search = Search(
            self.passes, self.goal._replace(top=1), state, self.clock, aside, after_pass
        )
        try:
            outcome = search.run(None if search.has_sample else Choice(0, near.tariff, 0))
        except InputError as error:  # a user's constraints may need some investment, or integers
            self.warnings.append(f"No finance figures, as {error}")
            return
        if outcome.stop_reason == GAP_CLOSED:
            self.without_investment = outcome.best
        else:
            self._note_stop("No finance figures: their second solve", outcome.stop_reason)

    def flatten(self) -> None:
        found = best_flat(self.passes, self.goal, self.clock, self.observer)
        if isinstance(found, BestFlat):
            self.flat = found
        elif not self.was_interrupted:
            self._note_stop("No comparison with a flat price: its solve", found)

    def _note_stop(self, what: str, reason: str) -> None:
        self.was_interrupted = reason not in UNRESUMABLE
        hint = (
            " To go on from the checkpoint, repeat the command with --resume and this result's -o."
        )
        can_go_on = self.was_interrupted and self.has_checkpoint
        self.warnings.append(f"{what} met {reason}.{hint * can_go_on}")
