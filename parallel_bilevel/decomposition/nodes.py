"""A tree as a search sees it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..case.stages import Stage
from ..model.investment import Cost, SizeLimits, budget_of
from .cut_pool import CutPool


class SearchNode(NamedTuple):
    stage: Stage
    pool: CutPool  # nodes whose years are alike share one
    limits: SizeLimits
    cost: Cost  # the annuity of what it adds
    # For each way in which the tree may sign its long hedges, where this node's options begin.
    signings: Sequence[int] = (0,)


Nodes = dict[str, SearchNode]  # parents first

OVER_BUDGET = "no plan keeps the held sizes within the budgets, as a plant never shrinks."


def representatives(nodes: Nodes) -> dict[str, str]:
    """For each node, the one that decides for it.

    Where nothing changes after a node, there is nothing to wait for. Its best plan is then that of
    all the nodes after it, so a search can take them for one.
    """
    is_final = dict.fromkeys(nodes, True)
    for name, node in reversed(nodes.items()):
        if parent := node.stage.parent:
            is_final[parent] &= is_final[name] and _repeats(node, nodes[parent])
    found: dict[str, str] = {}
    for name, node in nodes.items():
        parent = node.stage.parent
        found[name] = found[parent] if parent and is_final[parent] else name
    return found


def merged(nodes: Nodes) -> Nodes:
    """The representatives alone, each with the years of those that it decides for."""
    deciders = representatives(nodes)
    kept = {name: node for name, node in nodes.items() if deciders[name] == name}
    for name in {decider for name, decider in deciders.items() if decider != name}:
        stage = kept[name].stage
        kept[name] = kept[name]._replace(stage=stage._replace(weight=stage.onward_weight))
    return kept


def _repeats(node: SearchNode, parent: SearchNode) -> bool:
    """A budget is a change too: the later node could add what the earlier could not afford."""
    has_budget = min(budget_of(node.stage.case), budget_of(parent.stage.case)) < math.inf
    return (
        node.pool is parent.pool
        and node.limits[:3] == parent.limits[:3]
        and np.array_equal(np.append(*node.cost), np.append(*parent.cost))
        and not (has_budget and node.limits.builds)
    )
