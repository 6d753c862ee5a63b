"""Dates and times of day, as files write them."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from ...errors import InputError
from ..clock import EPOCH, time_zone
from .records import DoubtError, option

_DATE = re.compile(
    r"(?P<year>(?:19|20|21)\d\d)(?:(\d\d)(\d\d)|[-/.](\d\d?)[-/.](\d\d?)(?!\d))"
    r"|(\d\d?)(?P<mark>[-/.])(\d\d?)(?P=mark)(\d{4}|\d\d)(?!\d)"
)
_NAMED_MONTH = re.compile(
    r"(?P<before>[^\W\d]{3,10})\.? (?P<day>\d\d?),? (?P<year>\d{4})"
    r"|(?P<first>\d\d?)\.?[-/ ](?:de )?(?P<after>[^\W\d]{3,10})\.?[-/ ,]+(?:de )?"
    r"(?P<last>\d{4}|\d\d)"
)
# How each month's name starts in English, German, Italian, French, Spanish, Dutch and Portuguese.
_MONTHS = (
    *("j[a\u00e4]n|gen|ene", "f[e\u00e9][bv]", "m[a\u00e4]r|mr[tz]|maa", "a[pvb]r"),
    *("ma[yig]|mei", "jun|giu|juin", "jul|lug|juil", "aug|ago|ao[u\u00fb]"),
    *("se[pt]", "o[cktu]t", "nov", "d[e\u00e9][cz]|dic"),
)
_TIME = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?\s*([ap]\.?m\.?)?"
    r"\s*(?:uhr|h|[ab*]|dst)?"  # a repeated hour's mark adds nothing to the order of the rows
    r"\s*\(?(z|[a-z]{3,4}|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?\)?(?:\[[\w/]+\])?",
    re.IGNORECASE,
)
_LEAD = re.compile(r"^(?:[^\W\d]{2,10}[.,:]*\s+)(?=\d\d?[-/. ]\w|\d{4}-|[A-Za-z]{3,9}\.? \d)")
_UNTIL = re.compile(
    r"\s+(?:-|to|until|till?|bis|tot|au?|al(?:le)?|\u00e0)\s+|\s*(?:[/~\u2013\u2014\u2192]|->)(?=\s*\d)"
    r"|-(?=\d\d?[-./]\d\d?[-./]\d|\d{4}-)",
    re.IGNORECASE,
)
_HOURS_AHEAD = {
    **{
        "wet": 0,
        "west": 1,
        "bst": 1,
        "cet": 1,
        "cest": 2,
        "mez": 1,
        "mesz": 2,
        "eet": 2,
        "eest": 3,
    },
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}


ORDERS = ("dmy", "mdy")
Days = tuple[int | None, int | None]  # since 1970, as read in each of the orders


class Stamp(NamedTuple):
    days: Days
    minutes: int | None  # after midnight
    offset: int | None  # from UTC, in minutes


def parse_stamp(text: str) -> Stamp | None:
    """A date, with or without a time. Of an interval, its start."""
    text = re.split(r"\s+[-\u2013]\s+(?=\d\d?[-/.]|\d{4})", text.strip())[0]
    match = _DATE.match(text) or _NAMED_MONTH.match(text)
    if (not match or _days_of(match[0]) == (None, None)) and (
        lead := _LEAD.match(text)
    ):  # a weekday, or "from"
        text = text[lead.end() :]
        match = _DATE.match(text) or _NAMED_MONTH.match(text)
    if not match or (days := _days_of(match[0])) == (None, None):
        return None
    if not (rest := text[match.end() :].lstrip("Tt :,_-")):
        return Stamp(days, None, None)
    clock = parse_clock(_UNTIL.split(rest, maxsplit=1)[0].removeprefix("kl. "))
    return Stamp(days, *clock) if clock else None


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> tuple[int, int | None] | None:
    """Minutes after midnight, and any offset. Of a span such as "08:00 - 09:00", its start."""
    match = _TIME.fullmatch(_UNTIL.split(text.strip(), maxsplit=1)[0].strip())
    if not match:
        return None
    hour, minute, second = (
        int(match[1]),
        int(match[2] or 0),
        float((match[3] or "0").replace(",", ".")),
    )
    if match[4]:
        hour = hour % 12 + (12 if match[4][0] in "pP" else 0)
    if hour * 60 + minute > 1440 or minute > 59:
        return None
    offset = parse_offset(match[5]) if match[5] else None
    if match[5] and offset is None:
        return None
    return hour * 60 + minute + round(second / 60), offset  # workbooks store 01:00 as 00:59:59.999


def parse_offset(mark: str) -> int | None:
    """The minutes ahead of UTC that "CEST", "Z" or "+02:00" stands for."""
    if mark.lower() in _HOURS_AHEAD:
        return 60 * _HOURS_AHEAD[mark.lower()]
    if re.fullmatch(r"(?i)z|utc|gmt|(utc|gmt)?[-+]\d\d?(:?\d\d)?", mark):
        with suppress(ValueError):
            return (time_zone(mark).utcoffset(None) or timedelta()) // timedelta(minutes=1)
    return None


def date_order_of(dates: Collection[Days], stated: str | None = None) -> str:
    """Whether the day or the month comes first. An `InputError` says why that is not known."""
    readings = {
        order: [day for each in dates if (day := each[place]) is not None]
        for place, order in enumerate(ORDERS)
        if stated in (None, order)
    }
    possible = {order: days for order, days in readings.items() if len(days) == len(dates)}
    if not possible:
        how = f"in the order {stated}" if stated else "either day first or month first"
        raise InputError(f"its dates cannot all be read {how}; see {option('date_order')}")
    if len(possible) == 1 or possible["dmy"] == possible["mdy"]:
        return next(iter(possible))
    # Twelve days in a row are far likelier than the same day of twelve months.
    in_a_row = [
        o for o, days in possible.items() if max(days) - min(days) + 1 == len(set(days)) > 1
    ]
    if len(in_a_row) != 1:
        raise DoubtError(
            "its dates could be day first or month first; "
            f"give {option('date_order', 'dmy or mdy')}"
        )
    return in_a_row[0]


@lru_cache(maxsize=4096)
def _days_of(text: str) -> Days:
    if not (match := _DATE.fullmatch(text)):
        return (_named_day(text),) * 2
    numbers = [int(part) for part in match.groups() if part and part.isdecimal()]
    if match["year"]:
        return (_day_number(*numbers),) * 2
    first, second, year = numbers
    year = _full_year(year)
    day_first = _day_number(year, second, first)
    return day_first, day_first if match["mark"] == "." else _day_number(year, first, second)


def _named_day(text: str) -> int | None:
    if match := _NAMED_MONTH.fullmatch(text):
        name, year = (
            (match["before"] or match["after"]).lower(),
            int(match["year"] or match["last"]),
        )
        for month, starts in enumerate(_MONTHS, start=1):
            if re.match(starts, name):
                return _day_number(_full_year(year), month, int(match["day"] or match["first"]))
    return None


def _full_year(year: int) -> int:
    return year + 2000 if year < 100 else year


def _day_number(year: int, month: int, day: int) -> int | None:
    try:
        return (date(year, month, day) - EPOCH.date()).days if 1900 < year < 2200 else None
    except ValueError:
        return None
