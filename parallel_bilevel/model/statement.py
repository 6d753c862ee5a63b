"""The terms in which each part of the business states its money."""

from typing import NamedTuple

from ..arrays import Floats

Accounts = dict[str, Floats]  # yearly totals by scenario, or by [scenario, class]
INCOME, COST = 1, -1


class Line(NamedTuple):
    """An account that counts towards profit."""

    sign: int
    place: int  # among the lines of its sign, where a result lists them


def over_classes(values: Floats) -> Floats:
    return values.sum(axis=1) if values.ndim == 2 else values
