"""From the scenarios' profits to a plan's objective, with the hedges that suit it best."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import RunError
from ..model.hedge_volumes import best_hedges
from ..model.hedging import Deliveries
from ..model.pools import Members, pool_of
from ..model.risk import Blend, Tail, tail_weights
from ..model.sums import weighted_rows
from ..parallel.ranks import Ranks
from ..scenarios.own import OwnScenarios

STRIPES = 8  # of the tail. One more holds the other scenarios


class ScenarioSet(NamedTuple):
    """The scenarios that a pass visits, and their weights. Only the ranks can list them."""

    mass: float  # the probability in their tail
    blend: Blend
    size: int
    probability: float  # of them all
    stride: int = 1  # they are every so many of the case's,
    is_watched: bool = False  # or those of these that the ranks watch,
    stripe: int | None = None  # or one stripe of the set last measured


class HedgeTerms(NamedTuple):
    """The hedges' terms, without anything that goes by scenario."""

    prices: Floats
    limits: tuple[Floats, Floats]
    turnover: float


class Risk(NamedTuple):
    value: float
    tail: Tail
    volumes: Floats | None = None  # None where the case has no hedges
    best_earnings: float = 0.0  # as in `Hedged`
    earnings_a_kw: Floats | None = None


class _Measured(NamedTuple):
    places: Ints  # in the pool's span
    members: Members
    profits: Floats  # with the hedges' earnings


class RiskMeasure:
    """A rank's part in the CVaR, before tax. What gives a figure of a set is collective."""

    def __init__(self, scenarios: OwnScenarios, ranks: Ranks) -> None:
        self._owned, count = scenarios.owned, scenarios.outline.count
        self.pool = pool_of(count, self._owned, ranks)
        span = self.pool.span
        self._numbers = np.arange(span.start, span.stop)
        self._probability = scenarios.outline.probability()[span.start : span.stop].copy()
        self.profits = np.zeros(len(self._owned))  # by row, before hedges. A pass fills them in
        self.deliveries: Deliveries | None = None  # along the span
        self._watched: dict[int, Ints] = {}  # places, by stride
        self._stripes: list[Ints] = []

    def rows(self, scenarios: ScenarioSet) -> Ints:
        """Those of the set's scenarios that this rank owns."""
        numbers = self._numbers[self._places(scenarios)]
        return numbers[self._own(numbers)] - self._owned.start

    def probability_of(self, scenarios: ScenarioSet) -> float:
        return self.pool.total(self._probability[self._places(scenarios)])

    def measure(self, scenarios: ScenarioSet, terms: HedgeTerms | None) -> Risk:
        places, members, profits = self._measured(scenarios)
        hedged, pool = None, self.pool
        if terms and not pool.counted(np.array([1.0 - np.isfinite(profits).all()]))[0]:
            payoffs = self._payoffs(places, terms)
            hedged = best_hedges(
                profits,
                members,
                payoffs,
                terms.limits,
                terms.turnover,
                scenarios.mass,
                scenarios.blend,
            )
            profits = profits + weighted_rows(hedged.volumes, payoffs)
        tail, value = members.tail(profits, scenarios.mass)
        if scenarios.blend.mean:
            value = scenarios.blend.tail * value + scenarios.blend.mean * members.mean(profits)
        if not abs(value) < np.inf:
            raise RunError("a profit overflowed. State the case in larger units.")
        self._last, self._tail, self._blend = (
            _Measured(places, members, profits),
            tail,
            scenarios.blend,
        )
        self._hedged_weights = hedged.weights if hedged else None
        if hedged is None:
            return Risk(value, tail)
        return Risk(value, tail, hedged.volumes, hedged.best_earnings, hedged.earnings_a_kw)

    def weights(self, tail: Tail | None = None) -> tuple[Ints, Floats]:
        """This rank's rows in the set last measured, with their weights or a tail's masses."""
        _, (_, numbers, probability), profits = self._last
        if tail:
            weights = tail_weights(
                profits, probability, numbers, tail._replace(mass=1), Blend(1, 0)
            )
        elif self._hedged_weights is not None:
            weights = self._hedged_weights
        else:
            weights = tail_weights(profits, probability, numbers, self._tail, self._blend)
        own = self._own(numbers)
        return numbers[own] - self._owned.start, weights[own]

    def mean_and_sd(
        self, scenarios: ScenarioSet, terms: HedgeTerms | None, volumes: Floats | None
    ) -> tuple[float, float]:
        _, members, profits = self._measured(scenarios, terms, volumes)
        mean = members.mean(profits)
        return mean, math.sqrt(members.mean((profits - mean) ** 2))

    def stripe(self, run: int, stride: int) -> list[int]:
        """Deal out the last tail in runs of neighbours. Returns each stripe's size."""
        places, members, profits = self._last
        in_tail = (profits <= self._tail.threshold) | (self._blend.mean > 0)
        turn = np.where(in_tail, members.numbers // (stride * run) % STRIPES, STRIPES)
        self._stripes = [places[turn == each] for each in range(STRIPES + 1)]
        sizes = self.pool.counted(np.array([float(len(each)) for each in self._stripes]))
        return list(map(int, sizes))

    def watch(
        self,
        scenarios: ScenarioSet,
        mass: float,
        most: float,
        terms: HedgeTerms | None,
        volumes: Floats | None,
    ) -> int:
        """Watch the worst `mass`, and count them. Up to `most`, those watched before stay too."""
        places, members, profits = self._measured(scenarios, terms, volumes)
        near = profits <= members.tail(profits, mass)[0].threshold
        both = near.copy()
        if most:
            both[places.searchsorted(self._watched[scenarios.stride])] = True
        sizes = self.pool.counted(np.array([near.sum(), both.sum()], dtype=np.float64))
        keeps = bool(sizes[1] <= most)
        self._watched[scenarios.stride] = places[both if keeps else near]
        return int(sizes[int(keeps)])

    def _measured(
        self, scenarios: ScenarioSet, terms: HedgeTerms | None = None, volumes: Floats | None = None
    ) -> _Measured:
        places, profits = self._places(scenarios), self.pool.pooled(self.profits)
        members = Members(self.pool, self._numbers, self._probability)
        if len(places) < len(profits):
            members = Members(self.pool, self._numbers[places], self._probability[places])
            profits = profits[places]
        if terms and volumes is not None:
            profits = profits + weighted_rows(volumes, self._payoffs(places, terms))
        return _Measured(places, members, profits)

    def _payoffs(self, places: Ints, terms: HedgeTerms) -> Floats:
        assert self.deliveries is not None
        kwh, spot_value = (each.take(places, axis=1) for each in self.deliveries)
        return spot_value - terms.prices[:, None] * kwh

    def _places(self, scenarios: ScenarioSet) -> Ints:
        if scenarios.stripe is not None:
            return self._stripes[scenarios.stripe]
        if scenarios.is_watched:
            return self._watched[scenarios.stride]
        return np.arange(
            -self.pool.span.start % scenarios.stride, len(self._numbers), scenarios.stride
        )

    def _own(self, numbers: Ints) -> slice:
        return slice(*numbers.searchsorted((self._owned.start, self._owned.stop)))
