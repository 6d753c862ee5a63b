"""A series cut into local days, from which any day of any year can be put together."""

from datetime import date, timedelta, tzinfo

import numpy as np

from ..arrays import Floats, Ints
from ..case.calendar import Calendar
from ..readers.clock import DAY, EPOCH, midnights, offsets_of_walls, time_zone, winter_offset
from ..readers.series.records import TimeSeries

# A year may lack a tenth of its days.
_WHOLE_YEAR_DAYS = 329


class Dates:
    """Days since 1970, with what makes two of them alike."""

    def __init__(self, days: Ints, calendar: Calendar) -> None:
        dates = [EPOCH.date() + timedelta(day) for day in days.tolist()]
        self.days = days
        self.year = np.array([each.year for each in dates], dtype=np.int64)
        self.month = np.array([each.month - 1 for each in dates], dtype=np.int64)
        self.season = (self.month + 1) // 3 % 4
        self.day_type = np.array([calendar.day_type(each) for each in dates], dtype=np.int64)
        self.weekday = (days + 3) % 7
        self.is_holiday = np.array([calendar.is_holiday(each) for each in dates], dtype=np.bool_)
        # Counted in a leap year, so that a date has one number.
        self.day_of_year = np.array(
            [date(2000, each.month, each.day).toordinal() for each in dates]
        )

    def __len__(self) -> int:
        return len(self.days)

    def apart(self, others: "Dates", rows: Ints | slice = slice(None)) -> Floats:
        """By [own day, other's day], the days between them within a year."""
        distance = np.abs(self.day_of_year[:, None] - others.day_of_year[rows])
        return np.minimum(distance, 366 - distance).astype(np.float64)

    def nearest_alike(self, others: "Dates", rows: Ints, by_type: bool) -> Ints:
        """For each day, which of the others' rows is nearest in the year and of the same kind."""
        cost = self.apart(others, rows)
        if by_type:
            is_holiday = self.is_holiday[:, None] | others.is_holiday[rows]
            cost += 1000 * (self.day_type[:, None] != others.day_type[rows])
            cost += 7 * ((self.weekday[:, None] != others.weekday[rows]) & ~is_holiday)
            cost += 3 * (self.is_holiday[:, None] != others.is_holiday[rows])
        return rows[cost.argmin(axis=1)]

    def whole_years(self) -> list[Ints]:
        """The rows of each calendar year that is nearly complete."""
        years = (np.flatnonzero(self.year == year) for year in np.unique(self.year))
        return [rows for rows in years if len(rows) >= _WHOLE_YEAR_DAYS]


class DaysTable:
    """The series' complete days, by [day, slot of the clock].

    After a day's 24 hours comes one more: the hour that the clock repeats. On other days it copies
    the first such hour, and an hour that the clock skips copies the next.
    """

    def __init__(self, series: TimeSeries, calendar: Calendar, minutes: int, by_sun: bool) -> None:
        """With `by_sun`, the clock keeps winter time all year, as the sun does."""
        self.kind, self.by_sun, zone = series.kind, by_sun, time_zone(calendar.time_zone)
        days = np.arange(series.start // DAY - 1, series.end // DAY + 2)
        slots = np.arange(0, DAY, minutes)
        if by_sun:
            starts = days[:, None] * DAY + slots - winter_offset(zone, int(days[0]))
        else:
            starts = _starts_by_clock(days, slots, zone)
        values = series.at(starts, minutes)
        if by_sun:  # a year in UTC lacks an hour of the local one, at night
            edge = np.minimum(slots, DAY - minutes - slots) < 180
            values[np.isnan(values) & edge] = 0.0
        complete = ~np.isnan(values).any(axis=1)
        self.values: Floats = values[complete]
        self.dates = Dates(days[complete], calendar)


def _starts_by_clock(days: Ints, slots: Ints, zone: tzinfo) -> Ints:
    first = midnights(days, zone)
    starts = first[:, None] + slots
    hour = slots[slots < 60]
    extra = first[:, None] + 120 + hour
    for row in np.flatnonzero(midnights(days + 1, zone) - first != DAY):
        walls = days[row] * DAY + slots
        before, after = offsets_of_walls(walls, zone)
        starts[row] = walls - before
        if (before > after).sum() == len(hour):
            extra[row] = (walls - after)[before > after]
    return np.hstack([starts, extra])
