"""What a plan is compared with: no waiting, no investment, no plant of its own, a flat price."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..decomposition.monitor import Monitor, Stopped
from ..decomposition.state import Goal
from ..engine.holding import by_node
from ..engine.saving import Searches
from ..engine.settings import Settings
from ..engine.tree import Tree
from ..errors import InputError
from ..model.plan import ValuedPlan
from ..results.appraisal import Appraisal, StressedNpvs
from ..results.records import EVALUATED, NO_PLANT, NO_WAITING, UNRESUMABLE, Solution
from .appraising import Appraiser
from .flat_price import BestFlat, best_flat, has_shape
from .stresses import stressed_npvs


@dataclass
class Comparisons:
    without_waiting: ValuedPlan | None = None
    without_investment: ValuedPlan | None = None
    appraisal: Appraisal | None = None
    stresses: StressedNpvs | None = None
    flat: BestFlat | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass
class Comparer:
    """It fills in `found`, and says there what it had to leave out."""

    tree: Tree
    settings: Settings
    monitor: Monitor
    searches: Searches
    found: Comparisons = field(default_factory=Comparisons)
    interruption: str | None = None  # why the run must be resumed for the rest

    def compare(self, best: Solution) -> None:
        found, tree = self.found, self.tree
        with self._or_else("No value of waiting", "its solve"):
            if builds_later(best):
                found.without_waiting = self._best_of(tree.building_only_now(), NO_WAITING)
            elif best.futures:
                found.without_waiting = best.valued
        if not self.settings.finance or self.interruption:
            return
        with self._or_else("No finance figures", "their second solve"):
            found.without_investment = self._best_of(tree.without_investment(), NO_PLANT)
            self.appraise(best)
        holds_prices = any("tariffs" in each for each in by_node(best.held).values())
        # A user's constraints may name a block.
        if has_shape(tree) and not holds_prices and not self.settings.constraints:
            self._flatten(best.objective)

    def appraise(self, solution: Solution) -> None:
        is_best = solution.status != EVALUATED and not solution.held
        goal = Goal(self.settings.gap) if is_best else None
        with self._or_else("No figures for the plant itself", "their calculation"):
            appraiser = Appraiser(self.tree, solution.plan.by_node(), self.monitor, goal=goal)
            self.found.appraisal = appraiser.appraisal()
        self.stress(solution)

    def stress(self, solution: Solution) -> None:
        """With a user's constraints, each stress would build every scenario's model again."""
        plans, appraisal = solution.plan.by_node(), self.found.appraisal
        if appraisal and self.tree.additions(plans).assets and not self.settings.constraints:
            with self._or_else("No NPV under stress", "its calculation"):
                self.found.stresses = stressed_npvs(self.tree, plans, appraisal["project"])

    def _best_of(self, tree: Tree, name: str) -> ValuedPlan:
        state = self.searches.setdefault(name, tree.new_state())
        return tree.best(Goal(self.settings.gap), self.monitor.for_task(name), state)

    def _flatten(self, objective: float) -> None:
        """It has no checkpoint: a run that is otherwise whole ends without it."""
        try:
            self.found.flat = best_flat(self.tree, self.settings.gap, objective, self.monitor)
        except Stopped as stop:
            if not self.interruption:
                self.found.warnings.append(
                    f"No comparison with a flat price: its solve met {stop}."
                )

    @contextmanager
    def _or_else(self, loss: str, work: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:  # a user's constraints may need some investment, or integers
            self.found.warnings.append(f"{loss}, as {error}")
        except Stopped as stop:
            self.found.warnings.append(f"{loss}: {work} met {stop}.")
            self.interruption = None if str(stop) in UNRESUMABLE else str(stop)


def builds_later(plan: ValuedPlan) -> bool:
    return len({(each["pv_modules"], each["battery_kwh"]) for each in plan.futures.values()}) > 1
