"""What a plan would be worth if its customers left at every tie."""

import numpy as np

from ..arrays import Flags, Ints
from ..case.loading import changed
from ..decomposition.state import Goal
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import Worker
from ..model.follower import retention
from ..model.plan import Plan
from ..model.risk import objective
from ..model.rules import Followers
from ..results.records import Solution
from ..scenarios.series import Series


def objective_if_ties_leave(passes: Subproblems, solution: Solution) -> float | None:
    """`None` where that is no different."""
    case, plan = passes.problem.case, solution.plan
    changes = {
        each.key("tariff.ties"): "leave" for each in case.classes if each.tariff.ties != "leave"
    }
    if not changes:
        return None
    profits, staying = passes.profits(plan), passes.problem.rules.followers
    with passes.restated(changed(case, changes)):
        tied = np.flatnonzero(np.concatenate(passes.team.ask(_has_a_tie, plan, staying)))
        if not len(tied):
            return None
        profits[tied] = passes.profits(plan, tied)
    value = objective(profits, passes.probability, solution.alpha, case.risk.mean_weight)
    differs = abs(value - solution.objective) > Goal(solution.alpha).tolerance(value)
    return value if differs else None


def _has_a_tie(worker: Worker, plan: Plan, staying: Followers) -> Flags:
    """By scenario, whether fewer customers stay than under those other rules."""
    rules = worker.problem.rules

    def differs(_: Ints, series: Series) -> Flags:
        both = rules, rules._replace(followers=staying)
        now, before = (retention(series, plan.prices, each) for each in both)
        return (now != before).any(axis=1)

    return np.concatenate([np.zeros(0, dtype=np.bool_), *worker.scenarios.map(differs)])
