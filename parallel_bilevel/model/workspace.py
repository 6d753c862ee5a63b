"""One scenario at a time, with scratch arrays for it, so that the kernels allocate nothing."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..scenarios.series import Series
from .compiled import step


class Scenario(NamedTuple):
    """One row of a `Series`."""

    buy_price: Floats
    sell_price: Floats
    pv_yield: Floats
    demand: Floats
    competitor_price: Floats
    spot_price: Floats


class Response(NamedTuple):
    """What the followers leave the retailer to cover. By period, or by [class, period]."""

    load: Floats  # certain sales
    pv: Floats
    tied_total: Floats
    no_index: Floats  # zeros, in place of the spot price
    price: Floats  # of one class that shifts: what it pays,
    kept: Floats  # the share of its demand that does not move,
    shifted: Floats  # and its load after shifting
    tariff: Floats
    tied: Floats  # demand that the retailer may serve or not
    usage: Floats  # by block: a class's kWh a year


class MeritOrder(NamedTuple):
    """The price of one more kWh into the battery, as rising steps over its flow at the meter."""

    price: Floats
    width: Floats
    start: Floats
    source: Ints


class Curve(NamedTuple):
    """A period's least cost from full discharge to full charge: corners, and slopes between."""

    charge: Floats
    discharge: Floats
    slope: Floats


class Stock(NamedTuple):
    """The cost of arriving at each level of charge, as pieces sorted by slope."""

    slope: Floats
    length: Floats


class Workspace(NamedTuple):
    response: Response
    merit_order: MeritOrder
    curve: Curve
    stock: Stock
    plain: Flags  # by period: whether only the buying and the selling price matter,
    lowest: Floats  # the least and greatest slope of the stock after it,
    highest: Floats
    stored_value: Floats  # and the value of a stored kWh


def workspace(classes: int, blocks: int, periods: int) -> Workspace:
    steps = classes + 5
    corners = 3 * steps + 1
    # A piece may be added at either end of the stock, so it starts in the middle.
    pieces = 2 * corners * periods + 3
    by_period, by_class = np.zeros((7, periods)), np.zeros((2, classes, periods))
    return Workspace(
        Response._make([*by_period, *by_class, np.zeros(blocks)]),
        MeritOrder._make([*np.empty((3, steps)), np.empty(steps, dtype=np.int64)]),
        Curve(*np.empty((3, corners))),
        Stock(*np.empty((2, pieces))),
        np.empty(periods, dtype=np.bool_),
        *np.empty((3, periods)),
    )


@step
def scenario_at(series: Series, row: int) -> Scenario:
    return Scenario(
        series.buy_price[row],
        series.sell_price[row],
        series.pv_yield[row],
        series.demand[row],
        series.competitor_price[row],
        series.spot_price[row],
    )
