"""Hours and periods that are given by their number within the day."""

import re
from typing import NamedTuple

import numpy as np

from ....arrays import Flags, Ints
from ...clock import DAY, offsets_of_walls
from ..frame import Frame
from .local_time import Clock
from .time_columns import TimeColumns

_MOST_PERIODS = 300  # of five minutes, on a day of 25 hours


class Counted(NamedTuple):
    starts: Ints
    exists: Flags
    minutes: Ints
    walls: Ints
    from_one: bool  # so that a number names its period's end


def by_number(
    frame: Frame, clock: Clock, days: Ints, columns: TimeColumns, stated_minutes: Ints | None
) -> Counted:
    """Hours from 0 are the clock's. From 1 they count the day's, up to 25, as periods do."""
    hour, period = (
        whole_numbers(frame, found[0], optional) if found else np.zeros_like(days)
        for found, optional in ((columns.hours, False), (columns.periods, bool(columns.hours)))
    )
    if columns.hours and 1 <= period.min() <= period.max() <= 12 and hour.max() > period.max():
        period = period + (hour - min(hour.min(), 1)) * period.max()  # numbered within the hour
    count = np.where(period > 0, period, hour)
    minutes = _steps(days, hour, period) if stated_minutes is None else stated_minutes
    first = min(count.min(), 1)
    after_midnight = (count - first) * minutes
    walls = days * DAY + after_midnight
    clock.settle(walls)
    starts, exists = clock.elapsed(days, after_midnight)
    before, after = offsets_of_walls(walls, clock.zone)
    is_repeated = len(np.unique(walls[before > after])) < (before > after).sum()
    is_repeated &= len(np.unique(minutes[before > after])) == 1
    skips_like_a_clock = not exists.all() and not (before < after).any()
    if after_midnight.max() < DAY and (
        is_repeated
        or skips_like_a_clock
        or (first == 0 and not (exists.all() and (before < after).any()))
    ):
        starts, exists = clock.instants(walls)
    return Counted(starts, exists, minutes, walls, from_one=bool(first))


def _steps(days: Ints, hour: Ints, period: Ints) -> Ints:
    """Each day's step follows from the highest number that it counts to."""
    day = np.unique(days, return_inverse=True)[1]
    most = np.zeros(day.max() + 1)
    with_hours = (period > 0) & (hour > 0)
    count = np.where(
        with_hours, 25 * period / np.maximum(hour, 1), np.where(period > 0, period, hour)
    )
    np.maximum.at(most, day, count)
    steps = np.select([most > 150, most > 100, most > 50, most > 25], [5, 10, 15, 30], 60)
    if len(steps) > 1 and most[-1] * steps[-1] < 23 * 60:
        steps[-1] = min(steps[-2:])  # a last day that is cut short
    return steps[day]


def whole_numbers(frame: Frame, column: int, optional: bool = False) -> Ints:
    heading, cells, known = frame.headings[column], frame.cells(column), {}
    most = _MOST_PERIODS if re.search(r"(?i)period|interval", heading) else 100
    for cell in dict.fromkeys(cells):
        text = "0" if optional and not cell else cell
        match = re.fullmatch(r"(?:[HhQq]|HE ?)?(\d{1,3})([.,]0+|[ABab*])?", text)
        if not match or int(match[1]) > most:
            frame.refuse(
                cells.index(cell), f"{heading} = '{cell[:40]}' is no hour or period of a day"
            )
        known[cell] = int(match[1])
    return np.array([known[cell] for cell in cells])
