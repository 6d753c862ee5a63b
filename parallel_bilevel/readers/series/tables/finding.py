"""Finding the table in a sheet: titles, a header, dated rows, and perhaps a footer."""

import re
from collections.abc import Callable
from itertools import islice

from ...numbers import is_number
from ...sheets import Row, Sheet, fitted_rows
from ..frame import Frame
from ..stamps import parse_stamp
from .dates import SEARCH_ROWS, from_day_numbers, from_parts, from_unix_times
from .day_columns import from_day_columns
from .header import split_header
from .shared_dates import carry_dates_down
from .typical_year import from_row_count, from_yearless_stamps

# Each rewrites one habit of giving the date, and leaves other rows as they are.
REWRITES = (from_unix_times, from_day_columns, carry_dates_down)
# These are tried in turn where no column has dates.
LAST_RESORTS = (from_parts, from_yearless_stamps, from_day_numbers)

_SEARCH_COLUMNS = 120
_SUBTOTAL = re.compile(r"(?i)\s*(sub|day |daily )?(total|sum|somm[ae]|gesamt|totaal)")

IsData = Callable[[list[str]], object]


def dated_frame(sheet: Sheet) -> Frame | None:
    rows = _with_dates(list(sheet.rows())) if has_dates(sheet) else from_row_count(sheet.rows())
    if not (found := _first_dated(rows[:SEARCH_ROWS])):
        return None
    first, column = found
    return frame_at(sheet, rows, first, lambda cells: _is_dated(cells, column))


def has_dates(sheet: Sheet) -> bool:
    return _first_dated(_with_dates(list(islice(sheet.rows(), SEARCH_ROWS)))) is not None


def frame_at(sheet: Sheet, rows: list[Row], first: int, is_data: IsData) -> Frame:
    """The table whose data start at position `first`."""
    above = [cells for _, cells in rows[:first]]
    titles, headings = split_header(above, rows[first][1])
    last = next((row for row in range(len(rows) - 1, first, -1) if is_data(rows[row][1])), first)
    while last + 1 < len(rows) and re.match(r"\s*\d{2}", rows[last + 1][1][0]):
        last += 1  # a damaged last row is no footer
    body = _without_repeats(rows[first : last + 1], above[len(titles) :], is_data)
    text = "\n".join([sheet.comments, *(" ".join(cells).strip() for cells in titles)])
    fitted = list(fitted_rows(sheet.place, body, headings))
    return Frame(sheet.place, text, headings, fitted, sheet.usually_decimal_point)


def _with_dates(rows: list[Row]) -> list[Row]:
    for rewrite in REWRITES:
        rows = rewrite(rows)
    if _count_dated(rows[:SEARCH_ROWS])[0] < min(len(rows), SEARCH_ROWS) / 4:
        for resort in LAST_RESORTS:
            if (rewritten := resort(rows)) is not rows:
                return rewritten
    return rows


def _without_repeats(body: list[Row], header: list[list[str]], is_data: IsData) -> list[Row]:
    """Exports pasted under each other repeat the header, with titles and totals before it."""
    kept: list[Row] = []
    starts = {cells[0].strip() for cells in header}
    for row in body:
        start = row[1][0].strip().lstrip("\ufeff")
        if start in starts and [start, *row[1][1:]] in ([h[0].strip(), *h[1:]] for h in header):
            while kept and not is_data(kept[-1][1]) and not re.match(r"\s*\d{2}", kept[-1][1][0]):
                kept.pop()
        elif not _SUBTOTAL.match(start) or is_data(row[1]):
            kept.append(row)
    return kept


def _count_dated(rows: list[Row]) -> tuple[int, int]:
    """How many dates the column with the most has, and that column."""
    width = min(max((len(cells) for _, cells in rows), default=1), _SEARCH_COLUMNS)
    counts = [sum(_is_dated(cells, column) for _, cells in rows) for column in range(width)]
    return max(counts, default=0), counts.index(max(counts)) if counts else 0


def _first_dated(rows: list[Row]) -> tuple[int, int] | None:
    """The position and column at which the dates start. A title may hold a date too."""
    table, column = [cells for _, cells in rows], _count_dated(rows)[1]
    dated = [row for row, cells in enumerate(table) if _is_dated(cells, column)]
    if not dated:
        return None
    width = len(table[dated[-1]])
    # The table starts with its first three rows in a run, whatever may interrupt it later.
    in_a_run = (
        row
        for row in dated
        if all(row + k in dated and len(table[row + k]) == width for k in range(3))
    )
    first = next(in_a_run, dated[-1])
    # Up to the header. A row with a damaged date is none, and is refused later.
    while first and (first - 1 in dated or _is_damaged(table[first - 1], table[first], column)):
        first -= 1
    if first and table[first - 1] in table[: first - 1] and dated[0] < first:
        first = table.index(table[first - 1]) + 1  # the header is repeated
    return first, column


def _is_damaged(cells: list[str], below: list[str], column: int) -> bool:
    is_header = len(cells) > 20 and not re.match(r"\s*\d", cells[min(column, len(cells) - 1)])
    return len(cells) == len(below) and any(map(is_number, cells)) and not is_header


def _is_dated(cells: list[str], column: int) -> bool:
    return 1 < len(cells) > column and parse_stamp(cells[column]) is not None
