"""The scenario tree, in mpi-sppy's terms. It deals the scenarios out, and shapes the Pyomo model.

A leaf is one scenario of one future: a year that is picked at random from the plant's discounted
life. So the objective is an expectation over the leaves, and no year is modelled twice. A future
with others after it has two nodes. The first decides its plant, and branches into those others and
into the second, which decides the tariff of its own years. A plain case has the root alone.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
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

    def path(self, future: str) -> list[Node]:
        """From the root to the node that the future's scenarios hang from."""
        return self._paths[future]

    def owners(self, future: str, ranks: int) -> list[range]:
        """By rank, its consecutive scenarios of that future.

        Every rank gets a part of every future. mpi-sppy's own rule gives a rank whole futures,
        which would idle while the search works on another, and could not share their scenarios.
        """
        count = self.branches[future].scenarios
        return [
            range(*ends) for ends in pairwise(count * rank // ranks for rank in range(ranks + 1))
        ]

    def attach(
        self, model: Any, future: str, probability: float, decided: Callable[[Node], list[Any]]
    ) -> None:
        """Make a Pyomo model a leaf. `probability` is the scenario's, within its future."""
        import_mpisppy()
        from mpisppy.scenario_tree import ScenarioNode

        path = self.path(future)
        parents = [None, *(node.name for node in path)]
        model._mpisppy_probability = self.branches[future].weight * probability
        # Every cost is in the profit, and so in the last stage.
        model._mpisppy_node_list = [
            ScenarioNode(
                node.name, node.cond_prob, stage, 0, decided(node), model, parent_name=parent
            )
            for stage, (node, parent) in enumerate(zip(path, parents, strict=False), start=1)
        ]


def two_stage(future: str, scenarios: int) -> ScenarioTree:
    return ScenarioTree([Branch(future, None, 1.0, scenarios)])
