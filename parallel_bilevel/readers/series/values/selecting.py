"""Which rows belong to the series, where a table holds several in the same columns."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from ....arrays import Floats
from ....errors import InputError, suggest
from ...sheets import Row
from ..frame import Frame
from ..records import Hints, option
from .registers import OTHER, flow_of, wanted_flow, wanted_registers


def keep_rows(frame: Frame, hints: Hints, times: Collection[int]) -> int | None:
    """Drop the rows of other series. Returns any column that names the registers to be added."""
    register = keep_selected(frame, hints.select)
    return _keep_registers(frame, hints, times) if register is None else register


def keep_selected(frame: Frame, wanted: Sequence[str]) -> int | None:
    """Keep the rows that the user selects. Returns any column in which several values were."""
    by_column: dict[tuple[int, ...], set[str]] = {}
    for text in wanted:
        columns, values = _holders(frame, text)
        by_column.setdefault(columns, set()).update(values)
    for columns, values in by_column.items():
        rows = [row for row in frame.rows if any(_key(row[1][c]) in values for c in columns)]
        if not rows:
            raise InputError(
                f"{frame.place}: no row has all of {', '.join(wanted)}, which select asks for."
            )
        frame.rows = rows
    return next((columns[0] for columns, values in by_column.items() if len(values) > 1), None)


def _holders(frame: Frame, text: str) -> tuple[tuple[int, ...], set[str]]:
    """The columns that hold the text, and the cells that it stands for."""
    key = _key(text)
    if columns := tuple(c for c in frame.columns if key in map(_key, set(frame.cells(c)))):
        return columns, {key}
    categories = frame.categories()
    for column, values in categories.items():  # "Afname" is "Afname Dag" and "Afname Nacht"
        starting = [value for value in values if _key(value).startswith(f"{key} ")]
        if starting and len(wanted_registers(starting, flow_of(text))) == len(starting):
            return (column,), set(map(_key, starting))
    known = [each for values in categories.values() for each in values]
    hint = suggest(text, known[:40]) if known else "The file holds one series only."
    raise InputError(f"{frame.place}: no row has '{text}', which select asks for. {hint}")


def _keep_registers(frame: Frame, hints: Hints, times: Collection[int]) -> int | None:
    """Where a column names a meter's registers, keep those of the flow wanted."""
    flow = wanted_flow(hints)
    for column, names in frame.categories().items():
        flows = set(map(flow_of, names))
        if flow is None or column in times or None in flows or flows == {OTHER}:
            continue
        wanted = [names[place] for place in wanted_registers(names, flow)]
        if not wanted:
            raise InputError(
                f"{frame.place}: has the registers {', '.join(names[:25])}. Give "
                f"{option('select', 'NAME')}, once for each that is to be added."
            )
        frame.rows = [row for row in frame.rows if row[1][column].strip() in wanted]
        return column
    return None


def side_by_side(frame: Frame, values: Floats, register: int, times: Collection[int]) -> Floats:
    """Leave one row for each time, and return its values by [row, register and column]."""
    names = {name: place for place, name in enumerate(dict.fromkeys(frame.cells(register)))}
    seen: Counter[tuple[object, ...]] = Counter()
    merged: dict[tuple[object, ...], int] = {}
    rows: list[Row] = []
    targets = []
    for row in frame.rows:
        time, name = tuple(row[1][column] for column in times), row[1][register].strip()
        seen[time, name] += 1  # a time that comes again, as the clock's repeated hour, stays apart
        if (key := (time, seen[time, name])) not in merged:
            merged[key] = len(rows)
            rows.append(row)
        targets.append((merged[key], names[name]))
    table = np.full((len(rows), len(names), values.shape[1]), np.nan)
    table[tuple(np.array(targets).T)] = values
    frame.rows = rows
    return table.reshape(len(rows), -1)


def _key(text: str) -> str:
    return text.strip().casefold()
