"""The table within a sheet: titles above it, a header, dated rows, and perhaps a footer."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice
from typing import NoReturn

import numpy as np

from ...arrays import Floats
from ...errors import InputError, suggest
from ..clock import EPOCH
from ..numbers import decimal_mark, is_number, parse_number
from ..sheets import Row, Sheet
from .records import option
from .stamps import parse_stamp
from .units import unit_in

SEARCH_ROWS = 100
_SEARCH_COLUMNS = 120
_SAMPLE_ROWS = 200
_YEAR_MONTH_DAY = ("year|anno|jahr", "month|mese|monat", "day|giorno|tag")


@dataclass
class Frame:
    place: str
    titles: str
    headings: list[str]
    rows: list[Row]  # each as wide as the header
    usually_decimal_point: bool

    def cells(self, column: int) -> list[str]:
        return [cells[column].strip() for _, cells in self.rows]

    def sample(self, column: int) -> list[str]:
        """Cells that are not empty, from all over the column."""
        rows = self.rows[:: max(1, len(self.rows) // _SAMPLE_ROWS) | 1]
        return [cell for _, cells in rows if (cell := cells[column].strip())]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        cells = self.sample(column)
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 2

    def find(self, pattern: str) -> list[int]:
        """The columns whose heading matches."""
        return [
            column for column, text in enumerate(self.headings) if re.search(pattern, text, re.I)
        ]

    def refuse(self, row: int, message: str) -> NoReturn:
        raise InputError(f"{self.place}: row {self.rows[row][0]}: {message}.")

    def numbers(self, columns: list[int]) -> Floats:
        """By [row, column]. NaN where a cell says that there is no value."""
        mark = decimal_mark(cell for column in columns for cell in set(self.cells(column)))
        others = (cell for column in range(len(self.headings)) for cell in self.sample(column))
        mark = mark or decimal_mark(others) or ("." if self.usually_decimal_point else None)
        values, known = np.empty((len(self.rows), len(columns))), {}
        for place, column in enumerate(columns):
            for row, cell in enumerate(self.cells(column)):
                if cell not in known:
                    try:
                        known[cell] = parse_number(cell, mark)
                        if abs(known[cell]) > 1e15:
                            raise ValueError("is too large")
                    except ValueError as error:
                        self.refuse(row, f"{self.headings[column]} = '{cell[:40]}' {error}")
                values[row, place] = known[cell]
        return values

    def keep(self, wanted: tuple[str, ...]) -> None:
        """Keep the rows that hold each of the wanted texts in some cell."""
        for text in wanted:
            key = text.strip().casefold()
            rows = [
                row for row in self.rows if any(cell.strip().casefold() == key for cell in row[1])
            ]
            if not rows:
                known = [each for values in self.categories().values() for each in values]
                hint = suggest(text, known[:40]) if known else "The file holds one series only."
                raise InputError(
                    f"{self.place}: no row has '{text}', which select asks for. {hint}"
                )
            self.rows = rows

    def categories(self) -> dict[int, list[str]]:
        """The columns of text that may tell several series apart, with their values."""
        found = {}
        for column in range(len(self.headings)):
            if self.mostly(column, lambda cell: re.search(r"[^\W\d]", cell) and not _is_data(cell)):
                values = list(dict.fromkeys(self.cells(column)))
                if 1 < len(values) <= 200:
                    found[column] = values
        return found

    def selection_hint(self, ignored: tuple[int, ...] = ()) -> str:
        parts = [
            f"{self.headings[column]} ({', '.join(values[:25])})"
            for column, values in self.categories().items()
            if column not in ignored
        ]
        return (
            f" Its rows differ in {' and '.join(parts)}: give {option('select', 'VALUE')} for each."
            if parts
            else ""
        )


def frame_at(
    sheet: Sheet, rows: list[Row], first: int, is_data: Callable[[list[str]], object]
) -> Frame:
    """The table whose data start at position `first`."""
    above = [cells for _, cells in rows[:first]]
    width = len(rows[first][1])
    headings = [f"column {column + 1}" for column in range(width)]
    if above and sum(map(bool, above[-1])) > 1 - (len(above) > 1 and len(above[-1]) == width):
        headings = above.pop()
        if (
            above
            and _is_unit_row(headings)
            and sum(map(bool, above[-1])) >= max(2, sum(map(bool, headings)))
        ):
            headings = [
                f"{name} {unit.strip('- ')}"
                for name, unit in zip(above.pop(), headings + [""] * width, strict=False)
            ]
    last = next((row for row in range(len(rows) - 1, first, -1) if is_data(rows[row][1])), first)
    while last + 1 < len(rows) and re.match(r"\s*\d{2}", rows[last + 1][1][0]):
        last += 1  # a damaged last row is no footer
    width, body = len(headings), []
    for number, cells in rows[first : last + 1]:
        if "".join(cells[width:]).strip():
            raise InputError(
                f"{sheet.place}: row {number}: has {len(cells)} cells, and the header has {width}. "
                "Decimal commas need quotes, or ';' between cells."
            )
        if cells != headings:
            body.append((number, cells if len(cells) == width else (cells + [""] * width)[:width]))
    titles = "\n".join(" ".join(cells) for cells in above)
    return Frame(
        sheet.place,
        titles,
        [" ".join(each.split()) for each in headings],
        body,
        sheet.usually_decimal_point,
    )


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


def _is_data(cell: str) -> bool:
    return is_number(cell) or parse_stamp(cell) is not None or cell.lower() in ("n/a", "n/e", "nan")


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
