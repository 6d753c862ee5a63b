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

    keys: np.ndarray
    numbers: Ints
    masses: Floats
    wanted: float  # the tail's mass among them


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
        """Keep the bin of a histogram that holds the tail's end, until one value is left in it.

        Then do the same by scenario number, among those that have this value.
        """
        if not masses.all():
            counts = masses > 0
            values, masses, numbers = values[counts], masses[counts], numbers[counts]
        masses = np.minimum(masses, 2 * mass)  # or a thin tail would be lost in the rounding
        lowest, highest, heaviest = self._range(values, masses)
        if not math.isfinite(highest - lowest):
            return Tail(mass, math.nan, 0, 0.0), math.nan
        left = _Candidates(values, numbers, masses, mass)
        left, threshold = self._narrowed(left, lowest, highest, heaviest)
        left = left._replace(keys=left.numbers)
        left, last = self._narrowed(left, *self._range(left.keys, left.masses))
        shortfalls = masses * np.maximum(threshold - values, 0)
        sums = self._folded(shortfalls, None, 1, heaviest * (threshold - lowest))
        shortfall = float(self._ranks.added(sums).sum())
        return Tail(mass, threshold, int(last), left.wanted), threshold - shortfall / mass

    def _narrowed(
        self, left: _Candidates, low: float, high: float, heaviest: float
    ) -> tuple[_Candidates, float]:
        while low < high:
            keys, numbers, masses, wanted = left
            bins = ((keys - low) / (high - low) * (_BINS - 1)).astype(np.int64)
            sums = self._ranks.added(self._folded(masses, bins, _BINS, heaviest))
            through = sums.cumsum(axis=1).sum(axis=0)
            chosen = min(int(through.searchsorted(wanted)), _BINS - 1)
            wanted -= float(through[chosen - 1]) if chosen else 0.0
            inside = np.flatnonzero(bins == chosen)
            left = _Candidates(keys[inside], numbers[inside], masses[inside], wanted)
            low, high, heaviest = self._range(left.keys, left.masses)
        return left, low

    def _range(self, values: np.ndarray, masses: Floats) -> tuple[float, float, float]:
        own = (-values.min(), values.max(), masses.max()) if len(values) else (-math.inf,) * 3
        lowest, highest, heaviest = self._ranks.highest(
            *(math.inf if math.isnan(each) else each for each in own)
        )
        return -lowest, highest, heaviest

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
