"""The boxes of one table that are still in the running, each with a bound under every cut."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...model.boxes import Boxes, Table, add_best_levels
from ...model.ledger import Contract, Ledger
from ...model.margins import Margins
from .cut_table import Options

Pulse = Callable[[], None]  # called often during long work, which it may interrupt
ALL = slice(None)
_MOST_LOWERING_ROUNDS, _LOWERING_BOXES = 500, 128


def carry_on() -> None:
    pass


class BoxCut(NamedTuple):
    """A cut where tariffs are not listed."""

    entries: Floats  # laid out as any cut, but without the classes on contracts
    ledgers: list[Ledger]  # one for each of those


class Region(NamedTuple):
    """A table of tariffs, or a block whose price stands alone, and where a cut speaks of it."""

    table: Table
    root: Boxes
    blocks: slice
    entries: slice
    contracts: dict[int, Contract]  # by position in a cut's ledgers
    hours: Floats  # by block: a guide to how much its price matters

    def box_of(self, tariff: Options) -> Boxes:
        levels = np.array([tariff[self.blocks]])
        return Boxes(levels, levels)


class Frontier:
    def __init__(self, region: Region) -> None:
        self.region, self.boxes = region, region.root
        self.entries = np.empty((0, 1))  # [cut, box]
        self._by_level = np.empty((0, len(region.table.prices)))
        self._margins = {position: Margins(each) for position, each in region.contracts.items()}

    def learn(self, cuts: Sequence[BoxCut]) -> None:
        """Take in those of the cuts that are new."""
        if new := cuts[len(self._by_level) :]:
            rows = [cut.entries[self.region.entries] for cut in new]
            self._by_level = np.vstack([self._by_level, *rows])
            for position, margins in self._margins.items():
                for cut in new:
                    margins.add(cut.ledgers[position])

    def catch_up(self, cuts: Sequence[BoxCut], pulse: Pulse) -> None:
        """Bound the boxes under the new cuts too."""
        self.learn(cuts)
        if missing := len(cuts) - len(self.entries):
            self.entries = np.vstack(
                [self.entries, self.bounds(self.boxes, pulse, np.s_[-missing:])]
            )

    def reset(self) -> None:
        self.boxes, self.entries = self.region.root, np.empty((0, 1))

    def keep(self, which: Flags) -> None:
        if not which.all():
            self.boxes, self.entries = self.boxes.taken(which), self.entries.compress(which, axis=1)

    def split(self, which: Flags, at_least: int, pulse: Pulse) -> None:
        """Halve some open boxes, until they are so many. Their parts take their places."""
        parts, places = self.boxes.taken(which), which.nonzero()[0]
        while True:
            parts, parents = self._halved(parts)
            places = places[parents]
            if len(places) >= at_least or not parts.is_open.any():
                break
        entries = np.hstack([self.entries.compress(~which, axis=1), self.bounds(parts, pulse)])
        order = np.append((~which).nonzero()[0], places).argsort(kind="stable")
        self.boxes = self.boxes.taken(~which).followed_by(parts).taken(order)
        self.entries = entries.take(order, axis=1)

    def bounds(self, boxes: Boxes, pulse: Pulse, cuts: slice = ALL) -> Floats:
        """By [cut, box]. For a box of one tariff they are exact."""
        table, by_level = self.region.table, self._by_level[cuts]
        sums = np.zeros((len(by_level), len(boxes.low)))
        add_best_levels(by_level, table.starts, boxes.low, boxes.high, sums)
        for margins in self._margins.values():
            low, high = table.prices_at(boxes.low), table.prices_at(boxes.high)
            margins.add_bounds(low, high, range(len(self._by_level))[cuts], sums, pulse)
        return sums

    def entries_at(self, tariff: Options) -> Floats:
        """By cut, for this table's part of a tariff."""
        return self.bounds(self.region.box_of(tariff), carry_on)[:, 0]

    def lowest_above(self, needed: Floats, pulse: Pulse) -> Ints | None:
        """The first tariff, in order of prices, whose entries are all above those needed."""
        waiting = self.region.root
        for _ in range(_MOST_LOWERING_ROUNDS):
            if not len(waiting.low):
                break
            first, rest = (waiting.taken(s) for s in np.s_[:_LOWERING_BOXES, _LOWERING_BOXES:])
            first = first.taken(np.all(self.bounds(first, pulse) > needed[:, None], axis=0))
            if len(first.low) and not first.is_open[0]:
                return first.low[0]
            blocks = (first.low != first.high).argmax(axis=1)
            waiting = first.halved(self.region.table, blocks)[0].followed_by(rest)
        return None

    def _halved(self, boxes: Boxes) -> tuple[Boxes, Ints]:
        widths = (boxes.high - boxes.low) * self.region.hours
        return boxes.halved(self.region.table, widths.argmax(axis=1))
