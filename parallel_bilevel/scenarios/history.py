"""Scenarios from the user's own price, PV and load files.

A scenario takes its days from one year of the price history, and so keeps that year's level. Sun
and load follow the same dates.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..case.schema import Case
from ..case.timeline import Timeline, representative_days, whole_year
from ..errors import InputError
from ..readers.series.units import PV
from .aligned_series import AlignedSeries, days_of
from .days_table import Dates, DaysTable
from .drawing import Drawer, Drawing, Weather
from .history_files import check_series, read_history, steady_minutes
from .resampling import DayDraws, WeekDraws, kind_pools, seasonal_kinds
from .series import Outline, Series, digest


class HistorySource:
    def __init__(self, case: Case, with_spot: bool) -> None:
        assert case.history is not None
        calendar, self._settings, self._method = case.calendar, case.scenarios, case.history.method
        self._has_pv, self._is_year = case.history.pv is not None, calendar.days in (None, "all")
        series = read_history(case)
        step = calendar.step_minutes or 60
        # Draws are made at the data's own step, so that hourly data give one answer at any step.
        minutes = max(step, min(map(steady_minutes, series)))
        tables = [
            DaysTable(each, calendar, minutes, self._is_year and each.kind == PV) for each in series
        ]
        warnings = [
            text for pair in zip(series, tables, strict=True) for text in check_series(case, *pair)
        ]
        if case.scenarios.solar_capture_rate and not (tables[-1].values > 0).any():
            raise InputError(
                f"{case.path}: scenarios.solar_capture_rate needs the sun, but history.pv has none."
            )
        dates = tables[0].dates
        year = calendar.year or int(np.bincount(dates.year).argmax())
        timeline = (whole_year if self._is_year else representative_days)(
            year, minutes / 60, calendar
        )
        self._aligned = [AlignedSeries(table, dates, timeline, calendar) for table in tables]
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
            has_spot_price=self._drawing.with_spot,
            has_supply_cost=self._drawing.with_supply_cost,
            warnings=list(dict.fromkeys(warnings)),
            spot_rules=self._drawing.spot_rules(self._mean_price),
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
        self._mean_price = float(self._year_shares @ self._year_means)
        sets_level = self._settings.price_level or self._settings.price_level_sd is not None
        if sets_level and self._year_means.min() <= 0:
            raise InputError(f"{case.path}: scenarios.price_level needs mean prices above zero.")
        if self._settings.solar_capture_rate and self._year_means.min() <= 0:
            raise InputError(
                f"{case.path}: scenarios.solar_capture_rate needs mean prices above zero."
            )

    def _origin(self, years: tuple[str, ...]) -> str:
        span = ", ".join(years) if len(years) < 5 else f"{years[0]} to {years[-1]}"
        if self._method == "years":
            return f"one for each price year in turn: {span}"
        drawn = self._method if self._is_year else "days"
        return f"whole {drawn} of {span}, drawn {self._settings.manner}"

    def _draw(self, drawer: Drawer) -> Weather:
        if self._method == "years":
            years = (drawer.start + np.arange(drawer.size)) % len(self._years)
        else:
            years = drawer.year.price_years(self._year_shares, drawer.random)
        if self._method == "years" and not self._is_year:
            drawn = [
                np.array([each.on_mean_days(self._pools[year], year) for year in years.tolist()])
                for each in self._aligned
            ]
        else:
            days = self._draws.draw(years, drawer.random)
            drawn = [each.on_days(days, drawer.random) for each in self._aligned]
        spot_price, *loads = drawn
        pv_yield = loads.pop() if self._has_pv else np.zeros_like(spot_price)
        level = drawer.level_factors(self._settings, self._mean_price, self._year_means[years])
        return Weather(spot_price * level, pv_yield, loads)
