"""Files that are given together settle each other's doubts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import InputError
from .frame import MARKS, Shown
from .records import Hints, Readings
from .stamps import date_order_of


class Witness(NamedTuple):
    headings: list[str]
    shown: Shown
    readings: Readings | None  # if it could be read by itself


def settled(hints: Hints, headings: list[str], witnesses: Sequence[Witness]) -> Hints:
    """The hints, with what the user left open filled in wherever the files agree.

    Only a file with the same headings can speak for another's unit, zone or size.
    """
    marks = {each.shown.decimal_mark for each in witnesses}
    alike = [each.readings for each in witnesses if each.headings == headings and each.readings]
    found: dict[str, set[Any]] = {
        "decimal": {name for name, mark in MARKS.items() if mark in marks},
        "unit": {each.unit.name for each in alike},
        "kwp": {each.kwp for each in alike if each.kwp},
        "time_zone": {each.time_zone for each in alike if _states_zone(each)},
    }
    with suppress(InputError):
        dates = {day for each in witnesses for day in each.shown.dates}
        found["date_order"] = {date_order_of(dates)}
    agreed = {name: each.pop() for name, each in found.items() if len(each) == 1}
    return replace(
        hints, **{name: each for name, each in agreed.items() if not getattr(hints, name)}
    )


def _states_zone(readings: Readings) -> bool:
    """One that it names, and not a description such as "stated in each row"."""
    return not readings.site.is_clock_assumed and " " not in readings.time_zone
