"""Ways of giving the date that are rewritten, so that each row has one as text.

Each function takes a sheet's rows, looks at the first of them, and returns that same list if its
habit is not there.
"""

import re
from collections.abc import Callable, Iterator
from datetime import timedelta
from itertools import pairwise

from ...clock import EPOCH
from ...numbers import is_number
from ...sheets import Row
from ..records import TYPICAL_YEAR
from ..stamps import parse_stamp

SEARCH_ROWS = 100
TYPICAL = "day of a typical year"  # in the heading of dates whose year is made up

_TIME_HEADING = re.compile(r"(?i)time|dat[aeu]|epoch|unix|zeit|start|\bts\b")
_UNIX = re.compile(r"(9\d{8}|[123]\d{9})(\d{3}){0,3}([.,]\d+)?")
_PARTS = (
    "year|yr|anno|jahr|a\u00f1o|ano|ann\u00e9e|jaar",
    "month|mo|mese|monat|mes|mois|maand",
    "day|dy|giorno|tag|d[i\u00ed]a|jour|dag",
)


def from_unix_times(rows: list[Row]) -> list[Row]:
    """Seconds since 1970, or thousandths, millionths or billionths of them."""
    for column, heading, cells in columns_like(rows, _UNIX.fullmatch):
        seconds = [int(match[1]) for cell in cells if (match := _UNIX.fullmatch(cell))]
        steps = {later - earlier for earlier, later in pairwise(seconds)} - {0}
        is_regular = bool(steps) and all(step % 60 == 0 for step in steps)
        if (is_regular or _TIME_HEADING.search(heading)) and not all(map(parse_stamp, cells)):
            rows = rewritten(rows, column, _unix_as_text)
    return rows


def _unix_as_text(cell: str) -> str:
    match = _UNIX.fullmatch(cell.strip())
    return f"{EPOCH + timedelta(seconds=int(match[1])):%Y-%m-%dT%H:%M:%SZ}" if match else cell


def from_day_numbers(rows: list[Row]) -> list[Row]:
    """A spreadsheet's dates, saved without their format."""
    is_day_number = re.compile(r"[2-7]\d{4}([.,]\d+)?").fullmatch

    def as_text(cell: str) -> str:
        if not is_day_number(cell.strip()):
            return cell
        days = float(cell.replace(",", ".")) - 25_569
        return (EPOCH + timedelta(days)).isoformat().removesuffix("T00:00:00")

    for column, heading, _ in columns_like(rows, is_day_number):
        if _TIME_HEADING.search(heading):
            rows = rewritten(rows, column, as_text)
    return rows


def from_parts(rows: list[Row]) -> list[Row]:
    """Columns for the month and the day, and for the year unless it is a typical one."""
    for position, (number, header) in enumerate(rows[:SEARCH_ROWS]):
        year, month, day = (
            [
                column
                for column, cell in enumerate(header)
                if re.fullmatch(names, cell.strip(), re.I)
            ]
            for names in _PARTS
        )
        if month and day and not any(map(is_number, header)):
            columns, body = [*year[:1], month[0], day[0]], rows[position + 1 :]
            parts = [
                [
                    cell.strip().removesuffix(".0")
                    for column in columns
                    for cell in cells[column : column + 1]
                ]
                for _, cells in body
            ]
            has_leap_day = any([part.lstrip("0") for part in each] == ["2", "29"] for each in parts)
            lead = [] if year else [str(TYPICAL_YEAR - has_leap_day)]
            heading = "date" if year else TYPICAL
            dates = [
                "-".join(lead + each)
                if "".join(each).isdecimal()
                else heading
                if cells == header
                else " ".join(each)
                for each, (_, cells) in zip(parts, body, strict=True)
            ]
            return rows[:position] + [
                (row, [date, *(cell for column, cell in enumerate(cells) if column not in columns)])
                for date, (row, cells) in zip(
                    [heading, *dates], [(number, header), *body], strict=True
                )
            ]
    return rows


def columns_like(
    rows: list[Row], test: Callable[[str], object]
) -> Iterator[tuple[int, str, list[str]]]:
    """The columns whose cells mostly pass, each with the text above them and the first of them."""
    top = [cells for _, cells in rows[:SEARCH_ROWS]]
    for column in range(min(max(map(len, top), default=0), 40)):
        cells = [each[column].strip() if column < len(each) else "" for each in top]
        passing = [position for position, cell in enumerate(cells) if test(cell)]
        if len(passing) > 1 and len(passing) > (len(cells) - passing[0]) / 2:
            heading = " ".join(cells[max(passing[0] - 2, 0) : passing[0]])
            yield column, heading, [cells[position] for position in passing]


def rewritten(rows: list[Row], column: int, rewrite: Callable[[str], str]) -> list[Row]:
    return [
        (number, [*cells[:column], *map(rewrite, cells[column : column + 1]), *cells[column + 1 :]])
        for number, cells in rows
    ]
