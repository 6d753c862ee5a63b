"""From the scenarios' profits to a plan's objective, with the hedges that suit it best."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import RunError
from ..model.hedge_volumes import Hedged, best_hedges
from ..model.hedging import HedgeBook
from ..model.risk import Blend, Tail, expectation, find_tail


class Scope(NamedTuple):
    """The scenarios that a pass visits, and how it weighs them."""

    subset: Ints | None
    mass: float  # the probability in their tail
    blend: Blend


class Weighing(NamedTuple):
    value: float
    profits: Floats  # of the scope's scenarios, with the hedges' earnings
    unhedged: Floats
    tail: Tail
    hedged: Hedged | None  # None where the case has no hedges


def weigh(
    unhedged: Floats,
    scenarios: Ints,
    probability: Floats,
    scope: Scope,
    book: HedgeBook,
    tax_rate: float,
) -> Weighing:
    profits, hedged = unhedged, None
    if book.names and np.isfinite(unhedged).all():
        payoffs = book.payoffs if scope.subset is None else book.payoffs[:, scenarios]
        payoffs, turnover = (1 - tax_rate) * payoffs, (1 - tax_rate) * book.turnover
        limits = book.least_kw, book.most_kw
        hedged = best_hedges(
            unhedged, probability, payoffs, limits, turnover, scope.mass, scope.blend
        )
        profits = unhedged + (hedged.volumes[:, None] * payoffs).sum(axis=0)
    tail, value = find_tail(profits, probability, scenarios, scope.mass)
    if scope.blend.mean:
        value = scope.blend.tail * value + scope.blend.mean * expectation(profits, probability)
    if not abs(value) < np.inf:
        raise RunError("a profit overflowed. State the case in larger units.")
    return Weighing(value, profits, unhedged, tail, hedged)
