"""What is known of running any plant in one kind of year. Futures that are alike share it."""

from ...model.additions import Sizes
from ...model.plan import ValuedPlan
from ...model.problem import Choice
from ..benders import new_state
from ..ehpr.cut_table import Options, ShouldStop
from ..ehpr.master import rounding
from ..subproblems import Subproblems
from .ceiling import Ceiling


class Operation:
    def __init__(self, passes: Subproblems, modules: int) -> None:
        """The ranks hold its case with a free plant. `modules` is the most of any future."""
        risk = passes.problem.case.risk
        self.passes = passes
        self.scope = passes.whole_set(risk.alpha, risk.mean_weight)
        self.state = new_state(passes)
        self.ceiling = Ceiling(self.state, modules)

    def evaluate(self, choice: Choice) -> None:
        if choice not in self.state.evaluated:
            plan = self.passes.problem.plan(choice)
            weighing, cut = self.passes.evaluate(plan, self.scope)
            self.state.master.add_cut(cut)
            self.state.record(choice, self.passes.valued(plan, weighing, self.scope))

    def best_known(self, sizes: Sizes) -> Choice | None:
        tried = (each for each in self.state.evaluated if (each.battery, each.pv_modules) == sizes)
        return max(tried, key=self.state.value, default=None)

    def with_lowest_prices(self, choice: Choice, should_stop: ShouldStop) -> Choice:
        """Of the tariffs that are worth as much at these sizes."""
        sizes, value = Sizes(choice.battery, choice.pv_modules), self.state.value(choice)
        floor, refuted = value - rounding(value), set[Options]()
        while not should_stop():
            tariffs = {choice.tariff, *self.ceiling.tariffs_above(sizes, floor, should_stop)}
            self.evaluate(lowest := choice._replace(tariff=min(tariffs - refuted)))
            if self.state.value(lowest) > floor:
                return lowest
            refuted.add(lowest.tariff)
        return choice

    def plan(self, choice: Choice) -> ValuedPlan:
        return self.state.evaluated[choice]
