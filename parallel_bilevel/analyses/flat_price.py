"""The best flat price, on a grid that is fine enough to be fair to it.

Several prices can land nearer to a competitor's bill than one can on the same grid. That is worth
money, but it is no merit of their shape.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..arrays import Floats
from ..case.blocks import Block
from ..case.schema import Case
from ..case.tariff import SMALLEST_STEP, Tariff
from ..decomposition.benders import Search, new_state
from ..decomposition.monitor import Aside, Clock, Observer
from ..decomposition.state import Goal
from ..decomposition.subproblems import Subproblems
from ..model.plan import ValuedPlan
from ..results.flat_price import FlatPrice, margin_of_objective
from ..results.records import GAP_CLOSED

_FINER = (100, 50, 20, 10, 5)  # times; the first that stays within the levels, or else the last
_LEVELS, _ALL_LEVELS = 3_000, 20_000  # of one tariff, and of all together
_GAP = 1e-4
_SHARE_OF_SHORTFALL = 0.1  # where a pass is dear, a flat price far behind needs no close proof


class BestFlat(NamedTuple):
    plan: ValuedPlan
    bound: float
    step: float
    profits: Floats

    def against(
        self, passes: Subproblems, objective: float, profits: Floats, kwh: float
    ) -> FlatPrice:
        """Compared with a plan that has this objective and these profits, and sells so many kWh."""
        risk, after_tax = passes.problem.case.risk, 1 - passes.problem.tax.rate
        return FlatPrice(
            self.plan,
            self.step,
            objective - self.plan.objective,
            after_tax * self.step * kwh + self.bound - self.plan.objective,
            margin_of_objective(
                profits, self.profits, passes.probability, risk.alpha, risk.mean_weight
            ),
        )


def has_shape(case: Case) -> bool:
    return any(len(each.tariff.blocks) > 1 for each in case.classes)


def best_flat(
    passes: Subproblems, goal: Goal, rival: float, clock: Clock, observer: Observer
) -> BestFlat | str:
    """Or the reason why its search stopped. It will be compared with the objective `rival`."""
    goal = goal._replace(gap=max(goal.gap, _GAP), top=1)
    if reason := passes.stop_reason(clock):
        return reason
    is_dear = passes.is_dear(len(passes.probability))

    def search(gap: float) -> Search:
        """It values each plan in full, as one of its few plans is likely to be the best."""
        return Search(passes, goal._replace(gap=gap), state, clock, aside, may_refute=False)

    def gap_needed(objective: float) -> float:
        shortfall = (rival - objective) / max(abs(rival), abs(objective), 1)
        return max(goal.gap, is_dear * _SHARE_OF_SHORTFALL * shortfall)

    with passes.restated(flattened(passes.problem.case)):
        state, aside = new_state(passes), Aside(observer, "the best flat price")
        best, gap = search(goal.gap).open(), math.inf
        while gap_needed(best.objective) < gap:  # a better plan needs a closer proof
            gap = gap_needed(best.objective)
            outcome = search(gap).run()
            if outcome.stop_reason != GAP_CLOSED:
                return outcome.stop_reason
            best = outcome.best
        return BestFlat(best, outcome.bound, step_of(passes), passes.profits(best.plan))


def step_of(passes: Subproblems) -> float:
    """While the ranks hold the flattened case."""
    return float(passes.problem.menu.grid.step.max())


def flattened(case: Case) -> Case:
    """Each tariff with one price, which may lie anywhere within its blocks' ranges."""
    levels_each = min(_LEVELS, _ALL_LEVELS / len({each.owner for each in case.classes}))

    def flat(tariff: Tariff) -> Tariff:
        blocks = tariff.blocks.values()
        lowest, highest = min(each.min for each in blocks), max(each.max for each in blocks)
        block = Block(hours=["0-24"], min=lowest, max=highest)
        fitting = (each for each in _FINER if each * block.level_count(tariff.step) <= levels_each)
        step = max(float(f"{tariff.step / next(fitting, _FINER[-1]):.12g}"), SMALLEST_STEP)
        changes = {"blocks": {"flat": block}, "step": step, "order": [], "max_ratio": None}
        return tariff.model_copy(update=changes)

    return with_tariffs(case, flat)


def with_tariffs(case: Case, form: Callable[[Tariff], Tariff]) -> Case:
    """The scenarios are drawn already, so the rules that name the old blocks can go."""
    customers = {
        name: each.model_copy(update={"tariff": form(each.tariff)})
        if isinstance(each.tariff, Tariff)
        else each
        for name, each in case.customers.items()
    }
    tariff = case.tariff and form(case.tariff)
    return case.model_copy(update={"tariff": tariff, "customers": customers, "market": None})
