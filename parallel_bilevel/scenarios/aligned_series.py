"""One of the user's series, lined up with the price history's days and a scenario's periods."""

from datetime import date, datetime, timedelta

import numpy as np

from ..arrays import Floats, Ints
from ..case.calendar import Calendar
from ..case.timeline import Timeline
from ..readers.clock import DAY, EPOCH, time_zone
from ..readers.series.units import LOAD
from .days_table import Dates, DaysTable, winter_offset


class AlignedSeries:
    """A price day's own date where the series has it, and else the nearest like date of a year."""

    def __init__(
        self, table: DaysTable, prices: Dates, timeline: Timeline, calendar: Calendar
    ) -> None:
        own, self._values, self._day = table.dates, table.values, timeline.day
        self._slots = _sun_slots(timeline, calendar) if table.by_sun else _clock_slots(timeline)
        self._cells = self._day * self._values.shape[1] + self._slots  # in its days, end to end
        same = np.minimum(own.days.searchsorted(prices.days), len(own) - 1)
        is_shared = own.days[same] == prices.days
        self._rows = same[None]  # by [year of its own, price day]
        if not is_shared.all():
            years = own.whole_years() or [np.arange(len(own))]
            alike = [prices.nearest_alike(own, rows, table.kind == LOAD) for rows in years]
            self._rows = np.where(is_shared, same, alike)

    def on_days(self, days: Ints, random: np.random.Generator) -> Floats:
        """By [scenario, period], given each scenario's price days."""
        years = random.integers(len(self._rows), size=(len(days), 1)) if len(self._rows) > 1 else 0
        whole_days = self._values.take(self._rows[years, days], axis=0)
        return whole_days.reshape(len(days), -1).take(self._cells, axis=1)

    def on_mean_days(self, pools: list[Ints], year: int) -> Floats:
        """By period, where each day is the mean over a pool of price days."""
        rows = self._rows[year % len(self._rows)]
        means = np.array([self._values[rows[pool]].mean(axis=0) for pool in pools])
        return means[self._day, self._slots]


def days_of(timeline: Timeline) -> Ints:
    return np.array([(date.fromisoformat(day) - EPOCH.date()).days for day in timeline.day_labels])


def _clock_slots(timeline: Timeline) -> Ints:
    slots = np.rint(timeline.hour / timeline.period_hours).astype(np.int64)
    a_day = round(24 / timeline.period_hours)
    _, first_rows = np.unique(timeline.day * a_day + slots, return_index=True)
    is_repeat = ~np.isin(np.arange(len(slots)), first_rows)
    return np.where(is_repeat, a_day + slots % (a_day // 24), slots)


def _sun_slots(timeline: Timeline, calendar: Calendar) -> Ints:
    winter = timedelta(minutes=winter_offset(time_zone(calendar.time_zone), days_of(timeline)[0]))
    offsets = (
        datetime.fromisoformat(stamp).utcoffset() or timedelta() for stamp in timeline.stamps
    )
    ahead = np.array([(offset - winter) / timedelta(minutes=1) for offset in offsets])
    return np.rint((timeline.hour * 60 - ahead) % DAY / (timeline.period_hours * 60)).astype(
        np.int64
    )
