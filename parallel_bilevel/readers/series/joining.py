"""Readings from one or more files as one even series, with its gaps named."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ..clock import DAY, iso
from .records import Gap, Readings, TimeSeries, option
from .units import PRICE, PV

LONGEST_FILLED_MINUTES = 180
MAX_YEARS = 60
MAX_PERIODS = 10_000_000
_STEADY_ROWS = 4  # so many equal intervals in succession are a step, not gaps


class _Periods(NamedTuple):
    """Each has a rate: a price per kWh, or kW, which need no change when a period is split."""

    starts: Ints
    minutes: Ints
    rates: Floats
    rows: Ints


def join(files: list[Readings]) -> TimeSeries:
    kind = files[0].unit.kind
    for each in files:
        if each.unit.kind != kind:
            raise InputError(
                f"{each.place}: holds {each.unit.kind}, but {files[0].place} holds {kind}. "
                "Files that are given together must be parts of one series."
            )
    if len(currencies := {each.unit.currency for each in files} - {None}) > 1:
        raise InputError(
            f"{files[0].place}: the files mix currencies: {', '.join(map(str, currencies))}."
        )
    parts = list(map(_periods, files))
    owners = np.repeat(np.arange(len(files)), [len(part.starts) for part in parts])
    periods = _Periods(*map(np.concatenate, zip(*parts, strict=True)))
    start, end = int(periods.starts.min()), int((periods.starts + periods.minutes).max())
    step = int(np.gcd.reduce(np.append(periods.minutes, periods.starts - start)))
    if end - start > MAX_YEARS * 366 * DAY or (end - start) // step > MAX_PERIODS:
        raise InputError(
            f"{files[0].place}: runs from {iso(start)} to {iso(end)} in steps of {step} minutes. "
            f"The limits are {MAX_YEARS} years and {MAX_PERIODS:,} periods; is a date mistyped?"
        )
    counts = periods.minutes // step
    reading = np.repeat(np.arange(len(counts)), counts)
    cell = (
        (periods.starts[reading] - start) // step
        + np.arange(len(reading))
        - (counts.cumsum() - counts)[reading]
    )
    holder = np.full((end - start) // step, -1)
    holder[cell[::-1]] = reading[::-1]
    differs = ~np.isclose(
        periods.rates[reading], periods.rates[holder[cell]], rtol=1e-9, atol=1e-12
    )
    if differs.any():
        second, first = reading[np.argmax(differs)], holder[cell[np.argmax(differs)]]
        file, other = files[owners[second]], files[owners[first]]
        elsewhere = "" if other is file else f" of {other.place}"
        raise InputError(
            f"{file.place}: row {periods.rows[second]}: the period from "
            f"{iso(periods.starts[second])} has two different "
            f"{'prices' if kind == PRICE else 'values'}; "
            f"the other is in row {periods.rows[first]}{elsewhere}.{file.conflict_hint}"
        )
    rates = np.where(holder >= 0, periods.rates[holder], np.nan)
    gaps = _fill_short_gaps(rates, start, step)
    values = rates if kind == PRICE else rates * (step / 60)
    return TimeSeries(
        kind, start, step, values, gaps, files, [w for each in files for w in each.warnings]
    )


def _periods(file: Readings) -> _Periods:
    known = ~np.isnan(file.values)
    if not known.any():
        raise InputError(f"{file.place}: the column '{file.column}' has no values.")
    minutes = _lengths(file) if file.minutes is None else file.minutes
    unit = file.unit
    rates = file.values * unit.factor
    if unit.kind != PRICE and not unit.is_power:
        rates = rates * (60 / minutes)
    if unit.kind == PV and not unit.is_per_kwp:
        if not file.kwp:
            raise InputError(
                f"{file.place}: does not say how large its PV system is. Give {option('kwp')}."
            )
        rates = rates / file.kwp
    return _Periods(file.starts[known], minutes[known], rates[known], file.rows[known])


def _lengths(file: Readings) -> Ints:
    """A row lasts until the next, unless that is a gap in the step of the rows around it."""
    starts, position = np.unique(file.starts, return_inverse=True)
    if len(starts) == 1:
        raise InputError(f"{file.place}: has a single time, so its step is unknown.")
    ahead = np.diff(starts)
    edges = np.flatnonzero(np.diff(ahead, prepend=-1, append=-1))
    run_lengths = np.repeat(np.diff(edges), np.diff(edges))
    steady = (60 % ahead == 0) & ((run_lengths >= _STEADY_ROWS) | (ahead == ahead.min()))
    if not steady.any():
        raise InputError(
            f"{file.place}: its rows are {ahead.min():,} minutes apart or more. The step must "
            "divide an hour: export hourly or quarter-hourly values."
        )
    last_steady = np.maximum.accumulate(np.where(steady, np.arange(len(ahead)), np.argmax(steady)))
    lengths = np.minimum(ahead[last_steady], ahead)
    lengths = np.append(lengths, ahead[last_steady[-1]])
    uneven = (60 % lengths != 0) | ((starts - starts[0]) % ahead[steady].min() != 0)
    uneven[:-1] |= (
        (run_lengths == 1) & (ahead < np.median(ahead)) & (15 % ahead == 0) & (ahead < 15)
    )
    if uneven.any():
        row = file.rows[np.argmax(position == np.argmax(uneven))]
        raise InputError(
            f"{file.place}: row {row}: its time, or the next, is off the step of the rest."
        )
    return lengths[position]


def _fill_short_gaps(rates: Floats, start: int, step: int) -> list[Gap]:
    """By a straight line between the neighbours."""
    edges = np.flatnonzero(np.diff(np.isnan(rates), prepend=False, append=False)).reshape(-1, 2)
    gaps = []
    for first, end in edges.tolist():
        gaps.append(
            Gap(
                start + first * step,
                (end - first) * step,
                (end - first) * step <= LONGEST_FILLED_MINUTES,
            )
        )
        if gaps[-1].is_filled:
            rates[first:end] = np.linspace(rates[first - 1], rates[end], end - first + 2)[1:-1]
    return gaps
