"""A table with known column names, found under any title rows and read into arrays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import NoReturn

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError, suggest
from .numbers import DecimalMark, decimal_mark, is_number, parse_number
from .sheets import Row, Sheet, fitted_rows, read_sheets

_HEADER_SEARCH_ROWS = 60
_BATCH_ROWS = 50_000


@dataclass(frozen=True)
class Labels:
    names: list[str]  # in order of first appearance
    codes: Ints  # for each row, its position in `names`


@dataclass
class Columns:
    place: str
    row_numbers: Ints
    numbers: dict[str, Floats] = field(default_factory=dict)
    labels: dict[str, Labels] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # as a row under the header states them
    units_row: int = 0

    def refuse(self, row: int, message: str) -> NoReturn:
        raise InputError(f"{self.place}: row {self.row_numbers[row]}: {message}.")

    def shown(self, column: str, row: int) -> str:
        if labels := self.labels.get(column):
            return labels.names[labels.codes[row]]
        return f"{self.numbers[column][row]:.12g}"

    def require(self, column: str, holds: np.ndarray, rule: str) -> None:
        """Refuse the first row where `holds` is false."""
        if not holds.all():
            row = int(np.argmin(holds))
            self.refuse(row, f"{column} = {self.shown(column, row)} {rule}")


def column_key(heading: str) -> str:
    """A heading without its letter case and spacing: "Buy price" is `buy_price`."""
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def read_columns(
    path: Path, *, numbers: Sequence[str], labels: Sequence[str], optional: Sequence[str]
) -> Columns:
    """Read the named columns. Every number is finite, and no label is empty."""
    wanted = {column_key(name): name for name in [*labels, *numbers]}
    sheet, header_row, headings = _find_header(path, wanted)
    positions, ignored = _locate(f"{sheet.place}: row {header_row}", headings, wanted, optional)
    parser = _Parser(sheet, positions, [name for name in positions if name in numbers])
    rows = fitted_rows(sheet.place, (row for row in sheet.rows() if row[0] > header_row), headings)
    top = list(islice(rows, 1))
    units = _units_in(top[0][1], positions, parser.numeric) if top else None
    rows = chain(top, rows) if units is None else (row for row in rows if row[1] != top[0][1])
    while batch := list(islice(rows, _BATCH_ROWS)):
        parser.add(batch)
    if not parser.row_numbers:
        raise InputError(f"{sheet.place}: has a header, but no rows under it.")
    return replace(parser.finish(ignored), units=units or {}, units_row=top[0][0])


def _units_in(
    cells: list[str], positions: dict[str, int], numeric: list[str]
) -> dict[str, str] | None:
    """`None` if the row is one of data, which has a number somewhere, even if it is damaged."""
    texts = {name: cells[position].strip() for name, position in positions.items()}
    if any(is_number(text) and text != "1" for text in texts.values()) or all(
        texts[name] in ("", "1") or is_number(texts[name]) for name in numeric
    ):
        return None
    return {name: texts[name] for name in numeric if texts[name].strip("-\u2013[]() 1")}


def _find_header(path: Path, wanted: dict[str, str]) -> tuple[Sheet, int, list[str]]:
    candidates = [
        (sum(column_key(cell) in wanted for cell in cells), sheet, number, cells)
        for sheet in read_sheets(path)
        for number, cells in islice(sheet.rows(), _HEADER_SEARCH_ROWS)
    ]
    if not candidates:
        raise InputError(f"{path}: is empty.")
    matches, sheet, number, cells = max(candidates, key=lambda candidate: candidate[0])
    if matches == 0:
        raise InputError(f"{path}: no row names the columns {', '.join(wanted.values())}.")
    return sheet, number, cells


def _locate(
    place: str, headings: list[str], wanted: dict[str, str], optional: Sequence[str]
) -> tuple[dict[str, int], list[str]]:
    positions: dict[str, int] = {}
    ignored = []
    for position, heading in enumerate(headings):
        name = wanted.get(column_key(heading))
        if name in positions:
            raise InputError(f"{place}: the column {name} appears twice.")
        if name:
            positions[name] = position
        elif heading.strip():
            ignored.append(heading.strip())
    absent = [name for name in wanted.values() if name not in positions]
    for heading in ignored:
        # A misspelt optional column would otherwise fall back to its default unnoticed.
        if absent and (hint := suggest(heading, absent, cutoff=0.8)).startswith("Did"):
            raise InputError(f"{place}: unknown column '{heading}'. {hint}")
    if missing := [name for name in absent if name not in optional]:
        raise InputError(
            f"{place}: the column {missing[0]} is missing. "
            f"The header has: {', '.join(filter(None, headings))[:300]}."
        )
    return positions, ignored


class _Parser:
    """Turns batches of rows into arrays, so that a large table is never held as text cells."""

    def __init__(self, sheet: Sheet, positions: dict[str, int], numeric: list[str]) -> None:
        self.sheet, self.positions, self.numeric = sheet, positions, numeric
        self.mark: DecimalMark | None = None
        self.row_numbers: list[int] = []
        self.parts: dict[str, list[np.ndarray]] = {name: [] for name in positions}
        self.codes: dict[str, dict[str, int]] = {n: {} for n in positions if n not in numeric}

    def add(self, batch: list[Row]) -> None:
        numbers = [number for number, _ in batch]
        columns = list(zip(*(cells for _, cells in batch), strict=True))
        if not self.row_numbers:
            sample = (cell for name in self.numeric for cell in columns[self.positions[name]][:500])
            self.mark = decimal_mark(sample) or ("." if self.sheet.usually_decimal_point else None)
        for name, position in self.positions.items():
            convert = self._numbers if name in self.numeric else self._labels
            self.parts[name].append(convert(name, columns[position], numbers))
        self.row_numbers += numbers

    def finish(self, ignored: list[str]) -> Columns:
        whole = {name: np.concatenate(parts) for name, parts in self.parts.items()}
        return Columns(
            self.sheet.place,
            np.array(self.row_numbers),
            {name: whole[name] for name in self.numeric},
            {name: Labels(list(codes), whole[name]) for name, codes in self.codes.items()},
            [f"{self.sheet.place}: the column '{name}' is not used." for name in ignored],
        )

    def _numbers(self, name: str, cells: Sequence[str], rows: list[int]) -> np.ndarray:
        if self.mark == ".":
            try:
                values = np.array(cells, dtype=np.float64)
                if np.isfinite(values).all():
                    return values
            except ValueError:
                pass  # the slow road below reads more forms, and names a bad cell
        return np.array([self._number(name, *each) for each in zip(cells, rows, strict=True)])

    def _number(self, name: str, cell: str, row: int) -> float:
        try:
            value = parse_number(cell, self.mark)
        except ValueError as error:
            cause = str(error)
        else:
            if np.isfinite(value):
                return value
            cause = "is no value; every cell needs a finite number"
        shown = (
            f"= '{cell.strip()[:40]}' {cause}" if cell.strip() else "is empty; it needs a number"
        )
        raise InputError(f"{self.sheet.place}: row {row}: {name} {shown}.")

    def _labels(self, name: str, cells: Sequence[str], rows: list[int]) -> np.ndarray:
        codes = self.codes[name]
        found = [codes.setdefault(cell.strip(), len(codes)) for cell in cells]
        if "" in codes:
            row = rows[found.index(codes[""])]
            raise InputError(f"{self.sheet.place}: row {row}: {name} is empty; it needs a label.")
        return np.array(found)
