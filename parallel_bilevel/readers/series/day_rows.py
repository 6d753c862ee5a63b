"""A table with a row for each day and a column for each period, as e-distribuzione's."""

import re

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ..clock import DAY, midnights, offsets_of_walls
from .frame import Frame
from .places import site_of
from .publishers import Publisher
from .records import Hints, Readings
from .stamps import parse_stamp
from .statements import kwp_in
from .times.date_column import read_dates
from .times.fitting import advice_on_skipped_hour
from .times.local_time import Clock
from .units import PV, Unit
from .values.adding import add_up
from .values.measuring import measure
from .values.selecting import keep_rows, side_by_side

_PERIOD_HEADING = (
    r"^(\d\d?[:.]\d\d(:00)?(\s*-\s*\d\d?[:.]\d\d)?|(he?|q|ora|hour|p|period)?\s*\d{1,3})$"
)
_STEPS = {24: 60, 25: 60, 48: 30, 50: 30, 96: 15, 100: 15, 144: 10, 288: 5}


def period_columns(frame: Frame) -> list[int]:
    columns = frame.find(_PERIOD_HEADING)
    columns.sort(
        key=lambda column: [int(part) for part in re.findall(r"\d+", frame.headings[column])]
    )
    if (
        columns
        and re.fullmatch(r"0?0[:.]00(:00)?", frame.headings[columns[0]])
        and columns[0] == max(columns)
    ):
        columns.append(columns.pop(0))  # headings are ends, and the last is midnight
    return columns if len(columns) in _STEPS else []


def read_day_rows(frame: Frame, publisher: Publisher, hints: Hints) -> Readings:
    columns = period_columns(frame)
    step = _STEPS[len(columns)]
    dated = [column for column in frame.columns if frame.mostly(column, parse_stamp)]
    if not dated:
        raise InputError(f"{frame.place}: has no column of dates.")
    if hints.values == "totals":
        raise InputError(f"{frame.place}: has a row a day; running totals need a row a reading.")
    name, values, unit = _values(frame, columns, dated, publisher, hints)
    _, days = read_dates(frame, dated[0], publisher, hints)
    clock = Clock(frame, publisher, hints, dated[:1])
    slots = np.arange(len(columns)) * step
    clock.settle(days * DAY)
    first, last = clock.elapsed(days, np.zeros_like(days))[0], midnights(days + 1, clock.zone)
    starts = first[:, None] + slots
    exists = starts < last[:, None]
    if len(columns) * step == DAY:  # the columns are the clock's, not the day's count
        for day in np.unique(days[last - first != DAY]):
            rows = np.flatnonzero(days == day)
            starts[rows], exists[rows] = _clock_change(day * DAY + slots, values[rows], clock)
    if (stray := np.argwhere(~exists & (np.nan_to_num(values) != 0))).size:
        row, column = stray[0]
        walls = (days[:, None] * DAY + slots)[np.nan_to_num(values) != 0]
        frame.refuse(
            row,
            f"has a value under {frame.headings[columns[column]]}, a time which that day lacks in "
            f"{clock.name}. {advice_on_skipped_hour(walls, clock.zone)}",
        )
    numbers = np.broadcast_to(np.array([number for number, _ in frame.rows])[:, None], exists.shape)
    return Readings(
        frame.place,
        publisher.name,
        name,
        unit,
        clock.name,
        numbers[exists],
        starts[exists],
        values[exists],
        np.full(exists.sum(), step),
        hints.kwp or (kwp_in(frame.titles) if unit.kind == PV else None),
        clock.warnings,
        frame.selection_hint(),
        site=site_of(frame, "", publisher, hints, clock),
    )


def _values(
    frame: Frame, columns: list[int], dated: list[int], publisher: Publisher, hints: Hints
) -> tuple[str, Floats, Unit]:
    """By [day, period], with the rows of a day's registers added up."""
    register = keep_rows(frame, hints, dated)
    name = "a column for each period"
    values, unit = measure(frame, columns, publisher, hints, " ".join(frame.headings))
    if register is not None:
        name += f" of {' + '.join(dict.fromkeys(frame.cells(register)))}"
        registers = side_by_side(frame, values, register, dated).reshape(
            len(frame.rows), -1, len(columns)
        )
        total, _ = add_up(registers.transpose(0, 2, 1).reshape(-1, registers.shape[1]))
        values = total.reshape(-1, len(columns))
    return name, values, unit


def _clock_change(walls: Ints, values: Floats, clock: Clock) -> tuple[np.ndarray, np.ndarray]:
    """Such a day may come as two rows padded with zeros: one by each clock, in either order."""
    before, after = offsets_of_walls(walls, clock.zone)
    starts, exists = (
        np.tile(walls - before, (len(values), 1)),
        np.tile(before >= after, (len(values), 1)),
    )
    changing = np.flatnonzero(before != after)
    if (
        len(values) == 2
        and changing.size
        and not np.array_equal(values[0], values[1], equal_nan=True)
    ):
        sizes = np.abs(np.nan_to_num(values))
        early = int(
            np.argmax(
                sizes[:, : changing[0]].sum(axis=1) - sizes[:, changing[-1] + 1 :].sum(axis=1)
            )
        )
        exists[early, changing[-1] + 1 :] = sizes[early, changing[-1] + 1 :] > 0
        exists[1 - early, : changing[0]] = sizes[1 - early, : changing[0]] > 0
        starts[1 - early] = walls - after
    return starts, exists
