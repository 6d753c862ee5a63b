"""A CSV file, a workbook, a Parquet file or a web page as rows of text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import InputError
from .archives import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES, check_archive
from .html_tables import html_rows, is_html
from .parquet import is_parquet, read_parquet
from .text import decode, read_bytes

MAX_TABLE_BYTES = 500_000_000

Row = tuple[int, list[str]]  # the row's number as an editor shows it, and its cells

_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Sheet:
    place: str  # the file, and the sheet where there are several
    rows: Callable[[], Iterator[Row]]  # from the top at each call, without blank rows
    usually_decimal_point: bool
    comments: str = ""  # what it says outside its rows, such as lines that start with "#"


def read_sheets(path: Path, limit: int = MAX_TABLE_BYTES) -> list[Sheet]:
    content = read_bytes(path, limit)
    return binary_sheets(content, path) or [text_sheet(decode(content, path), path)]


def binary_sheets(content: bytes, path: Path) -> list[Sheet] | None:
    """`None` if the content is text. A file's name is never trusted to tell its format."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook_sheets(content, path)
    return [_parquet_sheet(content, path)] if is_parquet(content) else None


def sheet_of_rows(
    place: object, table: Iterable[list[str]], usually_decimal_point: bool, comments: str = ""
) -> Sheet:
    rows = [row for row in enumerate(table, start=1) if "".join(row[1]).strip()]
    return Sheet(str(place), lambda: iter(rows), usually_decimal_point, comments)


def fitted_rows(place: str, rows: Iterable[Row], headings: list[str]) -> Iterator[Row]:
    """Each as wide as the header, and without any repeat of it."""
    width = len(headings)
    for number, cells in rows:
        if "".join(cells[width:]).strip():
            raise InputError(
                f"{place}: row {number}: has {len(cells)} cells, and the header has {width}. "
                "Decimal commas need quotes, or ';' between cells."
            )
        if cells != headings:
            yield number, cells if len(cells) == width else (cells + [""] * width)[:width]


def text_sheet(text: str, path: Path) -> Sheet:
    if is_html(text):
        return sheet_of_rows(path, html_rows(text), usually_decimal_point=False)
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter_of(text[:200_000])

    def rows() -> Iterator[Row]:
        lines = (line[0] for line in re.finditer(r".*\n|.+", text))
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                is_comment = cells and cells[0].startswith(("#", "sep="))
                if "".join(cells).strip() and not is_comment:
                    yield reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"{path}: row {reader.line_num}: is not CSV: {error}.") from None

    comments = "\n".join(re.findall(r'(?m)^"?#.*', text[:20_000]))
    return Sheet(str(path), rows, delimiter == ",", comments)


def _delimiter_of(sample: str) -> str:
    """The delimiter that splits the most lines into the same number of cells."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in sample.split("\n")[:300]]

    def agreeing_lines(delimiter: str) -> float:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        # Decimal commas can be as regular as a delimiter, so the comma loses a draw.
        return max(counts.values(), default=0) - (0.5 if delimiter == "," and counts else 0)

    return max(_DELIMITERS, key=agreeing_lines)


def _parquet_sheet(content: bytes, path: Path) -> Sheet:
    file = read_parquet(content, path, MAX_SHEET_CELLS, MAX_UNPACKED_BYTES)

    def rows() -> Iterator[Row]:
        yield 0, file.names
        for number, values in enumerate(zip(*file.columns, strict=True), start=1):
            yield number, [as_cell(value) for value in values]

    return Sheet(str(path), rows, True, "\n".join(f"Shown in {zone}" for zone in file.time_zones))


def _workbook_sheets(content: bytes, path: Path) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    def sheet(name: str) -> Sheet:
        @cache
        def table() -> list[list[Any]]:
            try:
                return workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            except CalamineError as error:
                raise InputError(f"{path}: sheet '{name}' cannot be read ({error}).") from None

        def rows() -> Iterator[Row]:
            for number, values in enumerate(table(), start=1):
                cells = [as_cell(value) for value in values]
                if "".join(cells).strip():
                    yield number, cells

        several = len(workbook.sheet_names) > 1
        return Sheet(f"{path}, sheet '{name}'" if several else str(path), rows, False)

    try:
        if content.startswith(b"PK"):
            check_archive(content, path)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError as error:
        raise InputError(f"{path}: is not a workbook that can be read ({error}).") from None
    return [sheet(name) for name in workbook.sheet_names]


def as_cell(value: object) -> str:
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        # A true number is never ambiguous: keep 1.234 from looking like a thousand.
        text = repr(value)
        return text + "0" if text[-4:-3] == "." else text
    if isinstance(value, timedelta):  # as 24:00 is stored
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if value is None:
        return ""
    return value.isoformat() if isinstance(value, date | time) else str(value)
