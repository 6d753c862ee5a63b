"""A climb through neighbouring tariffs, for good plans where there are too many boxes to search."""

import numpy as np

from ...arrays import Floats, Ints
from .cut_table import Options
from .frontier import Frontier, Pulse
from .master import rounding


class Climber:
    """Cuts flatter a distant tariff, so a climb is short unless the last one paid."""

    def __init__(self, frontiers: list[Frontier]) -> None:
        self._frontiers = frontiers
        self._last_start: Options = ()
        self._steps = 1

    def climb(self, start: Options, of_sizes: Floats, pulse: Pulse) -> Options:
        """`of_sizes` is the part of each cut that the sizes make, which stay as they are."""
        self._steps = max(self._steps // 2, 1) if start == self._last_start else 2 * self._steps
        self._last_start, tariff = start, np.array(start)
        entries = [frontier.entries_at(start) for frontier in self._frontiers]
        sums = of_sizes + sum(entries)
        for _ in range(self._steps):
            before = sums.min()
            for index, frontier in enumerate(self._frontiers):
                blocks, rest = frontier.region.blocks, sums - entries[index]
                if (better := _best_step(frontier, tariff[blocks], sums, rest, pulse)) is not None:
                    tariff[blocks] = better
                    entries[index] = frontier.entries_at(tuple(tariff.tolist()))
                    sums = rest + entries[index]
            if sums.min() <= before:
                break
        return tuple(tariff.tolist())


def _best_step(
    frontier: Frontier, levels: Ints, sums: Floats, rest: Floats, pulse: Pulse
) -> Ints | None:
    """The best neighbour, if any is better. The lowest cuts come first: they rule out the most."""
    near = frontier.region.root.neighbours(frontier.region.table, levels)
    values, needed = np.full(len(near.low), np.inf), sums.min() + rounding(sums.min())
    for cut in sums.argsort():
        values = np.minimum(
            values, rest[cut] + frontier.bounds(near, pulse, slice(cut, cut + 1))[0]
        )
        near, values = near.taken(values > needed), values[values > needed]
        if not len(values):
            return None
    return near.low[values.argmax()]
