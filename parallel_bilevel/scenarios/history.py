"""Scenarios from the user's own price, PV and load files.

A scenario draws days of the price history. Sun and load come from the same dates where their files
have them, and else from the nearest like date of one of their years.
"""

from datetime import date
from functools import cache

import numpy as np

from ..arrays import Floats, Ints
from ..case.days import SEASONS
from ..case.schema import Case
from ..case.timeline import Timeline, representative_days, whole_year
from ..case.uncertainty import Files
from ..errors import InputError
from ..readers.clock import DAY, EPOCH, time_zone
from ..readers.series.reading import read_series
from ..readers.series.records import Hints, TimeSeries
from ..readers.series.units import LOAD, PRICE, PV
from .days_table import Dates, DaysTable, winter_offset
from .drawing import Drawer, Drawing, Weather
from .resampling import DayDraws, WeekDraws, kind_pools, seasonal_kinds
from .series import Outline, Series, digest


def read_files(case: Case, files: Files, kind: str) -> TimeSeries:
    stated = files.model_dump(exclude={"files", "select"})
    calendar = {"home_zone": case.calendar.time_zone, "is_holiday": case.calendar.is_holiday}
    return read_series(
        case.paths_of(files), Hints(kind, select=tuple(files.select), **stated, **calendar)
    )


class _Track:
    """One series, and how to find its values for the price history's days."""

    def __init__(self, table: DaysTable, prices: Dates, kind: str, slots: Ints) -> None:
        own, self.values, self._slots = table.dates, table.values, slots
        same = np.minimum(own.days.searchsorted(prices.days), len(own) - 1)
        is_shared = own.days[same] == prices.days
        years = own.whole_years() or [np.arange(len(own))]
        # By [year of its own, price day].
        self._rows = np.array(
            [
                same
                if is_shared.all()
                else np.where(is_shared, same, prices.nearest_alike(own, rows, kind == LOAD))
                for rows in years
            ]
        )

    def draw(self, days: Ints, day_of_period: Ints, random: np.random.Generator) -> Floats:
        years = random.integers(len(self._rows), size=(len(days), 1))
        return self.values[self._rows[years, days][:, day_of_period], self._slots]

    def mean_days(self, pools: list[Ints], year: int) -> Floats:
        rows = self._rows[year % len(self._rows)]
        return np.concatenate(
            [self.values[rows[pool]].mean(axis=0)[: self._slots.max() + 1] for pool in pools]
        )


