"""A typical year, which names no year, laid on the calendar of one."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice

from ...numbers import is_number
from ...sheets import Row
from ..records import TYPICAL_YEAR
from .dates import SEARCH_ROWS, TYPICAL, columns_like, rewritten

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_YEARLESS = re.compile(
    rf"(?i)(?P<date>\d\d?(?P<mark>[-/]|\.(?=\d\d?[. ]))\d\d?|{_MONTH} \d\d?|\d\d?[- ]{_MONTH})[.,]?"
    r"(?P<time>[\sT]+\d\d?:\d\d.*)?"
)
_LEAP_DAY = re.compile(r"(?i)\s*(29\W(0?2|feb)|(0?2|feb\w*)\W29)")
# By the number of its rows: whether it is a leap year, and the minutes of a period.
_YEARS = {
    days * 1440 // minutes: (days == 366, minutes)
    for days in (365, 366)
    for minutes in (60, 30, 15)
}


def from_yearless_stamps(rows: list[Row]) -> list[Row]:
    """Such as "01/31 14:00", "31.01. 14:00" or "Jan 31, 2:00 pm"."""
    for column, _, cells in columns_like(rows, _YEARLESS.fullmatch):
        if len({cell[:5] for cell in cells}) > len(cells) / 2 and ":" not in cells[0]:
            continue  # hours such as 00-01
        year = TYPICAL_YEAR - any(
            _LEAP_DAY.match("".join(row[column : column + 1])) for _, row in rows
        )

        def with_year(cell: str, year: int = year) -> str:
            if match := _YEARLESS.fullmatch(cell.strip()):
                return f"{match['date']}{match['mark'] or ' '}{year}{match['time'] or ''}"
            return cell

        first = next(row for row, (_, each) in enumerate(rows) if cells[0] in map(str.strip, each))
        header = rewritten(
            rows[max(first - 1, 0) : first], column, lambda name: f"{name} ({TYPICAL})"
        )
        if header:
            return rows[: first - 1] + header + rewritten(rows[first:], column, with_year)
    return rows


def from_row_count(every_row: Iterator[Row]) -> list[Row]:
    """Numbers alone, as many as a year has periods. Nothing else makes a table without dates."""
    rows = list(islice(every_row, max(_YEARS) + 2 * SEARCH_ROWS))
    numeric = [row for row, (_, cells) in enumerate(rows) if _are_numbers(cells)]
    if len(numeric) not in _YEARS or numeric[-1] - numeric[0] >= len(numeric):
        return []
    (is_leap, minutes), first = _YEARS[len(numeric)], numeric[0]
    body = [cells for _, cells in rows[first : numeric[-1] + 1]]
    counts_rows = [body[0][0].strip(), body[-1][0].strip()] in (
        ["0", str(len(body) - 1)],
        ["1", str(len(body))],
    )
    skip, start = int(counts_rows and len(body[0]) > 1), datetime(TYPICAL_YEAR - is_leap, 1, 1)
    number, names = rows[first - 1] if first else (0, ["value"] * len(body[0]))
    dated = [
        (
            rows[first + row][0],
            [f"{start + timedelta(minutes=row * minutes):%Y-%m-%d %H:%M}", *cells[skip:]],
        )
        for row, cells in enumerate(body)
    ]
    return [*rows[: max(first - 1, 0)], (number, [TYPICAL, *names[skip:]]), *dated]


def _are_numbers(cells: list[str]) -> bool:
    return all(is_number(cell) for cell in cells if cell.strip())
