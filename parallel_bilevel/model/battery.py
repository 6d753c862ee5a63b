"""The value of stored energy in each period, found exactly without an LP solver.

Forward, the stock holds the cost of arriving at each level of charge, as pieces sorted by
slope. Merging a period's cost into it and trimming to the battery's range comes to two moves:
a chance to discharge takes the stock's cheapest energy, and a chance to charge replaces its
dearest. Backward, the value of a stored kWh is the next period's, clamped to the stock's slopes.
"""

import math

from ..scenarios.series import Series
from .compiled import step
from .period_cost import (
    charging_slope,
    discharging_slope,
    fill_curve,
    fill_merit_order,
    level_change,
)
from .problem import Periods, Storage
from .workspace import Stock, Workspace

# With no battery, a vanishing one gives the duals, and so the worth of the first kWh of size.
VANISHING_KWH = 1e-30


@step
def value_storage(
    series: Series, scenario: int, size: float, periods: Periods, storage: Storage, work: Workspace
) -> float:
    """Fill `work.stored_value`, and return the worth of one more kWh of usable range."""
    range_value = 0.0
    for cycle in range(len(periods.cycle_starts) - 1):
        start, end = periods.cycle_starts[cycle], periods.cycle_starts[cycle + 1]
        _forward(series, scenario, start, end, size, periods, storage, work)
        value = work.lowest[end - 1]  # the cycle ends empty
        for t in range(end - 1, start - 1, -1):
            clamped = min(max(value, work.lowest[t]), work.highest[t])
            range_value += max(value - clamped, 0.0)  # the value rises only while it is full
            work.stored_value[t] = value = clamped
    return range_value


@step
def _forward(
    series: Series,
    scenario: int,
    start: int,
    end: int,
    size: float,
    periods: Periods,
    storage: Storage,
    work: Workspace,
) -> None:
    stock = work.stock
    first = last = len(stock.slope) // 2
    stock.slope[first], stock.length[first] = math.inf, size * storage.usable
    most_in, most_out = size * storage.max_charge, size * storage.max_discharge
    drawn, stored = 1 / storage.discharge_efficiency, storage.charge_efficiency
    for t in range(start, end):
        weight, load = periods.weight[t], work.response.net_load[t]
        buy, sell = series.buy_price[scenario, t], series.sell_price[scenario, t]
        if work.response.tied_total[t] > 0 or sell < storage.burn_price:
            steps = fill_merit_order(series, scenario, t, work.response, work.merit_order)
            pieces = fill_curve(work.merit_order, steps, weight, size, storage, work.curve)
            first, last = _merge_curve(work, pieces, storage, first, last)
        else:
            # The usual period, with two prices, needs no curve.
            used, spare = min(max(load, 0.0), most_out), min(max(-load, 0.0), most_in)
            slope = discharging_slope(buy, weight, storage)
            first = _discharge(stock, first, last, slope, drawn * used)
            slope = discharging_slope(sell, weight, storage)
            first = _discharge(stock, first, last, slope, drawn * (most_out - used))
            slope = charging_slope(sell, weight, storage)
            last = _charge(stock, first, last, slope, stored * spare)
            slope = charging_slope(buy, weight, storage)
            last = _charge(stock, first, last, slope, stored * (most_in - spare))
        work.lowest[t], work.highest[t] = stock.slope[first], stock.slope[last]


@step
def _merge_curve(
    work: Workspace, pieces: int, storage: Storage, first: int, last: int
) -> tuple[int, int]:
    """Offer the curve's pieces to the stock, outward from the point of no change."""
    curve = work.curve
    for piece in range(pieces - 1, -1, -1):
        left, right = level_change(curve, piece, storage), level_change(curve, piece + 1, storage)
        first = _discharge(work.stock, first, last, curve.slope[piece], min(right, 0.0) - left)
    for piece in range(pieces):
        left, right = level_change(curve, piece, storage), level_change(curve, piece + 1, storage)
        last = _charge(work.stock, first, last, curve.slope[piece], right - max(left, 0.0))
    return first, last


@step
def _discharge(stock: Stock, first: int, last: int, slope: float, amount: float) -> int:
    """Sell up to `amount` of the energy that cost less than `slope`. Returns the new `first`.

    What is sold stays on offer at `slope`: a later period can have it by undoing the sale.
    """
    if not (amount > 0) & (stock.slope[first] < slope):
        return first
    sold = 0.0
    while first <= last and stock.slope[first] < slope:
        if stock.length[first] > amount - sold:
            stock.length[first] -= amount - sold
            sold = amount
            break
        sold += stock.length[first]
        first += 1
    place = first
    while place <= last and stock.slope[place] < slope:
        stock.slope[place - 1], stock.length[place - 1] = stock.slope[place], stock.length[place]
        place += 1
    stock.slope[place - 1], stock.length[place - 1] = slope, sold
    return first - 1


@step
def _charge(stock: Stock, first: int, last: int, slope: float, amount: float) -> int:
    """Replace up to `amount` of the energy that cost more than `slope`. Returns the new `last`."""
    if not (amount > 0) & (stock.slope[last] > slope):
        return last
    bought = 0.0
    while first <= last and stock.slope[last] > slope:
        if stock.length[last] > amount - bought:
            stock.length[last] -= amount - bought
            bought = amount
            break
        bought += stock.length[last]
        last -= 1
    place = last
    while place >= first and stock.slope[place] > slope:
        stock.slope[place + 1], stock.length[place + 1] = stock.slope[place], stock.length[place]
        place -= 1
    stock.slope[place + 1], stock.length[place + 1] = slope, bought
    return last + 1
