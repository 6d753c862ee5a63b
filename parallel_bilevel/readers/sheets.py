"""A CSV file or a workbook as rows of text."""

import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import InputError
from .text import decode, read_bytes

MAX_TABLE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_SHEET_CELLS = 30_000_000

Row = tuple[int, list[str]]  # the row's number as an editor shows it, and its cells

_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Sheet:
    place: str  # the file, and the sheet where there are several
    rows: Callable[[], Iterator[Row]]  # from the top at each call, without blank rows
    usually_decimal_point: bool
    comments: str = ""  # the lines near the top that start with "#", and so are no rows


def read_sheets(path: Path, limit: int = MAX_TABLE_BYTES) -> list[Sheet]:
    content = read_bytes(path, limit)
    if is_workbook(content):
        return workbook_sheets(content, path)
    return [text_sheet(decode(content, path), path)]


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


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def text_sheet(text: str, path: Path) -> Sheet:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter_of(text[:200_000])

    def rows() -> Iterator[Row]:
        lines = (line[0] for line in re.finditer(r".*\n|.+", text))
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if "".join(cells).strip() and not cells[0].startswith("#"):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"{path}: row {reader.line_num}: is not CSV: {error}.") from None

    comments = "\n".join(re.findall(r"(?m)^#.*", text[:5000]))
    return Sheet(str(path), rows, delimiter == ",", comments)


def _delimiter_of(sample: str) -> str:
    """The delimiter that splits the most lines into the same number of cells."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in sample.split("\n")[:300]]

    def agreeing_lines(delimiter: str) -> float:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        # Decimal commas can be as regular as a delimiter, so the comma loses a draw.
        return max(counts.values(), default=0) - (0.5 if delimiter == "," and counts else 0)

    return max(_DELIMITERS, key=agreeing_lines)


def workbook_sheets(content: bytes, path: Path) -> list[Sheet]:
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


def check_archive(content: bytes, path: Path) -> list[str]:
    """Refuse a zip file that would swell in memory. Returns the names in it."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook or an "
                    f"archive is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the table as CSV."
                )
            for member in archive.infolist():
                # Reading also proves that no member is larger than it claims.
                with archive.open(member) as file:
                    unpacked = file.read(member.file_size + 1)
                if "worksheets/" in member.filename:
                    _check_extent(unpacked, path)
            return archive.namelist()
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{path}: is a damaged workbook or archive ({error}).") from None


def _check_extent(sheet: bytes, path: Path) -> None:
    """One stray cell far from the rest makes the reader allocate all that lies between."""
    columns = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', sheet)) or {b"Z"}
    width = max(
        sum((letter - 64) * 26**place for place, letter in enumerate(name[::-1]))
        for name in columns
    )
    height = max(map(int, re.findall(rb'<row [^>]*?r="(\d{1,10})"', sheet)), default=0)
    if width * height > MAX_SHEET_CELLS:
        raise InputError(
            f"{path}: a sheet spans {height:,} rows and {width:,} columns, and the limit is "
            f"{MAX_SHEET_CELLS:,} cells. Clear any stray cells, or save the table as CSV."
        )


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
