"""Boxes of tariffs: a range of price levels for each block of a table."""

import math
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiling.marks import kernel, step

SLACK = 1e-12  # relative, in an order or a ratio


class Table(NamedTuple):
    """Blocks whose prices bear on one another. They are counted from the table's first."""

    prices: Floats  # all their levels, end to end
    starts: Ints
    pairs: Ints  # [relation, (dearer, cheaper)]: the cheaper's price is at most
    ratios: Floats  # this many times the dearer's

    @classmethod
    def of_one(cls, prices: Floats) -> Self:
        """A block whose price stands alone."""
        return cls(prices, np.array([0, len(prices)]), np.empty((0, 2), np.int64), np.empty(0))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.diff(self.starts).tolist())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def prices_at(self, levels: Ints) -> Floats:
        return self.prices[self.starts[:-1] + levels]


class Boxes(NamedTuple):
    """Levels by [box, block], both ends included. Both corners keep the table's relations."""

    low: Ints
    high: Ints

    @classmethod
    def around(cls, table: Table) -> Self:
        """One box with all of the table's tariffs, or none if there are none."""
        high = np.diff(table.starts)[None] - 1
        return cls(np.zeros_like(high), high).tightened(table)[0]

    @property
    def is_open(self) -> Flags:
        """Whether a box holds more than one tariff."""
        return np.any(self.low != self.high, axis=1)

    def taken(self, which: Flags | Ints | slice) -> Self:
        rows = np.arange(len(self.low))[which]
        return type(self)(self.low.take(rows, axis=0), self.high.take(rows, axis=0))

    def followed_by(self, others: "Boxes") -> Self:
        return type(self)(np.vstack([self.low, others.low]), np.vstack([self.high, others.high]))

    def find(self, tariffs: Ints) -> Ints:
        """For each tariff, the box that holds it alone, or -1."""
        mixer = np.random.default_rng(0).integers(2**62, size=tariffs.shape[1])
        likely = np.flatnonzero(np.isin(self.low @ mixer, tariffs @ mixer) & ~self.is_open)
        places = {self.low[box].tobytes(): box for box in likely}
        return np.array([places.get(tariff.tobytes(), -1) for tariff in tariffs])

    def middle(self, table: Table) -> Ints:
        """A tariff near the middle of the first box."""
        box = self.taken(slice(1))
        for block in range(self.low.shape[1]):
            low, high = map(np.copy, box)
            low[0, block] = high[0, block] = (low[0, block] + high[0, block]) // 2
            box = type(self)(low, high).tightened(table)[0].followed_by(box).taken(slice(1))
        return box.low[0]

    def neighbours(self, table: Table, levels: Ints) -> Self:
        """Tariffs of the first box where a run of blocks has moved alike, or two have traded."""
        count, one = len(levels), np.eye(len(levels), dtype=np.int64)
        after = (np.arange(count) - np.arange(count)[:, None]) % count
        runs = np.vstack([after < 2**power for power in range(count.bit_length() + 1)])
        lengths = 2 ** np.arange(int((self.high - self.low).max()).bit_length())
        moves = (lengths[:, None, None] * np.unique(runs, axis=0)).reshape(-1, count)
        swaps = [one - np.roll(one, apart, axis=0) for apart in range(1, min(count, 8))]
        tariffs = np.clip(levels + np.vstack([moves, -moves, *swaps]), self.low[0], self.high[0])
        return type(self)(tariffs, tariffs).tightened(table)[0]

    def tightened(self, table: Table) -> tuple[Self, Flags]:
        """The boxes that hold a tariff, each as small as it can be; and which those were."""
        boxes, holds = type(self)(*map(np.copy, self)), np.empty(len(self.low), dtype=np.bool_)
        _tighten(table, boxes.low, boxes.high, holds)
        return boxes.taken(holds), holds

    def halved(self, table: Table, blocks: Ints) -> tuple[Self, Ints]:
        """Each box cut across one block, the lower half first; and each half's box.

        A box with one level in that block stays whole.
        """
        rows = np.arange(len(self.low))
        middle = (self.low[rows, blocks] + self.high[rows, blocks]) // 2
        halves = self.taken(rows.repeat(2))
        halves.high[2 * rows, blocks], halves.low[2 * rows + 1, blocks] = middle, middle + 1
        exists = np.all(halves.low <= halves.high, axis=1)
        halves, holds = halves.taken(exists).tightened(table)
        return halves, rows.repeat(2)[exists][holds]


@kernel
def _tighten(table: Table, low: Ints, high: Ints, holds: Flags) -> None:
    for box in range(len(holds)):
        holds[box] = _tighten_one(table, low[box], high[box])


@step
def _tighten_one(table: Table, low: Ints, high: Ints) -> bool:
    has_changed = True
    while has_changed:
        has_changed = False
        for relation in range(len(table.ratios)):
            dearer, cheaper = table.pairs[relation]
            while not _keeps(table, relation, high):
                high[cheaper], has_changed = high[cheaper] - 1, True
                if high[cheaper] < low[cheaper]:
                    return False
            while not _keeps(table, relation, low):
                low[dearer], has_changed = low[dearer] + 1, True
                if low[dearer] > high[dearer]:
                    return False
    return True


@step
def _keeps(table: Table, relation: int, levels: Ints) -> bool:
    dearer, cheaper = table.pairs[relation]
    limit = table.ratios[relation] * table.prices[table.starts[dearer] + levels[dearer]]
    price = table.prices[table.starts[cheaper] + levels[cheaper]]
    return price <= limit + SLACK * max(1.0, abs(price))


@kernel
def add_best_levels(by_level: Floats, starts: Ints, low: Ints, high: Ints, sums: Floats) -> None:
    """Add to `sums[cut, box]` the best of `by_level[cut]` within each of the box's ranges."""
    for cut in range(len(sums)):
        for box in range(len(low)):
            for block in range(low.shape[1]):
                best = -math.inf
                for level in range(low[box, block], high[box, block] + 1):
                    best = max(best, by_level[cut, starts[block] + level])
                sums[cut, box] += best
