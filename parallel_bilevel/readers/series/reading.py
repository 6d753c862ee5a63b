"""Recognising each file's layout, and saying what looks wrong in the series."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..clock import iso
from ..sheets import Sheet
from .arera import arera_frame, read_arera
from .day_rows import period_columns, read_day_rows
from .documents import documents_in
from .finding import dated_frame
from .joining import join
from .long_table import read_long_table
from .publishers import publisher_of
from .records import Hints, Readings, TimeSeries, option
from .units import LOAD, PRICE, PV


def read_series(paths: Sequence[Path], hints: Hints) -> TimeSeries:
    files = [_read(sheets, path, hints) for path in paths for sheets in documents_in(path)]
    if not files:
        raise InputError(f"{paths[0]}: is an empty archive.")
    for each in files:
        if hints.kind not in (None, each.unit.kind):
            raise InputError(
                f"{each.place}: holds {each.unit.kind} ({each.unit.name}), not {hints.kind}."
            )
    series = join(files)
    name = files[0].place + f" and {len(files) - 1} more" * (len(files) > 1)
    found = [f"{name}: {text}" for text in (*_about_gaps(series), *_about_size(series))]
    values = series.values if series.kind == PRICE else np.maximum(series.values, 0)
    return replace(series, values=values, warnings=[*series.warnings[:5], *found])


def _read(sheets: list[Sheet], path: Path, hints: Hints) -> Readings:
    """The first sheet that holds a series."""
    for position, sheet in enumerate(sheets):
        if frame := arera_frame(sheet):
            frame.keep(hints.select)
            return read_arera(frame, hints)
        if frame := dated_frame(sheet):
            publisher = publisher_of(frame)
            frame.keep(hints.select)
            read = read_day_rows if period_columns(frame) else read_long_table
            readings = read(frame, publisher, hints)
            if later := [each.place for each in sheets[position + 1 :] if dated_frame(each)]:
                readings.warnings.append(
                    f"{later[0]}: is not read, as an earlier sheet has a series."
                )
            return readings
    if not any(next(sheet.rows(), None) for sheet in sheets):
        raise InputError(f"{path}: is empty.")
    raise InputError(
        f"{sheets[0].place if len(sheets) == 1 else path}: no table with dates was found. It "
        "needs a column of time stamps, or a date and an hour, beside a column of values."
    )


def _about_gaps(series: TimeSeries) -> Iterator[str]:
    starts = np.concatenate([each.starts for each in series.files])
    if outside := ((starts < series.start) | (starts >= series.end)).sum():
        yield f"the series is shorter by {outside:,} empty values at its start or end."
    for is_filled, what in ((True, "filled by interpolation"), (False, "too long to fill")):
        if gaps := [gap for gap in series.gaps if gap.is_filled == is_filled]:
            named = ", ".join(f"{gap.minutes / 60:g} h from {iso(gap.start)}" for gap in gaps[:3])
            count = f"{len(gaps):,} gaps" if len(gaps) > 1 else "1 gap"
            yield f"{count} {what}: {named}{', ...' * (len(gaps) > 3)}."


def _about_size(series: TimeSeries) -> Iterator[str]:
    values = series.values[~np.isnan(series.values)]
    size = float(np.abs(values).mean())
    per_hour = 60 / series.step_minutes
    unit = series.files[0].unit.name
    check = f"which is implausible. Check its unit, {unit}, or give {option('unit')}."
    in_large_money = series.files[0].unit.currency in (None, "EUR", "GBP", "USD", "CHF")
    if series.kind == PRICE and not 0.002 <= size <= (2 if in_large_money else 500):
        yield f"the mean price is {size:.3g} per kWh, {check}"
    if series.kind == PV:
        peak, is_long = values.max() * per_hour, len(values) > 7 * 24 * per_hour
        if peak > 1.3 or (is_long and peak < 0.05):
            yield f"PV peaks at {peak:.3g} kW per kWp, {check[:-1]} or {option('kwp')}."
    if series.kind == LOAD and not 0.005 <= size * per_hour <= 1e5:
        yield f"the mean load is {size * per_hour:.3g} kW, {check}"
    if series.kind != PRICE and (values < 0).any():
        yield f"{(values < 0).sum():,} negative values are taken as 0."
    rises = np.diff(values)
    if series.kind != PRICE and len(rises) > 24 and rises.min() >= 0 and np.median(rises) > 0:
        yield "the values only rise, as a running total does. Each must be one period's energy."
