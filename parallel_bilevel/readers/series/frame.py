"""A table of text cells under a header, and what its columns seem to hold."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ...arrays import Floats
from ...errors import InputError, suggest
from ..numbers import decimal_mark, is_number, parse_number
from ..sheets import Row
from .records import option
from .stamps import parse_stamp

_SAMPLE_ROWS = 200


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


def _is_data(cell: str) -> bool:
    return is_number(cell) or parse_stamp(cell) is not None or cell.lower() in ("n/a", "n/e", "nan")
