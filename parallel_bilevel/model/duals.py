"""Each scenario's profit, from the duals of its recourse.

Any value of stored energy, with any energy value between the selling and the buying price, is
feasible in the dual. So every cut is valid by construction, and with the values found in
`battery.py` it is tight: the dual objective is then the profit.
"""

import math
from typing import NamedTuple

from ..arrays import Floats, Ints
from ..scenarios.series import Series
from .battery import VANISHING_KWH, value_storage
from .compiled import kernel, step, summing_step
from .follower import post_tariff, respond
from .period_cost import fill_merit_order
from .problem import Followers, Periods, Storage
from .workspace import Workspace


class Duals(NamedTuple):
    """By scenario, what one more unit would add to the year's profit."""

    energy: Floats  # [scenario, period]: a kWh at the meter (lambda)
    pv_kwp: Floats
    battery_kwh: Floats  # (K)


@kernel
def operating_profits(
    series: Series,
    scenarios: Ints,
    prices: Floats,
    pv_kwp: float,
    battery_kwh: float,
    periods: Periods,
    followers: Followers,
    storage: Storage,
    work: Workspace,
    duals: Duals,
    profits: Floats,
) -> float:
    """Fill `duals` and `profits` (before the annuity) at the given scenarios.

    Returns a bound on the size of any scenario's part in a cut.
    """
    size = max(battery_kwh, VANISHING_KWH)
    post_tariff(prices, periods, work.response)
    magnitude = 0.0
    for scenario in scenarios:
        energy_value = duals.energy[scenario]
        revenue = respond(series, scenario, pv_kwp, periods, followers, work.response)
        range_value = value_storage(series, scenario, size, periods, storage, work)
        _price_energy(series, scenario, size, periods, storage, work, energy_value)
        tied_gain = _settle_ties(series, scenario, size, periods, storage, work, energy_value)
        cost, pv_value, rate_value = _totals(series, scenario, periods, storage, work, energy_value)
        size_value = storage.usable * range_value + rate_value
        duals.pv_kwp[scenario], duals.battery_kwh[scenario] = pv_value, size_value
        profits[scenario] = revenue + tied_gain - cost + battery_kwh * size_value
        turnover = _turnover(series.demand[scenario], periods.weight, energy_value)
        magnitude = max(magnitude, turnover + abs(pv_value) + size_value)
    return magnitude


@step
def _break_even(stored_value: float, weight: float, storage: Storage) -> tuple[float, float]:
    """The energy values below which charging pays, and above which discharging does."""
    wear = weight * storage.wear_cost
    return (
        stored_value * storage.charge_efficiency - wear,
        stored_value * (1 / storage.discharge_efficiency) + wear,
    )


@step
def _bid(flow: float, stored_value: float, weight: float, size: float, storage: Storage) -> float:
    """What the battery would pay for one more kWh, when `flow` already goes into it."""
    most_in, most_out = size * storage.max_charge, size * storage.max_discharge
    charging, discharging = _break_even(stored_value, weight, storage)
    kink = most_in - most_out if charging > discharging else 0.0
    bid = max(charging, discharging) if flow <= kink else min(charging, discharging)
    bid = math.inf if flow < -most_out else bid
    return -math.inf if flow > most_in else bid


@step
def _price_energy(
    series: Series,
    scenario: int,
    size: float,
    periods: Periods,
    storage: Storage,
    work: Workspace,
    energy_value: Floats,
) -> None:
    """The battery's bid at no trade, held between the selling and the buying price."""
    for t in range(len(energy_value)):
        weight = periods.weight[t]
        bid = _bid(-work.response.net_load[t], work.stored_value[t], weight, size, storage)
        buy, sell = series.buy_price[scenario, t], series.sell_price[scenario, t]
        energy_value[t] = max(min(bid, weight * buy), weight * sell)


@step
def _settle_ties(
    series: Series,
    scenario: int,
    size: float,
    periods: Periods,
    storage: Storage,
    work: Workspace,
    energy_value: Floats,
) -> float:
    """Where tied sales are steps in the merit order, price energy again. Returns their gain."""
    response, order = work.response, work.merit_order
    gain = 0.0
    for t in range(len(energy_value)):
        if response.tied_total[t] > 0:
            weight = periods.weight[t]
            for index in range(fill_merit_order(series, scenario, t, response, order)):
                bid = _bid(order.start[index], work.stored_value[t], weight, size, storage)
                energy_value[t] = max(energy_value[t], min(bid, weight * order.price[index]))
            for customer in range(response.tied.shape[0]):
                margin = weight * response.tariff[customer, t] - energy_value[t]
                gain += response.tied[customer, t] * max(margin, 0.0)
    return gain


@summing_step
def _totals(
    series: Series,
    scenario: int,
    periods: Periods,
    storage: Storage,
    work: Workspace,
    energy_value: Floats,
) -> tuple[float, float, float]:
    """The year's cost of the net load, value of a kWp, and value of a kWh's share of the rates."""
    cost = pv_value = rate_value = 0.0
    for t in range(len(energy_value)):
        value = energy_value[t]
        cost += value * work.response.net_load[t]
        pv_value += value * series.pv_yield[scenario, t]
        charging, discharging = _break_even(work.stored_value[t], periods.weight[t], storage)
        rate_value += storage.max_charge * max(charging - value, 0.0)
        rate_value += storage.max_discharge * max(value - discharging, 0.0)
    return cost, pv_value, rate_value


@summing_step
def _turnover(demand: Floats, weight: Floats, energy_value: Floats) -> float:
    total = 0.0
    for customer in range(demand.shape[0]):
        for t in range(len(weight)):
            total += demand[customer, t] * (weight[t] + abs(energy_value[t]))
    return total
