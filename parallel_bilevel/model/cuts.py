"""The optimality cut: the scenarios' duals, weighted by the tail and summed by price level.

Terms are rounded to a common binary scale and added as integers. Integer sums do not depend on
their order, so a cut is the same, bit for bit, however the scenarios are split over ranks.

A cut is a vector: an entry for each battery option, one for each option of the menu, and last the
slope in PV modules. Its value at a plan is the chosen entries plus the slope times the modules.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiling.marks import kernel, step
from ..compiling.records import record
from ..scenarios.series import Series
from .duals import Duals, cost_of_sales
from .follower import fill_usage, index_of, tolerated_bill
from .menu import PriceGrid
from .rules import COST_TO_SERVE, MARGIN, SHARE, Rules
from .sums import weighted_sum
from .workspace import Response, Scenario, scenario_at

# The terms have a row for each price level, one for each tariff of a class on contracts, and
# last one for the plant. These are their columns.
ENERGY, COST, TIED_GAIN = 0, 1, 2
PV_VALUE, BATTERY_VALUE, CONNECTION_VALUE = 0, 1, 2

# In price steps. Nearer to a level than this, a price is compared with it as the follower does.
_NEAR_A_LEVEL = 0.01
_UNSURE = -1.0


@record
class Layout(NamedTuple):
    grid: PriceGrid
    table_row: Ints  # by class on contracts: where its tariffs start in the terms, if listed
    bills: Floats  # scratch, one for each tariff of the largest table
    lowest: Floats  # by [class, period]: the lowest price of its block,
    highest_level: Floats  # the number of steps above that,
    first_row: Floats  # and its row in the terms
    row: Floats  # scratch by period: where it is booked, or `_UNSURE`,
    energy: Floats  # and what is
    cost: Floats


def layout_of(grid: PriceGrid, table_row: Ints, largest_table: int, block: Ints) -> Layout:
    first = grid.starts[block]
    levels = np.array([grid.starts[block + 1] - 1 - first, first], dtype=np.float64)
    scratch = np.empty((3, block.shape[1]))
    return Layout(grid, table_row, np.empty(largest_table), grid.prices[first], *levels, *scratch)


def integer_scale(magnitude: float) -> float:
    """The largest power of two at which sums up to `magnitude` fit well within 64 bits."""
    return math.ldexp(1.0, 61 - math.frexp(max(magnitude, 1.0))[1])


@step
def _whole(value: float) -> np.int64:
    return np.int64(np.rint(value))


@kernel
def add_terms(
    series: Series,
    rows: Ints,
    scaled_weights: Floats,
    duals: Duals,
    rules: Rules,
    response: Response,
    layout: Layout,
    terms: Ints,
) -> None:
    for position, row in enumerate(rows):
        share = scaled_weights[position]
        terms[-1, PV_VALUE] += _whole(share * duals.pv_kwp[row])
        terms[-1, BATTERY_VALUE] += _whole(share * duals.battery_kwh[row])
        terms[-1, CONNECTION_VALUE] += _whole(share * duals.connection[row])
        scenario = scenario_at(series, row)
        cost = cost_of_sales(scenario, duals.energy[row], rules, response)
        for customer in range(len(scenario.demand)):
            if not rules.followers.by_contract[customer]:
                _book_hours(scenario, customer, share, cost, rules, response, layout, terms)
            elif rules.has_contracts and layout.table_row[customer]:
                _book_contract(scenario, customer, share, cost, rules, response, layout, terms)


@step
def _book_hours(
    scenario: Scenario,
    customer: int,
    share: float,
    sale_cost: Floats,
    rules: Rules,
    response: Response,
    layout: Layout,
    terms: Ints,
) -> None:
    """Book each period at the highest price level at which its follower stays."""
    followers, weights, price_unit = rules.followers, rules.weight, rules.price_unit
    index = index_of(scenario, customer, followers, response)
    demands, rivals = scenario.demand[customer], scenario.competitor_price[customer]
    levels_a_unit = 1 / layout.grid.step[followers.block[customer, 0]]
    near = min(_NEAR_A_LEVEL, 10 * abs(followers.certain_above[customer]) * levels_a_unit)
    lowest, highest = layout.lowest[customer], layout.highest_level[customer]
    first_row, rows, energy, cost = (
        layout.first_row[customer],
        layout.row,
        layout.energy,
        layout.cost,
    )
    for t in range(len(rows)):  # the processor can take several periods at once here,
        position = (rivals[t] - index[t] - lowest[t]) * levels_a_unit
        position = min(max(position, -0.5), highest[t] + 0.5)
        row, demand = first_row[t] + np.floor(max(position, 0.0)), share * demands[t]
        is_unsure = abs(position - np.rint(position)) < near
        demand = demand if is_unsure | (position >= 0) else 0.0
        rows[t] = _UNSURE if is_unsure else row
        energy[t] = np.rint(demand * weights[t] * price_unit)
        cost[t] = np.rint(demand * (sale_cost[t] - weights[t] * index[t]))
    for t in range(len(rows)):  # but not here
        booked = np.int64(rows[t])
        if booked < 0:
            level = np.rint((rivals[t] - index[t] - lowest[t]) * levels_a_unit)
            booked = np.int64(first_row[t] + level)
            price = layout.grid.prices[booked]
            lead = rivals[t] - (price + index[t])
            if lead <= followers.certain_above[customer]:
                if lead > followers.possible_above[customer]:
                    margin = weights[t] * price - (sale_cost[t] - weights[t] * index[t])
                    terms[booked, TIED_GAIN] += _whole(share * demands[t] * max(margin, 0.0))
                if level == 0:
                    continue
                booked -= 1
        terms[np.uint64(booked), ENERGY] += np.int64(energy[t])
        terms[np.uint64(booked), COST] += np.int64(cost[t])


@step
def _book_contract(
    scenario: Scenario,
    customer: int,
    share: float,
    sale_cost: Floats,
    rules: Rules,
    response: Response,
    layout: Layout,
    terms: Ints,
) -> None:
    """For all prices of the other blocks, book the year at the last block's highest that stays."""
    followers, grid, bills = rules.followers, layout.grid, layout.bills
    bills[0], rival_bill = fill_usage(scenario, customer, rules, response)
    count, last = 1, followers.end_block[customer] - 1
    for block in range(followers.first_block[customer], last):
        prices = grid.prices[grid.starts[block] : grid.starts[block + 1]]
        count = _branch_bills(bills, count, prices, response.usage[block])
    prices, usage = grid.prices[grid.starts[last] : grid.starts[last + 1]], response.usage[last]
    cost = followers.standing[customer, COST_TO_SERVE]
    cost += weighted_sum(sale_cost, scenario.demand[customer])
    for segment in followers.segments[customer]:
        part, tolerated = share * segment[SHARE], tolerated_bill(rival_bill, segment[MARGIN])
        for others in range(count if part else 0):
            staying = 0
            for level in range(len(prices)):
                staying += bills[others] + prices[level] * usage <= tolerated
            if staying:
                row = layout.table_row[customer] + others * len(prices) + staying - 1
                terms[row, ENERGY] += _whole(part * usage * rules.price_unit)
                terms[row, COST] += _whole(part * (cost - bills[others]))


@step
def _branch_bills(bills: Floats, count: int, prices: Floats, usage: float) -> int:
    """Replace each of `count` bills by one for each price of the next block."""
    for position in range(count - 1, -1, -1):
        bill = bills[position]
        for level in range(len(prices)):
            bills[position * len(prices) + level] = bill + prices[level] * usage
    return count * len(prices)


@kernel
def fill_entries(terms: Ints, scale: float, prices: Floats, starts: Ints, entries: Floats) -> None:
    """A level keeps all that is booked at it or above, within its run: suffix sums."""
    for run in range(len(starts) - 1):
        energy = cost = 0
        for row in range(starts[run + 1] - 1, starts[run] - 1, -1):
            energy += terms[row, ENERGY]
            cost += terms[row, COST]
            entries[row] = (prices[row] * energy - cost + terms[row, TIED_GAIN]) / scale
