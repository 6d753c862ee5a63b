"""The periods that every scenario runs through."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..errors import InputError
from ..readers.clock import time_zone
from .blocks import block_table, span_counts
from .calendar import Calendar
from .days import DAY_TYPES, MONTHS, SEASONS, Days, members, parse_days
from .tariff import Tariff
from .uncertainty import BlockPrices


@dataclass(frozen=True)
class Timeline:
    day_labels: tuple[str, ...]
    day_weights: Floats  # the days of the year that each day stands for
    day_kinds: tuple[Days, ...]  # and which kinds of day those may be
    day: Ints  # of each period, as a position in `day_labels`
    hour: Floats  # each period's start on the local clock
    period_hours: float
    stamps: tuple[str, ...] = ()  # each period's ISO time, on a real calendar only

    def __len__(self) -> int:
        return len(self.day)

    @property
    def weight(self) -> Floats:
        """How many times a year each period occurs."""
        return self.day_weights[self.day]

    @cached_property
    def day_lengths(self) -> Ints:
        """In periods."""
        return np.bincount(self.day)

    @property
    def days_a_year(self) -> float:
        return float(self.weight.sum() * self.period_hours / 24)

    @property
    def is_consecutive(self) -> bool:
        """Whether the days follow one another, as opposed to standing for seasons."""
        each_once = bool(np.all(self.day_weights == 1))
        return each_once and (bool(self.stamps) or len(self.day_labels) >= 365)

    def blocks(self, tariff: Tariff) -> Ints:
        """For each period, the position of its block in the tariff."""
        return self._look_up(block_table(tariff.blocks), "the tariff's blocks")

    def within(self, spans: list[str], key: str) -> Flags:
        """For each period, whether it lies in any of the spans, which the case has at `key`."""
        return self._look_up(np.minimum(span_counts(spans), 1), key) > 0

    def _look_up(self, table: Ints, what: str) -> Ints:
        """For each period, its entry in a table by [day type, month, hour]."""
        by_kind = {}
        for label, kind in zip(self.day_labels, self.day_kinds, strict=True):
            if kind not in by_kind:
                possible = table[np.ix_(members(kind.types), members(kind.months))]
                by_kind[kind] = possible[0, 0]
                if (possible != possible[0, 0]).any():
                    column = "day_type" if (possible != possible[0]).any() else "month"
                    raise InputError(
                        f"{what} depend on the {column.replace('_', ' ')}, but the "
                        f"day '{label}' could be in more than one. Give the table a {column} "
                        "column or real dates, or use finer days."
                    )
        by_day = np.array([by_kind[kind] for kind in self.day_kinds])
        return by_day[self.day, self.hour.astype(np.int64)]

    def by_period(self, prices: BlockPrices, tariff: Tariff) -> Floats:
        if isinstance(prices, dict):
            return np.array([prices[name] for name in tariff.blocks])[self.blocks(tariff)]
        return np.full(len(self), float(prices))

    def describe(self, period: int) -> str:
        if self.stamps:
            return f"time {self.stamps[period]}"
        return f"day {self.day_labels[self.day[period]]}, hour {self.hour[period]:g}"

    def split(self, parts: int) -> "Timeline":
        """The same days, with each period cut into equal parts."""
        step = self.period_hours / parts
        stamps = (
            (datetime.fromisoformat(stamp) + timedelta(hours=part * step)).isoformat("T", "minutes")
            for stamp in self.stamps
            for part in range(parts)
        )
        hour = (self.hour[:, None] + step * np.arange(parts)).ravel()
        day = np.repeat(self.day, parts)
        return replace(self, day=day, hour=hour, period_hours=step, stamps=tuple(stamps))


def kind_of(day: date, calendar: Calendar) -> Days:
    return Days(1 << calendar.day_type(day), 1 << day.month - 1)


def dates_of(year: int) -> list[date]:
    first, last = date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal()
    return [date.fromordinal(day) for day in range(first, last + 1)]


def whole_days(
    labels: Sequence[str], weights: Floats, kinds: Sequence[Days], period_hours: float
) -> Timeline:
    hours = np.arange(0, 24, period_hours, dtype=np.float64)
    day = np.repeat(np.arange(len(labels)), len(hours))
    hour = np.tile(hours, len(labels))
    return Timeline(tuple(labels), weights, tuple(kinds), day, hour, period_hours)


def stamped(stamps: Sequence[datetime], period_hours: float, calendar: Calendar) -> Timeline:
    """Consecutive periods on the real calendar, from their starts in local time."""
    ordinals, day = np.unique([stamp.toordinal() for stamp in stamps], return_inverse=True)
    dates = [date.fromordinal(ordinal) for ordinal in ordinals]
    return Timeline(
        tuple(each.isoformat() for each in dates),
        np.ones(len(dates)),
        tuple(kind_of(each, calendar) for each in dates),
        day,
        np.array([stamp.hour + stamp.minute / 60 for stamp in stamps]),
        period_hours,
        tuple(stamp.isoformat(timespec="minutes") for stamp in stamps),
    )


def whole_year(year: int, period_hours: float, calendar: Calendar) -> Timeline:
    zone = time_zone(calendar.time_zone)
    start, end = (datetime(each, 1, 1, tzinfo=zone).astimezone(UTC) for each in (year, year + 1))
    step = timedelta(hours=period_hours)
    stamps = [(start + period * step).astimezone(zone) for period in range((end - start) // step)]
    return stamped(stamps, period_hours, calendar)


def representative_days(year: int, period_hours: float, calendar: Calendar) -> Timeline:
    """One day for each season or month and day type, weighted by the year's count of such days."""
    spans = SEASONS if calendar.days == "seasons" else MONTHS
    labels = [f"{span} {day_type}" for span in spans for day_type in DAY_TYPES]
    kinds = [parse_days(label) for label in labels]
    counts = Counter(kind_of(day, calendar) for day in dates_of(year))
    weights = [
        sum(counts[Days(kind.types, 1 << month)] for month in members(kind.months))
        for kind in kinds
    ]
    return whole_days(labels, np.array(weights, dtype=np.float64), kinds, period_hours)
