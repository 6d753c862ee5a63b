"""NEM12, the format of interval meter data in Australia's electricity market.

A 200 record names a meter's channel, each 300 record after it holds one day, and 400 records give
the quality of that day's intervals.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

from ....errors import InputError
from ...numbers import is_number, parse_number
from ...sheets import Sheet
from ..units import unit_in
from .records_table import Record, sheet_of_records

_MARKET_TIME = timezone(timedelta(hours=10))  # all year, in every state
_FLOWS = {"E": "import", "B": "export"}  # by a suffix's letter, as the customer sees them
_NULL = "N"  # the quality of a value that stands in for none


@dataclass
class _Day:
    row: int
    meter: str
    heading: str
    minutes: int
    midnight: datetime
    values: list[float]
    updated: str


def nem12_sheet(sheet: Sheet) -> Sheet | None:
    first = [cell.strip().upper() for cell in next(sheet.rows(), (0, []))[1]]
    if first[:2] == ["100", "NEM13"]:
        raise InputError(f"{sheet.place}: is NEM13, which has no intervals. Ask for NEM12 data.")
    # Some portals leave out the 100 record.
    if first[:2] != ["100", "NEM12"] and not (first[:1] == ["200"] and "WH" in "".join(first[7:8])):
        return None
    # A later version of a day replaces an earlier one.
    in_order = sorted(_days(sheet), key=lambda day: day.updated)
    channels: dict[tuple[str, datetime], dict[str, _Day]] = {}
    for day in in_order:
        channels.setdefault((day.meter, day.midnight), {})[day.heading] = day
    records = [each for days in channels.values() for each in _intervals(list(days.values()))]
    if not records:
        raise InputError(f"{sheet.place}: has no 300 record of an E or B channel.")
    rows, fields = zip(*records, strict=True)
    return sheet_of_records(sheet.place, fields, ["NEM12"], rows)


def _intervals(channels: list[_Day]) -> Iterator[tuple[int, Record]]:
    """One meter's day with its channels side by side, at the step of the finest."""
    first, step = channels[0], math.gcd(*(each.minutes for each in channels))
    for minute in range(0, 1440, step):
        start = first.midnight + timedelta(minutes=minute)
        values = {
            each.heading: each.values[minute // each.minutes] * step / each.minutes
            for each in channels
        }
        yield first.row, {"start": start, "duration": f"PT{step}M", "NMI": first.meter} | values


def _days(sheet: Sheet) -> list[_Day]:
    days: list[_Day] = []
    channel: list[str] = []
    for row, cells in sheet.rows():
        cells = [cell.strip().removesuffix(".0") for cell in cells]
        try:
            if cells[0] == "200":
                channel = cells
            elif cells[0] == "300":
                days.append(_day(row, cells, channel))
            elif cells[0] == "400" and cells[3].upper().startswith(_NULL):
                for interval in range(int(cells[1]) - 1, int(cells[2])):
                    days[-1].values[interval] = math.nan
        except (ValueError, IndexError) as error:
            cause = error if isinstance(error, ValueError) else "a field or a record is missing"
            raise InputError(
                f"{sheet.place}: row {row}: is no NEM12 {cells[0]} record: {cause}."
            ) from None
    return [day for day in days if day.heading]


def _day(row: int, cells: list[str], channel: list[str]) -> _Day:
    meter, suffix, unit, minutes = channel[1], channel[4].upper(), channel[7], int(channel[8])
    if minutes < 1 or 60 % minutes:
        raise ValueError(f"its channel's intervals of {minutes} minutes do not divide an hour")
    count = 1440 // minutes
    values, (quality, *rest) = cells[2 : 2 + count], cells[2 + count :] or [""]
    if not quality[:1].isalpha() or not all(is_number(value or "0") for value in values):
        raise ValueError(f"it needs {count} values of {minutes} minutes, and then their quality")
    flow = _FLOWS.get(suffix[:1])
    if flow and not unit_in(unit):
        raise ValueError(f"the unit of its channel {suffix} is '{unit[:20]}', not one such as kWh")
    return _Day(
        row,
        meter,
        f"{suffix} {flow} ({unit})" if flow else "",
        minutes,
        datetime.strptime(cells[1], "%Y%m%d").replace(tzinfo=_MARKET_TIME),
        [math.nan] * count
        if quality.upper().startswith(_NULL)
        else [parse_number(value, ".") for value in values],
        "".join(rest[2:3]),
    )
