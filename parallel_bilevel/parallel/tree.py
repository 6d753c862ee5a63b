"""The scenario tree, in mpi-sppy's terms. It deals the scenarios out, and shapes the Pyomo model.

A leaf is one scenario of one future: a year that is picked at random from the plant's discounted
life. So the objective is an expectation over the leaves, and no year is modelled twice. A future
with others after it has two nodes. The first decides its plant, and branches into those others and
into the second, which decides the tariff of its own years. A plain case has the root alone.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .sppy import import_mpisppy

ROOT = "ROOT"


class Branch(NamedTuple):
    """A future, as far as the tree's shape goes."""

    future: str
    parent: str | None
    weight: float  # of its own years
    scenarios: int


class Node(NamedTuple):
    name: str
    cond_prob: float
    future: str
    builds: bool  # it decides the future's plant
    operates: bool  # it decides the future's tariff and hedges


class Bundle(NamedTuple):
    """Consecutive scenarios of one future, which mpi-sppy deals out as one leaf."""

    nodes: list[Any]  # its `ScenarioNode`s, from the root
    scenarios: range


class ScenarioTree:
    def __init__(self, branches: Sequence[Branch]) -> None:
        """Parents come before their children."""
        self.branches = {each.future: each for each in branches}
        onward = {each.future: each.weight for each in branches}
        for each in reversed(branches):
            if each.parent:
                onward[each.parent] += onward[each.future]
        parents, born = {each.parent for each in branches}, Counter[str]()
        self._paths: dict[str, list[Node]] = {}
        for future, parent, weight, _ in branches:
            name, share, before = ROOT, 1.0, []
            if parent:
                born[parent] += 1
                before = self._paths[parent][:-1]
                name, share = f"{before[-1].name}_{born[parent]}", onward[future] / onward[parent]
            own = [Node(name, share, future, builds=True, operates=future not in parents)]
            if future in parents:
                own.append(Node(f"{name}_0", weight / onward[future], future, False, True))
            self._paths[future] = before + own

    def owners(self, future: str, ranks: int) -> list[range]:
        """By rank, its consecutive scenarios of that future."""
        if ranks == 1:
            return [range(self.branches[future].scenarios)]
        bundles, last = self._bundles(ranks), self._paths[future][-1].name
        dealt, _ = import_mpisppy().utils.sputils.scens_to_ranks(len(bundles), ranks, 0)
        return [
            next(bundles[leaf].scenarios for leaf in own if bundles[leaf].nodes[-1].name == last)
            for own in dealt
        ]

    def attach(
        self, model: Any, future: str, probability: float, decided: Callable[[Node], list[Any]]
    ) -> None:
        """Make a Pyomo model a leaf. `probability` is the scenario's, within its future."""
        model._mpisppy_probability = self.branches[future].weight * probability
        model._mpisppy_node_list = self._nodes(future, model, decided)

    def _bundles(self, parts: int) -> list[Bundle]:
        """Each future in equal parts, of which some are empty if it has too few scenarios.

        mpi-sppy gives a rank consecutive leaves, so the futures take turns. A rank with whole
        futures would idle while the search works on another, and could not share their scenarios.
        """
        nodes = {future: self._nodes(future, None, lambda node: []) for future in self.branches}
        return [
            Bundle(nodes[future], range(count * part // parts, count * (part + 1) // parts))
            for part in range(parts)
            for future, _, _, count in self.branches.values()
        ]

    def _nodes(self, future: str, model: Any, decided: Callable[[Node], list[Any]]) -> list[Any]:
        """From the root to the node that the future's scenarios hang from."""
        new_node, path = import_mpisppy().scenario_tree.ScenarioNode, self._paths[future]
        parents = [None, *(node.name for node in path)]
        # Every cost is in the profit, and so in the last stage.
        return [
            new_node(node.name, node.cond_prob, stage, 0, decided(node), model, parent_name=parent)
            for stage, (node, parent) in enumerate(zip(path, parents, strict=False), start=1)
        ]


def two_stage(future: str, scenarios: int) -> ScenarioTree:
    return ScenarioTree([Branch(future, None, 1.0, scenarios)])
