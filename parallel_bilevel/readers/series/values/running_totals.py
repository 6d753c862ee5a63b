"""A meter's running total, and the energy of each period that follows from it."""

import re
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....errors import InputError
from ...clock import DAY
from ..records import LONGEST_FILLED_MINUTES
from ..times.slips import STEADY_ROWS, run_lengths

_SAYS_TOTAL = re.compile(
    r"(?i)cumul|kumul|reading|register|counter|index|stand\b|standen|lettura|lectura|relev[e\u00e9]"
    r"|total|totaal|gesamt|lifetime|today|daily|\b[12]\.8\.\d"
)
_MOST_PERIODS = 10_000_000


class Differences(NamedTuple):
    starts: Ints
    minutes: Ints
    values: Floats  # by [period, register]
    readings: Ints  # for each period, the position of the reading that opens it
    falls: int  # how often a total fell, as when a meter is replaced
    bridged: int  # how many periods lie where a reading is missing


def says_total(heading: str) -> bool:
    return _SAYS_TOTAL.search(heading) is not None


def is_running_total(instants: Ints, values: Floats, heading: str) -> bool:
    """Whether a register's values, in the order of time, can only be its running total."""
    times, readings = _in_order(instants, values)
    changes = np.diff(readings)
    rises, falls = changes[changes > 0], int((changes < 0).sum())
    if says_total(heading) and len(rises) >= 2 and (not falls or _restarts_daily(times, readings)):
        return len(rises) >= 8 or len(rises) > len(changes) / 2
    if len(rises) < 8 or falls > len(rises) / 12:
        return False
    stands_high = np.median(readings) > 100 * np.median(rises) and falls <= 2 + len(rises) / 100
    return bool(stands_high or (falls <= len(rises) / 100 and times[-1] - times[0] > 1.5 * DAY))


def never_falls(instants: Ints, values: Floats) -> bool:
    changes = np.diff(_in_order(instants, values)[1])
    return bool((changes < 0).sum() <= len(changes) / 100)


def differences(place: str, instants: Ints, totals: Floats) -> Differences:
    """On an even step. Where readings are late or missing, the energy between two is spread."""
    known = np.flatnonzero(~np.isnan(totals).all(axis=1))
    times, first = np.unique(instants[known], return_index=True)
    if len(times) < 2 or np.median(np.diff(times)) > 65:
        raise InputError(
            f"{place}: its readings are more than an hour apart. "
            "Export hourly or quarter-hourly values."
        )
    step = _step_of(times)
    if (times[-1] - times[0]) // step > _MOST_PERIODS:
        raise InputError(f"{place}: spans more than {_MOST_PERIODS:,} periods; is a date mistyped?")
    edges = np.arange(times[0] + (_phase_of(times, step) - times[0]) % step, times[-1] + 1, step)
    energy, falls = zip(*(_energy(instants, each, edges) for each in totals.T), strict=True)
    opening = np.searchsorted(times, edges[:-1], side="right") - 1
    spacing = np.diff(times)
    is_missing = (spacing > 1.5 * step) & (spacing <= LONGEST_FILLED_MINUTES)
    bridged = (is_missing & (run_lengths(spacing) < STEADY_ROWS))[opening]
    minutes = np.full(len(edges) - 1, step)
    return Differences(
        edges[:-1],
        minutes,
        np.array(energy).T,
        known[first[opening]],
        sum(falls),
        int(bridged.sum()),
    )


def _step_of(times: Ints) -> int:
    """The readings' own step, or else a step that suits their spacing."""
    ahead = np.diff(times)
    steady = (60 % ahead == 0) & (run_lengths(ahead) >= min(STEADY_ROWS, len(ahead)))
    if steady.mean() > 0.5 and (times % np.gcd.reduce(ahead[steady]) == 0).mean() > 0.5:
        return int(np.gcd.reduce(ahead[steady]))
    return 15 if np.median(ahead) <= 20 else 60


def _phase_of(times: Ints, step: int) -> int:
    """Where the periods start within a step of UTC: in India, hours start at half past."""
    phases = np.unique(times % step)
    return int(phases[0]) if len(phases) == 1 and phases[0] % 15 == 0 else 0


def _energy(instants: Ints, values: Floats, edges: Ints) -> tuple[Floats, int]:
    times, readings = _in_order(instants, values)
    if len(times) < 2:
        return np.full(len(edges) - 1, np.nan), 0
    changes = np.diff(readings)
    if _restarts_daily(times, readings):
        changes = np.where(changes < 0, readings[1:], changes)
    is_fall = changes < 0
    is_unknown = is_fall | ((np.diff(times) > LONGEST_FILLED_MINUTES) & (changes > 0))
    if is_fall.any() and (changes > 0).any():  # a false reading also makes a leap back
        is_unknown |= changes > max(-changes.min() / 2, 20 * np.median(changes[changes > 0]))

    def by_period(amounts: Floats) -> Floats:
        return np.diff(np.interp(edges, times, np.append(0, np.cumsum(amounts))))

    energy = by_period(np.where(is_unknown, 0, changes))
    return np.where(by_period(is_unknown.astype(float)) > 1e-9, np.nan, energy), int(is_fall.sum())


def _restarts_daily(times: Ints, readings: Floats) -> bool:
    """As an inverter's yield of the day does: once a day it falls to almost nothing."""
    falls = np.flatnonzero(np.diff(readings) < 0)
    days = (times[-1] - times[0]) / DAY
    if not len(falls) or len(falls) < days / 2 - 1 or (np.diff(times[falls]) < DAY / 2).any():
        return False
    # A meter that was replaced falls once, from far more than it counts in a day.
    rises = np.diff(readings)[np.diff(readings) > 0]
    usual_day = np.percentile(rises, 90) * len(times) / max(days, 1) if len(rises) else 0
    is_a_days_worth = readings[falls].max() <= 3 * usual_day
    return bool(is_a_days_worth and (readings[falls + 1] <= readings[falls] / 5).all())


def _in_order(instants: Ints, values: Floats) -> tuple[Ints, Floats]:
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.argsort(instants[known], kind="stable")]
    return instants[order], values[order]
