"""All that is known of one kind of year: its optimality cuts, and the plans valued exactly.

None of it depends on what equipment costs, or on what a search holds. So every search shares it.
"""

from functools import cached_property

from ..model.investment import Sizes
from ..model.plan import ValuedPlan
from ..model.problem import Choice
from .ehpr.masters import AnyMaster
from .risk_measure import ScenarioSet
from .size_cuts import SizeCuts
from .subproblems import Evaluation, Subproblems


class CutPool:
    def __init__(
        self,
        subproblems: Subproblems,
        alpha: float,
        mean_weight: float,
        sample: ScenarioSet | None = None,
    ) -> None:
        """With `sample`, it takes that sample of the scenarios for all of them."""
        self.subproblems, self.alpha, self.mean_weight = subproblems, alpha, mean_weight
        self.scenarios = sample or subproblems.whole_set(alpha, mean_weight)
        self.master: AnyMaster = subproblems.new_master()  # over all sizes, which are free
        self.evaluated: dict[Choice, ValuedPlan] = {}  # each has a cut that is exact there
        self.companions: list[CutPool] = []  # at rising other alphas, which its passes also serve

    @cached_property
    def size_cuts(self) -> SizeCuts:
        return SizeCuts(self.master, self.evaluated, [])

    def evaluate(self, choice: Choice, values_battery: bool = True) -> None:
        if choice not in self.evaluated:
            plan = self.subproblems.problem.plan(choice)
            found = self.subproblems.evaluate(plan, self.scenarios, values_battery=values_battery)
            self.record(choice, found)

    def record(self, choice: Choice, exact: Evaluation) -> None:
        """While the ranks still hold the plan's profits and duals."""
        subproblems, pools, found = self.subproblems, [self], [exact]
        if self.companions:
            alphas = [each.alpha for each in self.companions]
            pools += self.companions
            found += subproblems.at_other_alphas(alphas, self.mean_weight)
        plan = subproblems.problem.plan(choice)
        for pool, (risk, cut) in zip(pools, found, strict=True):
            pool.master.add_cut(cut)
            pool.evaluated[choice] = subproblems.valued(plan, risk, pool.scenarios)

    def valued(self, choice: Choice) -> ValuedPlan:
        """With its best hedges, but without a cut: a recourse with integers has none."""
        subproblems, plan = self.subproblems, self.subproblems.problem.plan(choice)
        subproblems.recall(plan)
        return subproblems.valued(plan, subproblems.measure(self.scenarios), self.scenarios)

    def tried_at(self, sizes: Sizes) -> list[Choice]:
        return [each for each in self.evaluated if each.sizes == sizes]

    def value(self, choice: Choice) -> float:
        return self.evaluated[choice].objective
