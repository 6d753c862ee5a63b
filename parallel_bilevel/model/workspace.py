"""Scratch arrays for one scenario at a time, so that the kernels allocate nothing."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats


class Response(NamedTuple):
    """What the followers leave the retailer to cover."""

    net_load: Floats  # certain sales less PV, by period
    tied_total: Floats  # by period
    tied: Floats  # [class, period]: demand that the retailer may serve or not
    tariff: Floats  # [class, period]


class MeritOrder(NamedTuple):
    """The price of one more kWh into the battery, as rising steps over its flow at the meter."""

    price: Floats
    start: Floats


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
    lowest: Floats  # by period: the least and greatest slope of the stock after it,
    highest: Floats
    stored_value: Floats  # and the value of a stored kWh


def workspace(classes: int, periods: int) -> Workspace:
    steps = classes + 4
    corners = 3 * steps + 1
    # A piece may be added at either end of the stock, so it starts in the middle.
    pieces = 2 * corners * periods + 3
    return Workspace(
        Response(*np.zeros((2, periods)), *np.zeros((2, classes, periods))),
        MeritOrder(*np.empty((2, steps))),
        Curve(*np.empty((3, corners))),
        Stock(*np.empty((2, pieces))),
        *np.empty((3, periods)),
    )
