"""A rank's scenarios. It holds as many as fit, and draws or reads the others when they are used."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ..arrays import Ints
from ..parallel.threads import in_order
from .drawing import packet_size
from .series import Outline, Series, Source, concatenated, take

Value = TypeVar("Value")

BATCH_PERIODS = 55_296  # whole packets of most timelines, and small enough for the cache
_MOST_THREADS = 4  # a batch's work is partly Python's, which only one thread can run at a time


@dataclass(frozen=True)
class OwnScenarios:
    """`rows` are rising positions among the owned scenarios."""

    outline: Outline  # of all ranks' scenarios
    owned: range
    held: Series  # the first rows
    source: Source | None = None  # of the others
    threads: int = 1

    @property
    def held_count(self) -> int:
        return len(self.held.demand)

    def take(self, rows: Ints) -> Series:
        """It may share the memory of the rows held."""
        held, others = np.split(rows, [rows.searchsorted(self.held_count)])
        if not len(others):
            return _rows_of(self.held, held)
        gaps = np.flatnonzero(np.diff(others) > packet_size(self.outline.timeline))
        parts = [self._read(run) for run in np.split(others, gaps + 1)]
        return concatenated([_rows_of(self.held, held), *parts] if len(held) else parts)

    def whole(self) -> Series:
        return self.take(np.arange(len(self.owned)))

    def batches(self, rows: Ints) -> list[slice]:
        """Runs of the rows. They depend on neither memory nor threads, so no sum's order does."""
        batch = (self.owned.start + rows) // max(1, BATCH_PERIODS // len(self.outline.timeline))
        starts = np.flatnonzero(np.diff(batch, prepend=-1)).tolist()
        return [slice(*ends) for ends in pairwise([*starts, len(rows)])]

    def map(
        self, work: Callable[[Ints, Series], Value], rows: Ints | None = None
    ) -> Iterator[Value]:
        """The answers, in order, for the rows of each batch and their series."""
        chosen = np.arange(len(self.owned)) if rows is None else rows
        runs = [chosen[run] for run in self.batches(chosen)]
        threads = min(self.threads, _MOST_THREADS, len(runs) // 2)
        return in_order(lambda some: work(some, self.take(some)), runs, threads)

    def _read(self, rows: Ints) -> Series:
        assert self.source is not None
        first, last = (self.owned[row] for row in (rows[0], rows[-1]))
        return _rows_of(self.source.read(first, last + 1), rows - rows[0])


def _rows_of(series: Series, rows: Ints) -> Series:
    is_run = len(rows) and rows[-1] - rows[0] == len(rows) - 1
    return take(series, slice(rows[0], rows[-1] + 1) if is_run else rows)