class HistorySource:
    def __init__(self, case: Case, with_spot: bool) -> None:
        assert case.history is not None
        history, calendar = case.history, case.calendar
        self._settings, self._method = case.scenarios, history.method
        wanted = [
            (history.prices, PRICE),
            (history.pv, PV),
            *((each.load, LOAD) for each in case.classes),
        ]
        read = cache(lambda stated, kind: read_files(case, Files.model_validate_json(stated), kind))
        series = [files and read(files.model_dump_json(), kind) for files, kind in wanted]
        step = calendar.step_minutes or 60
        # Draws are made at the data's own step, so that hourly data give one answer at any step.
        minutes = max(step, min(_steady_minutes(each) for each in series if each))
        self._is_year = calendar.days in (None, "all")
        tables = [
            each and DaysTable(each, calendar, minutes, self._is_year and each.kind == PV)
            for each in series
        ]
        warnings = list(
            dict.fromkeys(
                w for pair in zip(series, tables, strict=True) for w in _check(case, *pair)
            )
        )
        assert tables[0] is not None
        dates = tables[0].dates
        year = calendar.year or int(np.bincount(dates.year - 1900).argmax() + 1900)
        self._timeline = (whole_year if self._is_year else representative_days)(
            year, minutes / 60, calendar
        )
        self._tracks = [
            table
            and each
            and _Track(table, dates, each.kind, _slots(case, self._timeline, each.kind))
            for each, table in zip(series, tables, strict=True)
        ]
        self._prepare(case, tables[0])
        self._drawing = Drawing(case, self._timeline, minutes // step, with_spot)
        count = case.scenarios.count or len(self._years)
        years = [str(each) for each in self._years]
        span = ", ".join(years) if len(years) < 5 else f"{years[0]} to {years[-1]}"
        how = f"whole {history.method if self._is_year else 'days'} of {span} drawn with seed {case.scenarios.seed}"
        self.outline = Outline(
            self._timeline.split(minutes // step),
            count,
            f"one for each price year of {span} in turn" if history.method == "years" else how,
            tuple(years[:count]) if history.method == "years" and count <= len(years) else (),
            recipe=digest(
                *(each for table in tables if table for each in (table.values, table.dates.days))
            ),
            has_spot_price=with_spot,
            warnings=warnings + self._warnings,
        )

    def read(self, start: int, stop: int) -> Series:
        return self._drawing.read(self._draw, start, stop)

    def _prepare(self, case: Case, prices: DaysTable) -> None:
        dates, timeline = prices.dates, self._timeline
        by_year = [np.flatnonzero(dates.year == year) for year in np.unique(dates.year)]
        self._warnings = []
        if self._method == "years":
            if len(whole := dates.whole_years()) < len(by_year):
                self._warnings.append(
                    "history.prices: a year with under 90% of its days is left out."
                )
            if not (by_year := whole):
                raise InputError(
                    f'{case.path}: history.method = "years" needs a calendar year of prices, and the '
                    f'files have {len(dates):,} whole days in no such year. Use "weeks" or "days".'
                )
        self._years = np.array([dates.year[rows[0]] for rows in by_year])
        sizes = np.array([1.0 if self._method == "years" else len(rows) for rows in by_year])
        self._year_shares = sizes / sizes.sum()
        kinds = list(timeline.day_kinds)
        if self._is_year:
            days = [
                (date.fromisoformat(label) - EPOCH.date()).days for label in timeline.day_labels
            ]
            target = Dates(np.array(days), case.calendar)
            kinds = seasonal_kinds(target)
        self._pools = kind_pools(dates, self._years, kinds)
        self._draws: DayDraws | WeekDraws = DayDraws(dates, self._years, kinds)
        if self._is_year and self._method == "weeks":
            self._draws = WeekDraws(dates, self._years, target)
        if self._is_year and self._method == "years":
            self._matched = np.array([target.nearest_alike(dates, rows, True) for rows in by_year])
            self._pools = [list(rows[:, None]) for rows in self._matched]
        daily = prices.values[:, : round(24 / timeline.period_hours)].mean(axis=1)
        means = [[daily[pool].mean() for pool in pools] for pools in self._pools]
        self._year_means = np.average(means, axis=1, weights=timeline.day_weights)
        sets_level = self._settings.price_level or self._settings.price_level_sd is not None
        if sets_level and self._year_means.min() <= 0:
            raise InputError(
                f"{case.path}: scenarios.price_level cannot scale a mean price of zero or less."
            )

    def _draw(self, drawer: Drawer) -> Weather:
        if self._method == "years":
            years = (drawer.start + np.arange(drawer.size)) % len(self._years)
        else:
            years = drawer.random.choice(len(self._years), drawer.size, p=self._year_shares)
        if self._method == "years" and not self._is_year:
            drawn = [
                track and np.array([track.mean_days(self._pools[year], year) for year in years])
                for track in self._tracks
            ]
        else:
            days = (
                self._matched[years]
                if self._method == "years"
                else self._draws.draw(years, drawer.random)
            )
            drawn = [
                track and track.draw(days, self._timeline.day, drawer.random)
                for track in self._tracks
            ]
        spot_price, pv_yield, *loads = (
            np.zeros_like(drawn[0]) if each is None else each for each in drawn
        )
        mean = float(self._year_shares @ self._year_means)
        level = drawer.level_factors(self._settings, mean, self._year_means[years])
        return Weather(spot_price * level, pv_yield, loads)


def _steady_minutes(series: TimeSeries) -> int:
    """The longest of 60, 30 and 15 minutes within which the series never changes."""
    for minutes in (60, 30):
        if series.step_minutes >= minutes:
            return minutes
        periods = (series.start + np.arange(len(series.values)) * series.step_minutes) // minutes
        changes = np.abs(np.diff(series.values)) > 1e-12
        if not changes[np.diff(periods) == 0].any():
            return minutes
    return 15


def _slots(case: Case, timeline: Timeline, kind: str) -> Ints:
    """For each period, its column in a table of days."""
    minutes = round(timeline.period_hours * 60)
    slots = np.rint(timeline.hour * 60 / minutes).astype(np.int64)
    if not timeline.stamps:
        return slots
    if kind == PV:
        first = date.fromisoformat(timeline.day_labels[0]) - EPOCH.date()
        winter = winter_offset(time_zone(case.calendar.time_zone), first.days)
        offsets = np.array(
            [int(stamp[-6:-3]) * 60 + int(stamp[-6] + stamp[-2:]) for stamp in timeline.stamps]
        )
        return (slots - (offsets - winter) // minutes) % (DAY // minutes)
    _, first_rows = np.unique(timeline.day * DAY + slots, return_index=True)
    is_repeat = ~np.isin(np.arange(len(slots)), first_rows)
    return np.where(is_repeat, DAY // minutes + slots % (60 // minutes), slots)


def _check(case: Case, series: TimeSeries | None, table: DaysTable | None) -> list[str]:
    """Refuse a series without a whole day, and list what to warn of."""
    if series is None or table is None:
        return []
    place, warnings = series.files[0].place, list(series.warnings)
    if not len(table.dates):
        raise InputError(f"{place}: has no whole day in the time zone {case.calendar.time_zone}.")
    if missing := [name for season, name in enumerate(SEASONS) if season not in table.dates.season]:
        warnings.append(
            f"{place}: the series has no day in {', '.join(missing)}. Other days stand in."
        )
    if (currency := series.files[0].unit.currency) not in (None, case.currency):
        warnings.append(
            f"{place}: is in {currency}, and the case in {case.currency}. Nothing is converted."
        )
    return warnings
