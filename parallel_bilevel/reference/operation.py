"""What the retailer does once it knows the scenario, and what that earns."""

import math
from itertools import pairwise

import pyomo.environ as pyo

from ..model.investment import yearly_cost
from ..model.problem import Problem
from ..model.tax import kept_share
from .first_stage import Model

PERCENTAGES = (-100.0, 100.0)


def add_battery_levels(model: Model, problem: Problem) -> None:
    """(6)-(9): each cycle starts and ends at the minimum level."""
    storage = problem.rules.storage
    model.charge = pyo.Var(model.periods, within=pyo.NonNegativeReals)
    model.discharge = pyo.Var(model.periods, within=pyo.NonNegativeReals)
    model.level = pyo.Var(model.periods, within=pyo.NonNegativeReals)
    model.level_follows = pyo.ConstraintList()
    empty = storage.min_level * model.working_kwh
    for start, end in pairwise(problem.rules.cycle_starts.tolist()):
        for t in range(start, end):
            before = empty if t == start else model.level[t - 1]
            stored = storage.charge_efficiency * model.charge[t]
            drawn = model.discharge[t] / storage.discharge_efficiency
            model.level_follows.add(model.level[t] == before + stored - drawn)
        model.level_follows.add(model.level[end - 1] == empty)


def add_battery_limits(model: Model, problem: Problem) -> None:
    """(10)-(12): the range of the level, and the rates at the meter."""
    storage = problem.rules.storage
    model.battery_limits = pyo.ConstraintList()
    for t in model.periods:
        model.battery_limits.add(model.level[t] >= storage.min_level * model.working_kwh)
        model.battery_limits.add(
            model.level[t] <= problem.case.battery.max_level * model.working_kwh
        )
        model.battery_limits.add(model.charge[t] <= storage.max_charge * model.working_kwh)
        model.battery_limits.add(model.discharge[t] <= storage.max_discharge * model.working_kwh)


def add_connection(model: Model, problem: Problem) -> None:
    """Trade with the market within the grid's limits, and PV that may be curtailed."""
    curtail, export_limit, import_limit, _ = problem.rules.connection
    model.bought = pyo.Var(model.periods, within=pyo.NonNegativeReals)
    model.exported = pyo.Var(model.periods, bounds=(0, export_limit))
    model.curtailed = pyo.Var(model.periods, bounds=(0, None if curtail else 0))
    model.excess = pyo.Var(model.periods, bounds=(0, None if import_limit < math.inf else 0))
    model.pv = pyo.Expression(model.periods)
    model.connection_limits = pyo.ConstraintList()
    for t in model.periods:
        model.pv[t] = model.pv_yield[t] * model.working_kwp - model.curtailed[t]
        if curtail:
            model.connection_limits.add(model.pv[t] >= 0)
        if import_limit < math.inf:
            model.connection_limits.add(model.bought[t] - model.excess[t] <= import_limit)


def add_energy_balance(model: Model, problem: Problem) -> None:
    """(13): what is bought, made and discharged is sold, exported or charged."""
    model.balance = pyo.Constraint(model.periods)
    for t in model.periods:
        supply = model.bought[t] + model.pv[t] + model.discharge[t]
        sales = sum(model.sales[name, t] for name in model.classes)
        model.balance[t] = supply == sales + model.exported[t] + model.charge[t]


def add_profit(model: Model, problem: Problem) -> None:
    """(14) and the costs: the year's profit."""
    wear, excess_price = problem.rules.storage.wear_cost, problem.rules.connection.excess_price
    trade = sum(
        model.weight[t]
        * (
            model.sell_price[t] * model.exported[t]
            - model.buy_price[t] * model.bought[t]
            - excess_price * model.excess[t]
            - wear * (model.charge[t] + model.discharge[t])
        )
        for t in model.periods
    )
    supply_costs = sum(
        model.weight[t] * model.supply_cost[t] * model.sales[name, t]
        for t in model.periods
        if model.supply_cost[t]
        for name in model.classes
    )
    revenue = sum(model.revenue.values())
    model.profit = pyo.Expression(expr=revenue + trade - supply_costs - model.plant_cost)


def add_tax(model: Model, problem: Problem) -> None:
    """On the whole profit, with the hedges and the user's own costs."""
    kept, plant = kept_share(problem.case), problem.plant
    if kept < 1:
        # So far the profit is after the annuity, which the tax office does not allow.
        batteries, module = yearly_cost(problem.case)
        after_tax = dict(zip(problem.case.battery.prices, batteries.tolist(), strict=True))
        surcharge = (module - kept * plant.annuity(1, 0)) * model.pv_modules
        for option, size in enumerate(plant.battery_kwh):
            extra = after_tax[size] - kept * plant.annuity(0, size)
            surcharge += extra * model.takes_battery[option]
        model.profit = kept * model.profit.expr - surcharge


def add_cvar(
    model: Model, tail_mass: float, mean_weight: float, limit: float | None = None
) -> None:
    """(15), (16): the expectation of this objective is the CVaR, blended with the mean.

    With a `limit` on any profit's size, the variable `value_at_risk` is a percentage of that limit.
    A method that squares it, as progressive hedging does, then meets no huge numbers.
    """
    # Revenue is linear in the first stage, but differs by scenario. Written into the objective,
    # mpi-sppy's L-shaped method would take the first scenario's for that of all.
    cvar = model.earned = pyo.Var()
    model.earns_profit = pyo.Constraint(expr=model.earned == model.profit)
    if tail_mass < 1:
        model.value_at_risk = pyo.Var(bounds=PERCENTAGES if limit else None)
        threshold = (limit / 100 if limit else 1) * model.value_at_risk
        model.shortfall = pyo.Var(within=pyo.NonNegativeReals)
        model.in_tail = pyo.Constraint(expr=model.shortfall >= threshold - model.earned)
        cvar = threshold - model.shortfall / tail_mass
    blend = (1 - mean_weight) * cvar + mean_weight * model.earned
    model.objective = pyo.Objective(expr=blend, sense=pyo.maximize)
