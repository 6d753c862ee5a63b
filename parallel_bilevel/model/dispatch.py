"""The hourly dispatch that earns a scenario's profit, recovered from the value of stored energy."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..scenarios.series import Series
from .battery import value_storage
from .compiled import kernel, rare_step, step
from .duals import Operation
from .follower import load_of, post_tariff, respond, staying_share
from .merit_order import (
    LIMITED_EXPORT,
    LIMITED_IMPORT,
    UNCURTAILED_PV,
    list_steps,
    meet_at_meter,
    price_range,
)
from .period_cost import fill_curve, level_change, plain_pieces
from .rules import Rules
from .workspace import Scenario, Workspace, scenario_at


class Dispatch(NamedTuple):
    """kWh by [scenario, period]; `sales` by [scenario, class, period]."""

    sales: Floats
    pv: Floats  # after curtailment
    curtailed: Floats
    bought: Floats
    exported: Floats
    charge: Floats  # at the meter, as is `discharge`
    discharge: Floats
    level: Floats  # at the period's end


class Reach(NamedTuple):
    """By period, the optimal range of the change of charge, and of the usable charge after it."""

    least_change: Floats
    most_change: Floats
    least: Floats
    most: Floats


def empty_dispatch(scenarios: int, classes: int, periods: int) -> Dispatch:
    others = np.zeros((len(Dispatch._fields) - 1, scenarios, periods))
    return Dispatch(np.zeros((scenarios, classes, periods)), *others)


@kernel
def fill_dispatch(
    series: Series,
    operation: Operation,
    rules: Rules,
    work: Workspace,
    reach: Reach,
    dispatch: Dispatch,
) -> None:
    prices, pv_kwp, size, _ = operation
    post_tariff(prices, rules.followers, work.response)
    for row in range(len(series.demand)):
        scenario, flows = scenario_at(series, row), _dispatch_at(dispatch, row)
        respond(scenario, prices, rules, work.response)
        meet_at_meter(scenario, pv_kwp, size, rules, work)
        if size > 0:
            value_storage(scenario, size, rules, work)
            for cycle in range(len(rules.cycle_starts) - 1):
                periods = range(rules.cycle_starts[cycle], rules.cycle_starts[cycle + 1])
                _find_reach(scenario, periods, size, rules, work, reach)
                _run_battery(scenario, periods, size, rules, work, reach, flows)
        _record_certain_sales(scenario, prices, rules, work, flows)
        for t in range(len(rules.weight)):
            flows.pv[t] = work.response.pv[t]
            need = work.response.load[t] - flows.pv[t] + flows.charge[t] - flows.discharge[t]
            if not work.plain[t]:
                need = _follow_merit_order(scenario, t, need, rules, work, flows)
            flows.bought[t], flows.exported[t] = max(need, 0.0), max(-need, 0.0)


@step
def _dispatch_at(dispatch: Dispatch, row: int) -> Dispatch:
    sales, pv, curtailed, bought, exported, charge, discharge, level = dispatch
    return Dispatch(
        sales[row],
        pv[row],
        curtailed[row],
        bought[row],
        exported[row],
        charge[row],
        discharge[row],
        level[row],
    )


@step
def _find_reach(
    scenario: Scenario, periods: range, size: float, rules: Rules, work: Workspace, reach: Reach
) -> None:
    """Follow complementary slackness forward.

    Where the stored value is about to fall the battery is empty, and where it is about to rise
    it is full.
    """
    full = size * rules.storage.usable
    least = most = 0.0
    for t in periods:
        if work.plain[t]:
            least_change, most_change = _plain_changes(scenario, t, size, rules, work)
        else:
            least_change, most_change = _curve_changes(scenario, t, size, rules, work)
        least = min(max(least + least_change, 0.0), full)
        most = min(max(most + most_change, 0.0), full)
        if t + 1 == periods.stop or work.stored_value[t + 1] < work.stored_value[t]:
            least = most = 0.0
        elif work.stored_value[t + 1] > work.stored_value[t]:
            least = most = full
        reach.least_change[t], reach.most_change[t] = least_change, most_change
        reach.least[t], reach.most[t] = least, most


@step
def _plain_changes(
    scenario: Scenario, t: int, size: float, rules: Rules, work: Workspace
) -> tuple[float, float]:
    """A chance that beats the stored value is taken in full, and one that equals it at will."""
    pieces, value = plain_pieces(scenario, t, size, rules, work.response), work.stored_value[t]
    least = most = 0.0
    for slope, length in pieces[:2]:
        least -= length * (slope >= value)
        most -= length * (slope > value)
    for slope, length in pieces[2:]:
        least += length * (slope < value)
        most += length * (slope <= value)
    return least, most


@rare_step
def _curve_changes(
    scenario: Scenario, t: int, size: float, rules: Rules, work: Workspace
) -> tuple[float, float]:
    curve, value = work.curve, work.stored_value[t]
    cheaper = no_dearer = 0
    for piece in range(fill_curve(scenario, t, size, rules, work)):
        cheaper += curve.slope[piece] < value
        no_dearer += curve.slope[piece] <= value
    return level_change(curve, cheaper, rules.storage), level_change(
        curve, no_dearer, rules.storage
    )


@step
def _run_battery(
    scenario: Scenario,
    periods: range,
    size: float,
    rules: Rules,
    work: Workspace,
    reach: Reach,
    flows: Dispatch,
) -> None:
    """Walk back through the reach, moving the charge as little as it allows."""
    storage, after = rules.storage, 0.0
    for t in range(periods.stop - 1, periods.start - 1, -1):
        before = 0.0
        if t > periods.start:
            before = after - min(max(0.0, reach.least_change[t]), reach.most_change[t])
            before = min(max(before, reach.least[t - 1]), reach.most[t - 1])
        change = after - before
        if work.plain[t]:
            flows.charge[t] = max(change, 0.0) / storage.charge_efficiency
            flows.discharge[t] = max(-change, 0.0) * storage.discharge_efficiency
        else:
            flows.charge[t], flows.discharge[t] = _flows_at(change, scenario, t, size, rules, work)
        flows.level[t] = size * storage.min_level + after
        after = before


@rare_step
def _flows_at(
    change: float, scenario: Scenario, t: int, size: float, rules: Rules, work: Workspace
) -> tuple[float, float]:
    """The charging and discharging at which the period's curve makes this change of level."""
    curve, storage = work.curve, rules.storage
    charge, discharge = curve.charge, curve.discharge
    pieces = fill_curve(scenario, t, size, rules, work)
    for piece in range(pieces):
        left, right = level_change(curve, piece, storage), level_change(curve, piece + 1, storage)
        if change < right:
            part = max(change - left, 0.0) / (right - left) if right > left else 0.0
            return (
                charge[piece] + part * (charge[piece + 1] - charge[piece]),
                discharge[piece] + part * (discharge[piece + 1] - discharge[piece]),
            )
    return charge[pieces], discharge[pieces]


