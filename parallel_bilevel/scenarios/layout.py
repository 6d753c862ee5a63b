"""Which period each row of a table is: the days, their order and weights, and the step."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..case.calendar import Calendar
from ..case.days import MONTHS, Days, parse_days
from ..case.timeline import Timeline, kind_of, stamped, whole_days
from ..errors import InputError
from ..readers.columns import Columns, Labels
from .table_units import convert_units

PERIOD_HOURS = (1.0, 0.5, 0.25)
KIND_COLUMNS = ("day_type", "month", "season")
TIME_COLUMNS = ("day", "hour", "time", *KIND_COLUMNS)


def timeline_of(table: Columns, calendar: Calendar) -> tuple[Timeline, Ints]:
    """The table's timeline, and the period of each row. The step also settles the table's units."""
    timeline, period = (_real_calendar if "time" in table.labels else _named_days)(table, calendar)
    convert_units(table, timeline.period_hours)
    return timeline, period


def _named_days(table: Columns, calendar: Calendar) -> tuple[Timeline, Ints]:
    for column in ("day", "hour"):
        if column not in table.labels:
            raise InputError(
                f"{table.place}: the column {column} is missing. Give day and hour, or time."
            )
    days = in_order(table.labels["day"])
    hour = _parsed(table, "hour", _clock_hour, "a start from 0 to 23.75, on a quarter-hour")
    row_hour = np.array(hour)[table.labels["hour"].codes]
    step = next(step for step in PERIOD_HOURS if not np.any(row_hour % step))
    kinds = _stated_kinds(table, days, _kinds_in_labels(days.names, calendar))
    timeline = whole_days(days.names, _day_weights(table, days), kinds, step)
    return timeline, days.codes * round(24 / step) + (row_hour / step).astype(np.int64)


def in_order(labels: Labels, natural: bool = False) -> Labels:
    """Sort numbers and dates. Other labels keep their order, unless `natural` sorts them too."""
    keys = _sort_keys(labels.names)
    if keys is None and natural:
        keys = [natural_key(name) for name in labels.names]
    if keys is None:
        return labels
    # "1" and "1.0" are one label.
    names = dict(sorted(zip(reversed(keys), reversed(labels.names), strict=True), key=_first))
    position = {key: place for place, key in enumerate(names)}
    return Labels(list(names.values()), np.array([position[key] for key in keys])[labels.codes])


def one_value_each(table: Columns, column: str, groups: Labels, group_name: str) -> Floats:
    """The value of a column that must be the same on all rows of a group."""
    values = table.numbers[column]
    _, first_rows = np.unique(groups.codes, return_index=True)
    differs = ~np.isclose(values, values[first_rows][groups.codes], rtol=1e-9, atol=0)
    if differs.any():
        row = int(np.argmax(differs))
        first = first_rows[groups.codes[row]]
        table.refuse(
            row,
            f"{column} = {table.shown(column, row)}, but row {table.row_numbers[first]} gives "
            f"{group_name} {groups.names[groups.codes[row]]} {table.shown(column, first)}; "
            f"a {group_name} has one {column}",
        )
    return values[first_rows]


def row_order(table: Columns, cell: Ints, cells: int, describe: Callable[[int], str]) -> Ints:
    """The rows sorted by `cell`, given that each of the cells has exactly one row."""
    order = np.argsort(cell, kind="stable")
    ordered = cell[order]
    if (doubled := np.flatnonzero(ordered[1:] == ordered[:-1])).size:
        first, second = order[doubled[0] : doubled[0] + 2]
        table.refuse(
            second,
            f"{describe(cell[second])} is a duplicate of row {table.row_numbers[first]}; "
            "each period has one row",
        )
    if len(cell) < cells:
        gaps = np.flatnonzero(ordered != np.arange(len(cell)))
        raise InputError(
            f"{table.place}: the row for {describe(int(gaps[0]) if gaps.size else len(cell))} is "
            f"missing ({cells - len(cell):,} missing in all). Every period needs a row."
        )
    return order


def _day_weights(table: Columns, days: Labels) -> Floats:
    if "day_weight" not in table.numbers:
        return np.ones(len(days.names))
    weight = table.numbers["day_weight"]
    table.require("day_weight", (weight > 0) & (weight <= 1e6), "must be above 0, and at most 1e6")
    return one_value_each(table, "day_weight", days, "day")


def _kinds_in_labels(names: list[str], calendar: Calendar) -> list[Days]:
    """What a day's label says of its kind: a date, or words such as "winter saturday"."""
    readings = {tuple(dates) for form in _DATE_FORMS if (dates := _dates(names, form))}
    if len(readings) == 1:
        return [kind_of(day.date(), calendar) for day in readings.pop()]
    kinds = [Days()] * len(names)
    for day, name in enumerate(names):
        with suppress(ValueError):
            kinds[day] = parse_days(name)
    return kinds


