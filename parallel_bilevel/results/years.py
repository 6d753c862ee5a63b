"""The years over which an investment is counted. An array by year starts at year 0."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..case.futures import NOW
from ..case.plant import present_worth
from ..case.stages import Stage, path_to
from ..model.investment import Additions


def horizon_of(additions: Additions) -> float:
    """Where all years are alike, the longest life of what is bought. Else the tree's own span."""
    finance = additions.stages[NOW].case.finance
    if not additions.is_level:
        return finance.lifetime_years
    return max((finance.life(each.equipment) for each in additions.bought[NOW].values()), default=0)


def last_year(additions: Additions) -> int:
    return math.ceil(horizon_of(additions))


def spans_of(additions: Additions, last: str | None = None) -> list[Stage]:
    """The nodes that fill the horizon: all of them, or those on the path to `last`."""
    stages = additions.stages
    if additions.is_level:
        return [stages[NOW]._replace(end=horizon_of(additions))]
    if last:
        return [each._replace(chance=1.0) for each in path_to(last, stages)]
    return list(stages.values())


def years_of(span: Stage) -> range:
    return range(span.start + 1, math.ceil(span.end) + 1)


def shares_in_use(additions: Additions, span: Stage) -> Floats:
    return share_in_use(last_year(additions), span.start, span.end, span.case.finance.discount_rate)


def share_in_use(last: int, start: int, end: float, rate: float) -> Floats:
    """By year up to `last`, 1 in each whole year. A part of one counts as it does in an annuity."""
    shares = np.zeros(last + 1)
    shares[start + 1 : math.ceil(end) + 1] = 1
    if part := end % 1:
        shares[math.ceil(end)] = present_worth(rate, part) * (1 + rate)
    return shares


def purchase_times(start: int, life: float, horizon: float) -> tuple[Floats, Ints]:
    """When an asset is bought and renewed, and the year at whose end each of those is booked."""
    times = start + life * np.arange(math.ceil((horizon - start) / life - 1e-9))
    return times, np.ceil(times - 1e-9).astype(np.int64)
