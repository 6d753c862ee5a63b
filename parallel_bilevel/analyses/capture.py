"""The solar capture rate: what a kWh of PV earns on the market, over the mean price."""

import numpy as np

from ..arrays import Floats, Ints
from ..decomposition.worker import Worker
from ..engine.node import Node
from ..engine.tree import Tree
from ..scenarios.capture import capture_rates


def capture_rate_of(tree: Tree) -> float | None:
    """The mean of now, if every node has one. A large case is judged on some of its scenarios."""
    now, *later = map(_mean_rate, tree.nodes.values())
    return None if None in later else now


def _mean_rate(node: Node) -> float | None:
    some, probability = node.judged_scenarios()
    rates = np.concatenate(node.ask(_rates, some))
    if not (known := np.isfinite(rates)).any():
        return None
    return float(probability[known] @ rates[known] / probability[known].sum())


def _rates(worker: Worker, scenarios: Ints) -> Floats:
    own = worker.scenarios
    parts = own.map(lambda _, series: capture_rates(series, own.outline), worker.rows(scenarios))
    return np.concatenate([np.empty(0), *parts])
