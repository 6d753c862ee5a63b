"""Single rows that are plainly wrong among many right ones."""

import numpy as np

from ....arrays import Flags, Ints

STEADY_ROWS = 4  # so many equal intervals in succession are a step, not gaps


def wrong_offsets(instants: Ints, offsets: Ints) -> dict[int, int]:
    """By row, the right instant of a row at a clock change that is an hour out of line."""
    found = {}
    steps = np.diff(instants)
    for change in np.flatnonzero(np.diff(offsets)).tolist():
        for row in range(max(change - 4, 1), min(change + 6, len(instants) - 1)):
            step, rest = divmod(int(instants[row + 1] - instants[row - 1]), 2)
            around = steps[max(row - 2, 0) : row - 1].tolist() + steps[row + 1 : row + 2].tolist()
            right = int(instants[row - 1]) + step
            if step and not rest and set(around) == {step} and abs(instants[row] - right) == 60:
                found[row] = right
    return found


def run_lengths(intervals: Ints) -> Ints:
    """For each interval, how many equal ones stand in succession with it."""
    sizes = np.diff(np.flatnonzero(np.diff(intervals, prepend=-1, append=-1)))
    return np.repeat(sizes, sizes)


def strays(instants: Ints) -> Flags:
    """Extra rows between two steps that both have their own row."""
    times, position = np.unique(instants, return_inverse=True)
    ahead = np.diff(times)
    steady = np.flatnonzero((60 % ahead == 0) & (run_lengths(ahead) >= STEADY_ROWS))
    if not steady.size:
        return np.zeros(len(instants), dtype=np.bool_)
    following = np.searchsorted(steady, np.arange(len(times)))
    earlier, later = (
        steady[np.maximum(following - 1, 0)],
        steady[np.minimum(following, len(steady) - 1)],
    )
    step = ahead[earlier]
    off = (times - times[earlier]) % step
    has_both = np.isin(times - off, times) & np.isin(times - off + step, times)
    is_stray = (off > 0) & has_both & (ahead[later] == step)
    return is_stray[position] & (is_stray.sum() <= 2 + len(times) / 20)
