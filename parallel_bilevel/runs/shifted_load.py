"""The retailer's mean load in each period, before and after its customers shift."""

import numpy as np

from ..arrays import Floats
from ..model.plan import Plan
from ..model.shift_accounts import unshifted_sales
from ..scenarios.series import batches, take
from ..solver.passes import Passes
from ..solver.worker import Worker


def load_profiles(passes: Passes, plan: Plan) -> dict[str, Floats]:
    """By [class, period]. Empty where nobody can shift."""
    if not passes.problem.rules.has_shifting:
        return {}
    before, after = np.sum(passes.team.ask(_weighted_loads, plan), axis=0)
    return {"unshifted_sales_mean": before, "sales_mean": after}


def _weighted_loads(worker: Worker, plan: Plan) -> Floats:
    series, rows = worker.scenarios.series, worker.rows(None)
    sums = np.zeros((2, *series.demand.shape[1:]))
    for some in batches(len(rows), len(worker.problem.timeline)):
        after = worker.recourse.operate(plan, rows[some])[0].sales
        before = unshifted_sales(take(series, some), plan.prices, worker.problem.rules, after)
        sums += np.einsum("s,ks...->k...", worker.probability[some], np.array([before, after]))
    return sums
