"""The best flat price, on a grid that is fine enough to be fair to it.

Several prices can land nearer to a competitor's bill than one can on the same grid. That is worth
money, but it is no merit of their shape.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..arrays import Floats
from ..case.blocks import Block
from ..case.schema import Case
from ..case.tariff import SMALLEST_STEP, Tariff
from ..decomposition.monitor import Monitor, Stopped
from ..decomposition.state import Goal
from ..engine.node import Node
from ..engine.tree import Tree
from ..model.plan import ValuedPlan
from ..model.tax import kept_share
from ..results.flat_price import FlatPrice, margin_of_objective
from ..results.records import GAP_CLOSED

_FINER = (100, 50, 20, 10, 5)  # times; the first that stays within the levels, or else the last
_LEVELS, _ALL_LEVELS = 3_000, 20_000  # of one tariff, and of all together
_GAP = 1e-4
_SHARE_OF_SHORTFALL = 0.1  # where a pass is dear, a flat price far behind needs no close proof


class BestFlat(NamedTuple):
    tree: Tree  # flattened
    plan: ValuedPlan
    bound: float
    profits: dict[str, Floats]

    def against(
        self, objective: float, profits: Mapping[str, Floats], kwh: Mapping[str, float]
    ) -> FlatPrice:
        """Compared with a plan that has this objective, and by node these profits and sales."""

        def one_step(name: str, node: Node) -> float:
            return kept_share(node.case) * _step_of(node) * kwh[name]

        def margin(name: str, node: Node) -> float:
            risk, pair = node.case.risk, (profits[name], self.profits[name])
            return margin_of_objective(*pair, node.probability, risk.alpha, risk.mean_weight)

        grid_noise = self.tree.weighted(one_step) + self.bound - self.plan.objective
        gain, step = objective - self.plan.objective, _step_of(self.tree.now)
        return FlatPrice(self.plan, step, gain, grid_noise, self.tree.weighted(margin))


def has_shape(tree: Tree) -> bool:
    classes = (each for node in tree.nodes.values() for each in node.case.classes)
    return any(len(each.tariff.blocks) > 1 for each in classes)


def best_flat(tree: Tree, least_gap: float, rival: float, monitor: Monitor) -> BestFlat:
    """It will be compared with the objective `rival`."""
    if reason := monitor.clock.stop_reason():
        raise Stopped(reason)
    least_gap, monitor = max(least_gap, _GAP), monitor.for_task("the best flat price")

    def gap_needed(objective: float) -> float:
        shortfall = (rival - objective) / max(abs(rival), abs(objective), 1)
        return max(least_gap, _SHARE_OF_SHORTFALL * shortfall) if tree.now.is_dear else least_gap

    with tree.restated(lambda node: flattened(node.case)).in_place_of(tree) as flat:
        state, gap = flat.new_state(), math.inf
        value = flat.search(Goal(least_gap), monitor, state).open()
        while gap_needed(value) < gap:  # a better plan needs a closer proof
            gap = gap_needed(value)
            state.reopen()
            # It values each plan in full, as one of its few plans is likely to be the best.
            outcome = flat.solve(Goal(gap), monitor, state, may_refute=False)
            if outcome.stop_reason != GAP_CLOSED:
                raise Stopped(outcome.stop_reason)
            value = outcome.value
        best = flat.plans_in(outcome)[0]
        return BestFlat(flat, best, outcome.bound, flat.simulate(best.plan.by_node()))


def flattened(case: Case) -> Case:
    """Each tariff with one price, which may lie anywhere within its blocks' ranges."""
    levels_each = min(_LEVELS, _ALL_LEVELS / len({each.owner for each in case.classes}))

    def flat(_: str, tariff: Tariff) -> Tariff:
        blocks = tariff.blocks.values()
        lowest, highest = min(each.min for each in blocks), max(each.max for each in blocks)
        block = Block(hours=["0-24"], min=lowest, max=highest)
        fitting = (each for each in _FINER if each * block.level_count(tariff.step) <= levels_each)
        step = max(float(f"{tariff.step / next(fitting, _FINER[-1]):.12g}"), SMALLEST_STEP)
        changes = {"blocks": {"flat": block}, "step": step, "order": [], "max_ratio": None}
        return tariff.model_copy(update=changes)

    # The scenarios are drawn already, so the rules that name the old blocks can go.
    return case.with_tariffs(flat).model_copy(update={"market": None})


def _step_of(node: Node) -> float:
    return float(node.problem.menu.grid.step.max())
