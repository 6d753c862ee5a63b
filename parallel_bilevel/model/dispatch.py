"""The hourly dispatch that earns a scenario's profit, recovered from the value of stored energy."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiling.marks import kernel, step
from ..compiling.records import record, row_of
from ..scenarios.series import Series
from .battery import Position, value_storage
from .duals import Operation
from .follower import load_of, post_tariff, respond, staying_share
from .merit_order import (
    LIMITED_EXPORT,
    LIMITED_IMPORT,
    UNCURTAILED_PV,
    is_all_plain,
    list_steps,
    meet_at_meter,
    price_range,
)
from .period_cost import fill_curve, level_change, widest_changes
from .rules import Rules
from .workspace import Scenario, Workspace, Workspaces, scenario_at


@record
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


@record
class Reach(NamedTuple):
    """By period, the optimal range of the change of charge, and of the usable charge before it."""

    least_change: Floats
    most_change: Floats
    least: Floats
    most: Floats


def empty_dispatch(scenarios: int, classes: int, periods: int) -> Dispatch:
    others = np.empty((len(Dispatch._fields) - 1, scenarios, periods))
    return Dispatch(np.empty((scenarios, classes, periods)), *others)


dispatch_at: Callable[[Dispatch, int], Dispatch] = row_of


@kernel
def fill_dispatch(
    series: Series,
    rows: Ints,
    operation: Operation,
    rules: Rules,
    works: Workspaces,
    reach: Reach,
    dispatch: Dispatch,
) -> None:
    prices, size = operation.prices, operation.battery_kwh
    for lane in range(len(works)):
        post_tariff(prices, rules.followers, works[lane].response)
    for start in range(0, len(rows), len(works)):
        group = rows[start : start + len(works)]
        for lane in range(len(group)):
            scenario, work = scenario_at(series, group[lane]), works[lane]
            respond(scenario, prices, rules, work.response)
            meet_at_meter(scenario, operation.pv_kwp, size, rules, work)
        if size > 0:
            value_storage(series, group, size, rules, works)
        for lane in range(len(group)):
            scenario, work = scenario_at(series, group[lane]), works[lane]
            flows = dispatch_at(dispatch, start + lane)
            if size > 0:
                _find_changes(scenario, size, rules, work, reach)
                _run_battery(scenario, size, rules, work, reach, flows)
            else:
                for t in range(len(rules.weight)):
                    flows.charge[t] = flows.discharge[t] = flows.level[t] = 0.0
            _record_certain_sales(scenario, prices, rules, work, flows)
            _trade(scenario, rules, work, flows)


@step
def _find_changes(
    scenario: Scenario, size: float, rules: Rules, work: Workspace, reach: Reach
) -> None:
    """A piece that is cheaper than the stored value is taken in full, and an equal one at will."""
    offers, (lowest, highest) = work.offers, widest_changes(size, rules.storage)
    for t in range(len(rules.weight)):
        value, low, middle, high = (
            work.stored_value[t],
            offers.low[t],
            offers.middle[t],
            offers.high[t],
        )
        after_low, after_middle = offers.after_low[t], offers.after_middle[t]
        least = after_low if low < value else lowest
        least = after_middle if middle < value else least
        most = after_low if low <= value else lowest
        most = after_middle if middle <= value else most
        reach.least_change[t] = highest if high < value else least
        reach.most_change[t] = highest if high <= value else most
    for t in range(0 if is_all_plain(work) else len(rules.weight)):
        if not work.plain[t]:
            changes = _curve_changes(scenario, t, size, rules, work)
            reach.least_change[t], reach.most_change[t] = changes


@step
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
    scenario: Scenario, size: float, rules: Rules, work: Workspace, reach: Reach, flows: Dispatch
) -> None:
    storage, level, change = rules.storage, flows.level, flows.charge
    for cycle in range(len(rules.cycle_starts) - 1):
        start, end = rules.cycle_starts[cycle], rules.cycle_starts[cycle + 1]
        _find_reach(start, end, size * storage.usable, work.stored_value, reach)
        after = 0.0
        for before_end in range(end - start):  # moving the charge as little as the reach allows
            t = Position(end - 1 - before_end)
            before = after - min(max(0.0, reach.least_change[t]), reach.most_change[t])
            before = min(max(before, reach.least[t]), reach.most[t])
            level[t], change[t], after = size * storage.min_level + after, after - before, before
    for t in range(0 if is_all_plain(work) else len(change)):
        if not work.plain[t]:
            flows.charge[t], flows.discharge[t] = _flows_at(
                change[t], scenario, t, size, rules, work
            )
    for t in range(len(change)):
        is_plain, charge, discharge = work.plain[t], change[t], flows.discharge[t]
        flows.charge[t] = max(charge, 0.0) / storage.charge_efficiency if is_plain else charge
        drawn = max(-charge, 0.0) * storage.discharge_efficiency
        flows.discharge[t] = drawn if is_plain else discharge


@step
def _find_reach(start: int, end: int, full: float, stored_value: Floats, reach: Reach) -> None:
    """Follow complementary slackness forward.

    Where the stored value is about to fall the battery is empty, and where it is about to rise
    it is full.
    """
    least_before, most_before, one = reach.least, reach.most, Position(1)
    for t in range(Position(start), Position(end - 1)):  # first the limits that this sets
        now, then = stored_value[t], stored_value[t + one]
        least_before[t + one] = full if then > now else 0.0
        most_before[t + one] = 0.0 if then < now else full
    least_before[start] = most_before[start] = least = most = 0.0
    for t in range(Position(start), Position(end - 1)):
        floor, ceiling = least_before[t + one], most_before[t + one]
        least = min(max(least + reach.least_change[t], floor), ceiling)
        most = min(max(most + reach.most_change[t], floor), ceiling)
        least_before[t + one], most_before[t + one] = least, most


@step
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
        if rules.has_contracts and followers.by_contract[customer]:
            share = staying_share(scenario, customer, prices, rules, response)
            lead_needed = -math.inf
        demand, sales = load_of(scenario, customer, rules, response), flows.sales[customer]
        rival, tariff = scenario.competitor_price[customer], response.tariff[customer]
        for t in range(len(sales)):
            sold = share * demand[t]
            sales[t] = sold if rival[t] - tariff[t] > lead_needed else 0.0


@step
def _trade(scenario: Scenario, rules: Rules, work: Workspace, flows: Dispatch) -> None:
    need = flows.bought
    for t in range(len(need)):
        flows.pv[t], flows.curtailed[t] = work.response.pv[t], 0.0
    for t in range(len(need)):
        need[t] = work.response.load[t] - flows.pv[t] + flows.charge[t] - flows.discharge[t]
    for t in range(0 if is_all_plain(work) else len(need)):
        if not work.plain[t]:
            need[t] = _follow_merit_order(scenario, t, need[t], rules, work, flows)
    for t in range(len(need)):
        flows.bought[t], flows.exported[t] = max(need[t], 0.0), max(-need[t], 0.0)


@step
def _follow_merit_order(
    scenario: Scenario, t: int, need: float, rules: Rules, work: Workspace, flows: Dispatch
) -> float:
    """Cover the need from the cheapest steps. Returns what is bought, less what is exported."""
    order = work.merit_order
    floor, ceiling = price_range(scenario, t, rules.connection)
    end = list_steps(scenario, t, rules.connection, work)
    lacking = need  # before any step is taken: all tied sales made, all PV shed, exports at most
    for index in range(1, end):
        if order.source[index] != LIMITED_IMPORT:
            lacking += order.width[index]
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
        if source >= UNCURTAILED_PV:
            need += width - taken
    return need
