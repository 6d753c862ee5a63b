"""What one plan gains over another in each scenario, and how sure the mean of that is."""

from dataclasses import replace

from ..arrays import Floats
from ..engine.node import Node
from ..engine.tree import Tree
from ..model.plan import Plan, Plans
from ..results.sampling import margin_of_mean


def margin_of_gain(tree: Tree, gains: dict[str, Floats]) -> float | None:
    """Half its interval. Nodes share their seed, so their errors are taken to add up in full."""
    margins = {name: margin_of_mean(gains[name], n.probability) for name, n in tree.nodes.items()}
    return None if None in margins.values() else tree.weighted(lambda name, _: margins[name])


def gain_margin(tree: Tree, plans: Plans, others: Plans) -> float | None:
    """Both meet the same scenarios."""
    gains = {
        name: _sampled_profits(node, plans[name]) - _sampled_profits(node, others[name])
        for name, node in tree.nodes.items()
    }
    return margin_of_gain(tree, gains)


def _sampled_profits(node: Node, plan: Plan) -> Floats:
    """The part of each scenario's profit whose mean changes from one sample to the next.

    A hedge with a premium is struck at the sample's own mean price, so its mean payoff is the
    same on every sample. Its payoffs would hide the sampling error of the price level.
    """
    struck = node.book.named(node.book.prices)
    others = {
        name: volume
        for name, volume in plan.hedges.items()
        if node.case.hedges[name].premium is None or plan.hedge_prices[name] != struck[name]
    }
    return node.simulate(replace(plan, hedges=others))
