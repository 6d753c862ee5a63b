"""Scenarios drawn around mean profiles, as in the paper."""

from datetime import date
from pathlib import Path

import numpy as np

from ..arrays import Floats, Ints
from ..case.schema import Case
from ..case.timeline import Timeline, whole_year
from ..errors import InputError
from ..readers.columns import read_columns
from .drawing import Drawer, Drawing, Weather
from .layout import TIME_COLUMNS, row_order, timeline_of
from .series import Outline, Series, digest, value_rules
from .year_draws import lognormal

DEFAULT_YEAR = 2021


class ProfileSource:
    """Lognormal spot prices and normal PV, each with one shock a day and a smaller one a period."""

    def __init__(self, case: Case, path: Path, with_spot: bool) -> None:
        self._settings = case.scenarios
        self._loads = [f"{each.prefix}demand_mean" for each in case.classes]
        timeline, self._profile, warnings = _read_profiles(case, path, self._loads)
        if case.calendar.days == "all" and not timeline.stamps:
            year = case.calendar.year or DEFAULT_YEAR
            days, timeline = timeline, whole_year(year, timeline.period_hours, case.calendar)
            periods = _matching_periods(days, timeline, path)
            self._profile = {name: values[periods] for name, values in self._profile.items()}
        minutes = round(timeline.period_hours * 60)
        if (case.calendar.step_minutes or minutes) > minutes:
            raise InputError(
                f"{case.path}: calendar.step_minutes = {case.calendar.step_minutes} is longer than "
                f"the {minutes} minutes of {path.name}. Profiles can be split, but not joined."
            )
        parts = minutes // (case.calendar.step_minutes or minutes)
        is_steady = not (
            np.ptp(self._profile["pv_yield_mean"]) or self._profile["pv_yield_sd"].any()
        )
        if case.scenarios.solar_capture_rate and is_steady:
            raise InputError(
                f"{case.path}: scenarios.solar_capture_rate needs sun that comes and goes, but "
                f"pv_yield_mean is the same in every period of {path.name}."
            )
        self._most_sun = timeline.period_hours
        self._mean_price = float(np.average(self._profile["price_mean"], weights=timeline.weight))
        self._drawing = Drawing(case, timeline, parts, with_spot)
        assert case.scenarios.count is not None
        self.outline = Outline(
            timeline.split(parts),
            case.scenarios.count,
            f"drawn around {path.name} {case.scenarios.manner}",
            recipe=digest(*self._profile.values()),
            has_spot_price=self._drawing.with_spot,
            has_supply_cost=self._drawing.with_supply_cost,
            warnings=warnings,
            spot_rules=self._drawing.spot_rules(self._mean_price),
        )

    def read(self, start: int, stop: int) -> Series:
        return self._drawing.read(self._draw, start, stop)

    def _draw(self, drawer: Drawer) -> Weather:
        profile, settings = self._profile, self._settings
        shocks = drawer.shocks(settings.price_day_share)
        spot_price = lognormal(profile["price_mean"], profile["price_sd"], shocks)
        spot_price *= drawer.level_factors(settings, self._mean_price, self._mean_price)
        clouds = profile["pv_yield_sd"] * drawer.shocks(settings.pv_day_share)
        pv_yield = np.clip(profile["pv_yield_mean"] + clouds, 0, self._most_sun)
        return Weather(spot_price, pv_yield, [profile[column] for column in self._loads])


def _read_profiles(
    case: Case, path: Path, loads: list[str]
) -> tuple[Timeline, dict[str, Floats], list[str]]:
    columns = ["price_mean", "price_sd", "pv_yield_mean", "pv_yield_sd", *loads]
    table = read_columns(
        path,
        numbers=[*columns, "day_weight"],
        labels=TIME_COLUMNS,
        optional=["day_weight", *TIME_COLUMNS],
    )
    for column in columns:
        for holds, rule in value_rules(column, table.numbers[column]):
            table.require(column, holds, rule)
        if column != "price_mean":
            table.require(column, table.numbers[column] >= 0, "must not be negative")
    positive = "must be above 0, as prices are drawn lognormal; use a table for others"
    table.require("price_mean", table.numbers["price_mean"] > 0, positive)
    timeline, period = timeline_of(table, case.calendar)
    order = row_order(table, period, len(timeline), timeline.describe)
    return timeline, {name: table.numbers[name][order] for name in columns}, table.warnings


def _matching_periods(days: Timeline, year: Timeline, path: Path) -> Ints:
    """For each period of the year, the same clock time on the profile day of its kind."""
    matches = []
    for label, kind in zip(year.day_labels, year.day_kinds, strict=True):
        fitting = [
            day
            for day, stated in enumerate(days.day_kinds)
            if stated.types & kind.types and stated.months & kind.months
        ]
        if len(fitting) != 1:
            raise InputError(
                f'{path}: calendar.days = "all" needs one profile day for each date, but '
                f"{date.fromisoformat(label):%A %d %B} has {len(fitting)}. Name the days by month "
                'and type, such as "jan-mar" or "summer saturday".'
            )
        matches += fitting
    slots = round(24 / days.period_hours)
    return np.array(matches)[year.day] * slots + (year.hour / days.period_hours).astype(np.int64)
