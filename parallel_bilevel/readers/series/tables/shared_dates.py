"""A date that is given once, for the rows beneath it."""

import re
from collections.abc import Iterator

from ...sheets import Row
from ..stamps import parse_stamp
from .dates import SEARCH_ROWS

_TIME_OF_DAY = re.compile(
    r"\s*[Hh]?\d\d?(\s*$|[:.h]\d\d(?![.\d]{3})|\s*[-\u2013]\s*\d\d?\s*$|\s*[APap][Mm])"
)
_DATE_LABEL = re.compile(r"(?i)^\s*(delivery |trading )?(date|day|datum|data|fecha|giorno)\b[\s:]*")


def carry_dates_down(rows: list[Row]) -> list[Row]:
    """The date stands in a row of its own, or in the first of its rows."""
    top = [cells for _, cells in rows[:SEARCH_ROWS]]
    for position, cells in enumerate(top):
        below = top[position + 1 : position + 12]
        if _lone_date(cells) and sum(map(is_undated_period, below)) > len(below) / 2:
            return list(_under_date_rows(rows))
        for column, cell in enumerate(cells[:4]):
            is_left_out = (_lacks_date(each, column) for each in below)
            if (
                sum(is_left_out) > len(below) / 2
                and _lacks_date(below[0], column)
                and parse_stamp(cell)
            ):
                return list(_filled_down(rows, column))
    return rows


def _lone_date(cells: list[str]) -> str | None:
    filled = [cell for cell in cells if cell.strip()]
    text = _DATE_LABEL.sub("", " ".join(filled)) if len(filled) <= 2 else ""
    if re.match(r"(?i)\s*(export|creat|generat|print|updat|download|from|since|stand)", text):
        return None
    stamp = parse_stamp(text)
    is_alone = len(filled) == 1 or [text] == filled[-1:]
    return text if stamp and is_alone and not stamp.minutes and " - " not in text else None


def is_undated_period(cells: list[str]) -> bool:
    first = next((cell for cell in cells[:2] if cell.strip()), "")
    return (
        len(cells) > 1 and bool(_TIME_OF_DAY.match(first)) and not any(map(parse_stamp, cells[:4]))
    )


def _lacks_date(cells: list[str], column: int) -> bool:
    """Its cell is empty beside a time of day, or holds that time alone."""
    if column >= len(cells) or (
        cells[column].strip() and not re.match(r"\s*\d\d?:\d\d", cells[column])
    ):
        return False
    return any(map(_TIME_OF_DAY.match, cells[: column + 3])) and not any(
        map(parse_stamp, cells[:4])
    )


def _under_date_rows(rows: list[Row]) -> Iterator[Row]:
    date = ""
    for number, cells in rows:
        if stated := _lone_date(cells):
            date = stated
        elif date and is_undated_period(cells):
            yield number, [date, *cells]
        else:
            yield number, ["date", *cells] if "".join(cells[1:]).strip() else cells


def _filled_down(rows: list[Row], column: int) -> Iterator[Row]:
    date = ""
    for number, cells in rows:
        if date and _lacks_date(cells, column):
            cells = [*cells[:column], f"{date} {cells[column]}".strip(), *cells[column + 1 :]]
        elif column < len(cells) and parse_stamp(cells[column]):
            date = re.sub(r"[T\s]+\d\d?:\d\d.*", "", cells[column])
        yield number, cells
