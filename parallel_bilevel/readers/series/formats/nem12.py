"""NEM12, the format of interval meter data in Australia's electricity market.

A 200 record names a meter's channel, each 300 record after it holds one day, and 400 records give
the quality of that day's intervals.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

from ....errors import InputError
from ...sheets import Sheet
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
    values: list[str]
    updated: str


def nem12_sheet(sheet: Sheet) -> Sheet | None:
    first = [cell.strip().upper() for cell in next(sheet.rows(), (0, []))[1]]
    if first[:2] == ["100", "NEM13"]:
        raise InputError(f"{sheet.place}: is NEM13, which has no intervals. Ask for NEM12 data.")
    # Some portals leave out the 100 record.
    if first[:2] != ["100", "NEM12"] and not (first[:1] == ["200"] and "WH" in "".join(first[7:8])):
        return None
    records: dict[tuple[str, datetime, int], Record] = {}
    rows = {}
    for day in sorted(_days(sheet), key=lambda day: day.updated):  # a later version replaces
        for interval, value in enumerate(day.values):
            start = day.midnight + timedelta(minutes=interval * day.minutes)
            key = day.meter, start, day.minutes
            if key not in records:
                records[key] = {"start": start, "duration": f"PT{day.minutes}M", "NMI": day.meter}
                rows[key] = day.row
            records[key][day.heading] = value
    if not records:
        raise InputError(f"{sheet.place}: has no 300 record of an E or B channel.")
    return sheet_of_records(sheet.place, list(records.values()), ["NEM12"], rows.values())


def _days(sheet: Sheet) -> list[_Day]:
    days: list[_Day] = []
    channel: list[str] = []
    for row, cells in sheet.rows():
        cells = [cell.strip() for cell in cells]
        try:
            if cells[0] == "200":
                channel = cells
            elif cells[0] == "300":
                days.append(_day(row, cells, channel))
            elif cells[0] == "400" and cells[3].upper().startswith(_NULL):
                for interval in range(int(cells[1]) - 1, int(cells[2])):
                    days[-1].values[interval] = ""
        except (ValueError, IndexError, ZeroDivisionError) as error:
            cause = error if isinstance(error, ValueError) else "a field or a record is missing"
            raise InputError(
                f"{sheet.place}: row {row}: is no NEM12 {cells[0]} record: {cause}."
            ) from None
    return [day for day in days if day.heading]


def _day(row: int, cells: list[str], channel: list[str]) -> _Day:
    meter, suffix, unit, minutes = channel[1], channel[4].upper(), channel[7], int(channel[8])
    count = 1440 // minutes
    values, (quality, *rest) = cells[2 : 2 + count], cells[2 + count :] or [""]
    if not quality[:1].isalpha():
        raise ValueError(f"it needs {count} values of {minutes} minutes, and then their quality")
    flow = _FLOWS.get(suffix[:1])
    return _Day(
        row,
        meter,
        f"{suffix} {flow} ({unit})" if flow else "",
        minutes,
        datetime.strptime(cells[1], "%Y%m%d").replace(tzinfo=_MARKET_TIME),
        [""] * count if quality.upper().startswith(_NULL) else values,
        "".join(rest[2:3]),
    )
