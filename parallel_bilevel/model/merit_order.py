"""The merit order at the meter: where one more kWh for the battery comes from, cheapest first."""

import math

from ..compiling.marks import step
from .rules import Connection, Rules
from .workspace import MeritOrder, Scenario, Workspace

# A step's source is the class whose tied sale is given up, or one of these.
UNCURTAILED_PV, LIMITED_EXPORT, LIMITED_IMPORT = -1, -2, -3


@step
def meet_at_meter(
    scenario: Scenario, pv_kwp: float, size: float, rules: Rules, work: Workspace
) -> None:
    """Add the PV to the response, and mark the periods in which only two prices matter."""
    storage, connection, response = rules.storage, rules.connection, work.response
    least_price = max(storage.burn_price, 0.0) if connection.curtail else storage.burn_price
    least_load = size * storage.max_discharge - connection.export_limit
    most_load = connection.import_limit - size * storage.max_charge
    for t in range(len(rules.weight)):
        response.pv[t] = pv_kwp * scenario.pv_yield[t]
    for t in range(len(rules.weight)):
        net_load = response.load[t] - response.pv[t]
        within_limits = (net_load >= least_load) & (net_load <= most_load)
        untied = response.tied_total[t] == 0
        work.plain[t] = untied & within_limits & (scenario.sell_price[t] >= least_price)


@step
def is_all_plain(work: Workspace) -> bool:
    is_plain = True
    for t in range(len(work.plain)):
        is_plain &= work.plain[t]
    return is_plain


@step
def price_range(scenario: Scenario, t: int, connection: Connection) -> tuple[float, float]:
    """The prices at which the grid takes, and gives, any amount."""
    floor = scenario.sell_price[t] if connection.export_limit == math.inf else -math.inf
    return floor, scenario.buy_price[t] + connection.excess_price


@step
def list_steps(scenario: Scenario, t: int, connection: Connection, work: Workspace) -> int:
    """List the steps of finite width by price, from position 1. Returns the position after them."""
    response, order = work.response, work.merit_order
    end = 1
    if connection.curtail:
        end = _insert(order, end, 0.0, response.pv[t], UNCURTAILED_PV)
    if connection.export_limit < math.inf:
        end = _insert(order, end, scenario.sell_price[t], connection.export_limit, LIMITED_EXPORT)
    if connection.import_limit < math.inf:
        end = _insert(order, end, scenario.buy_price[t], connection.import_limit, LIMITED_IMPORT)
    supply_cost = scenario.supply_cost[t] if len(scenario.supply_cost) else 0.0
    for customer in range(response.tied.shape[0]):
        earned = response.tariff[customer, t] - supply_cost
        end = _insert(order, end, earned, response.tied[customer, t], customer)
    return end


@step
def fill_merit_order(scenario: Scenario, t: int, connection: Connection, work: Workspace) -> int:
    """Fill each step's price and start, between the grid's two. Returns the number of steps."""
    order = work.merit_order
    floor, ceiling = price_range(scenario, t, connection)
    top = list_steps(scenario, t, connection, work)
    order.price[0], order.start[0] = floor, -math.inf
    order.price[top], order.start[top] = ceiling, work.response.pv[t] - work.response.load[t]
    if connection.import_limit < math.inf:
        order.start[top] += connection.import_limit
    for index in range(top - 1, 0, -1):
        order.price[index] = min(max(order.price[index], floor), ceiling)
        order.start[index] = order.start[index + 1] - order.width[index]
    if floor == -math.inf:
        order.start[1] = min(order.start[1], 0.0)  # rounding must not forbid an idle battery
    return top + 1


@step
def _insert(order: MeritOrder, end: int, price: float, width: float, source: int) -> int:
    if width <= 0:
        return end
    place = end
    while place > 1 and order.price[place - 1] > price:
        order.price[place], order.width[place] = order.price[place - 1], order.width[place - 1]
        order.source[place] = order.source[place - 1]
        place -= 1
    order.price[place], order.width[place], order.source[place] = price, width, source
    return end + 1
