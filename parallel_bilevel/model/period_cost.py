"""What it costs, in one period, to change the battery's charge.

The cost is convex and piecewise linear. Its pieces come from the merit order at the meter.
"""

import math

from ..scenarios.series import Series
from .compiled import step
from .problem import Storage
from .workspace import Curve, MeritOrder, Response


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
def fill_merit_order(
    series: Series, scenario: int, t: int, response: Response, order: MeritOrder
) -> int:
    """Energy for the battery comes first from exports, then from tied sales, then is bought.

    Returns the number of steps.
    """
    buy, sell = series.buy_price[scenario, t], series.sell_price[scenario, t]
    order.price[0], order.start[0] = sell, -math.inf
    steps = 1
    for customer in range(response.tied.shape[0]):
        if response.tied[customer, t] > 0:
            price = min(max(response.tariff[customer, t], sell), buy)
            _insert_step(order, steps, price, response.tied[customer, t])
            steps += 1
    order.price[steps], order.start[steps] = buy, -response.net_load[t]
    for index in range(steps - 1, 0, -1):
        order.start[index] = order.start[index + 1] - order.start[index]  # from width to start
    return steps + 1


@step
def _insert_step(order: MeritOrder, steps: int, price: float, width: float) -> None:
    place = steps
    while place > 1 and order.price[place - 1] > price:
        order.price[place], order.start[place] = order.price[place - 1], order.start[place - 1]
        place -= 1
    order.price[place], order.start[place] = price, width


@step
def fill_curve(
    order: MeritOrder, steps: int, weight: float, size: float, storage: Storage, curve: Curve
) -> int:
    """Walk from full discharge to full charge at the least cost. Returns the number of pieces.

    Above the burn price the walk lowers discharging first, and then raises charging. Below it
    wasting energy pays, so it raises charging first. In between it lowers both together.
    """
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
