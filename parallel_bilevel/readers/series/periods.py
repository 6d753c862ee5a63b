"""A table's rows as periods, whether each row holds one or a meter's running total."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from .frame import Frame
from .records import Hints, option
from .times.lengths import lengths_of
from .times.slips import strays
from .times.timing import Timing
from .units import PRICE, Unit
from .values.running_totals import differences, is_running_total, never_falls, says_total


class Periods(NamedTuple):
    rows: Ints
    starts: Ints
    minutes: Ints
    values: Floats  # by [period, register]
    warnings: list[str]
    notes: list[str]


def periods_of(
    frame: Frame, name: str, timing: Timing, values: Floats, unit: Unit, hints: Hints
) -> Periods:
    kept = timing.exists
    rows = np.array([number for number, _ in frame.rows])[kept]
    instants, values = timing.instants[kept], values[kept]
    if unit.kind == PRICE or unit.is_power:
        if hints.values == "totals":
            raise InputError(f"{frame.place}: is in {unit.name}; running totals must be energy.")
    elif hints.values == "totals" or (
        not hints.values and _are_totals(frame, name, instants, values)
    ):
        is_stated = bool(hints.values) or says_total(name)
        return _from_totals(frame, rows, instants, values, is_stated)
    warnings = []
    if timing.minutes is not None:
        minutes = timing.minutes[kept]
    else:
        if (is_stray := strays(instants)).any():
            first, *others = rows[is_stray]
            more = f" and {len(others):,} more" if others else ""
            warnings.append(f"row {first}{more}: a stray reading between two steps is left out")
        rows, instants, values = rows[~is_stray], instants[~is_stray], values[~is_stray]
        minutes = lengths_of(frame.place, rows, instants, timing.are_ends)
    starts = instants - minutes if timing.are_ends else instants
    return Periods(rows, starts, minutes, values, warnings, [])


def _are_totals(frame: Frame, name: str, instants: Ints, values: Floats) -> bool:
    others = [each for each in values.T if not is_running_total(instants, each, name)]
    if len(others) == values.shape[1]:
        return False
    if not all(never_falls(instants, each) for each in others):  # an idle register stands still
        raise InputError(
            f"{frame.place}: of {name}, only some are running totals. Give just those."
        )
    return True


def _from_totals(
    frame: Frame, rows: Ints, instants: Ints, totals: Floats, is_stated: bool
) -> Periods:
    found = differences(frame.place, instants, totals)
    warnings = []
    if not is_stated:
        warnings.append(
            "its values only rise, so they are read as a meter's running total. If each is one "
            f"period's energy, give {option('values', 'periods')}"
        )
    if found.falls:
        warnings.append(f"its running total falls at {found.falls:,} of its readings, leaving gaps")
    if len(np.unique(np.column_stack([instants, np.nan_to_num(totals)]), axis=0)) > len(
        np.unique(instants)
    ):
        warnings.append(f"some times have two different readings. Check {option('time_zone')}")
    if found.bridged:
        warnings.append(f"{found.bridged:,} periods lack a reading, and share their energy evenly")
    notes = ["running totals, of which the differences are taken"]
    return Periods(rows[found.readings], found.starts, found.minutes, found.values, warnings, notes)
