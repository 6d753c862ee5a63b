"""Records with named fields as a sheet: what every format's reader returns."""

from collections.abc import Iterable, Sequence
from typing import Any

from ...sheets import Sheet, as_cell

Record = dict[str, Any]


def sheet_of_records(
    place: object,
    records: Sequence[Record],
    comments: Iterable[str] = (),
    row_numbers: Iterable[int] | None = None,
    usually_decimal_point: bool = True,
) -> Sheet:
    """Messages name a record by its position, unless it has a row number in the file."""
    names = list(dict.fromkeys(name for record in records for name in record))
    table = ([as_cell(record.get(name)) for name in names] for record in records)
    rows = [(0, names), *zip(row_numbers or range(1, len(records) + 1), table, strict=True)]
    return Sheet(str(place), lambda: iter(rows), usually_decimal_point, "\n".join(comments))
