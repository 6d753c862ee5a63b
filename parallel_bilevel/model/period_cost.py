"""What it costs, in one period, to change the battery's charge.

The cost is convex and piecewise linear. Its pieces come from the merit order at the meter.
"""

from .compiled import rare_step, step
from .merit_order import fill_merit_order
from .rules import Rules, Storage
from .workspace import Curve, Response, Scenario, Workspace

Piece = tuple[float, float]  # a slope, and a length in stored kWh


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
def plain_pieces(
    scenario: Scenario, t: int, size: float, rules: Rules, response: Response
) -> tuple[Piece, Piece, Piece, Piece]:
    """The usual period needs no curve. Its two chances to discharge, then its two to charge."""
    storage, weight = rules.storage, rules.weight[t]
    most_in, most_out = size * storage.max_charge, size * storage.max_discharge
    drawn, stored = 1 / storage.discharge_efficiency, storage.charge_efficiency
    buy, sell = scenario.buy_price[t], scenario.sell_price[t]
    net_load = response.load[t] - response.pv[t]
    used, spare = min(max(net_load, 0.0), most_out), min(max(-net_load, 0.0), most_in)
    return (
        (discharging_slope(buy, weight, storage), drawn * used),
        (discharging_slope(sell, weight, storage), drawn * (most_out - used)),
        (charging_slope(sell, weight, storage), stored * spare),
        (charging_slope(buy, weight, storage), stored * (most_in - spare)),
    )


@rare_step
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
