"""A column's numbers and their unit, wherever the file states it."""

import re

import numpy as np

from ....arrays import Floats
from ....errors import InputError
from ..frame import Frame
from ..publishers import Publisher
from ..records import DoubtError, Hints, option
from ..statements import said_of, without_sizes
from ..units import PRICE, PV, Unit, kind_in, unit_in
from .registers import IMPORT, flow_of

_UNIT_HEADING = r"(^|[\W_])(unit[s\u00e0\u00e9e]?|uom|\w*einheit|eenheid|unidad|enhe[dt])(?![a-z])"
_WITH_UNIT = re.compile(r"([\u20ac$\u00a3]?)\s*([-+\u2212]?[\d.,' \u00a0\u202f]*\d)\s*(\D+)")
_NOTHING_USED = re.compile(r"(?i)geen verbruik|no consumption|(pas de|aucune) consommation")


def split_off_units(frame: Frame) -> None:
    """Move a unit that stands in the cells, as in "0.25 kWh", to a column of its own."""

    def split(cell: str) -> list[str]:
        match = _WITH_UNIT.fullmatch(cell.strip())
        return [match[2], match[1] + match[3]] if match and unit_in(match[3]) else [cell, ""]

    for column in reversed(frame.columns):
        if frame.mostly(column, lambda cell: split(cell)[1] or cell == "0") and any(
            split(cell)[1] for cell in frame.sample(column)
        ):
            after = column + 1
            frame.headings = [*frame.headings[:after], "unit", *frame.headings[after:]]
            frame.rows = [
                (number, [*cells[:column], *split(cells[column]), *cells[after:]])
                for number, cells in frame.rows
            ]


def measure(
    frame: Frame, columns: list[int], publisher: Publisher, hints: Hints, heading: str = ""
) -> tuple[Floats, Unit]:
    """The values by [row, column], all in one unit. A `heading` stands for all the columns."""
    values = frame.numbers(columns, hints.decimal)
    for row in np.flatnonzero(np.isnan(values).all(axis=1)).tolist():
        if any(map(_NOTHING_USED.fullmatch, frame.rows[row][1])):
            values[row] = 0.0
    common = None
    for place, column in enumerate(columns[-1:] if heading else columns):
        part = values if heading else values[:, place : place + 1]
        texts = _units_by_row(frame, column)
        stated = [text for text in dict.fromkeys(texts[~np.isnan(part).all(axis=1)]) if text]
        for text in stated or [""]:
            unit = unit_of(frame, heading or frame.headings[column], publisher, hints, text)
            if hints.unit and len({unit_in(each) for each in stated}) > 1:
                unit = unit_in(text, unit.kind) or unit  # one flag cannot speak for them all
            common = common or unit
            rows = (texts == text) | ((texts == "") & (text == (stated or [""])[0]))
            if unit._replace(name="", factor=1) != common._replace(name="", factor=1):
                frame.refuse(
                    int(np.argmax(rows)),
                    f"{frame.headings[column]} is in {unit.name} ({unit.kind}), which does not go "
                    f"with {common.name} ({common.kind}).{frame.selection_hint()}".removesuffix(
                        "."
                    ),
                )
            part[rows] *= unit.factor / common.factor
    assert common is not None
    return values, common


def unit_of(
    frame: Frame, heading: str, publisher: Publisher, hints: Hints, in_row: str = ""
) -> Unit:
    kind = hints.kind or publisher.kind or (PV if hints.kwp else _kind_of(frame, heading))
    if hints.unit:
        if unit := unit_in(hints.unit, kind):
            return unit
        raise InputError(
            f"{frame.place}: unit = '{hints.unit}' is not one such as EUR/MWh, EUR/kWh, ct/kWh, "
            "kWh, Wh, kW, W or kWh/kWp, or not one for this kind of file."
        )
    money = heading if kind == PRICE else ""  # "Price (EUR)" completes a unit of "MWh"
    elsewhere = (
        in_row,
        said_of(heading, frame.titles),
        publisher.unit,
        without_sizes(frame.titles),
    )
    for text in (
        heading,
        *(f"{lead} {each}" for each in elsewhere if each for lead in (money, "")),
    ):
        if unit := unit_in(text, kind):
            return unit if unit.kind != PRICE or unit.currency else _in_currency(frame, text, unit)
    examples = {PRICE: "EUR/MWh or EUR/kWh", None: "EUR/MWh, EUR/kWh, kWh or kW"}.get(
        kind, "kWh or kW"
    )
    raise DoubtError(
        f"{frame.place}: the unit of '{heading}' is not stated. Give {option('unit', examples)}."
    )


def _kind_of(frame: Frame, heading: str) -> str | None:
    """The titles tell PV from load, where the heading does not."""
    if (kind := kind_in(heading)) or flow_of(heading) == IMPORT:
        return kind
    is_pv = re.search(
        r"(?i)\bpv\b|photovolt|fotovolt|\btilt\b|kwp\b|solar (pv|power|output|prod|gen)",
        frame.titles,
    )
    return (
        PV
        if is_pv and not re.search(r"(?i)consum|verbrauch|usage|\bload|price", frame.titles)
        else None
    )


def _in_currency(frame: Frame, text: str, unit: Unit) -> Unit:
    named = {cell for column in frame.find(r"^currency") for cell in frame.sample(column)}
    return (unit_in(f"{named.pop()} {text}", PRICE) if len(named) == 1 else None) or unit


def _units_by_row(frame: Frame, column: int) -> np.ndarray:
    """From the column of units that follows the values, or else from one before them."""
    if not unit_in(frame.headings[column]):
        others = (*frame.columns[column + 1 :], *reversed(frame.columns[:column]))
        headed = frame.find(_UNIT_HEADING)
        for other in sorted(others, key=lambda other: other not in headed):
            if frame.mostly(other, unit_in if other in headed else _names_unit):
                return np.array(frame.cells(other), dtype=object)
    return np.full(len(frame.rows), "", dtype=object)


def _names_unit(cell: str) -> bool:
    """As "Active Import (kW)" does. A lone W may be a status."""
    return bool(re.search(r"(?i)wh|[kmg]w|watt|\(w\)", cell) and unit_in(without_sizes(cell)))
