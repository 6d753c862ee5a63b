"""A column of dates as days, with the time of day where its cells have one."""

import re

import numpy as np

from ....arrays import Ints
from ....errors import InputError
from ..frame import Frame
from ..publishers import Publisher
from ..records import TYPICAL_YEAR, Hints
from ..stamps import ORDERS, Stamp, date_order_of, parse_stamp

_MOST_OFFSETS = 3  # of any zone


def read_dates(
    frame: Frame, column: int, publisher: Publisher, hints: Hints
) -> tuple[list[Stamp], Ints]:
    cells = frame.cells(column)
    known = {cell: parse_stamp(cell) for cell in set(cells)}
    if len({stamp.offset for stamp in known.values() if stamp} - {None}) > _MOST_OFFSETS:
        # In "08:00-09:00" the end looks like an offset, but it changes with each row.
        known = {cell: parse_stamp(re.sub(r"-\d\d?[:.]?\d*$", "", cell)) for cell in known}
    stamps = [stamp for cell in cells if (stamp := known[cell])]
    if len(stamps) < len(cells):
        row = next(row for row, cell in enumerate(cells) if not known[cell])
        frame.refuse(row, f"{frame.headings[column]} = '{cells[row][:40]}' is no date or time")
    dates = frame.shown.dates = {stamp.days for stamp in stamps}
    order = hints.date_order
    if not order and all(day_first is not None for day_first, _ in dates):
        order = publisher.date_order
    try:
        place = ORDERS.index(date_order_of(dates, order))
    except InputError as error:
        raise type(error)(f"{frame.place}: {error}. The first is '{cells[0]}'.") from None
    return stamps, np.array([stamp.days[place] for stamp in stamps])


def as_one_year(days: Ints) -> Ints | None:
    """A typical meteorological year takes each month from another year. `None` for other days."""
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    month, day = months.astype(np.int64) % 12, (dates - months).astype(np.int64)
    is_one_of_each = len(np.unique(month * 31 + day)) >= 365 and len(np.unique(days)) <= 378
    if not is_one_of_each or np.ptp(days) < 3 * 365:
        return None
    year = TYPICAL_YEAR - bool(((month == 1) & (day == 28)).any())
    first = np.datetime64(f"{year}-01") + month.astype("timedelta64[M]")
    return first.astype("datetime64[D]").astype(np.int64) + day
