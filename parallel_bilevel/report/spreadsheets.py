"""Tables as CSV or xlsx files, in which a user's text stays text."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..files import as_text, replacing
from ..outputs import Target, kinds
from ..results.tables import Table

MAX_SHEET_ROWS = 1_048_575
_WIDTHS = {"key": 32, "assumption": 48, "figure": 26}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class Formula(NamedTuple):
    text: str
    value: float | str  # for programs that read a workbook without calculating it
    shown_as: str


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def table_targets(place: Path, tables: dict[str, Table]) -> list[Target]:
    """The files of `write_tables`."""
    if is_workbook(place):
        return [Target(place, kinds.workbook(*next(iter(tables.items()))))]
    return [Target(place / f"{name}.csv", kinds.csv_table(table)) for name, table in tables.items()]


def write_tables(place: Path, tables: dict[str, Table], sheets: dict[str, Table]) -> list[Path]:
    """`place` is a workbook, where `sheets` join or replace the tables, or a folder for CSV."""
    if is_workbook(place):
        # The first table stays first: an earlier copy of the workbook is known by it.
        first = dict(islice(tables.items(), 1))
        write_workbook(place, first | sheets | {k: v for k, v in tables.items() if k not in sheets})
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
    from xlsxwriter import Workbook

    for name, table in tables.items():
        if (count := max(map(len, table.values()), default=0)) > MAX_SHEET_ROWS:
            raise InputError(
                f"{path}: {name} has {count:,} rows, more than a sheet holds. Use CSV."
            )
    content = io.BytesIO()
    with Workbook(content, {"constant_memory": True}) as workbook:
        style = cache(lambda shown_as: workbook.add_format({"num_format": shown_as}))
        for name, table in tables.items():
            sheet = workbook.add_worksheet(name[:31])
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(table):
                sheet.set_column(column, column, _WIDTHS.get(heading, max(len(heading), 12) + 1))
            for row, cells in enumerate(_rows(table)):
                for column, cell in enumerate(cells):
                    _write_cell(style, sheet, (row, column), cell)
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())


def _write_cell(style: Callable[[str], Any], sheet: Any, place: tuple[int, int], cell: Any) -> None:
    """By the cell's type, so that a name that starts with "=" is no formula."""
    if isinstance(cell, Formula):
        sheet.write_formula(*place, f"={cell.text}", style(cell.shown_as), cell.value)
    elif isinstance(cell, str) and cell:
        sheet.write_string(*place, _CONTROL_CHARACTERS.sub("?", cell))
    elif isinstance(cell, bool):
        sheet.write_boolean(*place, cell)
    elif cell not in (None, "") and math.isfinite(cell):
        sheet.write_number(*place, cell)


def _rows(table: Table) -> Iterator[tuple[Any, ...]]:
    yield tuple(table)
    columns = (each.tolist() if hasattr(each, "tolist") else each for each in table.values())
    yield from zip_longest(*columns)
