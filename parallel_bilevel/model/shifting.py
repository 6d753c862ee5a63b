"""Customers who move load within a day: the optimum of their LP, found by inspection.

A moved kWh costs its part's `min_saving` in bother. So each part of a period's demand either stays,
or goes to the cheapest periods of the day that are open to it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.customers import CustomerClass
from ..case.timeline import Timeline
from ..compiling.marks import step
from ..compiling.records import record
from ..errors import InputError

PART_SHARE, MIN_SAVING = 0, 1


class Flexibility(NamedTuple):
    """One class's, over slots. A slot is a period, or several of one day that are alike."""

    parts: Floats  # [part, (PART_SHARE, MIN_SAVING)]
    room: Floats  # [part, slot]: how many of the slot's periods the part may move to
    day_starts: Ints
    weight: Floats
    tolerance: float  # prices closer than this are equal


@record
class Shifting(NamedTuple):
    """All classes', over periods. A class with fewer parts has shares of zero."""

    shifts: Flags
    parts: Floats
    room: Floats
    day_starts: Ints
    tolerance: float


def shifting_of(classes: list[CustomerClass], timeline: Timeline, tolerance: float) -> Shifting:
    most = max(len(each.tariff.shifting) for each in classes)
    parts, room = np.zeros((len(classes), most, 2)), np.zeros((len(classes), most, len(timeline)))
    day_starts = np.flatnonzero(np.diff(timeline.day, prepend=-1))
    for customer, each in enumerate(classes):
        for position, part in enumerate(each.tariff.shifting):
            key = f"the hours in {each.key('tariff')}.shifting[{position}].to"
            parts[customer, position] = part.share, part.min_saving
            room[customer, position] = is_open = timeline.within(part.to, key)
            if not (has_room := np.logical_or.reduceat(is_open, day_starts)).all():
                day = timeline.day_labels[timeline.day[day_starts[has_room.argmin()]]]
                raise InputError(
                    f"{key} leave the day '{day}' no period. Load moves within its day, so give "
                    "hours for every kind of day."
                )
    shifts = parts[:, :, PART_SHARE].sum(axis=1) > 0
    return Shifting(shifts, parts, room, np.append(day_starts, len(timeline)), tolerance)


@step
def move_load(
    price: Floats, demand: Floats, flexibility: Flexibility, kept: Floats, landed: Floats
) -> tuple[float, float]:
    """Fill in the share of each slot's demand that is `kept`, and the kWh that have `landed` there.

    Returns the year's kWh moved, and their bother.
    """
    parts, rooms, day_starts, weight, tolerance = flexibility
    kept[:] = 1.0
    landed[:] = 0.0
    moved_kwh = bother = 0.0
    for part in range(len(parts)):
        share, saving, room = parts[part, PART_SHARE], parts[part, MIN_SAVING], rooms[part]
        for day in range(len(day_starts) - 1 if share > 0 else 0):
            slots = range(np.uint64(day_starts[day]), np.uint64(day_starts[day + 1]))
            cheapest, moving, places = math.inf, 0.0, 0.0
            for slot in slots:
                cheapest = min(cheapest, price[slot] if room[slot] > 0 else math.inf)
            for slot in slots:
                leaving = share if price[slot] - cheapest > saving + tolerance else 0.0
                kept[slot] -= leaving
                moving += leaving * demand[slot]
                places += room[slot] if price[slot] - cheapest <= tolerance else 0.0
            each = moving / places
            for slot in slots:
                landed[slot] += each * room[slot] if price[slot] - cheapest <= tolerance else 0.0
            moved_kwh += weight[day_starts[day]] * moving
            bother += weight[day_starts[day]] * moving * saving
    return moved_kwh, bother