def _stated_kinds(table: Columns, days: Labels, kinds: list[Days]) -> list[Days]:
    """The kind columns overrule what the labels or dates say."""
    for column in (name for name in reversed(KIND_COLUMNS) if name in table.labels):
        part = "types" if column == "day_type" else "months"
        form = "working, saturday, sunday or holiday" if part == "types" else "a month or a season"
        values = _parsed(table, column, partial(_kind_bits, part=part), form)
        table.numbers[column] = np.array(values, dtype=np.float64)[table.labels[column].codes]
        stated = one_value_each(table, column, days, "day")
        kinds = [
            kind._replace(**{part: int(bits)}) for kind, bits in zip(kinds, stated, strict=True)
        ]
    return kinds


def _kind_bits(text: str, part: str) -> int:
    if part == "months" and text.isdecimal() and 1 <= int(text) <= 12:
        text = MONTHS[int(text) - 1]
    days = parse_days(text)
    if days._replace(**{part: getattr(Days(), part)}) != Days():
        raise ValueError(text)
    return getattr(days, part)


def _real_calendar(table: Columns, calendar: Calendar) -> tuple[Timeline, Ints]:
    example = "an ISO time stamp with its offset, such as 2021-03-28T03:00+02:00"
    parsed = _parsed(table, "time", _stamp_with_offset, example)
    stamps = sorted(set(parsed))
    position = {stamp: period for period, stamp in enumerate(stamps)}
    period = np.array([position[stamp] for stamp in parsed])[table.labels["time"].codes]
    steps = [(later - earlier).total_seconds() / 3600 for earlier, later in pairwise(stamps)]
    step = min(steps, default=1.0)
    if step not in PERIOD_HOURS:
        raise InputError(
            f"{table.place}: its time stamps are {step * 60:g} minutes apart; "
            "the step must be 60, 30 or 15 minutes."
        )
    for (earlier, later), hours in zip(pairwise(stamps), steps, strict=True):
        if hours != step:
            raise InputError(
                f"{table.place}: the rows between {earlier.isoformat()} and {later.isoformat()} "
                "are missing. All scenarios run through the same times, without a gap."
            )
    timeline = stamped(stamps, step, calendar)
    days = Labels(list(timeline.day_labels), timeline.day[period])
    kinds = tuple(_stated_kinds(table, days, list(timeline.day_kinds)))
    return replace(timeline, day_weights=_day_weights(table, days), day_kinds=kinds), period


def _parsed(table: Columns, column: str, parse: Callable[[str], Any], form: str) -> list[Any]:
    labels = table.labels[column]
    values = []
    for code, name in enumerate(labels.names):
        try:
            values.append(parse(name))
        except ValueError:
            table.refuse(
                int(np.argmax(labels.codes == code)), f"{column} = '{name}' must be {form}"
            )
    return values


def _clock_hour(text: str) -> float:
    clock = re.fullmatch(r"(\d+):(\d\d)(?::00)?", text)
    hour = int(clock[1]) + int(clock[2]) / 60 if clock else float(text.replace(",", "."))
    if not 0 <= hour < 24 or hour % 0.25:
        raise ValueError(text)
    return hour


def _stamp_with_offset(text: str) -> datetime:
    stamp = datetime.fromisoformat(text)
    if stamp.tzinfo is None:
        raise ValueError(text)
    return stamp


def _sort_keys(names: list[str]) -> list[Any] | None:
    if all(re.fullmatch(r"[-+]?\d+([.,]\d+)?", name) for name in names):
        return [float(name.replace(",", ".")) for name in names]
    readings = [keys for form in _DATE_FORMS if (keys := _dates(names, form))]
    orders = {tuple(sorted(range(len(names)), key=keys.__getitem__)) for keys in readings}
    # Where 01/02 and 02/01 would sort differently, the table's own order stands.
    return readings[0] if len(orders) == 1 else None


_DATE_FORMS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y")


def _dates(names: list[str], form: str) -> list[datetime] | None:
    plain = (re.sub(r"[./]", "-", re.sub(r"[T ]00:00(:00)?$", "", name)) for name in names)
    try:
        return [datetime.strptime(name, form) for name in plain]
    except ValueError:
        return None


def natural_key(name: str) -> tuple[Any, ...]:
    parts = re.split(r"(\d+)", name)
    return tuple(int(part) if place % 2 else part for place, part in enumerate(parts)), name


def _first(pair: tuple[Any, str]) -> Any:
    return pair[0]
