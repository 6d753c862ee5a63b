"""A plan's CVaR on fresh scenarios. Those that chose the plan tend to flatter it."""

import numpy as np

from ..arrays import Floats
from ..engine.node import Node
from ..engine.samples import can_draw_more, simulate_fresh
from ..engine.tree import Tree
from ..model.plan import Plans
from ..model.risk import expectation, tail_at
from ..results.flat_price import margin_of_objective
from ..results.fresh import FreshRisk

# The sample must not slow a run: it has these periods, or this share of a large case's scenarios.
_PERIODS, _SHARE = 440_000, 0.02
_ENOUGH_FOR_A_SMALL_CASE = 200
_FEWEST_IN_THE_TAIL = 10


def fresh_risk(tree: Tree, plans: Plans) -> FreshRisk | None:
    """None unless every node's scenarios are drawn."""
    if not all(can_draw_more(node.case, node.outline) for node in tree.nodes.values()):
        return None
    count, paid = _sample_size(tree.now), tree.additions(plans).annuity
    probability, nodes = np.full(count, 1 / count), tree.nodes
    profits = {name: simulate_fresh(nodes[name], plans[name], paid(name), count) for name in nodes}

    def cvar(name: str, node: Node) -> float:
        return tail_at(profits[name], probability, node.case.risk.alpha)[1]

    def margin(name: str, node: Node) -> float:
        nothing: Floats = np.zeros(count)
        return margin_of_objective(profits[name], nothing, probability, node.case.risk.alpha, 0.0)

    alpha = max(node.case.risk.alpha for node in nodes.values())
    in_tail = max(round((1 - alpha) * count, 9), 1.0)
    is_thin = in_tail < _FEWEST_IN_THE_TAIL
    return {
        "scenarios": count,
        "cvar": tree.weighted(cvar),
        "cvar_margin": None if is_thin else tree.weighted(margin),
        "expected_profit": tree.weighted(lambda name, _: expectation(profits[name], probability)),
        "tail_scenarios": in_tail,
        "is_thin": is_thin,
    }


def _sample_size(node: Node) -> int:
    own = node.outline.count
    affordable = max(_PERIODS // len(node.outline.timeline), int(_SHARE * own), 1)
    return min(affordable, max(own, _ENOUGH_FOR_A_SMALL_CASE))
