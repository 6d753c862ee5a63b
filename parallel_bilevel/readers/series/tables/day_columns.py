"""A table with a column for each day, and a row for each time of day."""

from ...sheets import Row
from ..stamps import parse_stamp
from .dates import SEARCH_ROWS
from .shared_dates import is_undated_period


def from_day_columns(rows: list[Row]) -> list[Row]:
    """One row for each cell, day after day."""
    for position, (number, header) in enumerate(rows[:SEARCH_ROWS]):
        stamps = {
            column: parse_stamp(cell)
            for column, cell in enumerate(header)
            if column and cell.strip()
        }
        days = [column for column, stamp in stamps.items() if stamp and not stamp.minutes]
        if len(days) < 2 or len(days) < len(stamps) - 1 or parse_stamp(header[0]):
            continue
        body = [row for row in rows[position + 1 :] if is_undated_period(row[1])]
        if len(body) >= 23 and body[0] is rows[position + 1]:
            cells = (
                (row, [header[day], each[0], "".join(each[day : day + 1])])
                for day in days
                for row, each in body
            )
            return [*rows[:position], (number, ["date", "time", "value"]), *cells]
    return rows
