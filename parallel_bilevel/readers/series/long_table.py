"""A table with a row for each period, as most files are: its values and times put together."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from .frame import Frame
from .places import site_of
from .publishers import Publisher
from .records import Hints, Readings, option
from .statements import kwp_in
from .times.fitting import advice_on_skipped_hour, other_clock
from .times.periods import lengths_of
from .times.slips import strays
from .times.time_columns import TimeColumns, time_columns
from .times.timing import Timing, timing_of
from .units import LOAD, PRICE, PV, Unit
from .values.adding import add_up
from .values.choosing import value_columns
from .values.measuring import measure, split_off_units
from .values.registers import EXPORT, flow_of
from .values.running_totals import differences, is_running_total, never_falls, says_total
from .values.selecting import keep_rows, side_by_side


class _Periods(NamedTuple):
    rows: Ints
    starts: Ints
    minutes: Ints
    values: Floats  # by [period, register]


def read_long_table(frame: Frame, publisher: Publisher, hints: Hints) -> Readings:
    split_off_units(frame)
    times = time_columns(frame)
    name, values, unit = _values(frame, times, publisher, hints)
    timing = timing_of(frame, times, publisher, hints)
    _refuse_skipped_times(frame, times, timing, values, unit)
    warnings, notes = timing.clock.warnings, ["a typical year"] * timing.clock.is_typical
    if _are_totals(frame, name, timing, values, unit, hints):
        periods = _from_totals(frame, name, timing, values, hints)
        notes.append("running totals, of which the differences are taken")
    else:
        periods = _from_periods(frame, timing, values)
    total, guessed = add_up(periods.values)
    if guessed:
        warnings.append(
            f"{frame.place}: in {guessed:,} periods one of {name} is empty, and is taken as 0."
        )
    if unit.kind == LOAD and flow_of(name) == EXPORT and not (hints.columns or hints.select):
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


def _are_totals(
    frame: Frame, name: str, timing: Timing, values: Floats, unit: Unit, hints: Hints
) -> bool:
    if unit.kind == PRICE or unit.is_power:
        if hints.values == "totals":
            raise InputError(
                f"{frame.place}: is in {unit.name}, and running totals must be energy."
            )
        return False
    if hints.values:
        return hints.values == "totals"
    registers = values[timing.exists].T
    instants = timing.instants[timing.exists]
    totals = [is_running_total(instants, each, name) for each in registers]
    if any(totals) and not all(
        is_total or never_falls(instants, each)
        for is_total, each in zip(totals, registers, strict=True)
    ):
        raise InputError(
            f"{frame.place}: of {name}, only some are running totals, so they cannot be added."
        )
    return any(totals)


def _from_totals(frame: Frame, name: str, timing: Timing, values: Floats, hints: Hints) -> _Periods:
    rows = np.array([number for number, _ in frame.rows])[timing.exists]
    found = differences(frame.place, timing.instants[timing.exists], values[timing.exists])
    remarks = {
        f"'{name}' only rises, so it is read as a meter's running total. If each value is one "
        f"period's energy, give {option('values', 'periods')}": not hints.values
        and not says_total(name),
        f"its running total falls at {found.falls:,} of its readings. The energy there is unknown": found.falls,
        f"readings are missing in {found.bridged:,} periods, which share the energy evenly": found.bridged,
    }
    timing.clock.warnings += [f"{frame.place}: {text}." for text, holds in remarks.items() if holds]
    return _Periods(rows[found.readings], found.starts, found.minutes, found.values)


def _from_periods(frame: Frame, timing: Timing, values: Floats) -> _Periods:
    rows, kept = np.array([number for number, _ in frame.rows]), timing.exists.copy()
    if timing.minutes is not None:
        minutes = timing.minutes[kept]
    else:
        extra = np.flatnonzero(kept)[strays(timing.instants[kept])]
        kept[extra] = False
        if extra.size:
            more = f" and {extra.size - 1:,} more" * (extra.size > 1)
            timing.clock.warnings.append(
                f"{frame.place}: row {rows[extra[0]]}{more}: a stray reading between two steps is left out."
            )
        minutes = lengths_of(frame.place, rows[kept], timing.instants[kept], timing.are_ends)
    return _Periods(
        rows[kept], timing.instants[kept] - minutes * timing.are_ends, minutes, values[kept]
    )
