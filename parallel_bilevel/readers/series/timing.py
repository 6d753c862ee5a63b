"""When each row of a table starts: from a stamp, or from a date with an hour or a period."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Ints
from ...errors import InputError
from ..clock import DAY, offsets_of_walls
from .frame import Frame
from .local_time import NO_OFFSET, Clock
from .publishers import Publisher, zone_in
from .records import Hints, option
from .stamps import parse_clock, parse_stamp

_END = r"\b(end|ending|to|until|bis|ende|fine|fin)\b|_end|_to\b|[a-z]End"
_START = r"(?i)from|start|begin|\bvon\b|dalle|inizio"
_HOUR = r"^(ora|ore|orario|hours?|hr|h|he|stunde|heure|hora|uur|time)(?![a-z])"
_PERIOD = r"^(settlement.?)?(period[oe]?|quarter|quarto|interval)(?![a-z])"


class Timing(NamedTuple):
    starts: Ints
    exists: Flags  # false in the hour that the clock skips
    minutes: Ints | None
    columns: set[int]  # all that tell the time, and so hold no values
    time_zone: str
    warnings: list[str]


def timing_of(frame: Frame, publisher: Publisher, hints: Hints) -> Timing:
    every = range(len(frame.headings))
    dated = [column for column in every if frame.mostly(column, parse_stamp)]
    clocks = [
        c for c in every if c not in dated and frame.mostly(c, re.compile(r"\d\d?:\d\d").match)
    ]
    hours, periods = (
        [c for c in frame.find(name) if c not in dated + clocks] for name in (_HOUR, _PERIOD)
    )
    if not dated:
        raise InputError(f"{frame.place}: has no column of dates.")
    column = min(dated, key=lambda column: _drawbacks(frame, column))
    beside = (
        min(clocks, key=lambda c: _is_end(frame, c))
        if clocks
        else next(iter(hours + periods), column)
    )
    clock = Clock(frame, publisher, hints, f"{frame.headings[column]} {frame.headings[beside]}")
    stamps, days = clock.stamps(column)
    minutes = None
    if any(stamp.minutes for stamp in stamps) or (
        stamps[0].minutes is not None and beside == column and len(set(days)) == 1
    ):
        times = [(stamp.minutes or 0, stamp.offset) for stamp in stamps]
        starts, exists = _by_clock(frame, clock, days, times, column, hints)
    elif clocks or (
        hours and frame.mostly(hours[0], re.compile(r"\d\d?(\s*[-\u2013]\s*|\.)\d\d").match)
    ):
        starts, exists = _by_clock(frame, clock, days, _clock_times(frame, beside), beside, hints)
    elif hours or periods:
        starts, exists, minutes = _by_number(frame, clock, days, hours, periods)
    elif any(stamp.offset is not None for stamp in stamps) or len(set(days)) == len(days):
        raise InputError(f"{frame.place}: has one value a day at most. {publisher.finer_export}.")
    else:
        raise InputError(
            f"{frame.place}: has dates, but no column of hours. Name that column 'hour'."
        )
    return Timing(
        starts, exists, minutes, {*dated, *clocks, *hours, *periods}, clock.name, clock.warnings
    )


def _drawbacks(frame: Frame, column: int) -> tuple[bool, ...]:
    """The best column has times, holds starts, and leaves no doubt about its zone."""
    stamps = [stamp for cell in frame.sample(column) if (stamp := parse_stamp(cell))]
    is_certain = stamps[0].offset is not None or zone_in(frame.headings[column]) == "UTC"
    is_constant = len(set(stamps)) == 1 < len(stamps)
    return (
        is_constant,
        not any(stamp.minutes for stamp in stamps),
        _is_end(frame, column),
        not is_certain,
    )


def _is_end(frame: Frame, column: int) -> bool:
    heading = frame.headings[column]
    says_end = re.search(_END, heading) or re.search(_END, heading.lower())
    return bool(says_end) and not re.search(_START, heading)


def _clock_times(frame: Frame, column: int) -> list[tuple[int, int | None]]:
    cells = frame.cells(column)
    # "08:00-09:00" looks like an offset, but only a span's second part changes with each row.
    is_span = len({cell.partition("-")[2] for cell in cells}) > 3
    times = []
    for row, cell in enumerate(cells):
        if (time := parse_clock(cell.partition("-")[0] if is_span else cell)) is None:
            frame.refuse(row, f"{frame.headings[column]} = '{cell[:40]}' is no time of day")
        times.append(time)
    return times


def _by_clock(
    frame: Frame,
    clock: Clock,
    days: Ints,
    times: list[tuple[int, int | None]],
    column: int,
    hints: Hints,
) -> tuple[Ints, Flags]:
    minutes = np.array([minutes for minutes, _ in times])
    offsets = np.array([NO_OFFSET if offset is None else offset for _, offset in times])
    walls = days * DAY + minutes
    distinct = np.unique(walls)
    step = int(np.diff(distinct).min()) if len(distinct) > 1 else 60
    if step == 60 and len(np.unique(distinct % 60)) == 1:
        walls -= distinct[0] % 60  # PVGIS stamps an hour at its satellite's minute
    says_end = _is_end(frame, column) or bool((minutes == DAY).any())
    if not (hints.stamps == "end" if hints.stamps else says_end):
        if not hints.stamps and distinct[0] % DAY == step and distinct[-1] % DAY == 0:
            clock.warnings.append(
                f"{frame.place}: runs from just after midnight to midnight, as if its stamps were "
                f"the periods' ends. They are taken as starts; else give {option('stamps', 'end')}."
            )
        return clock.instants(walls, offsets)
    before, after = offsets_of_walls(walls, clock.zone)
    ordinary = walls[before == after]
    # Some files give the end at a clock change by the old clock, and some by the new.
    if (before < after).any() or len(np.unique(ordinary)) < len(ordinary):
        return clock.instants(walls - step, offsets)
    ends, exists = clock.instants(walls, offsets)
    return ends - step, exists


def _by_number(
    frame: Frame, clock: Clock, days: Ints, hours: list[int], periods: list[int]
) -> tuple[Ints, Flags, Ints]:
    """Hours from 0 are the clock's. From 1 they count the day's, up to 25, as periods do."""
    hour, period = (
        _whole_numbers(frame, columns[0], optional) if columns else np.zeros_like(days)
        for columns, optional in ((hours, False), (periods, bool(hours)))
    )
    if hours and periods and period.max() <= 4 and period.min() >= 1 and hour.max() > 4:
        period = period + (hour - min(hour.min(), 1)) * period.max()  # quarters within the hour
    count = np.where(period > 0, period, hour)
    day = np.unique(days, return_inverse=True)[1]
    most = np.zeros(day.max() + 1)
    with_hours = (period > 0) & (hour > 0)
    np.maximum.at(most, day, np.where(with_hours, 25 * period / np.maximum(hour, 1), count))
    steps = np.select([most > 50, most > 25], [15, 30], 60)
    if len(steps) > 1 and most[-1] < 23:
        steps[-1] = steps[-2]  # a last day that is cut short
    minutes, first = steps[day], min(count.min(), 1)
    after_midnight = (count - first) * minutes
    starts, exists = clock.elapsed(days, after_midnight)
    walls = days * DAY + after_midnight
    before, after = offsets_of_walls(walls, clock.zone)
    is_repeated = len(np.unique(walls[before > after])) < (before > after).sum()
    skips_like_a_clock = not exists.all() and not (before < after).any()
    if after_midnight.max() < DAY and (
        is_repeated
        or skips_like_a_clock
        or (first == 0 and not (exists.all() and (before < after).any()))
    ):
        clock.warnings.clear()
        starts, exists = clock.instants(walls)
    return starts, exists, minutes


def _whole_numbers(frame: Frame, column: int, optional: bool) -> Ints:
    numbers = []
    for row, cell in enumerate(frame.cells(column)):
        match = re.fullmatch(r"[HhQq]?(\d{1,3})([.,]0+)?", cell or "0" * optional)
        if not match or int(match[1]) > 100:
            frame.refuse(
                row, f"{frame.headings[column]} = '{cell[:40]}' is no hour or period of a day"
            )
        numbers.append(int(match[1]))
    return np.array(numbers)
