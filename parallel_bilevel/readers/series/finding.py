"""Finding the table in a sheet: titles, a header, dated rows, and perhaps a footer."""

import re
from collections.abc import Callable
from datetime import timedelta
from itertools import islice

from ..clock import EPOCH
from ..numbers import is_number
from ..sheets import Row, Sheet, fitted_rows
from .frame import Frame
from .stamps import parse_stamp
from .units import unit_in

SEARCH_ROWS = 100
_SEARCH_COLUMNS = 120
_YEAR_MONTH_DAY = ("year|anno|jahr", "month|mese|monat", "day|giorno|tag")


def frame_at(
    sheet: Sheet, rows: list[Row], first: int, is_data: Callable[[list[str]], object]
) -> Frame:
    """The table whose data start at position `first`."""
    titles, headings = _header([cells for _, cells in rows[:first]], len(rows[first][1]))
    last = next((row for row in range(len(rows) - 1, first, -1) if is_data(rows[row][1])), first)
    while last + 1 < len(rows) and re.match(r"\s*\d{2}", rows[last + 1][1][0]):
        last += 1  # a damaged last row is no footer
    body = list(fitted_rows(sheet.place, rows[first : last + 1], headings))
    headings = [" ".join(each.split()) for each in headings]
    above = "\n".join([sheet.comments, *map(" ".join, titles)])
    return Frame(sheet.place, above, headings, body, sheet.usually_decimal_point)


def _header(above: list[list[str]], width: int) -> tuple[list[list[str]], list[str]]:
    """Split the rows above the data into titles and headings. Units may have a row of their own."""

    def filled(cells: list[str]) -> int:
        return sum(map(bool, cells))

    if (
        len(above) > 1
        and _is_unit_row(above[-1])
        and filled(above[-2]) >= max(2, filled(above[-1]))
    ):
        pairs = zip(above[-2], above[-1] + [""] * len(above[-2]), strict=False)
        return above[:-2], [f"{name} {unit.strip('- ')}" for name, unit in pairs]
    if above and (filled(above[-1]) > 1 or len(above[-1]) == width):
        return above[:-1], above[-1]
    return above, [f"column {column + 1}" for column in range(width)]


def dated_frame(sheet: Sheet) -> Frame | None:
    top = list(islice(sheet.rows(), SEARCH_ROWS))
    if found := _first_dated(top):
        rows = list(sheet.rows())
    elif found := _first_dated(_dates_from_numbers(top)):
        rows = _dates_from_numbers(list(sheet.rows()))
    else:
        return None
    first, column = found
    return frame_at(sheet, rows, first, lambda cells: _is_dated(cells, column))


def _first_dated(rows: list[Row]) -> tuple[int, int] | None:
    """The position and column at which the dates start. A title may hold a date too."""
    table = [cells for _, cells in rows]
    counts = [
        sum(len(cells) > 1 and _is_dated(cells, column) for cells in table)
        for column in range(min(max(map(len, table), default=1), _SEARCH_COLUMNS))
    ]
    column = counts.index(max(counts))
    dated = [row for row, cells in enumerate(table) if len(cells) > 1 and _is_dated(cells, column)]
    if not dated:
        return None
    first = dated[-1]
    # Up to the header. A row with a damaged date is none, and is refused later.
    while first and (first - 1 in dated or _is_damaged(table[first - 1], table[first], column)):
        first -= 1
    if len(dated) > 3 and first > dated[0] and table[first - 1] in table[: dated[0]]:
        first = table.index(table[first - 1]) + 1  # the header is repeated
    return first, column


def _is_damaged(cells: list[str], below: list[str], column: int) -> bool:
    is_header = len(cells) > 20 and not re.match(r"\s*\d", cells[min(column, len(cells) - 1)])
    return len(cells) == len(below) and _has_number(cells) and not is_header


def _is_dated(cells: list[str], column: int) -> bool:
    return column < len(cells) and parse_stamp(cells[column]) is not None


def _has_number(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _is_unit_row(cells: list[str]) -> bool:
    """A second header row has no word for the column of times."""
    has_no_name = any(
        re.fullmatch(r"-?|[\[(].*|.*(dd|yy|hh).*", cell.strip().lower()) for cell in cells[:1]
    )
    return has_no_name and (
        any(map(unit_in, cells)) or not any(re.match(r"\w", cell) for cell in cells)
    )


def _dates_from_numbers(rows: list[Row]) -> list[Row]:
    """Add a column of dates where the header has year, month and day, or a time as a number."""
    for position, (number, header) in enumerate(rows[:SEARCH_ROWS]):
        parts = [
            [
                column
                for column, cell in enumerate(header)
                if re.fullmatch(names, cell.strip(), re.I)
            ]
            for names in _YEAR_MONTH_DAY
        ]
        times = [
            column
            for column, cell in enumerate(header)
            if re.search("time|dat[aeu]|epoch", cell, re.I)
        ]
        columns = [each[0] for each in parts] if all(parts) else times[:1]
        if columns and len(header) > 1 and not _has_number(header):
            body = [(n, _with_date(cells, columns)) for n, cells in rows[position + 1 :]]
            return [
                *rows[:position],
                (number, _with_date(header, columns, header[columns[0]])),
                *body,
            ]
    return rows


def _with_date(cells: list[str], columns: list[int], text: str = "") -> list[str]:
    parts = [cells[column].strip() for column in columns if column < len(cells)]
    if not text and len(parts) == 1 and re.fullmatch(r"\d+([.,]\d+)?", parts[0]):
        value = float(parts[0].replace(",", "."))
        if 25_000 < value < 80_000:  # a spreadsheet's day number
            text = (EPOCH + timedelta(days=value - 25_569)).isoformat().removesuffix("T00:00:00")
        elif 1e8 < value < 5e12:  # Unix time, in seconds or milliseconds
            text = (
                EPOCH + timedelta(seconds=value / 1000 if value > 5e9 else value)
            ).isoformat() + "Z"
    return [
        text or "-".join(parts),
        *(cell for column, cell in enumerate(cells) if column not in columns),
    ]
