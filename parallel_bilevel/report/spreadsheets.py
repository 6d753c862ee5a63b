"""Tables as CSV or xlsx files, in which a user's text stays text."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import as_text, replacing
from ..outputs import Target, kinds
from ..results.tables import Table

MAX_SHEET_ROWS = 1_048_575


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def table_targets(place: Path, tables: dict[str, Table]) -> list[Target]:
    """The files of `write_tables`."""
    if is_workbook(place):
        return [Target(place, kinds.workbook(*next(iter(tables.items()))))]
    return [Target(place / f"{name}.csv", kinds.csv_table(table)) for name, table in tables.items()]


def write_tables(place: Path, tables: dict[str, Table]) -> list[Path]:
    """`place` is a workbook, or a folder for CSV files."""
    if is_workbook(place):
        write_workbook(place, tables)
        return [place]
    files = {place / f"{name}.csv": table for name, table in tables.items()}
    for path, table in files.items():
        write_csv(path, table)
    return list(files)


def write_csv(path: Path, table: Table) -> None:
    # The byte-order mark tells a spreadsheet that the file is UTF-8.
    with (
        replacing(path) as temporary,
        temporary.open("w", newline="", encoding="utf-8-sig") as file,
    ):
        rows = (
            [as_text(cell) if isinstance(cell, str) else cell for cell in row]
            for row in _rows(table)
        )
        csv.writer(file).writerows(rows)


def write_workbook(path: Path, tables: dict[str, Table]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def text_cell(sheet: Any, text: str) -> Any:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("?", text))
        cell.data_type = "s"  # or a name that starts with "=" would be a formula
        return cell

    for name, table in tables.items():
        if (count := max(map(len, table.values()), default=0)) > MAX_SHEET_ROWS:
            raise InputError(
                f"{path}: {name} has {count:,} rows, more than a sheet holds. Use CSV."
            )
    workbook = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = workbook.create_sheet(name[:31])
        for row in _rows(table):
            sheet.append(
                [text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row]
            )
    with replacing(path) as temporary:
        workbook.save(temporary)


def _rows(table: Table) -> Iterator[tuple[Any, ...]]:
    yield tuple(table)
    columns = (each.tolist() if hasattr(each, "tolist") else each for each in table.values())
    yield from zip(*columns, strict=True)
