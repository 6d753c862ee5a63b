"""Which columns hold the series: those that the user names, or else the only ones that can."""

import re
from collections.abc import Collection

from ....errors import InputError, suggest
from ...numbers import is_number
from ..frame import Frame
from ..publishers import PVGIS, SMARD, Publisher
from ..records import Hints, option
from ..statements import said_of
from ..units import PRICE, kind_in, unit_in
from .registers import flow_of, wanted_flow, wanted_registers

_NO_VALUES = (
    r"^(|unnamed.*|_*index(_level.*)?|id|.*[ ._]id|n[or]?\.?|#|row|pod|nmi|ean\W?\w*|mp[ra]n|prm"
    r"|.*serial.*|year|month|day|anno|mese|sequence|fl_.*|.*flag|status|quality)$"
)


def value_columns(
    frame: Frame, times: Collection[int], publisher: Publisher, hints: Hints
) -> list[int]:
    """Several are to be added up."""
    others = [column for column in frame.columns if column not in times]
    if hints.columns:
        named = [_named_column(frame, others, publisher, name) for name in hints.columns]
        if len(set(named)) < len(named):
            twice = frame.headings[max(named, key=named.count)]
            raise InputError(f"{frame.place}: column names '{twice}' twice.")
        return named
    numeric = [column for column in others if _has_numbers(frame, column)]
    numeric = [
        column for column in numeric if not re.match(_NO_VALUES, frame.headings[column], re.I)
    ]
    usual = [column for column in frame.find(publisher.column or "(?!)") if column in others]
    if publisher is PVGIS and not usual:
        raise InputError(
            f"{frame.place}: has irradiance, but no column P of PV power. In PVGIS's hourly data "
            "tick 'PV power' (pvcalculation=1 in its API), and download it again."
        )
    for candidates in ([column for column in usual if column in numeric], usual, numeric):
        if len(candidates) == 1:
            return candidates
    if not numeric:
        raise InputError(f"{frame.place}: has no column of numbers beside its times.")
    numeric = _without_copies(frame, numeric)
    for rule in (_by_register, _by_unit, _by_name):
        if columns := rule(frame, numeric, hints):
            return columns
    names = ", ".join(_short(frame, column) for column in numeric[:30])
    raise InputError(
        f"{frame.place}: has several columns of values: {names}. Give {option('column', 'NAME')}, "
        "once for each that is to be added."
    )


def _by_register(frame: Frame, columns: list[int], hints: Hints) -> list[int]:
    """A meter's imports, without its exports. What has no unit and no flow is no register."""
    headings = {column: frame.headings[column] for column in columns}
    prices = [column for column in columns if _kind(frame, column, None) == PRICE]
    if prices and not hints.kind:
        return []
    registers = [
        c for c, name in headings.items() if c not in prices and (unit_in(name) or flow_of(name))
    ]
    flow = wanted_flow(hints)
    places = wanted_registers([headings[column] for column in registers], flow) if flow else []
    return [registers[place] for place in places]


def _by_unit(frame: Frame, columns: list[int], hints: Hints) -> list[int]:
    """The one column whose unit suits the kind of series."""
    kind = hints.kind if hints.kind != PRICE else None
    kinds = {column: _kind(frame, column, kind) for column in columns}
    fitting = [column for column, each in kinds.items() if each and hints.kind in (None, each)]
    return fitting if len(fitting) == 1 else []


def _by_name(frame: Frame, columns: list[int], hints: Hints) -> list[int]:
    """The one column that is called a price, or that is more than a number repeated."""
    if any(_kind(frame, column, None) for column in columns):
        return []
    prices = [column for column in columns if kind_in(frame.headings[column]) == PRICE]
    if hints.kind == PRICE and len(prices) == 1:
        return prices
    varying = [
        c
        for c in columns
        if len(set(frame.cells(c))) > 1 or c in prices or flow_of(frame.headings[c])
    ]
    return varying if len(varying) == 1 else []


def _kind(frame: Frame, column: int, kind: str | None) -> str | None:
    heading = frame.headings[column]
    unit = unit_in(heading, kind) or unit_in(said_of(heading, frame.titles), kind)
    return unit.kind if unit else None


def _has_numbers(frame: Frame, column: int) -> bool:
    cells = frame.sample(column, 60) or frame.sample(column)
    return sum(map(is_number, cells)) > len(cells) / 20


def _without_copies(frame: Frame, columns: list[int]) -> list[int]:
    """Two columns of one name and the same cells are one."""
    first: dict[object, int] = {}
    for column in columns:
        name, is_twin, _ = frame.headings[column].partition(" (column ")
        first.setdefault((name, *frame.cells(column)) if is_twin else column, column)
    return list(first.values())


def _named_column(frame: Frame, columns: list[int], publisher: Publisher, name: str) -> int:
    wanted = _key(name)
    if publisher is SMARD and wanted == "delu":  # or it would match the neighbours' mean
        wanted = "deutschlandlux" if frame.find("Deutschland") else "germanylux"
    keys = {column: _key(frame.headings[column]) for column in columns}
    for matches in (
        [
            column
            for column in columns
            if name.strip().casefold() == frame.headings[column].casefold()
        ],
        [c for c in columns if wanted in (keys[c], _key(frame.headings[c].partition("[")[0]))],
        [
            column
            for column in columns
            if keys[column].endswith(f"column{wanted.removeprefix('column')}")
        ],
        [column for column in columns if keys[column].startswith(wanted)],
        [column for column in columns if wanted in keys[column]],
    ):
        if len(matches) > 1:
            matches = _without_copies(
                frame, [c for c in matches if _has_numbers(frame, c)] or matches
            )
        if len(matches) == 1:
            return matches[0]
        if matches:
            names = ", ".join(frame.headings[column] for column in matches)
            raise InputError(f"{frame.place}: column = '{name}' fits several: {names}.")
    known = [_short(frame, column) for column in columns]
    raise InputError(f"{frame.place}: has no column '{name}'. {suggest(name, known)}")


def _short(frame: Frame, column: int) -> str:
    """Without its unit in brackets, unless that is what tells it from another."""
    stems = [heading.partition("[")[0].strip() for heading in frame.headings]
    return (
        stems[column]
        if stems[column] and stems.count(stems[column]) == 1
        else frame.headings[column]
    )


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
