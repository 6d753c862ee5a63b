"""The instant of each row: from a stamp, or from a date with a time, an hour or a period."""

import re
from typing import NamedTuple

import numpy as np

from ....arrays import Flags, Ints
from ....errors import InputError
from ...clock import DAY, offsets_of_walls
from ..frame import Frame
from ..publishers import Publisher
from ..records import Hints, option
from ..stamps import parse_clock, parse_offset
from .counted import by_number, whole_numbers
from .date_column import as_one_year, read_dates
from .local_time import NO_OFFSET, Clock
from .time_columns import DURATION, TimeColumns, is_end

Times = list[tuple[int, int | None]]  # minutes after midnight, and any offset from UTC

_HOUR_AS_TIME = re.compile(r"\d\d?(\s*[-\u2013]\s*\d\d?|\.\d\d)")


class Timing(NamedTuple):
    instants: Ints
    are_ends: bool  # of the periods, and not their starts
    exists: Flags  # false in the hour that the clock skips
    minutes: Ints | None  # how long each period lasts, where the table says so
    walls: Ints  # the times as the file gives them
    clock: Clock


def timing_of(frame: Frame, columns: TimeColumns, publisher: Publisher, hints: Hints) -> Timing:
    stamps, days = read_dates(frame, columns.date, publisher, hints)
    beside = next(iter(columns.clocks + columns.hours + columns.periods), columns.date)
    has_own_times = any(stamp.minutes for stamp in stamps) or (
        stamps[0].minutes is not None and beside == columns.date and len(set(days)) == 1
    )
    column = columns.date if has_own_times else beside
    clock = Clock(frame, publisher, hints, [columns.date, column])
    if (one_year := as_one_year(days)) is not None:
        days, clock.is_typical = one_year, True
    minutes = _durations(frame, columns)
    if has_own_times:
        times: Times | None = [(stamp.minutes or 0, stamp.offset) for stamp in stamps]
    else:
        times = _times_of_day(frame, columns)
    if times is not None:
        stated = hints.stamps or publisher.stamps or ("end" if is_end(frame, column) else None)
        offsets = _offsets(frame, columns, times)
        return _by_clock(frame, clock, days, times, offsets, stated)._replace(minutes=minutes)
    if columns.hours or columns.periods:
        starts, exists, minutes, walls, are_ends = by_number(frame, clock, days, columns, minutes)
        instants = starts + minutes if are_ends else starts
        return Timing(instants, are_ends, exists, minutes, walls, clock)
    if any(stamp.offset is not None for stamp in stamps) or len(set(days)) == len(days):
        raise InputError(f"{frame.place}: has one value a day at most. {publisher.finer_export}.")
    raise InputError(f"{frame.place}: has dates, but no column of hours. Name that column 'hour'.")


def _durations(frame: Frame, columns: TimeColumns) -> Ints | None:
    """From a column of such cells as PT15M, if every row has one."""
    for column in columns.durations:
        matches = [match for cell in frame.cells(column) if (match := DURATION.fullmatch(cell))]
        minutes = np.array([int(match[1] or 60) for match in matches])
        if len(matches) == len(frame.rows) and minutes.all() and not (60 % minutes).any():
            return minutes
    return None


def _times_of_day(frame: Frame, columns: TimeColumns) -> Times | None:
    """`None` where the hours are counted instead."""
    if not columns.clocks and not columns.hours:
        return None
    column = (columns.clocks + columns.hours)[0]
    cells = frame.cells(column)
    if columns.clocks or frame.mostly(column, _HOUR_AS_TIME.match):
        # "08:00-09:00" looks like an offset, but only a span's second part changes with each row.
        if len({cell.partition("-")[2] for cell in cells}) > 3:
            cells = [cell.partition("-")[0] for cell in cells]
    elif frame.mostly(column, re.compile(r"\d{3,6}").fullmatch):
        # HHMM or HHMMSS, whose leading zeros a spreadsheet drops.
        digits = 6 if any(len(cell) > 4 for cell in frame.sample(column)) else 4
        cells = [cell.zfill(digits) if cell else cell for cell in cells]
    elif columns.minutes:
        minutes = 60 * whole_numbers(frame, column) + whole_numbers(frame, columns.minutes[0])
        if minutes.min() < 60 and minutes.max() <= DAY:
            return [(each, None) for each in minutes.tolist()]
        return None
    else:
        return None
    times = [time for cell in cells if (time := parse_clock(cell))]
    if len(times) < len(cells):
        row = next(row for row, cell in enumerate(cells) if not parse_clock(cell))
        frame.refuse(row, f"{frame.headings[column]} = '{cells[row][:40]}' is no time of day")
    return times


def _offsets(frame: Frame, columns: TimeColumns, times: Times) -> Ints:
    offsets = [offset for _, offset in times]
    for column in columns.offsets[:1]:
        marks = frame.cells(column)
        known = {mark: parse_offset(mark) for mark in set(marks)}
        # Beside a column in UTC it tells the local time, and "CET" alone may stand for CEST too.
        if (
            len(columns.dates) == 1
            and set(marks) != {"CET"}
            and "UTC" not in frame.headings[columns.date].upper()
        ):
            offsets = [
                known[mark] if own is None else own
                for own, mark in zip(offsets, marks, strict=True)
            ]
    return np.array([NO_OFFSET if offset is None else offset for offset in offsets])


def _by_clock(
    frame: Frame, clock: Clock, days: Ints, times: Times, offsets: Ints, stamps: str | None
) -> Timing:
    minutes = np.array([minutes for minutes, _ in times])
    walls = days * DAY + minutes
    if stamps != "start" and (minutes % 5 == 4).all() and len(set(minutes)) > 1:
        walls, stamps = walls + 1, "end"  # a period's last minute, as in 00:14 and 00:29
    distinct = np.unique(walls)
    steps = np.diff(distinct) if len(distinct) > 1 else np.array([60])
    if steps.min() == 60 and len(np.unique(distinct % 60)) == 1:
        walls = clock.on_the_hour(walls, offsets)
    clock.settle(walls)
    if not (stamps == "end" if stamps else (minutes == DAY).any()):
        if not stamps and distinct[0] % DAY == steps[0] and distinct[-1] % DAY == 0:
            clock.warnings.append(
                f"{frame.place}: runs from just after midnight to midnight, as if its stamps were "
                f"the periods' ends. They are taken as starts; else give {option('stamps', 'end')}."
            )
        starts, exists = clock.instants(walls, offsets)
        return Timing(starts, False, exists, None, walls, clock)
    before, after = offsets_of_walls(walls, clock.zone)
    ordinary = walls[before == after]
    # Some files give the end at a clock change by the new clock. Others keep the old, which is
    # that of the period's last minute.
    early = int((before < after).any() or len(np.unique(ordinary)) < len(ordinary))
    ends, exists = clock.instants(walls - early, offsets)
    return Timing(ends + early, True, exists, None, walls - early, clock)
