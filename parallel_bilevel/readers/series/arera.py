"""ARERA's mean household load by month, day type and hour, laid out over a year."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

import numpy as np

from ...errors import InputError
from ..clock import DAY, minutes_of, time_zone, wall_time
from ..sheets import Sheet
from .frame import Frame
from .publishers import Publisher
from .records import TYPICAL_YEAR, Hints, Readings, Site
from .stamps import parse_stamp
from .tables.dates import SEARCH_ROWS
from .tables.finding import frame_at
from .values.measuring import unit_of
from .values.selecting import keep_selected

_ARERA = Publisher("ARERA", unit="kWh", time_zone="Europe/Rome")
_HEADINGS = (r"\bmese\b", r"working.?day|giorno", r"^ora(rio)?$", r"prelievo")
_DAY_TYPES = ("fer|lav|work", "sab|sat", "dom|fest|sun")
_MONTHS = ["gen", "feb", "mar", "apr", "mag", "giu", "lug", "ago", "set", "ott", "nov", "dic"]


def arera_frame(sheet: Sheet) -> Frame | None:
    for position, (_, cells) in enumerate(islice(sheet.rows(), SEARCH_ROWS)):
        if all(any(re.search(name, cell.strip(), re.I) for cell in cells) for name in _HEADINGS):
            rows = list(sheet.rows())
            if position + 1 < len(rows):
                frame = frame_at(sheet, rows, position + 1, lambda row: sum(map(bool, row)) > 3)
                return replace(frame, is_profile=True)
    return None


def read_arera(frame: Frame, hints: Hints) -> Readings:
    keep_selected(frame, hints.select)
    profile, heading = _profile(frame, hints)
    zone = time_zone(hints.time_zone or "Europe/Rome")
    first, last = (
        minutes_of(datetime(year, 1, 1, tzinfo=zone).astimezone(UTC))
        for year in (TYPICAL_YEAR, TYPICAL_YEAR + 1)
    )
    starts, values = np.arange(first, last, DAY // 24), []
    for start in starts.tolist():
        local = wall_time(start).replace(tzinfo=UTC).astimezone(zone)
        day_type = 2 if hints.is_holiday(local.date()) else max(local.weekday() - 4, 0)
        values.append(profile[local.month - 1, day_type, local.hour])
    unit = unit_of(frame, heading, _ARERA, hints)
    source = f"ARERA, on the calendar of {TYPICAL_YEAR}"
    return Readings(
        frame.place,
        source,
        heading,
        unit,
        str(zone),
        np.zeros_like(starts),
        starts,
        np.array(values),
        np.full(len(starts), 60),
        site=Site(_ARERA.time_zone),
    )


def _profile(frame: Frame, hints: Hints) -> tuple[np.ndarray, str]:
    month, day_type, hour, value = (frame.find(name)[0] for name in _HEADINGS)
    values = frame.numbers([value], hints.decimal)[:, 0]
    cells = []
    for row, texts in enumerate(zip(*map(frame.cells, (month, day_type, hour)), strict=True)):
        try:
            cells.append((_month(texts[0]), _day_type(texts[1]), int(texts[2].lstrip("Hh "))))
            if not 0 <= cells[-1][0] < 12 or not 0 <= cells[-1][2] <= 24:
                raise ValueError
        except (ValueError, StopIteration):
            frame.refuse(row, f"'{', '.join(texts)}' is no month, day type and hour")
    first_hour = int(max(cell[2] for cell in cells) == 24)
    profile = np.full((12, 3, 24), np.nan)
    for row, (number, kind, clock_hour) in enumerate(cells):
        cell = number, kind, clock_hour - first_hour
        if not np.isnan(profile[cell]) and profile[cell] != values[row]:
            hint = frame.selection_hint((month, day_type, hour))
            frame.refuse(
                row, f"is a second value for its month, day type and hour.{hint}".removesuffix(".")
            )
        profile[cell] = values[row]
    if (missing := np.argwhere(np.isnan(profile))).size:
        number, kind, clock_hour = missing[0]
        raise InputError(
            f"{frame.place}: has no value for month {number + 1}, "
            f"hour {clock_hour + first_hour} on "
            f"{('working days', 'Saturdays', 'Sundays')[kind]}."
        )
    return profile, frame.headings[value]


def _month(text: str) -> int:
    if (stamp := parse_stamp(text)) and stamp.days[0] is not None:
        return wall_time(stamp.days[0] * DAY).month - 1
    if name := next((name for name in _MONTHS if name in text.lower()), None):
        return _MONTHS.index(name)
    return int(re.sub(r"^20\d\d\D?|\D20\d\d$", "", text)) - 1


def _day_type(text: str) -> int:
    return next(kind for kind, words in enumerate(_DAY_TYPES) if re.search(words, text, re.I))
