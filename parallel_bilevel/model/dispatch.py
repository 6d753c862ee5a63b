"""The hourly dispatch that earns a scenario's profit, recovered from the value of stored energy."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..scenarios.series import Series
from .battery import value_storage
from .compiled import kernel, step
from .follower import post_tariff, respond
from .period_cost import fill_curve, fill_merit_order, level_change
from .problem import Followers, Periods, Storage
from .workspace import Curve, Workspace


class Dispatch(NamedTuple):
    """kWh by [scenario, period]; `sales` by [scenario, class, period]."""

    sales: Floats
    pv: Floats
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
    prices: Floats,
    pv_kwp: float,
    size: float,
    periods: Periods,
    followers: Followers,
    storage: Storage,
    work: Workspace,
    reach: Reach,
    dispatch: Dispatch,
) -> None:
    post_tariff(prices, periods, work.response)
    for scenario in range(len(series.demand)):
        respond(series, scenario, pv_kwp, periods, followers, work.response)
        if size > 0:
            value_storage(series, scenario, size, periods, storage, work)
            for cycle in range(len(periods.cycle_starts) - 1):
                start, end = periods.cycle_starts[cycle], periods.cycle_starts[cycle + 1]
                _find_reach(series, scenario, start, end, size, periods, storage, work, reach)
                _run_battery(series, scenario, start, end, size, periods, storage, work, reach, dispatch)
        for t in range(len(periods.weight)):
            dispatch.pv[scenario, t] = pv_kwp * series.pv_yield[scenario, t]
            _balance_meter(series, scenario, t, followers, work, dispatch)


@step
def _find_reach(
    series: Series,
    scenario: int,
    start: int,
    end: int,
    size: float,
    periods: Periods,
    storage: Storage,
    work: Workspace,
    reach: Reach,
) -> None:
    """Complementary slackness, followed forward.

    A piece cheaper than the stored value is used in full, and a dearer one not at all. Where the
    value is about to fall the battery is empty, and where it is about to rise it is full.
    """
    full = size * storage.usable
    least = most = 0.0
    for t in range(start, end):
        steps = fill_merit_order(series, scenario, t, work.response, work.merit_order)
        pieces = fill_curve(work.merit_order, steps, periods.weight[t], size, storage, work.curve)
        value = work.stored_value[t]
        cheaper = no_dearer = 0
        for piece in range(pieces):
            cheaper += work.curve.slope[piece] < value
            no_dearer += work.curve.slope[piece] <= value
        reach.least_change[t] = level_change(work.curve, cheaper, storage)
        reach.most_change[t] = level_change(work.curve, no_dearer, storage)
        least = min(max(least + reach.least_change[t], 0.0), full)
        most = min(max(most + reach.most_change[t], 0.0), full)
        if t + 1 == end or work.stored_value[t + 1] < value:
            least = most = 0.0
        elif work.stored_value[t + 1] > value:
            least = most = full
        reach.least[t], reach.most[t] = least, most


@step
def _run_battery(
    series: Series,
    scenario: int,
    start: int,
    end: int,
    size: float,
    periods: Periods,
    storage: Storage,
    work: Workspace,
    reach: Reach,
    dispatch: Dispatch,
) -> None:
    """Walk back through the reach, moving the charge as little as it allows."""
    after = 0.0
    for t in range(end - 1, start - 1, -1):
        before = after - min(max(0.0, reach.least_change[t]), reach.most_change[t])
        before = min(max(before, reach.least[t - 1]), reach.most[t - 1]) if t > start else 0.0
        steps = fill_merit_order(series, scenario, t, work.response, work.merit_order)
        pieces = fill_curve(work.merit_order, steps, periods.weight[t], size, storage, work.curve)
        flows = _flows_at(after - before, work.curve, pieces, storage)
        dispatch.charge[scenario, t], dispatch.discharge[scenario, t] = flows
        dispatch.level[scenario, t] = size * storage.min_level + after
        after = before


@step
def _flows_at(change: float, curve: Curve, pieces: int, storage: Storage) -> tuple[float, float]:
    """The charging and discharging at which the curve makes this change of level."""
    for piece in range(pieces):
        left, right = level_change(curve, piece, storage), level_change(curve, piece + 1, storage)
        if change < right:
            part = max(change - left, 0.0) / (right - left) if right > left else 0.0
            return (
                curve.charge[piece] + part * (curve.charge[piece + 1] - curve.charge[piece]),
                curve.discharge[piece] + part * (curve.discharge[piece + 1] - curve.discharge[piece]),
            )
    return curve.charge[pieces], curve.discharge[pieces]


@step
def _balance_meter(
    series: Series, scenario: int, t: int, followers: Followers, work: Workspace, dispatch: Dispatch
) -> None:
    """Serve the tied customers who pay for their energy, dearest first, and trade the rest."""
    response = work.response
    classes = response.tied.shape[0]
    flow = dispatch.charge[scenario, t] - dispatch.discharge[scenario, t]
    need = response.net_load[t] + flow
    for customer in range(classes):
        lead = series.competitor_price[scenario, customer, t] - response.tariff[customer, t]
        if lead > followers.certain_above[customer]:
            dispatch.sales[scenario, customer, t] = series.demand[scenario, customer, t]
    for _ in range(classes if response.tied_total[t] > 0 else 0):
        customer = _dearest_tied(work, t)
        price, served = response.tariff[customer, t], response.tied[customer, t]
        if price < series.buy_price[scenario, t]:
            served = min(served, max(-need, 0.0)) if price >= series.sell_price[scenario, t] else 0.0
        dispatch.sales[scenario, customer, t] += served
        response.tied[customer, t] = 0.0
        need += served
    dispatch.bought[scenario, t], dispatch.exported[scenario, t] = max(need, 0.0), max(-need, 0.0)


@step
def _dearest_tied(work: Workspace, t: int) -> int:
    tied, tariff = work.response.tied, work.response.tariff
    best = 0
    for customer in range(1, tied.shape[0]):
        if tied[customer, t] > 0 and (tied[best, t] == 0 or tariff[customer, t] > tariff[best, t]):
            best = customer
    return best
