"""Each scenario's profit, from the duals of its recourse.

Any value of stored energy, with any energy value between the grid's two prices, is feasible in
the dual. So the dual objective bounds the profit of every plan, and with the values found in
`battery.py` it is tight at the plan that they were found for.
"""

import math
from typing import NamedTuple

from ..arrays import Floats, Ints
from ..compiling.marks import kernel, step, summing_step, view_step
from ..compiling.records import record
from ..scenarios.series import Series
from .battery import VANISHING_KWH, value_storage
from .follower import post_tariff, respond
from .merit_order import fill_merit_order, is_all_plain, meet_at_meter
from .rules import Rules, Storage
from .workspace import Response, Scenario, Workspace, Workspaces, scenario_at


@record
class Duals(NamedTuple):
    """By scenario, what one more unit would add to the year's profit."""

    energy: Floats  # [scenario, period]: a kWh at the meter (lambda)
    pv_kwp: Floats
    battery_kwh: Floats  # (K)
    connection: Floats  # what the export and import limits are worth, in all
    magnitude: Floats  # bounds the scenario's part in any sum of a cut
    found_for: Floats  # [scenario, ...]: the kWp, the kWh swept, and the `shares` of the response


@record
class Operation(NamedTuple):
    """The prices posted, and the plant at work."""

    prices: Floats
    pv_kwp: float
    battery_kwh: float
    values_battery: bool = True  # if there is none, whether to find what a first kWh is worth


@kernel
def operating_profits(
    series: Series,
    rows: Ints,
    operation: Operation,
    renew_duals: bool,
    rules: Rules,
    works: Workspaces,
    duals: Duals,
    waiting: Ints,
    profits: Floats,
) -> float:
    """Fill in the rows' profits, before the plant's cost, and return their largest magnitude.

    Without `renew_duals` the duals of an earlier plan give an upper bound, at a fifth of the work.
    `waiting` is scratch: for each workspace, the row that it holds and that row's position.
    """
    size, magnitude = max(operation.battery_kwh, VANISHING_KWH), 0.0
    sweeps = renew_duals and (operation.battery_kwh > 0 or operation.values_battery)
    lanes = len(works) if sweeps else 1
    for lane in range(lanes):
        post_tariff(operation.prices, rules.followers, works[lane].response)
        # Any constant is feasible, and without a battery it is tight too.
        works[lane].stored_value[:] = 0.0
    count = 0
    for position in range(len(rows)):
        row, work = rows[position], works[count]
        scenario = scenario_at(series, row)
        profits[position] = respond(scenario, operation.prices, rules, work.response)
        is_open = renew_duals
        if rules.has_contracts and renew_duals:
            found_for, swept = duals.found_for[row], size if sweeps else 0.0
            is_open = _note_change(found_for, operation.pv_kwp, swept, work.response.shares)
        if is_open:
            meet_at_meter(scenario, operation.pv_kwp, size, rules, work)
            waiting[0, count], waiting[1, count], count = row, position, count + 1
        else:
            profits[position] = _with_recourse(
                profits[position], scenario, row, operation, rules, work, duals
            )
        if count == lanes or position + 1 == len(rows):
            if sweeps and count:
                value_storage(series, waiting[0][:count], size, rules, works)
            for lane in range(count):
                row, place, work = waiting[0, lane], waiting[1, lane], works[lane]
                scenario = scenario_at(series, row)
                if sweeps:
                    _price_energy(scenario, size, rules, work, duals.energy[row])
                else:
                    _price_by_grid(scenario, rules, work, duals.energy[row])
                _find_duals(scenario, row, size, rules, work, duals)
                profits[place] = _with_recourse(
                    profits[place], scenario, row, operation, rules, work, duals
                )
            count = 0
    for position in range(len(rows)):
        magnitude = max(magnitude, duals.magnitude[rows[position]])
    return magnitude


@step
def _note_change(found_for: Floats, pv_kwp: float, swept_kwh: float, shares: Floats) -> bool:
    """Customers on contracts respond alike to many tariffs, and then the duals held are exact."""
    differs = (found_for[0] != pv_kwp) | (found_for[1] != swept_kwh)
    found_for[0], found_for[1] = pv_kwp, swept_kwh
    for customer in range(len(shares)):
        differs |= found_for[2 + customer] != shares[customer]
        found_for[2 + customer] = shares[customer]
    return differs


@view_step
def cost_of_sales(
    scenario: Scenario, energy_value: Floats, rules: Rules, response: Response
) -> Floats:
    """By period, what one more kWh sold would cost in a year: its energy, and its supply cost."""
    _add_supply_cost(scenario.supply_cost, energy_value, rules.weight, response.sale_cost)
    return response.sale_cost if len(scenario.supply_cost) else energy_value


@step
def _add_supply_cost(
    supply_cost: Floats, energy_value: Floats, weight: Floats, total: Floats
) -> None:
    for t in range(len(supply_cost)):
        total[t] = energy_value[t] + weight[t] * supply_cost[t]


@step
def _with_recourse(
    revenue: float,
    scenario: Scenario,
    row: int,
    operation: Operation,
    rules: Rules,
    work: Workspace,
    duals: Duals,
) -> float:
    sale_cost = cost_of_sales(scenario, duals.energy[row], rules, work.response)
    return (
        revenue
        + _energy_margin(sale_cost, rules.weight, work.response)
        + operation.pv_kwp * duals.pv_kwp[row]
        + operation.battery_kwh * duals.battery_kwh[row]
        + duals.connection[row]
    )


