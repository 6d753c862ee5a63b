"""Scenarios from the user's own price, PV and load files.

A scenario takes its days from one year of the price history, and so keeps that year's level. Sun
and load follow the same dates.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..case.days import SEASONS
from ..case.schema import Case
from ..case.timeline import Timeline, representative_days, whole_year
from ..case.uncertainty import Files
from ..errors import InputError
from ..readers.series.reading import read_series
from ..readers.series.records import Hints, TimeSeries
from ..readers.series.units import LOAD, PRICE, PV
from .days_table import Dates, DaysTable
from .drawing import Drawer, Drawing, Weather
from .resampling import DayDraws, WeekDraws, kind_pools, seasonal_kinds
from .series import Outline, Series, digest
from .tracks import Track, days_of


class HistorySource:
    def __init__(self, case: Case, with_spot: bool) -> None:
        assert case.history is not None
        calendar, self._settings, self._method = case.calendar, case.scenarios, case.history.method
        self._has_pv, self._is_year = case.history.pv is not None, calendar.days in (None, "all")
        series = _read_all(case)
        step = calendar.step_minutes or 60
        # Draws are made at the data's own step, so that hourly data give one answer at any step.
        minutes = max(step, min(map(_steady_minutes, series)))
        tables = [
            DaysTable(each, calendar, minutes, self._is_year and each.kind == PV) for each in series
        ]
        warnings = [
            text for pair in zip(series, tables, strict=True) for text in _check(case, *pair)
        ]
        dates = tables[0].dates
        year = calendar.year or int(np.bincount(dates.year).argmax())
        timeline = (whole_year if self._is_year else representative_days)(
            year, minutes / 60, calendar
        )
        self._tracks = [Track(table, dates, timeline, calendar) for table in tables]
        by_year = self._choose_years(case, dates, warnings)
        self._prepare_draws(case, dates, by_year, timeline)
        self._measure_levels(case, tables[0], timeline)
        self._drawing = Drawing(case, timeline, minutes // step, with_spot)
        count, years = case.scenarios.count or len(self._years), tuple(map(str, self._years))
        self.outline = Outline(
            timeline.split(minutes // step),
            count,
            self._origin(years),
            years[:count] if self._method == "years" and count <= len(years) else (),
            recipe=digest(*(each for table in tables for each in (table.values, table.dates.days))),
            has_spot_price=with_spot,
            warnings=list(dict.fromkeys(warnings)),
        )

    def read(self, start: int, stop: int) -> Series:
        return self._drawing.read(self._draw, start, stop)

    def _choose_years(self, case: Case, dates: Dates, warnings: list[str]) -> list[Ints]:
        by_year = [np.flatnonzero(dates.year == year) for year in np.unique(dates.year)]
        sizes = np.array(list(map(len, by_year)))
        if self._method == "years":
            if not (whole := dates.whole_years()):
                raise InputError(
                    f'{case.path}: history.method = "years" needs a calendar year of prices, but '
                    f'the files have {len(dates):,} whole days in none. Use "weeks" or "days".'
                )
            if len(whole) < len(by_year):
                warnings.append("history.prices: a year with under 90% of its days is left out.")
            by_year, sizes = whole, np.ones(len(whole))
        self._years = np.array([dates.year[rows[0]] for rows in by_year])
        self._year_shares = sizes / sizes.sum()
        return by_year

    def _prepare_draws(
        self, case: Case, dates: Dates, by_year: list[Ints], timeline: Timeline
    ) -> None:
        """`_pools` are, by [year, day of a scenario], the price days that may stand for it."""
        target = Dates(days_of(timeline), case.calendar) if self._is_year else None
        kinds = list(timeline.day_kinds) if target is None else seasonal_kinds(target)
        self._pools = kind_pools(dates, self._years, kinds)
        if target is not None and self._method == "years":
            self._pools = [
                list(target.nearest_alike(dates, rows, True)[:, None]) for rows in by_year
            ]
        self._draws: DayDraws | WeekDraws = DayDraws(self._pools)
        if target is not None and self._method == "weeks":
            self._draws = WeekDraws(dates, self._years, target, self._draws)

    def _measure_levels(self, case: Case, prices: DaysTable, timeline: Timeline) -> None:
        daily = prices.values[:, : round(24 / timeline.period_hours)].mean(axis=1)
        means = [[daily[pool].mean() for pool in pools] for pools in self._pools]
        self._year_means: Floats = np.average(means, axis=1, weights=timeline.day_weights)
        sets_level = self._settings.price_level or self._settings.price_level_sd is not None
        if sets_level and self._year_means.min() <= 0:
            raise InputError(f"{case.path}: scenarios.price_level needs mean prices above zero.")

    def _origin(self, years: tuple[str, ...]) -> str:
        span = ", ".join(years) if len(years) < 5 else f"{years[0]} to {years[-1]}"
        if self._method == "years":
            return f"one for each price year in turn: {span}"
        drawn = self._method if self._is_year else "days"
        return f"whole {drawn} of {span}, drawn with seed {self._settings.seed}"

    def _draw(self, drawer: Drawer) -> Weather:
        if self._method == "years":
            years = (drawer.start + np.arange(drawer.size)) % len(self._years)
        else:
            years = drawer.random.choice(len(self._years), drawer.size, p=self._year_shares)
        if self._method == "years" and not self._is_year:
            drawn = [
                np.array([track.on_mean_days(self._pools[year], year) for year in years.tolist()])
                for track in self._tracks
            ]
        else:
            days = self._draws.draw(years, drawer.random)
            drawn = [track.on_days(days, drawer.random) for track in self._tracks]
        spot_price, *loads = drawn
        pv_yield = loads.pop() if self._has_pv else np.zeros_like(spot_price)
        mean = float(self._year_shares @ self._year_means)
        level = drawer.level_factors(self._settings, mean, self._year_means[years])
        return Weather(spot_price * level, pv_yield, loads)


def _read_all(case: Case) -> list[TimeSeries]:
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
    return read_series(case.paths_of(files), hints)


def _steady_minutes(series: TimeSeries) -> int:
    """The longest of 60, 30 and 15 minutes within which the series never changes."""
    starts = series.start + np.arange(len(series.values)) * series.step_minutes
    changes = np.abs(np.diff(series.values)) > 1e-12
    return next((step for step in (60, 30) if not changes[np.diff(starts // step) == 0].any()), 15)


def _check(case: Case, series: TimeSeries, table: DaysTable) -> Iterator[str]:
    """Refuse a series without a whole day, and say what to warn of."""
    place = series.files[0].place
    if not len(table.dates):
        raise InputError(f"{place}: has no whole day in the time zone {case.calendar.time_zone}.")
    yield from series.warnings
    if missing := [name for season, name in enumerate(SEASONS) if season not in table.dates.season]:
        yield f"{place}: the series has no day in {', '.join(missing)}. Other days stand in."
    if (currency := series.files[0].unit.currency) not in (None, case.currency):
        yield f"{place}: is in {currency}, and the case in {case.currency}. Nothing is converted."
