"""The lower level, in three forms. Each sets a class's `sales` by period, and its `revenue`."""

from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from ..arrays import Floats
from ..model.problem import Problem
from ..model.workspace import Scenario
from .first_stage import Model


class Follower(NamedTuple):
    """One class in one scenario. Lists are by period."""

    position: int
    name: str
    block: list[int]
    demand: list[float]
    competitor_price: list[float]
    prices: list[Floats]  # what a kWh would cost at each level of the period's block


def followers_in(problem: Problem, scenario: Scenario) -> list[Follower]:
    followers, rules = [], problem.rules.followers
    for position, each in enumerate(problem.case.classes):
        blocks = rules.block[position].tolist()
        index = scenario.spot_price if each.tariff.indexed else np.zeros(len(blocks))
        prices = [
            problem.menu.levels[block] + spot for block, spot in zip(blocks, index, strict=True)
        ]
        inputs = scenario.demand[position].tolist(), scenario.competitor_price[position].tolist()
        followers.append(Follower(position, each.name, blocks, *inputs, prices))
    return followers


def add_hourly_response(
    model: Model, part: pyo.Block, follower: Follower, problem: Problem
) -> None:
    """(17)-(19) solved by inspection: at each level it is known who stays. No big-M is needed."""
    rules = problem.rules.followers
    part.tied_sales = pyo.Var(model.periods, within=pyo.NonNegativeReals, dense=False)
    part.only_at_a_tie = pyo.ConstraintList()
    revenues = []
    for t in model.periods:
        demand, prices = follower.demand[t], follower.prices[t]
        lead = follower.competitor_price[t] - prices
        certain = lead > rules.certain_above[follower.position]
        tied = (lead > rules.possible_above[follower.position]) & ~certain
        sales = {}
        for level in np.flatnonzero(certain | tied).tolist():
            sales[level] = demand * model.takes_level[follower.block[t], level]
            if tied[level]:
                part.only_at_a_tie.add(part.tied_sales[t] <= sales[level])
                sales[level] = part.tied_sales[t]
        model.sales[follower.name, t] = sum(sales.values())
        revenues += [model.weight[t] * float(prices[level]) * sold for level, sold in sales.items()]
    model.revenue[follower.name] = sum(revenues)


def add_contract_response(
    model: Model, part: pyo.Block, follower: Follower, problem: Problem
) -> None:
    """Under each whole tariff, a segment stays for the year if it tolerates the bill."""
    menu = problem.menu
    blocks = menu.blocks_of_class[follower.position]
    group, energy = menu.group_of(blocks.start), np.multiply(model.weight, follower.demand)
    by_level = {block: np.zeros(len(menu.levels[block])) for block in blocks}
    for t in model.periods:
        by_level[follower.block[t]] += energy[t] * follower.prices[t]
    charge, rival_charge, cost_to_serve = problem.rules.followers.standing[follower.position]
    bills = charge + np.ravel(sum(np.ix_(*by_level.values())))
    rival_bill = rival_charge + energy @ follower.competitor_price
    shares = np.zeros(len(bills)) + sum(
        np.where(bills <= rival_bill + abs(rival_bill) * margin, share, 0.0)
        for share, margin in problem.rules.followers.segments[follower.position]
    )
    options = np.flatnonzero(menu.listed(blocks).allowed & (shares > 0)).tolist()
    staying = {option: float(shares[option]) * model.offers[group, option] for option in options}
    part.share = pyo.Var()
    part.share_staying = pyo.Constraint(expr=part.share == sum(staying.values()))
    for t in model.periods:
        model.sales[follower.name, t] = follower.demand[t] * part.share
    model.revenue[follower.name] = sum(
        float(bills[option] - cost_to_serve) * staying[option] for option in options
    )


def add_free_purchases(model: Model, part: pyo.Block, follower: Follower, problem: Problem) -> None:
    """(18), (19), (25)-(27): any split of the demand, and what it pays the retailer.

    The big-M of each period is its demand.
    """
    part.from_retailer = pyo.Var(model.periods, within=pyo.NonNegativeReals)
    part.from_competitor = pyo.Var(model.periods, within=pyo.NonNegativeReals)
    pairs = [(t, level) for t in model.periods for level in range(1, len(follower.prices[t]))]
    part.at_level = pyo.Var(pairs, within=pyo.NonNegativeReals)  # takes_level times from_retailer
    part.demand_met, part.products = pyo.ConstraintList(), pyo.ConstraintList()
    part.paid = pyo.Expression(model.periods)
    for t in model.periods:
        bought, big_m, (base, *higher) = (
            part.from_retailer[t],
            follower.demand[t],
            follower.prices[t].tolist(),
        )
        part.demand_met.add(bought + part.from_competitor[t] == follower.demand[t])
        spreads = []
        for level, price in enumerate(higher, start=1):
            product, taken = part.at_level[t, level], model.takes_level[follower.block[t], level]
            part.products.add(product <= bought)
            part.products.add(product >= bought + big_m * (taken - 1))
            part.products.add(product <= big_m * taken)
            spreads.append((price - base) * product)
        part.paid[t] = base * bought + sum(spreads)
        model.sales[follower.name, t] = bought
    model.revenue[follower.name] = sum(model.weight[t] * part.paid[t] for t in model.periods)


def add_relaxed_response(
    model: Model, part: pyo.Block, follower: Follower, problem: Problem
) -> None:
    """(30), the high-point relaxation. Its last rows cut off no solution, and only speed it up."""
    add_free_purchases(model, part, follower, problem)
    charge, _, cost_to_serve = problem.rules.followers.standing[follower.position].tolist()
    if charge > cost_to_serve:  # at best, every head stays
        model.revenue[follower.name] = model.revenue[follower.name].expr + charge - cost_to_serve
    part.one_level = pyo.ConstraintList()
    for t in model.periods:
        if higher := [part.at_level[t, level] for level in range(1, len(follower.prices[t]))]:
            lowest = follower.demand[t] * model.takes_level[follower.block[t], 0]
            part.one_level.add(sum(higher) <= part.from_retailer[t])
            part.one_level.add(part.from_retailer[t] <= sum(higher) + lowest)


def add_strong_duality(model: Model, part: pyo.Block, follower: Follower, problem: Problem) -> None:
    """(20)-(24): each day's bill equals its dual bound, which only the cheapest purchases do."""
    add_free_purchases(model, part, follower, problem)
    # (22). Demand is met exactly, so the dual is free and negative prices need no care.
    part.dual = pyo.Var(model.periods, bounds=lambda _, t: (None, follower.competitor_price[t]))
    part.dual_feasible, part.strong_duality = pyo.ConstraintList(), pyo.ConstraintList()
    for t in model.periods:
        taken = (
            model.takes_level[follower.block[t], level] for level in range(len(follower.prices[t]))
        )
        price = sum(
            each * one for each, one in zip(follower.prices[t].tolist(), taken, strict=True)
        )
        part.dual_feasible.add(part.dual[t] <= price)
    for day in model.days.values():
        bill = sum(
            part.paid[t] + follower.competitor_price[t] * part.from_competitor[t] for t in day
        )
        part.strong_duality.add(bill == sum(follower.demand[t] * part.dual[t] for t in day))
