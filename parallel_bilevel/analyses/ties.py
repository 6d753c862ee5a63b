"""What a plan would be worth if its customers left at every tie."""

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.loading import changed
from ..case.schema import Case
from ..decomposition.state import Goal
from ..decomposition.worker import Worker
from ..engine.node import Node
from ..engine.tree import Tree
from ..model.follower import retention
from ..model.rules import Followers
from ..results.records import Solution
from ..scenarios.series import Series


def objective_if_ties_leave(tree: Tree, solution: Solution) -> float | None:
    """`None` where that is no different."""
    plans = solution.plan.by_node()
    profits, paid = tree.simulate(plans), tree.additions(plans).annuity
    with tree.restated(_leaving).in_place_of(tree) as leaving:
        for name, node in leaving.nodes.items():
            staying = tree.nodes[name]
            if node.operation is staying.operation:
                continue
            flags = node.ask(_has_a_tie, plans[name].prices, staying.problem.rules.followers)
            if len(tied := np.flatnonzero(np.concatenate(flags))):
                profits[name][tied] = node.simulate(plans[name], paid(name), subset=tied)
    value = tree.objective(profits)
    return value if abs(value - solution.objective) > Goal().tolerance(value) else None


def _leaving(node: Node) -> Case:
    classes = (each for each in node.case.classes if each.tariff.ties != "leave")
    return changed(node.case, {each.key("tariff.ties"): "leave" for each in classes})


def _has_a_tie(worker: Worker, prices: Floats, staying: Followers) -> Flags:
    """By scenario, whether fewer customers stay than under those other rules."""
    rules = worker.problem.rules

    def differs(_: Ints, series: Series) -> Flags:
        both = rules, rules._replace(followers=staying)
        now, before = (retention(series, prices, each) for each in both)
        return (now != before).any(axis=1)

    return np.concatenate([np.zeros(0, dtype=np.bool_), *worker.scenarios.map(differs)])
