"""What it costs, in one period, to change the battery's charge.

The cost is convex and piecewise linear. Its pieces come from the merit order at the meter.
"""

import math

from ..compiling.marks import step
from .merit_order import fill_merit_order
from .rules import Rules, Storage
from .workspace import Curve, Scenario, Workspace


@step
def charging_slope(price: float, weight: float, storage: Storage) -> float:
    """The year's cost of storing one more kWh, bought at `price`."""
    return (price + storage.wear_cost) * (weight * (1 / storage.charge_efficiency))


@step
def discharging_slope(price: float, weight: float, storage: Storage) -> float:
    """The year's revenue from one more stored kWh, sold at `price`."""
    return (price - storage.wear_cost) * (weight * storage.discharge_efficiency)


@step
def level_change(curve: Curve, corner: int, storage: Storage) -> float:
    stored = storage.charge_efficiency * curve.charge[corner]
    return stored - curve.discharge[corner] / storage.discharge_efficiency


@step
def widest_changes(size: float, storage: Storage) -> tuple[float, float]:
    """Of the charge in one period: at full discharge, and at full charge."""
    return (
        -size * storage.max_discharge * (1 / storage.discharge_efficiency),
        size * storage.max_charge * storage.charge_efficiency,
    )


@step
def fill_offers(scenario: Scenario, size: float, rules: Rules, work: Workspace) -> None:
    """The usual period needs no curve, as its cost has three pieces.

    Discharging for export is the lowest, and charging from the grid the highest. Between them is
    either discharging for the load, or charging from the surplus.
    """
    storage, response, offers = rules.storage, work.response, work.offers
    least, most = widest_changes(size, storage)
    drawn, stored = 1 / storage.discharge_efficiency, storage.charge_efficiency
    for t in range(len(rules.weight)):
        weight, buy, sell = rules.weight[t], scenario.buy_price[t], scenario.sell_price[t]
        for_export = discharging_slope(sell, weight, storage)
        for_load = discharging_slope(buy, weight, storage)
        from_surplus = charging_slope(sell, weight, storage)
        from_grid = charging_slope(buy, weight, storage)
        surplus = response.pv[t] - response.load[t]
        after_low = max(min(drawn * surplus, 0.0), least)
        after_middle = most if surplus == 0 else min(max(stored * surplus, 0.0), most)
        offers.low[t] = for_export if after_low > least else -math.inf
        offers.middle[t] = for_load if surplus < 0 else from_surplus if surplus > 0 else from_grid
        offers.high[t] = from_grid if after_middle < most else math.inf
        offers.after_low[t], offers.after_middle[t] = after_low, after_middle


@step
def fill_curve(scenario: Scenario, t: int, size: float, rules: Rules, work: Workspace) -> int:
    """Walk from full discharge to full charge at the least cost. Returns the number of pieces.

    Above the burn price the walk lowers discharging first, and then raises charging. Below it
    wasting energy pays, so it raises charging first. In between it lowers both together.
    """
    storage, weight, order, curve = rules.storage, rules.weight[t], work.merit_order, work.curve
    steps = fill_merit_order(scenario, t, rules.connection, work)
    most_in, most_out = size * storage.max_charge, size * storage.max_discharge
    curve.charge[0], curve.discharge[0] = 0.0, most_out
    pieces, flow = 0, -most_out
    for index in range(steps):
        end = min(order.start[index + 1], most_in) if index + 1 < steps else most_in
        if end <= flow:
            continue
        price = order.price[index]
        raising = charging_slope(price, weight, storage)
        lowering = discharging_slope(price, weight, storage)
        charge, discharge = curve.charge[pieces], curve.discharge[pieces]
        if price < storage.burn_price:
            charge = min(most_in, end + most_out)
            pieces = _extend(curve, pieces, charge, discharge, raising)
            pieces = _extend(curve, pieces, charge, min(most_out, most_in - end), lowering)
        else:
            if min(charge, discharge) > 0:
                loss = 1 / storage.discharge_efficiency - storage.charge_efficiency
                charge, discharge = max(flow, 0.0), max(-flow, 0.0)
                both = -2 * storage.wear_cost * weight / loss
                pieces = _extend(curve, pieces, charge, discharge, both)
            pieces = _extend(curve, pieces, charge, max(-end, 0.0), lowering)
            pieces = _extend(curve, pieces, max(end, 0.0), max(-end, 0.0), raising)
        flow = end
    return pieces


@step
def _extend(curve: Curve, pieces: int, charge: float, discharge: float, slope: float) -> int:
    if charge == curve.charge[pieces] and discharge == curve.discharge[pieces]:
        return pieces
    curve.slope[pieces] = slope
    curve.charge[pieces + 1], curve.discharge[pieces + 1] = charge, discharge
    return pieces + 1
