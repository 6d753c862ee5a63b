"""The Pyomo model of a case with futures: one leaf for each scenario of each future."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ..case.futures import NOW
from ..case.long_hedges import signings_of
from ..case.schema import Case
from ..case.stages import Stage, path_to, with_free_plant
from ..decomposition.monitor import Interrupted
from ..model.hedging import HedgeBook, book_of, struck_now
from ..model.investment import Cost, budget_of, outlay, yearly_cost
from ..model.problem import Problem
from ..model.risk import tail_mass
from ..parallel.sppy import import_mpisppy
from ..parallel.tree import Node
from ..scenarios.loading import open_source, tree_of
from ..scenarios.series import Source
from . import operation
from .extensive import check_size
from .first_stage import Model
from .scenario_model import COMPACT, Constraints, profit_model, settle, tariff_variables


class Year(NamedTuple):
    """A kind of year. With futures its problem's plant is free, as it may be inherited."""

    problem: Problem
    source: Source
    book: HedgeBook


def open_year(case: Case, form: str | None = None, copies: int = 1) -> Year:
    """With a `form`, so many copies of its scenarios' models must fit in memory."""
    source = open_source(case)
    problem = Problem(case, source.outline.timeline)
    if form:
        check_size(problem, copies * source.outline.count, form)
    return Year(problem, source, book_of(source, case))


def open_years(stages: dict[str, Stage], form: str | None = None) -> dict[str, Year]:
    now = open_year(with_free_plant(stages[NOW].case), form, len(stages))
    return {
        name: open_year(with_free_plant(each.case), form, len(stages)) if each.parent else now
        for name, each in struck_now(stages, now.book).items()
    }


def leaf_model(
    stages: dict[str, Stage],
    modelled: list[str],
    name: str,
    year: Year,
    row: int,
    constraints: Constraints,
    limit: float | None = None,
) -> Model:
    """A scenario of the future `name`, with the plant of each future in `modelled`."""
    problem, source, risk = year.problem, year.source, year.problem.case.risk
    label = source.outline.label(row)
    model = profit_model(problem, source.read(row, row + 1), 0, label, COMPACT, constraints)
    settle(model, problem, year.book, row)
    positions = {each: position for position, each in enumerate(stages)}
    model.future = pyo.Block([positions[each] for each in modelled])
    model.plants = plants = {each: model.future[positions[each]] for each in modelled}
    for each, plant in plants.items():
        add_growth(plant, plants.get(stages[each].parent or ""), stages[each])
    model.first_stage.add(model.pv_modules == plants[name].pv_modules)
    for option, taken in model.takes_battery.items():
        model.first_stage.add(taken == plants[name].takes_battery[option])
    for hedge in problem.signings[0]:
        model.first_stage.add(model.hedge_kw[hedge] == plants[NOW].signed_kw[hedge])
    model.profit -= sum(plants[each.name].annuity for each in path_to(name, stages))
    operation.add_cvar(
        model, tail_mass(risk.alpha, source.outline.probability()), risk.mean_weight, limit
    )
    return model


def add_growth(plant: Any, before: Any, stage: Stage) -> None:
    """A future's plant is no smaller than the one before it. It pays for the difference."""
    case, sizes = stage.case, np.array(list(stage.case.battery.prices))
    plant.pv_modules = pyo.Var(within=pyo.Integers, bounds=(0, case.pv.max_modules))
    plant.takes_battery = pyo.Var(range(len(sizes)), within=pyo.Binary)
    plant.first_stage = pyo.ConstraintList()
    plant.first_stage.add(sum(plant.takes_battery.values()) == 1)

    plant.signed_kw = pyo.Var([] if stage.parent else list(signings_of(case)[0]))
    for name, volume in plant.signed_kw.items():  # a solver gives no value to one in no row
        volume.bounds = 0, case.hedges[name].most_kw
        plant.first_stage.add(volume >= 0)

    def added(cost: Cost) -> Any:
        def of(block: Any) -> Any:
            batteries = zip(cost.batteries.tolist(), block.takes_battery.values(), strict=True)
            return cost.module * block.pv_modules + sum(price * taken for price, taken in batteries)

        return of(plant) - (0 if before is None else of(before))

    if before is not None:
        plant.first_stage.add(plant.pv_modules >= before.pv_modules)
        for option in range(1, len(sizes)):
            plant.first_stage.add(added(Cost(1.0 * (sizes >= sizes[option]), 0.0)) >= 0)
    if case.finance.budget is not None:
        plant.investment = pyo.Var(bounds=(None, budget_of(case)))
        plant.first_stage.add(plant.investment == added(outlay(case)))
    plant.annuity = pyo.Expression(expr=added(yearly_cost(case)))


def plant_variables(plant: Any) -> list[Any]:
    return [each for each in (plant.takes_battery, plant.pv_modules, plant.signed_kw) if len(each)]


def multistage_form(
    stages: dict[str, Stage],
    years: dict[str, Year],
    constraints: Constraints,
    should_stop: Callable[[], bool] = lambda: False,
) -> tuple[Model, dict[str, Model]]:
    """The whole MILP, and a leaf of each future, whose decisions the others there equal."""
    outlines = {name: year.source.outline for name, year in years.items()}
    tree, firsts = tree_of(stages, outlines), dict[str, Model]()
    leaves = {
        f"future{position}_scen{row}": (name, row, probability)
        for position, name in enumerate(stages)
        for row, probability in enumerate(outlines[name].probability().tolist())
        if probability > 0
    }

    def scenario_creator(leaf: str) -> Model:
        if should_stop():
            raise Interrupted
        name, row, probability = leaves[leaf]
        path = [each.name for each in path_to(name, stages)]
        model = leaf_model(stages, path, name, years[name], row, constraints)

        def decided(node: Node) -> list[Any]:
            plant = model.plants[node.future]
            sizes = plant_variables(plant) if node.builds else []
            return sizes + (tariff_variables(model) if node.operates else [])

        tree.attach(model, name, probability, decided)
        firsts.setdefault(name, model)
        return model

    create = import_mpisppy().utils.sputils.create_EF
    whole = create(list(leaves), scenario_creator, EF_name="retailer", suppress_warnings=True)
    whole.no_good_cuts = pyo.ConstraintList()
    return whole, firsts
