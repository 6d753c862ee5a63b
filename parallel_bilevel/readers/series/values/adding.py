"""The sum of several registers, where some have empty cells."""

import numpy as np

from ....arrays import Floats

_OFTEN = 0.1


def add_up(values: Floats) -> tuple[Floats, int]:
    """The sum of each row, and in how many an empty cell was taken as 0 without proof.

    A day register is rightly empty while the night register counts. One that runs alongside the
    others and is empty now and then leaves a gap.
    """
    if values.shape[1] == 1:
        return values[:, 0], 0
    filled = ~np.isnan(values)
    some = filled.any(axis=1)
    together = filled.T.astype(np.int64) @ filled
    takes_turns = ((together == 0) & filled.any(axis=0)).any(axis=1)
    is_often_empty = (~filled[some]).sum(axis=0) > _OFTEN * some.sum()
    is_gap = ~some | (~filled & ~takes_turns & ~is_often_empty).any(axis=1)
    guessed = (~filled & ~takes_turns).any(axis=1) & ~is_gap
    return np.where(is_gap, np.nan, np.nansum(values, axis=1)), int(guessed.sum())