@step
def _record_certain_sales(
    scenario: Scenario, prices: Floats, rules: Rules, work: Workspace, flows: Dispatch
) -> None:
    followers, response = rules.followers, work.response
    for customer in range(len(scenario.demand)):
        share, lead_needed = 1.0, followers.certain_above[customer]
        if followers.by_contract[customer]:
            share, lead_needed = (
                staying_share(scenario, customer, prices, rules, response),
                -math.inf,
            )
        demand = load_of(scenario, customer, rules, response)
        for t in range(len(rules.weight)):
            lead = scenario.competitor_price[customer, t] - response.tariff[customer, t]
            flows.sales[customer, t] = share * demand[t] * (lead > lead_needed)


@rare_step
def _follow_merit_order(
    scenario: Scenario, t: int, need: float, rules: Rules, work: Workspace, flows: Dispatch
) -> float:
    """Cover the need from the cheapest steps. Returns what is bought, less what is exported."""
    order = work.merit_order
    floor, ceiling = price_range(scenario, t, rules.connection)
    end = list_steps(scenario, t, rules.connection, work)
    lacking = need  # before any step is taken: all tied sales made, all PV shed, exports at most
    for index in range(1, end):
        lacking += order.width[index] * (order.source[index] != LIMITED_IMPORT)
    for index in range(1, end):
        price, width, source = order.price[index], order.width[index], order.source[index]
        taken = min(max(lacking, 0.0), width) if price < ceiling else 0.0
        if price < floor or (source == UNCURTAILED_PV and price == floor):
            taken = width
        lacking -= taken
        if source == UNCURTAILED_PV:
            flows.pv[t], flows.curtailed[t] = taken, width - taken
        elif source not in (LIMITED_EXPORT, LIMITED_IMPORT):
            flows.sales[source, t] += width - taken
        need += (width - taken) * (source >= UNCURTAILED_PV)
    return need
