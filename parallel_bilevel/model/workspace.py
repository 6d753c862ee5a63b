"""One scenario at a time, with scratch arrays for it, so that the kernels allocate nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiling.records import record, row_of
from ..scenarios.series import Series

record(Series)  # here, so that merely making scenarios need not import Numba


class Scenario(NamedTuple):
    """One row of a `Series`, as `scenario_at` gives it."""

    buy_price: Floats
    sell_price: Floats
    pv_yield: Floats
    demand: Floats
    competitor_price: Floats
    spot_price: Floats
    supply_cost: Floats


@record
class Response(NamedTuple):
    """What the followers leave the retailer to cover. By period, or by [class, period]."""

    load: Floats  # certain sales
    pv: Floats
    tied_total: Floats
    no_index: Floats  # zeros, in place of the spot price
    sale_cost: Floats  # scratch for `cost_of_sales`
    price: Floats  # of one class that shifts: what it pays,
    kept: Floats  # the share of its demand that does not move,
    shifted: Floats  # and its load after shifting
    tariff: Floats
    tied: Floats  # demand that the retailer may serve or not
    usage: Floats  # by block: a class's kWh a year
    shares: Floats  # by class: what part of its demand its load is, or NaN if it is no one part


@record
class MeritOrder(NamedTuple):
    """The price of one more kWh into the battery, as rising steps over its flow at the meter."""

    price: Floats
    width: Floats
    start: Floats
    source: Ints


@record
class Curve(NamedTuple):
    """A period's least cost from full discharge to full charge: corners, and slopes between."""

    charge: Floats
    discharge: Floats
    slope: Floats


@record
class Offers(NamedTuple):
    """By plain period, the three pieces of its cost: their slopes, and the changes between them."""

    low: Floats
    middle: Floats
    high: Floats
    after_low: Floats
    after_middle: Floats


@record
class Stock(NamedTuple):
    """The cost of arriving at each level of charge, as pieces sorted by slope."""

    slope: Floats
    level: Floats  # at which the piece ends
    ends: Ints  # the positions of the first piece and the last


@record
class Workspace(NamedTuple):
    response: Response
    merit_order: MeritOrder
    curve: Curve
    offers: Offers
    stock: Stock
    plain: Flags  # by period: whether only the buying and the selling price matter,
    lowest: Floats  # the least and greatest slope of the stock after it,
    highest: Floats
    stored_value: Floats  # and the value of a stored kWh


# The battery's sweep takes this many scenarios in turn, so that none waits for its own last step.
SIDE_BY_SIDE = 3
Workspaces = tuple[Workspace, ...]


def empty_response(classes: int, blocks: int, periods: int) -> Response:
    by_period, by_class = np.zeros((8, periods)), np.zeros((2, classes, periods))
    return Response._make([*by_period, *by_class, np.zeros(blocks), np.full(classes, np.nan)])


def workspaces(classes: int, blocks: int, periods: int) -> Workspaces:
    steps = classes + 5
    corners = 3 * steps + 1
    # Twice, as each step copies the stock to the other half. Little of it is ever touched.
    pieces = 2 * ((corners + 3) * periods + 32)
    return tuple(
        Workspace(
            empty_response(classes, blocks, periods),
            MeritOrder._make([*np.empty((3, steps)), np.empty(steps, dtype=np.int64)]),
            Curve(*np.empty((3, corners))),
            Offers(*np.empty((5, periods))),
            Stock(np.empty(pieces), np.empty(pieces), np.empty(2, dtype=np.uint64)),
            np.empty(periods, dtype=np.bool_),
            *np.empty((3, periods)),
        )
        for _ in range(SIDE_BY_SIDE)
    )


scenario_at: Callable[[Series, int], Scenario] = row_of
