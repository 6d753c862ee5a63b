"""Plans simulated in a changed world. The ranks change a batch of their scenarios at a time."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Ints
from ..case.schema import Case
from ..case.tariff import SharedTariff, Tariff
from ..decomposition.worker import RecourseMaker, Worker
from ..model.hedging import deliveries_in
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.rules import RIVAL_CHARGE
from ..model.statement import over_classes
from ..scenarios.own import OwnScenarios
from ..scenarios.series import Series
from ..scenarios.shocks import Shock, shocked

Value = TypeVar("Value")


def with_rivals_charge(case: Case, shock: Shock) -> Case:
    """The one part of a shock that is not in the scenarios."""

    def scaled(tariff: Tariff | SharedTariff) -> Tariff | SharedTariff:
        charge = tariff.competitor_standing_charge
        return tariff.model_copy(
            update={"competitor_standing_charge": charge and charge * shock.competitor}
        )

    customers = {
        n: e.model_copy(update={"tariff": scaled(e.tariff)}) for n, e in case.customers.items()
    }
    return case.model_copy(
        update={"tariff": case.tariff and scaled(case.tariff), "customers": customers}
    )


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


def operated_under(
    worker: Worker,
    shock: Shock,
    plans: list[Plan],
    subset: Ints | None,
    make_recourse: RecourseMaker | None,
) -> list[Floats]:
    """A rank's part of `operated_in`, under the shock."""
    work = partial(operated_in, make_recourse or worker.make_recourse, plans)
    return joined(worker.problem, plans, map_shocked(worker, work, shock, subset))


def operated_in(
    make_recourse: RecourseMaker, plans: list[Plan], problem: Problem, batch: OwnScenarios
) -> list[Floats]:
    """The operating profits by [plan, scenario], and then the two arrays of `Deliveries`."""
    recourse = make_recourse(problem, batch)
    by_plan = np.empty((len(plans), len(batch.owned)))
    for plan, profits in zip(plans, by_plan, strict=True):
        recourse.evaluate(plan, np.arange(len(profits)), True, profits, values_battery=False)
    return [by_plan, *deliveries_in(batch.held, problem.case, problem.timeline)]


def joined(problem: Problem, plans: list[Plan], parts: Iterable[list[Floats]]) -> list[Floats]:
    """The batches of `operated_in` as one. A rank may have none."""
    none = [np.empty((len(plans), 0)), *np.empty((2, len(problem.case.hedges), 0))]
    return list(map(np.hstack, zip(none, *parts, strict=True)))


def kwh_under(worker: Worker, shock: Shock, plan: Plan) -> Floats:
    """The sales and the demand of each scenario."""

    def kwh_in(problem: Problem, batch: OwnScenarios) -> Floats:
        recourse = worker.make_recourse(problem, batch)
        _, accounts = recourse.operate(plan, np.array(batch.owned), batch.held)
        return np.array([over_classes(accounts[key]) for key in ("sales_kwh", "demand_kwh")])

    return np.hstack([np.empty((2, 0)), *map_shocked(worker, kwh_in, shock, None)])
