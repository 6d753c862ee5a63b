"""The optimality cut: the scenarios' duals, weighted by the tail and summed by price level.

Terms are rounded to a common binary scale and added as integers. Integer sums do not depend on
their order, so a cut is the same, bit for bit, however the scenarios are split over ranks.

A cut is a vector: an entry for each battery option, one for each price level, and last the
slope in PV modules. Its value at a plan is the chosen entries plus the slope times the modules.
"""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..scenarios.series import Series
from .compiled import kernel, step
from .duals import Duals
from .problem import Followers, Grid, Periods

# The columns of the terms. There is a row for each price level, and last a row for the plant.
ENERGY, COST, TIED_GAIN = 0, 1, 2
PV_VALUE, BATTERY_VALUE = 0, 1


def integer_scale(magnitude: float) -> float:
    """The largest power of two at which sums up to `magnitude` fit well within 64 bits."""
    return math.ldexp(1.0, 61 - math.frexp(max(magnitude, 1.0))[1])


def empty_terms(grid: Grid) -> Ints:
    return np.zeros((len(grid.prices) + 1, 3), dtype=np.int64)


@step
def _whole(value: float) -> np.int64:
    return np.int64(np.rint(value))


@kernel
def add_terms(
    series: Series,
    scenarios: Ints,
    scaled_weights: Floats,
    duals: Duals,
    periods: Periods,
    followers: Followers,
    grid: Grid,
    terms: Ints,
) -> None:
    """Book each period at the highest price level at which its follower stays."""
    for index, scenario in enumerate(scenarios):
        share = scaled_weights[index]
        if share == 0:
            continue
        terms[-1, PV_VALUE] += _whole(share * duals.pv_kwp[scenario])
        terms[-1, BATTERY_VALUE] += _whole(share * duals.battery_kwh[scenario])
        for customer in range(periods.block.shape[0]):
            certain_above = followers.certain_above[customer]
            possible_above = followers.possible_above[customer]
            for t in range(len(periods.weight)):
                block, weight = periods.block[customer, t], periods.weight[t]
                rival = series.competitor_price[scenario, customer, t]
                demand = share * series.demand[scenario, customer, t]
                value = duals.energy[scenario, t]
                level = _nearest_level(grid, block, rival)
                lead = rival - grid.prices[level]
                if (lead > possible_above) & (lead <= certain_above):
                    margin = weight * grid.prices[level] - value
                    terms[level, TIED_GAIN] += _whole(demand * max(margin, 0.0))
                level -= lead <= certain_above
                if level >= grid.starts[block]:
                    terms[level, ENERGY] += _whole(demand * weight)
                    terms[level, COST] += _whole(demand * value)


@step
def _nearest_level(grid: Grid, block: int, price: float) -> int:
    first, last = grid.starts[block], grid.starts[block + 1] - 1
    position = (price - grid.prices[first]) / grid.step[block] + 0.5
    return first + int(min(max(position, 0.0), float(last - first)))


@kernel
def fill_level_entries(terms: Ints, scale: float, grid: Grid, entries: Floats) -> None:
    """A level keeps every period booked at it or above: suffix sums, whatever the step."""
    for block in range(len(grid.step)):
        energy = cost = 0
        for level in range(grid.starts[block + 1] - 1, grid.starts[block] - 1, -1):
            energy += terms[level, ENERGY]
            cost += terms[level, COST]
            entries[level] = (grid.prices[level] * energy - cost + terms[level, TIED_GAIN]) / scale
