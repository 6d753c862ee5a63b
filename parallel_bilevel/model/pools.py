"""Sums and tails over scenarios that several ranks own. Every rank gets the same bits.

Which pool a case has depends on its count of scenarios alone, so no answer depends on the ranks.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..parallel.ranks import Ranks
from .exact_sums import folded_sums
from .risk import Tail, expectation, find_tail

FEW = 4_096  # scenarios. One message of all their profits costs less than a selection's rounds
_BINS = 512


class _Candidates(NamedTuple):
    """The scenarios among which a tail may still end."""

    values: Floats
    numbers: Ints  # rising
    masses: Floats
    wanted: float  # the tail's mass among them


class _Ends(NamedTuple):
    """Of the candidates of all ranks."""

    lowest: float
    highest: float
    first: float
    last: float
    heaviest: float


class Pool:
    """Few scenarios, all of which every rank weighs. All methods are collective."""

    def __init__(self, count: int, owned: range, ranks: Ranks) -> None:
        self.count, self._owned, self._ranks = count, owned, ranks

    @property
    def span(self) -> range:
        """The scenarios that this rank weighs."""
        return range(self.count)

    @property
    def leads(self) -> bool:
        """Whether it weighs the terms that belong to no scenario."""
        return True

    def pooled(self, own: Floats) -> Floats:
        """Values along the span, from those along the owned scenarios."""
        if self._ranks.size == 1:
            return own
        values = np.zeros((*own.shape[:-1], self.count))
        values[..., self._owned.start : self._owned.stop] = own
        return self._ranks.added(values)

    def as_on_root(self, values: Floats) -> Floats:
        """For what may round differently on another processor."""
        return self._ranks.added(values if self._ranks.is_root else np.zeros_like(values))

    def counted(self, values: Floats) -> Floats:
        """The totals of whole numbers, or of values that only one span has."""
        return values

    def totals(self, terms: Floats) -> Floats:
        """Of each row."""
        return terms.sum(axis=1)

    def total(self, terms: Floats) -> float:
        return float(self.totals(terms[None])[0])

    def expectation(self, values: Floats, probability: Floats) -> float:
        return expectation(values, probability)

    def tail(
        self, values: Floats, masses: Floats, numbers: Ints, mass: float
    ) -> tuple[Tail, float]:
        """As `find_tail`."""
        return find_tail(values, masses, numbers, mass)


class SpreadPool(Pool):
    """Many scenarios, of which each rank weighs its own. No message grows with their count."""

    @property
    def span(self) -> range:
        return self._owned

    @property
    def leads(self) -> bool:
        return self._ranks.is_root

    def pooled(self, own: Floats) -> Floats:
        return own

    def counted(self, values: Floats) -> Floats:
        return self._ranks.added(values)

    def totals(self, terms: Floats) -> Floats:
        own = np.maximum(terms.max(axis=1, initial=0), -terms.min(axis=1, initial=0))
        largest = self._ranks.highest(*np.nan_to_num(own).tolist())
        sums = [self._folded(row, None, 1, most) for row, most in zip(terms, largest, strict=True)]
        return self._ranks.added(np.hstack(sums)).sum(axis=0)

    def expectation(self, values: Floats, probability: Floats) -> float:
        return self.total(values * probability)

    def tail(
        self, values: Floats, masses: Floats, numbers: Ints, mass: float
    ) -> tuple[Tail, float]:
        """Keep the bin of a histogram that holds the tail's end, until one scenario is left.

        Once all that are left have one value, the bins go by scenario number.
        """
        if not masses.all():
            counts = masses > 0
            values, masses, numbers = values[counts], masses[counts], numbers[counts]
        masses = np.minimum(masses, 2 * mass)  # or a thin tail would be lost in the rounding
        left = _Candidates(values, numbers, masses, mass)
        ends = whole = self._ends(left)
        if not math.isfinite(whole.highest - whole.lowest):
            return Tail(mass, math.nan, 0, 0.0), math.nan
        while ends.first < ends.last:
            left = self._narrowed(left, ends)
            ends = self._ends(left)
        threshold = ends.lowest
        shortfalls = masses * np.maximum(threshold - values, 0)
        sums = self._folded(shortfalls, None, 1, whole.heaviest * (threshold - whole.lowest))
        shortfall = float(self._ranks.added(sums).sum())
        return Tail(mass, threshold, int(ends.last), left.wanted), threshold - shortfall / mass

    def _narrowed(self, left: _Candidates, ends: _Ends) -> _Candidates:
        values, numbers, masses, wanted = left
        if ends.lowest < ends.highest:
            positions = (values - ends.lowest) / (ends.highest - ends.lowest)
        else:
            positions = (numbers - ends.first) / (ends.last - ends.first)
        bins = (positions * (_BINS - 1)).astype(np.int64)
        sums = self._ranks.added(self._folded(masses, bins, _BINS, ends.heaviest))
        through = sums.cumsum(axis=1).sum(axis=0)
        chosen = min(int(through.searchsorted(wanted)), _BINS - 1)
        wanted -= float(through[chosen - 1]) if chosen else 0.0
        inside = np.flatnonzero(bins == chosen)
        return _Candidates(values[inside], numbers[inside], masses[inside], wanted)

    def _ends(self, left: _Candidates) -> _Ends:
        (values, numbers, masses, _), own = left, [-math.inf] * 5
        if len(values):
            own = [-values.min(), values.max(), -numbers[0], numbers[-1], masses.max()]
        found = self._ranks.highest(*(math.inf if math.isnan(each) else each for each in own))
        return _Ends(-found[0], found[1], -found[2], *found[3:])

    def _folded(self, terms: Floats, bins: Ints | None, size: int, largest: float) -> Floats:
        return folded_sums(terms, bins, size, largest, 2 * self.count)  # with the terms it leads


class Members(NamedTuple):
    """Some scenarios of a pool, as far as they lie in this rank's span."""

    pool: Pool
    numbers: Ints
    probability: Floats

    def tail(self, profits: Floats, mass: float) -> tuple[Tail, float]:
        return self.pool.tail(profits, self.probability, self.numbers, mass)

    def mean(self, values: Floats) -> float:
        return self.pool.expectation(values, self.probability)


def pool_of(count: int, owned: range, ranks: Ranks) -> Pool:
    return (Pool if count <= FEW else SpreadPool)(count, owned, ranks)
