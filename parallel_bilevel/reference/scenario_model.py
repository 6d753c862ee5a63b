"""One scenario's Pyomo model, put together from its families of constraints."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from .. import defaults
from ..case.futures import NOW
from ..errors import InputError
from ..model.hedging import HedgeBook
from ..model.problem import Problem
from ..model.workspace import Scenario
from ..parallel.ranks import describe_fault
from ..parallel.tree import ScenarioTree
from ..scenarios.series import Series
from . import first_stage, followers, operation
from .first_stage import Model
from .shifting import add_shifting_response

Constraints = Callable[[Any], object] | None
COMPACT, SINGLE_LEVEL, HIGH_POINT = defaults.EXTENSIVE, defaults.SINGLE_LEVEL, "high-point"


def profit_model(
    problem: Problem, series: Series, row: int, label: str, form: str, constraints: Constraints
) -> Model:
    """The model up to its `profit`, with the user's changes."""
    scenario = Scenario(*(values[row] for values in series))
    model = pyo.ConcreteModel()
    _add_data(model, problem, scenario, label)
    model.first_stage = pyo.ConstraintList()
    first_stage.add_prices(model, problem)
    first_stage.add_price_relations(model, problem)
    first_stage.add_whole_tariffs(
        model, problem, first_stage.contract_tables(problem) if form == COMPACT else []
    )
    first_stage.add_sizes(model, problem)
    _add_followers(model, problem, scenario, form)
    operation.add_battery_levels(model, problem)
    operation.add_battery_limits(model, problem)
    operation.add_connection(model, problem)
    operation.add_energy_balance(model, problem)
    operation.add_profit(model, problem)
    if constraints:
        _apply(constraints, model)
    return model


def settle(model: Model, problem: Problem, book: HedgeBook, scenario: int) -> None:
    """Complete `profit` with what leaves the operation alone: the hedges, and then tax."""
    first_stage.add_hedges(model, problem, book, scenario)
    operation.add_tax(model, problem)


def as_leaf(model: Model, tree: ScenarioTree, probability: float) -> Model:
    """Give a whole model its place in the tree of a case without futures."""
    decided = [model.takes_battery, model.pv_modules, *tariff_variables(model)]
    tree.attach(model, NOW, probability, lambda root: decided)
    return model


def tariff_variables(model: Model) -> list[Any]:
    """All that is decided before a year, but for the plant."""
    names = ("takes_level", "offers", "hedge_kw", "signs", "value_at_risk")
    return [each for each in map(model.component, names) if each is not None and len(each)]


def check_form(problem: Problem, form: str) -> None:
    """Strong duality describes a follower who solves an LP, and lets the leader settle ties."""
    for each, shifts in zip(problem.case.classes, problem.rules.shifting.shifts, strict=True):
        if shifts and form != COMPACT:
            raise InputError(
                f"{problem.case.path}: {each.key('tariff')}.shifting lets load move between "
                "periods, which the paper's follower cannot express. Use the decomposition, or "
                "--method extensive."
            )
    for each in problem.case.classes if form == SINGLE_LEVEL else []:
        for key, needed in (("choice", "hourly"), ("ties", "optimistic")):
            if (stated := getattr(each.tariff, key)) != needed:
                raise InputError(
                    f'{problem.case.path}: {each.key("tariff")}.{key} = "{stated}", but the '
                    f'single-level method can express only "{needed}". Use another method.'
                )


def _add_data(model: Model, problem: Problem, scenario: Scenario, label: str) -> None:
    """As plain lists and dicts, which a user's function may read too."""
    timeline = problem.timeline
    model.scenario, model.classes = label, [each.name for each in problem.case.classes]
    model.periods = pyo.RangeSet(0, len(timeline) - 1)
    days = np.split(np.arange(len(timeline)), np.flatnonzero(np.diff(timeline.day)) + 1)
    model.days = {name: day.tolist() for name, day in zip(timeline.day_labels, days, strict=True)}
    model.weight, model.hour = timeline.weight.tolist(), timeline.hour.tolist()
    model.period_hours = timeline.period_hours
    model.buy_price, model.sell_price = scenario.buy_price.tolist(), scenario.sell_price.tolist()
    model.supply_cost = scenario.supply_cost.tolist() or [0.0] * len(timeline)
    model.pv_yield = scenario.pv_yield.tolist()
    model.demand = dict(zip(model.classes, scenario.demand.tolist(), strict=True))


def _add_followers(model: Model, problem: Problem, scenario: Scenario, form: str) -> None:
    model.sales = pyo.Expression(model.classes, model.periods)
    model.revenue = pyo.Expression(model.classes)
    model.follower = pyo.Block(range(len(model.classes)))
    for follower in followers.followers_in(problem, scenario):
        by_contract = problem.rules.followers.by_contract[follower.position]
        compact = followers.add_contract_response if by_contract else followers.add_hourly_response
        add = {
            COMPACT: add_shifting_response
            if problem.rules.shifting.shifts[follower.position]
            else compact,
            SINGLE_LEVEL: followers.add_strong_duality,
            HIGH_POINT: followers.add_relaxed_response,
        }[form]
        add(model, model.follower[follower.position], follower, problem)


def _apply(constraints: Callable[[Any], object], model: Model) -> None:
    name = getattr(constraints, "__name__", "constraints")
    try:
        constraints(model)
    except Exception as error:
        code = getattr(constraints, "__code__", None)
        cause = describe_fault(error, code and code.co_filename)
        raise InputError(f"{name}() failed on scenario {model.scenario}: {cause}") from error
    if next(model.component_data_objects(pyo.Objective), None) is not None:
        raise InputError(f"{name}() adds an objective. Charge a cost with: model.profit -= cost")
