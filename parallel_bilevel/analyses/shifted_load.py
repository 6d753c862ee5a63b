"""The retailer's mean load in each period, before and after its customers shift."""

import numpy as np

from ..arrays import Floats, Ints
from ..decomposition.worker import Worker
from ..engine.node import Node
from ..model.plan import Plan
from ..model.shift_accounts import unshifted_sales
from ..scenarios.series import Series


def load_profiles(node: Node, plan: Plan) -> dict[str, Floats]:
    """By [class, period]. Empty where nobody can shift."""
    if not node.problem.rules.has_shifting:
        return {}
    before, after = np.sum(node.ask(_weighted_loads, plan), axis=0)
    return {"unshifted_sales_mean": before, "sales_mean": after}


def _weighted_loads(worker: Worker, plan: Plan) -> Floats:
    def loads_in(rows: Ints, series: Series) -> Floats:
        after = worker.recourse.operate(plan, rows, series)[0].sales
        before = unshifted_sales(series, plan.prices, worker.problem.rules, after)
        return np.einsum("s,ks...->k...", worker.probability[rows], np.array([before, after]))

    zeros = np.zeros((2, *worker.scenarios.held.demand.shape[1:]))
    return sum(worker.scenarios.map(loads_in), zeros)
