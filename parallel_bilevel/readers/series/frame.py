"""A table of text cells under a header, and what its columns seem to hold."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..numbers import (
    DecimalMark,
    UnknownMarkError,
    decimal_mark,
    is_missing,
    is_number,
    parse_number,
)
from ..sheets import Row
from .records import DoubtError, option
from .stamps import Days, parse_stamp

MARKS: dict[str | None, DecimalMark] = {"point": ".", "comma": ","}

_SAMPLE_ROWS = 200


@dataclass
class Shown:
    """What reading a table has shown of how it is written, for other files to go by."""

    decimal_mark: DecimalMark | None = None
    dates: set[Days] = field(default_factory=set)


@dataclass
class Frame:
    place: str
    titles: str
    headings: list[str]
    rows: list[Row]  # each as wide as the header
    usually_decimal_point: bool
    shown: Shown = field(default_factory=Shown)
    is_profile: bool = False  # it has kinds of day in place of dates

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    def cells(self, column: int) -> list[str]:
        return [cells[column].strip() for _, cells in self.rows]

    def sample(self, column: int, size: int = _SAMPLE_ROWS) -> list[str]:
        """Cells that are not empty, from all over the column."""
        rows = self.rows[:: max(1, len(self.rows) // size) | 1]
        return [cell for _, cells in rows if (cell := cells[column].strip())]

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        few = self.sample(column, 12)
        if len(few) > 8 and not any(map(test, few)):
            return False
        cells = self.sample(column)
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 2

    def find(self, pattern: str) -> list[int]:
        """The columns whose heading matches."""
        return [
            column for column, text in enumerate(self.headings) if re.search(pattern, text, re.I)
        ]

    def refuse(self, row: int, message: str, error: type[InputError] = InputError) -> NoReturn:
        raise error(f"{self.place}: row {self.rows[row][0]}: {message}.") from None

    def numbers(self, columns: list[int], decimal: str | None = None) -> Floats:
        """By [row, column]. NaN where a cell says that there is no value."""
        mark = MARKS.get(decimal) or self._decimal_mark(columns)
        values, known = np.empty((len(self.rows), len(columns))), {}
        for place, column in enumerate(columns):
            for row, cell in enumerate(self.cells(column)):
                if cell not in known:
                    known[cell] = self._number(row, column, cell, mark)
                values[row, place] = known[cell]
        return values

    def _decimal_mark(self, columns: list[int]) -> DecimalMark | None:
        own = (cell for column in columns for cell in set(self.cells(column)))
        others = (cell for column in self.columns for cell in self.sample(column))
        self.shown.decimal_mark = decimal_mark(own) or decimal_mark(others)
        return self.shown.decimal_mark or ("." if self.usually_decimal_point else None)

    def _number(self, row: int, column: int, cell: str, mark: DecimalMark | None) -> float:
        try:
            if abs(value := parse_number(cell, mark)) > 1e15:
                raise ValueError("is too large")
        except ValueError as error:
            fault = f"{self.headings[column]} = '{cell[:40]}' {error}"
            if isinstance(error, UnknownMarkError):
                self.refuse(
                    row, f"{fault}, or give {option('decimal', 'point or comma')}", DoubtError
                )
            self.refuse(row, fault)
        return value

    def labels(self) -> dict[int, list[str]]:
        """The columns of text, each with its values, unless it has too many to name series."""
        texts = (column for column in self.columns if self.mostly(column, _is_text))
        found = {column: list(dict.fromkeys(self.cells(column))) for column in texts}
        return {column: values for column, values in found.items() if len(values) <= 200}

    def categories(self) -> dict[int, list[str]]:
        """The columns that may tell several series apart, with their values."""
        meters = self.find(r"^(nmi|ean|pod|mp[ra]n|cups|prm|meter|.*\bid)\b")
        found = {
            column: list(dict.fromkeys(self.cells(column))) for column in meters
        } | self.labels()
        return {column: values for column, values in found.items() if 1 < len(values) <= 200}

    def selection_hint(self, ignored: Collection[int] = ()) -> str:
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


def _is_text(cell: str) -> bool:
    if not re.search(r"[^\W\d]|\d\.\d+\.\d$", cell):  # a register's code, as 1.8.0, is text
        return False
    return not (is_number(cell) or parse_stamp(cell) or is_missing(cell))
