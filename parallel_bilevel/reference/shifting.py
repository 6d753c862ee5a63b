"""The follower who shifts load, solved by inspection under each whole tariff."""

from collections import defaultdict

import numpy as np
import pyomo.environ as pyo

from ..arrays import Floats
from ..model.problem import Problem
from ..model.shifting import Shifting
from .first_stage import Model
from .followers import Follower


def add_shifting_response(
    model: Model, part: pyo.Block, follower: Follower, problem: Problem
) -> None:
    """Tariffs that lead to the same load share a variable: the share that stays with that load."""
    menu, rules, weight = problem.menu, problem.rules, problem.timeline.weight
    blocks = menu.blocks_of_class[follower.position]
    group, listed = menu.group_of(blocks.start), menu.listed(blocks)
    charge, rival_charge, cost_to_serve = rules.followers.standing[follower.position]
    rival_prices = np.array(follower.competitor_price)
    load, bother = _shifted(rival_prices, follower, rules.shifting, weight)
    rival_bill = rival_charge + (weight * load) @ rival_prices + bother
    at_lowest = np.array([prices[0] for prices in follower.prices])
    block = np.subtract(follower.block, blocks.start)
    table, staying, revenues = menu.tables[blocks], defaultdict(list), []
    for option in np.flatnonzero(listed.allowed).tolist():
        levels = np.array(np.unravel_index(option, listed.shape))
        prices = at_lowest + (table.prices_at(levels) - table.prices_at(0 * levels))[block]
        load, bother = _shifted(prices, follower, rules.shifting, weight)
        bill = charge + (weight * load) @ prices
        if share := sum(
            share
            for share, margin in rules.followers.segments[follower.position].tolist()
            if bill + bother <= rival_bill + abs(rival_bill) * margin
        ):
            stays = float(share) * model.offers[group, option]
            staying[tuple(load.tolist())].append(stays)
            revenues.append(float(bill - cost_to_serve) * stays)
    part.share, part.share_staying = pyo.Var(range(len(staying))), pyo.ConstraintList()
    for pattern, shares in enumerate(staying.values()):
        part.share_staying.add(part.share[pattern] == sum(shares))
    for t in model.periods:
        sales = (loads[t] * part.share[pattern] for pattern, loads in enumerate(staying))
        model.sales[follower.name, t] = sum(sales)
    model.revenue[follower.name] = sum(revenues)


def _shifted(
    prices: Floats, follower: Follower, shifting: Shifting, weight: Floats
) -> tuple[Floats, float]:
    """The load by period, and the year's bother."""
    demand, starts = np.array(follower.demand), shifting.day_starts

    def by_day(reduction: np.ufunc, values: Floats) -> Floats:
        return np.repeat(reduction.reduceat(values, starts[:-1]), np.diff(starts))

    load, bother = demand.copy(), 0.0
    parts = zip(shifting.parts[follower.position], shifting.room[follower.position], strict=True)
    for (share, min_saving), room in parts:
        if share:
            saving = prices - by_day(np.minimum, np.where(room, prices, np.inf))
            moved = np.where(saving > min_saving + shifting.tolerance, share * demand, 0.0)
            cheapest = np.where(saving <= shifting.tolerance, room, 0.0)
            load += cheapest * by_day(np.add, moved) / by_day(np.add, cheapest) - moved
            bother += min_saving * float(weight @ moved)
    return load, bother
