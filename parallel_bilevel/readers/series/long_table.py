"""A table with a row for each period, as most files are: its values and times put together."""

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from .frame import Frame
from .periods import periods_of
from .places import site_of
from .publishers import Publisher
from .records import TYPICAL_NOTE, Hints, Readings
from .statements import kwp_in
from .times.fitting import advice_on_skipped_hour, other_clock
from .times.time_columns import TimeColumns, time_columns
from .times.timing import Timing, timing_of
from .units import LOAD, PRICE, PV, Unit
from .values.adding import add_up
from .values.choosing import value_columns
from .values.measuring import measure, split_off_units
from .values.registers import EXPORT, flow_of
from .values.selecting import keep_rows, side_by_side


def read_long_table(frame: Frame, publisher: Publisher, hints: Hints) -> Readings:
    split_off_units(frame)
    times = time_columns(frame)
    name, values, unit = _values(frame, times, publisher, hints)
    timing = timing_of(frame, times, publisher, hints)
    _refuse_skipped_times(frame, times, timing, values, unit)
    periods = periods_of(frame, name, timing, values, unit, hints)
    warnings = timing.clock.warnings + [f"{frame.place}: {text}." for text in periods.warnings]
    notes = timing.clock.notes + periods.notes
    if timing.clock.is_typical:
        notes.insert(0, TYPICAL_NOTE)
    total, guessed = add_up(periods.values)
    if guessed:
        warnings.append(
            f"{frame.place}: in {guessed:,} periods one of {name} is empty, and is taken as 0."
        )
    if unit.kind == LOAD and not (hints.columns or hints.select) and _counts_exports(frame, name):
        warnings.append(f"{frame.place}: '{name}' is read as a load, but seems to count exports.")
    if unit.kind != PV and timing.clock.is_typical:
        warnings.append(f"{frame.place}: names no year, so its weekdays may not be the real ones.")
    has_repeats = len(np.unique(periods.starts)) < len(periods.starts)
    advice = (
        other_clock(timing.walls) if has_repeats and not frame.selection_hint(times.all) else ""
    )
    return Readings(
        frame.place,
        publisher.name,
        name,
        unit,
        timing.clock.name,
        periods.rows,
        periods.starts,
        total,
        periods.minutes,
        hints.kwp or (kwp_in(f"{frame.titles}\n{name}") if unit.kind == PV else None),
        warnings,
        f" {advice}." if advice else frame.selection_hint(times.all - set(times.durations)),
        notes,
        site_of(frame, name, publisher, hints, timing.clock),
    )


def _values(
    frame: Frame, times: TimeColumns, publisher: Publisher, hints: Hints
) -> tuple[str, Floats, Unit]:
    """What the series is called, its values by [row, register], and their unit."""
    register = keep_rows(frame, hints, times.all)
    columns = value_columns(frame, times.all, publisher, hints)
    values, unit = measure(frame, columns, publisher, hints)
    name = " + ".join(frame.headings[column] for column in columns)
    if register is not None:
        registers = list(dict.fromkeys(frame.cells(register)))
        name += f" of {' + '.join(registers)}"
        if unit.kind == PRICE and len(registers) > 1:
            raise InputError(f"{frame.place}: select asks for several prices: {name}. Give one.")
        values = side_by_side(frame, values, register, times.all)
    return name, values, unit


def _counts_exports(frame: Frame, name: str) -> bool:
    """By its heading, or else by a register that every row names."""
    in_rows = (cell for cell in frame.rows[0][1] if cell in frame.rows[-1][1])
    return (flow_of(name) or flow_of(" ".join(in_rows))) == EXPORT


def _refuse_skipped_times(
    frame: Frame, times: TimeColumns, timing: Timing, values: Floats, unit: Unit
) -> None:
    """A row in the hour that the clock skips may only be a placeholder."""
    is_placeholder = (np.isnan(values) | ((values == 0) & (unit.kind != PRICE))).all(axis=1)
    if (impossible := np.flatnonzero(~timing.exists & ~is_placeholder)).size:
        when = " ".join(frame.rows[impossible[0]][1][each] for each in sorted(times.all))
        frame.refuse(
            impossible[0],
            f"'{when.strip()}' does not exist in the time zone {timing.clock.name}. "
            + advice_on_skipped_hour(timing.walls, timing.clock.zone),
        )
