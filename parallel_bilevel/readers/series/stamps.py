"""Dates and times of day, as files write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from ..clock import EPOCH, time_zone
from .records import option

_DATE = re.compile(
    r"(?P<year>(?:19|20|21)\d\d)(?:(\d\d)(\d\d)|[-/.](\d\d?)[-/.](\d\d?)(?!\d))"
    r"|(\d\d?)(?P<mark>[-/.])(\d\d?)(?P=mark)(\d{4}|\d\d)(?!\d)"
)
_NAMED_MONTH = re.compile(
    r"([A-Za-z]{3,9}\.? \d\d?,? \d{4}|\d\d?[- ][A-Za-z]{3,9}\.?[- ](\d{4}|\d\d))"
)
_TIME = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?\s*([ap]m)?"
    r"\s*\(?(z|utc|gmt|[cew]es?t|bst|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?\)?",
    re.IGNORECASE,
)
_ZONE_MARKS = {"wet": 0, "west": 60, "bst": 60, "cet": 60, "cest": 120, "eet": 120, "eest": 180}


class Stamp(NamedTuple):
    days: tuple[int | None, int | None]  # since 1970: read day first, and read month first
    minutes: int | None  # after midnight
    offset: int | None  # from UTC, in minutes


def parse_stamp(text: str) -> Stamp | None:
    """A date, with or without a time. Of an interval, its start."""
    text = re.split(r"\s+[-\u2013]\s+(?=\d\d?[-/.]|\d{4})", text.strip())[0]
    match = _DATE.match(text) or _NAMED_MONTH.match(text)
    if not match or (days := _days_of(match[0])) == (None, None):
        return None
    if not (rest := text[match.end() :].lstrip("Tt :,_-")):
        return Stamp(days, None, None)
    clock = parse_clock(rest)
    return Stamp(days, *clock) if clock else None


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> tuple[int, int | None] | None:
    """Minutes after midnight, and any offset. Of a span such as "08:00 - 09:00", its start."""
    match = _TIME.fullmatch(re.split(r"\s+[-\u2013]\s+|/", text.strip())[0])
    if not match:
        return None
    hour, minute, second = (
        int(match[1]),
        int(match[2] or 0),
        float((match[3] or "0").replace(",", ".")),
    )
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "pm")
    if hour * 60 + minute > 1440 or minute > 59:
        return None
    offset = None
    if mark := (match[5] or "").lower():
        try:
            offset = _ZONE_MARKS[mark] if mark in _ZONE_MARKS else _fixed_offset(mark)
        except ValueError:
            return None
    return hour * 60 + minute + round(second / 60), offset  # workbooks store 01:00 as 00:59:59.999


def days_of(stamps: Sequence[Stamp], order: str | None) -> list[int]:
    """Settle whether the day or the month comes first, or raise a `ValueError` that says why."""
    readings = {"dmy": [each.days[0] for each in stamps], "mdy": [each.days[1] for each in stamps]}
    possible = [
        days for name, days in readings.items() if None not in days and order in (None, name)
    ]
    if not possible:
        stated = f"in the order {order}" if order else "either day first or month first"
        raise ValueError(f"its dates cannot all be read {stated}; see {option('date_order')}")
    if len(possible) == 2 and possible[0] != possible[1]:
        # Twelve days in a row are far likelier than the same day of twelve months.
        possible = [days for days in possible if max(days) - min(days) + 1 == len(set(days)) > 1]  # type: ignore[type-var, operator]
        if len(possible) != 1:
            raise ValueError(
                "its dates could be day first or month first; "
                f"give {option('date_order', 'dmy or mdy')}"
            )
    return possible[0]  # type: ignore[return-value]


@lru_cache(maxsize=4096)
def _days_of(text: str) -> tuple[int | None, int | None]:
    if not (match := _DATE.fullmatch(text)):
        from dateutil.parser import parse

        with suppress(ValueError, OverflowError):
            named = (parse(text, dayfirst=True) - EPOCH).days
            return named, named
        return None, None
    numbers = [int(part) for part in match.groups() if part and part.isdecimal()]
    if match["year"]:
        return (_day_number(*numbers),) * 2
    first, second, year = numbers
    year += 2000 * (year < 100)
    day_first = _day_number(year, second, first)
    return day_first, day_first if match["mark"] == "." else _day_number(year, first, second)


def _day_number(year: int, month: int, day: int) -> int | None:
    try:
        return (date(year, month, day) - EPOCH.date()).days if 1900 < year < 2200 else None
    except ValueError:
        return None


def _fixed_offset(mark: str) -> int:
    return (time_zone(mark).utcoffset(None) or timedelta()) // timedelta(minutes=1)
