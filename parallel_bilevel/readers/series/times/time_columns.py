"""Which columns of a table tell the time."""

import re
from typing import NamedTuple

from ....errors import InputError
from ..frame import Frame
from ..stamps import parse_offset, parse_stamp
from ..statements import zone_of_column
from ..units import words_in

_END = r"\b(end(e|s|ing|time|date)?|hourending|to|until|till?|tot|bis|eind\w*|fine?|hasta|stop)\b"
_START = r"from|start|begin|\bvon\b|\bvan\b|dalle|inizio|d[e\u00e9]but|desde"
_HOUR = r"^(ora|ore|orario|hours?|hr|h|he|stunde|heure|hora|uur|time|uhrzeit|zeit)(?![a-z])"
_HOUR += r"|^(delivery|trading|opr).?(hour|hr)$|^hourending$"
_PERIOD = r"^((settlement|trading|delivery).?)?(period[oe]?|quarter|quarto|interval)(?![a-z])"
_OF_THE_RECORD = r"(?i)creat|updat|publi|revis|modif|insert|issued|receiv"
_CLOCK = re.compile(r"\d\d?(:\d\d|h\d\d|\s*[APap][Mm]$)")
DURATION = re.compile(r"PT(\d{1,4})M?|PT(1)H")


class TimeColumns(NamedTuple):
    date: int  # the one to go by
    dates: list[int]
    clocks: list[int]  # times of day, the one to go by first
    hours: list[int]  # numbers, as are the next two
    periods: list[int]
    minutes: list[int]
    offsets: list[int]
    durations: list[int]

    @property
    def all(self) -> set[int]:
        numbered = self.hours + self.periods + self.minutes
        return {*self.dates, *self.clocks, *numbered, *self.offsets, *self.durations}


def time_columns(frame: Frame) -> TimeColumns:
    dates = [column for column in frame.columns if frame.mostly(column, parse_stamp)]
    if not dates:
        raise InputError(f"{frame.place}: has no column of dates.")
    clocks = [c for c in frame.columns if c not in dates and frame.mostly(c, _CLOCK.match)]
    durations = [c for c in frame.columns if frame.mostly(c, DURATION.fullmatch)]
    offsets = [c for c in frame.find(r"zone$|^tz$|offset") if frame.mostly(c, _is_offset)]
    # "Hour (kWh)" and "Interval kWh" hold values.
    taken = {*dates, *clocks, *durations, *offsets, *frame.find(r"(?<![a-z])[km]?wh?\b")}
    hours, periods, minutes = (
        [column for column in frame.find(name) if column not in taken]
        for name in (_HOUR, _PERIOD, r"^min(ut[eo]s?)?$")
    )
    date = min(dates, key=lambda column: _drawbacks(frame, column))
    return TimeColumns(
        date,
        dates,
        sorted(clocks, key=lambda column: (is_end(frame, column), column != date + 1)),
        hours,
        periods,
        minutes if hours else [],
        offsets,
        durations,
    )


def is_end(frame: Frame, column: int) -> bool:
    words = " ".join(words_in(frame.headings[column]))
    return bool(re.search(_END, words)) and not re.search(_START, words)


def _is_offset(cell: str) -> bool:
    return parse_offset(cell) is not None


def _drawbacks(frame: Frame, column: int) -> tuple[bool, ...]:
    """The best column has times, leaves no doubt about its zone, and holds starts."""
    stamps = [stamp for cell in frame.sample(column) if (stamp := parse_stamp(cell))]
    heading = frame.headings[column]
    zone = zone_of_column(heading, frame.titles)
    return (
        len(set(stamps)) == 1 < len(stamps),
        re.search(_OF_THE_RECORD, heading) is not None,
        not any(stamp.minutes for stamp in stamps),
        stamps[0].offset is None and zone != "UTC",
        is_end(frame, column),
        not re.search(r"(?i)lo[ck]al", heading),  # beside a local time, a plain one is not local
    )