@step
def _find_duals(
    scenario: Scenario, row: int, size: float, rules: Rules, work: Workspace, duals: Duals
) -> None:
    """From the energy values of the plain periods."""
    energy_value, connection_value = duals.energy[row], 0.0
    for t in range(0 if is_all_plain(work) else len(energy_value)):
        if not work.plain[t]:
            energy_value[t] = _price_by_merit_order(scenario, t, size, rules, work)
            connection_value += _limit_value(scenario, t, energy_value[t], rules)
    pv_value, rate_value = _plant_values(scenario, rules, work, energy_value)
    size_value = rules.storage.usable * _range_value(work.stored_value, rules) + rate_value
    duals.pv_kwp[row], duals.battery_kwh[row] = pv_value, size_value
    duals.connection[row] = connection_value
    sale_cost = cost_of_sales(scenario, energy_value, rules, work.response)
    turnover = _turnover(scenario, rules.weight, rules.price_unit, sale_cost)
    duals.magnitude[row] = turnover + abs(pv_value) + size_value + connection_value


@summing_step
def _range_value(stored_value: Floats, rules: Rules) -> float:
    """The worth of one more kWh of usable range. The stored value rises only while that is full."""
    total = 0.0
    for cycle in range(len(rules.cycle_starts) - 1):
        values = stored_value[rules.cycle_starts[cycle] : rules.cycle_starts[cycle + 1]]
        for t in range(len(values) - 1):
            total += max(values[t + 1] - values[t], 0.0)
    return total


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
    scenario: Scenario, size: float, rules: Rules, work: Workspace, energy_value: Floats
) -> None:
    """In a plain period: the battery's bid at no trade, held between the grid's two prices."""
    for t in range(len(energy_value)):
        weight, surplus = rules.weight[t], work.response.pv[t] - work.response.load[t]
        bid = _bid(surplus, work.stored_value[t], weight, size, rules.storage)
        buy, sell = scenario.buy_price[t], scenario.sell_price[t]
        energy_value[t] = max(min(bid, weight * buy), weight * sell)


@step
def _price_by_grid(scenario: Scenario, rules: Rules, work: Workspace, energy_value: Floats) -> None:
    """Without a battery. Where nothing flows, the buying price says what a new sale would cost."""
    for t in range(len(energy_value)):
        buy, sell = scenario.buy_price[t], scenario.sell_price[t]
        has_surplus = work.response.pv[t] > work.response.load[t]
        energy_value[t] = rules.weight[t] * (sell if has_surplus else buy)


@step
def _price_by_merit_order(
    scenario: Scenario, t: int, size: float, rules: Rules, work: Workspace
) -> float:
    """Where the battery's falling bid meets the rising steps."""
    weight, order = rules.weight[t], work.merit_order
    value = -math.inf
    for index in range(fill_merit_order(scenario, t, rules.connection, work)):
        bid = _bid(order.start[index], work.stored_value[t], weight, size, rules.storage)
        value = max(value, min(bid, weight * order.price[index]))
    return value


@step
def _limit_value(scenario: Scenario, t: int, energy_value: float, rules: Rules) -> float:
    """Energy is worth less than the selling price, or more than the buying, only at a limit."""
    export_gain = rules.weight[t] * scenario.sell_price[t] - energy_value
    import_gain = energy_value - rules.weight[t] * scenario.buy_price[t]
    if export_gain > 0:
        return rules.connection.export_limit * export_gain
    return rules.connection.import_limit * import_gain if import_gain > 0 else 0.0


@summing_step
def _plant_values(
    scenario: Scenario, rules: Rules, work: Workspace, energy_value: Floats
) -> tuple[float, float]:
    """The year's value of a kWp, and of a kWh's share of the battery's rates."""
    storage = rules.storage
    least_pv_value = 0.0 if rules.connection.curtail else -math.inf
    pv_value = rate_value = 0.0
    for t in range(len(energy_value)):
        value = energy_value[t]
        pv_value += max(value, least_pv_value) * scenario.pv_yield[t]
        charging, discharging = _break_even(work.stored_value[t], rules.weight[t], storage)
        rate_value += storage.max_charge * max(charging - value, 0.0)
        rate_value += storage.max_discharge * max(value - discharging, 0.0)
    return pv_value, rate_value


@summing_step
def _energy_margin(sale_cost: Floats, weight: Floats, response: Response) -> float:
    """The gain on the tied sales that pay, less the cost of the certain ones."""
    margin = 0.0
    for t in range(len(weight)):
        margin -= sale_cost[t] * response.load[t]
    for customer in range(response.tied.shape[0]):
        tied, tariff = response.tied[customer], response.tariff[customer]
        for t in range(len(weight)):
            margin += tied[t] * max(weight[t] * tariff[t] - sale_cost[t], 0.0)
    return margin


@summing_step
def _turnover(scenario: Scenario, weight: Floats, price_unit: float, sale_cost: Floats) -> float:
    total = 0.0
    for customer in range(len(scenario.demand)):
        demand = scenario.demand[customer]
        for t in range(len(weight)):
            total += demand[t] * (weight[t] * price_unit + abs(sale_cost[t]))
        for t in range(len(scenario.spot_price)):
            total += demand[t] * weight[t] * abs(scenario.spot_price[t])
    return total
