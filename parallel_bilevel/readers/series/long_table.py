"""A table with a row for each period: GME, ENTSO-E, SMARD, PVGIS and most others."""

import re

import numpy as np

from ...errors import InputError, suggest
from ..numbers import is_number
from .frame import Frame
from .publishers import PVGIS, SMARD, Publisher, kwp_in
from .records import Hints, Readings, option
from .timing import timing_of
from .units import Unit, kind_in, unit_in

_NO_VALUES = r"^(|unnamed.*|index|id|n[or]?\.?|#|row|pod|year|month|day|anno|mese|sequence)$"


def read_long_table(frame: Frame, publisher: Publisher, hints: Hints) -> Readings:
    timing = timing_of(frame, publisher, hints)
    column = _value_column(frame, timing.columns, publisher, hints)
    values = frame.numbers([column])[:, 0]
    unit = unit_of(frame, frame.headings[column], publisher, hints)
    is_placeholder = np.isnan(values) | ((values == 0) & (unit.kind != "price"))
    if (impossible := np.flatnonzero(~timing.exists & ~is_placeholder)).size:
        when = " ".join(frame.rows[impossible[0]][1][each] for each in sorted(timing.columns))
        frame.refuse(
            impossible[0],
            f"'{when.strip()}' does not exist in the time zone {timing.time_zone}. If the file's "
            f"clock never changes, give {option('time_zone', 'UTC or +01:00')}",
        )
    kept = timing.exists
    return Readings(
        frame.place,
        publisher.name,
        frame.headings[column],
        unit,
        timing.time_zone,
        np.array([number for number, _ in frame.rows])[kept],
        timing.starts[kept],
        values[kept],
        None if timing.minutes is None else timing.minutes[kept],
        hints.kwp or kwp_in(frame.titles),
        timing.warnings,
        frame.selection_hint(tuple(timing.columns)),
    )


def unit_of(frame: Frame, heading: str, publisher: Publisher, hints: Hints) -> Unit:
    kind = hints.kind or ("pv" if publisher is PVGIS or hints.kwp else kind_in(heading))
    if hints.unit:
        if unit := unit_in(hints.unit, kind):
            return unit
        raise InputError(
            f"{frame.place}: unit = '{hints.unit}' is not one such as EUR/MWh, EUR/kWh, ct/kWh, "
            "kWh, Wh, kW, W or kWh/kWp, or not one for this kind of file."
        )
    in_cells = [
        " ".join(set(frame.sample(column)))
        for column in frame.find(r"^(unit[s\u00e0]?|uom|einheit)\b")
    ]
    for text in (heading, *in_cells, publisher.unit or "", frame.titles):
        if unit := unit_in(text, kind):
            return unit
    examples = {"price": "EUR/MWh or EUR/kWh", None: "EUR/MWh, EUR/kWh, kWh or kW"}.get(
        kind, "kWh or kW"
    )
    raise InputError(
        f"{frame.place}: the unit of '{heading}' is not stated. Give {option('unit', examples)}."
    )


def _value_column(frame: Frame, taken: set[int], publisher: Publisher, hints: Hints) -> int:
    others = [column for column in range(len(frame.headings)) if column not in taken]
    if hints.column:
        return _named_column(frame, others, publisher, hints.column)
    numeric = [
        column
        for column in others
        if _has_numbers(frame, column) and not re.match(_NO_VALUES, frame.headings[column], re.I)
    ]
    usual = [column for column in frame.find(publisher.column or "(?!)") if column in others]
    if publisher is PVGIS and not usual:
        raise InputError(
            f"{frame.place}: has irradiance, but no column P of PV power. In PVGIS's hourly data "
            "tick 'PV power' (pvcalculation=1 in its API), and download it again."
        )
    units = {
        column: unit_in(frame.headings[column], hints.kind if hints.kind != "price" else None)
        for column in numeric
    }
    with_unit = [
        column for column, unit in units.items() if unit and hints.kind in (None, unit.kind)
    ]
    for candidates in (
        [column for column in usual if column in numeric],
        usual,
        numeric,
        with_unit,
    ):
        if len(candidates) == 1:
            return candidates[0]
    if not numeric:
        raise InputError(f"{frame.place}: has no column of numbers beside its times.")
    names = ", ".join(_short(frame.headings[column]) for column in numeric[:30])
    raise InputError(
        f"{frame.place}: has several columns of values: {names}. Give {option('column', 'NAME')}."
    )


def _has_numbers(frame: Frame, column: int) -> bool:
    cells = frame.sample(column)
    return sum(map(is_number, cells)) > len(cells) / 20


def _named_column(frame: Frame, columns: list[int], publisher: Publisher, name: str) -> int:
    wanted = _key(name)
    if publisher is SMARD and wanted == "delu":  # or it would match the neighbours' mean
        wanted = "deutschlandlux" if frame.find("Deutschland") else "germanylux"
    keys = {column: _key(frame.headings[column]) for column in columns}
    for matches in (
        [
            column
            for column in columns
            if wanted in (keys[column], _key(_short(frame.headings[column])))
        ],
        [column for column in columns if keys[column].startswith(wanted)],
        [column for column in columns if wanted in keys[column]],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            names = ", ".join(frame.headings[column] for column in matches)
            raise InputError(f"{frame.place}: column = '{name}' fits several: {names}.")
    known = [_short(frame.headings[column]) for column in columns]
    raise InputError(f"{frame.place}: has no column '{name}'. {suggest(name, known)}")


def _short(heading: str) -> str:
    return heading.partition("[")[0].strip() or heading


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
