"""How long each row lasts, where the table does not say."""

import numpy as np

from ....arrays import Ints
from ....errors import InputError
from .slips import STEADY_ROWS, run_lengths


def lengths_of(place: str, rows: Ints, instants: Ints, are_ends: bool) -> Ints:
    """A row lasts until the next, or since the one before, unless that is a gap in the step."""
    times, position = np.unique(-instants if are_ends else instants, return_inverse=True)
    if len(times) == 1:
        raise InputError(f"{place}: has a single time, so its step is unknown.")
    ahead = np.diff(times)
    runs = run_lengths(ahead)
    steady = (60 % ahead == 0) & ((runs >= STEADY_ROWS) | (ahead == ahead.min()))
    if not steady.any():
        raise InputError(
            f"{place}: its rows are {ahead.min():,} minutes apart or more. The step must "
            "divide an hour: export hourly or quarter-hourly values."
        )
    last_steady = np.maximum.accumulate(np.where(steady, np.arange(len(ahead)), np.argmax(steady)))
    lengths = np.minimum(ahead[last_steady], ahead)
    lengths = np.append(lengths, ahead[last_steady[-1]])
    finest = np.gcd.reduce(ahead[steady])
    uneven = (60 % lengths != 0) | ((times - times[0]) % finest != 0)
    uneven[:-1] |= (runs == 1) & (ahead < np.median(ahead)) & (15 % ahead == 0) & (ahead < 15)
    if uneven.any():
        row = rows[np.argmax(position == np.argmax(uneven))]
        other = "the one before" if are_ends else "the next"
        raise InputError(f"{place}: row {row}: its time, or {other}, is off the step of the rest.")
    return lengths[position]
