"""Plans valued in a changed world. The ranks change a batch of their scenarios at a time."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Ints
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import RecourseMaker, Worker
from ..model.accounts import over_classes
from ..model.hedging import deliveries_in
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.rules import RIVAL_CHARGE
from ..scenarios.own import OwnScenarios
from ..scenarios.series import Series
from ..scenarios.shocks import NO_SHOCK, Shock, shocked

Value = TypeVar("Value")


def some_scenarios(passes: Subproblems, count: int) -> tuple[Ints, Floats]:
    """With their probabilities rescaled. Of drawn ones, the first are as good a sample as any."""
    possible = np.flatnonzero(passes.probability)
    is_drawn = bool(passes.team.worker.scenarios.outline.recipe)
    chosen = possible[:count] if is_drawn else possible[:: -(-len(possible) // count)].copy()
    return chosen, passes.probability[chosen] / passes.probability[chosen].sum()


def profits_under(
    passes: Subproblems,
    shock: Shock,
    plans: list[Plan],
    subset: Ints | None = None,
    make_recourse: RecourseMaker | None = None,
) -> Floats:
    """By [plan, scenario], after hedges and tax. The hedges keep the plans' own prices."""
    if shock == NO_SHOCK and make_recourse is None:
        return np.array([passes.profits(plan, subset) for plan in plans])
    return np.hstack(passes.team.ask(_profits, shock, plans, subset, make_recourse))


def kwh_under(passes: Subproblems, shock: Shock, plan: Plan) -> Floats:
    """The expected sales, and the expected demand."""
    return np.hstack(passes.team.ask(_kwh, shock, plan)) @ passes.probability


def map_shocked(
    worker: Worker,
    work: Callable[[Problem, OwnScenarios], Value],
    shock: Shock,
    subset: Ints | None,
) -> Iterator[Value]:
    problem, outline = copy(worker.problem), worker.scenarios.outline
    followers = problem.rules.followers
    standing = followers.standing.copy()
    standing[:, RIVAL_CHARGE] *= shock.competitor
    problem.rules = problem.rules._replace(followers=followers._replace(standing=standing))

    def on_batch(rows: Ints, series: Series) -> Value:
        numbers = rows + worker.scenarios.owned.start
        labelled = replace(outline, labels=tuple(map(outline.label, numbers.tolist())))
        moved = shocked(series, outline, numbers, shock)
        return work(problem, OwnScenarios(labelled, range(len(numbers)), moved))

    return worker.scenarios.map(on_batch, worker.rows(subset))


def _profits(
    worker: Worker,
    shock: Shock,
    plans: list[Plan],
    subset: Ints | None,
    make_recourse: RecourseMaker | None,
) -> Floats:
    def profits_in(problem: Problem, batch: OwnScenarios) -> Floats:
        recourse = (make_recourse or worker.make_recourse)(problem, batch)
        kwh, spot_value = deliveries_in(batch.held, problem.case, problem.timeline)
        by_plan = np.empty((len(plans), len(batch.owned)))
        for plan, profits in zip(plans, by_plan, strict=True):
            recourse.evaluate(plan, np.arange(len(profits)), True, profits, values_battery=False)
            for row, name in enumerate(problem.case.hedges):
                profits += plan.hedges[name] * (
                    spot_value[row] - plan.hedge_prices[name] * kwh[row]
                )
            profits -= problem.tax.due(profits, plan)
        return by_plan

    return np.hstack([np.empty((len(plans), 0)), *map_shocked(worker, profits_in, shock, subset)])


def _kwh(worker: Worker, shock: Shock, plan: Plan) -> Floats:
    """The sales and the demand of each scenario."""

    def kwh_in(problem: Problem, batch: OwnScenarios) -> Floats:
        recourse = worker.make_recourse(problem, batch)
        _, accounts = recourse.operate(plan, np.array(batch.owned), batch.held)
        return np.array([over_classes(accounts[key]) for key in ("sales_kwh", "demand_kwh")])

    return np.hstack([np.empty((2, 0)), *map_shocked(worker, kwh_in, shock, None)])
