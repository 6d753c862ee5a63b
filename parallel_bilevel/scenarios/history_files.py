"""Reading the series that a case's history names, and what to warn of in them."""

from collections.abc import Iterator

import numpy as np

from ..case.days import SEASONS
from ..case.history import Files
from ..case.schema import Case
from ..errors import InputError
from ..readers.series.cache import remembered
from ..readers.series.plausibility import is_sunny_at_night
from ..readers.series.reading import read_series
from ..readers.series.records import Hints, TimeSeries
from ..readers.series.units import LOAD, PRICE, PV
from .days_table import DaysTable


def read_history(case: Case) -> list[TimeSeries]:
    """The prices, each class's load, and any PV. Files that classes share are read once."""
    assert case.history is not None
    loads = [(LOAD, each.load) for each in case.classes]
    wanted = [(PRICE, case.history.prices), *loads, (PV, case.history.pv)]
    keys = {(kind, repr(files)): files for kind, files in wanted if files}
    series = {key: _read(case, key[0], files) for key, files in keys.items()}
    return [series[kind, repr(files)] for kind, files in wanted if files]


def _read(case: Case, kind: str, files: Files) -> TimeSeries:
    stated = files.model_dump(exclude={"files"})
    stated["select"] = tuple(files.select)
    calendar = case.calendar
    hints = Hints(kind, home_zone=calendar.time_zone, is_holiday=calendar.is_holiday, **stated)
    paths, options = case.paths_of(files), f"{kind} {files!r} {calendar!r}"
    return remembered(paths, options, lambda: read_series(paths, hints))


def steady_minutes(series: TimeSeries) -> int:
    """The longest of 60, 30 and 15 minutes within which the series never changes."""
    starts = series.start + np.arange(len(series.values)) * series.step_minutes
    changes = np.abs(np.diff(series.values)) > 1e-12
    return next((step for step in (60, 30) if not changes[np.diff(starts // step) == 0].any()), 15)


def check_series(case: Case, series: TimeSeries, table: DaysTable) -> Iterator[str]:
    """Refuse a series without a whole day, and say what to warn of."""
    place = series.files[0].place
    if not len(table.dates):
        raise InputError(f"{place}: has no whole day in the time zone {case.calendar.time_zone}.")
    yield from series.warnings
    is_told = any("at night" in warning for warning in series.warnings)
    if not is_told and is_sunny_at_night(series, case.calendar.time_zone):
        yield (
            f"{place}: has PV at night in the case's time zone, {case.calendar.time_zone}. "
            "Check calendar.time_zone."
        )
    if missing := [name for season, name in enumerate(SEASONS) if season not in table.dates.season]:
        yield f"{place}: the series has no day in {', '.join(missing)}. Other days stand in."
    if (currency := series.files[0].unit.currency) not in (None, case.currency):
        yield f"{place}: is in {currency}, and the case in {case.currency}. Nothing is converted."
