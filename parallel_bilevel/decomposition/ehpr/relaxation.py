"""The master's linear relaxation, on a table that is laid out as the package `search` says."""

from itertools import pairwise

import numpy as np

from ...arrays import Flags, Floats, Ints
from .search.mixing import mix_cuts

_FEW_COLUMNS = 2_000
_ENTERING = 32  # columns of each group, in a round
_MOST_ROUNDS = 12


def mix(table: Floats, starts: Ints, alive: Flags) -> None:
    """Overwrite row 0 with the mix of the other rows that bounds the living columns best.

    Of many columns, only those that a mix has liked enter the simplex.
    """
    if alive.sum() <= _FEW_COLUMNS:
        _mix_on(table, starts, alive)
        return
    chosen = np.zeros_like(alive)
    for _ in range(_MOST_ROUNDS):
        liking = np.where(alive, table[0], -np.inf)
        if chosen[best_of_each(liking, starts, 1)].all():
            break
        chosen |= best_of_each(liking, starts, _ENTERING) & alive
        _mix_on(table, starts, chosen)


def best_of_each(values: Floats, starts: Ints, count: int) -> Flags:
    """The highest values of each group. Among equals, the first."""
    return np.concatenate([highest(values[start:end], count) for start, end in pairwise(starts)])


def highest(values: Floats, count: int) -> Flags:
    if len(values) <= count:
        return np.ones(len(values), dtype=np.bool_)
    threshold = np.partition(values, -count)[-count]
    chosen = values > threshold
    chosen[np.flatnonzero(values == threshold)[: count - chosen.sum()]] = True
    return chosen


def _mix_on(table: Floats, starts: Ints, chosen: Flags) -> None:
    columns = chosen.nonzero()[0]
    shape = len(table) + len(starts) - 1, len(columns) + 2
    owners = np.empty(sum(shape), dtype=np.int64)
    mix_cuts(table, columns, columns.searchsorted(starts), np.empty(shape), owners)
