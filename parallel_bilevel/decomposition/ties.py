"""Between plans of equal value prefer less investment, then lower prices."""

from collections.abc import Callable
from typing import NamedTuple

from ..model.investment import Cost
from ..model.problem import Choice
from .ehpr.cut_table import Options, ShouldStop
from .ehpr.master import rounding
from .ehpr.sized import SizedMaster
from .state import Goal, State


class Ties(NamedTuple):
    master: SizedMaster
    list_price: Cost
    state: State  # of a search that has closed its gap
    goal: Goal
    evaluate: Callable[[Choice], None]
    should_stop: ShouldStop

    def settled(self, plans: list[Choice]) -> list[Choice]:
        settled, taken = [], set[Options]()
        for value in [*map(self.state.value, plans)]:
            settled.append(self._preferred(value - rounding(value), taken))
            taken.add(settled[-1].tariff)
        return settled

    def _preferred(self, floor: float, taken: set[Options]) -> Choice:
        state = self.state
        while True:
            tried = (state.sizes_tried[tariff] for tariff in self._tariffs_above(floor, taken))
            known = [choice for sizes in tried for choice in sizes if state.value(choice) > floor]
            listed = [] if self.should_stop() else self._possible(floor, taken)
            unseen = [choice for choice in listed if choice not in state.evaluated]
            choice = min((c for c in known + unseen if c.tariff not in taken), key=self._preference)
            if choice in state.evaluated:
                return choice
            self.evaluate(choice)

    def _possible(self, floor: float, taken: set[Options]) -> list[Choice]:
        """The plans whose cuts are above the floor."""
        master = self.master
        if self.goal.top == 1 or floor <= self.state.open_bound:
            return master.plans_above(floor, taken, self.should_stop)
        # Only a retired tariff can be this good, and only if its best sizes nearly are.
        close = self._tariffs_above(floor - 2 * self.goal.tolerance(floor), taken)
        return [choice for tariff in close for choice in master.sizes_above(tariff, floor)]

    def _tariffs_above(self, floor: float, taken: set[Options]) -> list[Options]:
        return [choice.tariff for choice in self.state.above(floor) if choice.tariff not in taken]

    def _preference(self, choice: Choice) -> tuple[object, ...]:
        return self.list_price.of(choice.sizes), choice.tariff, choice.pv_modules, choice.battery
