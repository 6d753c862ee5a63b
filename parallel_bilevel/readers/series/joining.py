"""Step 5: readings from one or more files as one even series, with its gaps named."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ..clock import DAY, iso
from .records import LONGEST_FILLED_MINUTES, Gap, Readings, TimeSeries, option
from .units import PRICE, PV

MAX_YEARS = 60
MAX_PERIODS = 10_000_000
_ROUNDING = 0.01  # by which a coarse value may differ from the mean of the finer ones


class _Periods(NamedTuple):
    """Each has a rate: a price per kWh, or kW, which need no change when a period is split."""

    starts: Ints
    minutes: Ints
    rates: Floats
    rows: Ints
    owners: Ints  # the position of each one's file


def join(files: list[Readings]) -> TimeSeries:
    """Where periods of different lengths overlap, the finer are taken."""
    _check_alike(files)
    kind = files[0].unit.kind
    parts = [_periods(each, owner) for owner, each in enumerate(files)]
    periods = _Periods(*map(np.concatenate, zip(*parts, strict=True)))
    start, end = int(periods.starts.min()), int((periods.starts + periods.minutes).max())
    step = int(np.gcd.reduce(np.append(periods.minutes, periods.starts - start)))
    if end - start > MAX_YEARS * 366 * DAY or (end - start) // step > MAX_PERIODS:
        raise InputError(
            f"{files[0].place}: runs from {iso(start)} to {iso(end)} in steps of {step} minutes. "
            f"The limits are {MAX_YEARS} years and {MAX_PERIODS:,} periods; is a date mistyped?"
        )
    counts = periods.minutes // step
    # One entry for each step of each reading.
    reading = np.repeat(np.arange(len(counts)), counts)
    within = np.arange(len(reading)) - (counts.cumsum() - counts)[reading]
    cell = (periods.starts[reading] - start) // step + within
    finest_last = np.argsort(periods.minutes[reading], kind="stable")[::-1]
    holder = np.full((end - start) // step, -1)
    holder[cell[finest_last]] = reading[finest_last]
    warnings = [text for each in files for text in each.warnings]
    warnings += _check_overlaps(files, periods, reading, holder[cell])
    rates = np.where(holder >= 0, periods.rates[holder], np.nan)
    gaps = _fill_short_gaps(rates, start, step)
    values = rates if kind == PRICE else rates * (step / 60)
    return TimeSeries(kind, start, step, values, gaps, files, warnings)


def _check_alike(files: list[Readings]) -> None:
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


def _check_overlaps(
    files: list[Readings], periods: _Periods, reading: Ints, taken: Ints
) -> list[str]:
    """A reading must agree with those taken in its place: with their mean, if they are finer.

    Only the prices of two files may differ, as a market's hourly and quarter-hourly products do.
    """
    rates, is_price = periods.rates, files[0].unit.kind == PRICE
    is_coarser = periods.minutes[reading] > periods.minutes[taken]
    means = np.bincount(reading, rates[taken]) / np.bincount(reading)
    is_off = (np.abs(means - rates) > _ROUNDING * np.abs(rates).mean())[reading] & is_coarser
    is_allowed = is_price & (periods.owners[reading] != periods.owners[taken])
    differs = ~np.isclose(rates[reading], rates[taken], rtol=1e-9, atol=1e-12) & ~is_coarser
    conflicts = differs | (is_off & ~is_allowed)
    if not (conflicts | is_off).any():
        return []
    entry = np.argmax(conflicts if conflicts.any() else is_off)
    second, first = reading[entry], taken[entry]
    file, other = files[periods.owners[second]], files[periods.owners[first]]
    if not conflicts.any():
        return [
            f"{file.place}: its prices are not the means of the finer ones in {other.place}, "
            "which are taken. Check that both are of one market."
        ]
    elsewhere = "" if other is file else f" of {other.place}"
    raise InputError(
        f"{file.place}: row {periods.rows[second]}: the period from "
        f"{iso(periods.starts[second])} has two different {'prices' if is_price else 'values'}; "
        f"the other is in row {periods.rows[first]}{elsewhere}.{file.conflict_hint}"
    )


def _periods(file: Readings, owner: int) -> _Periods:
    known = ~np.isnan(file.values)
    if not known.any():
        raise InputError(f"{file.place}: the column '{file.column}' has no values.")
    minutes, unit = file.minutes, file.unit
    rates = file.values * unit.factor
    if unit.kind != PRICE and not unit.is_power:
        rates = rates * (60 / minutes)
    if unit.kind == PV and not unit.is_per_kwp:
        if not file.kwp:
            raise InputError(
                f"{file.place}: does not say how large its PV system is. Give {option('kwp')}."
            )
        rates = rates / file.kwp
    return _Periods(
        file.starts[known],
        minutes[known],
        rates[known],
        file.rows[known],
        np.full(known.sum(), owner),
    )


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
