"""Which clock a file keeps, to judge by the hours that it skips."""

from datetime import tzinfo

import numpy as np

from ....arrays import Ints
from ...clock import DAY, offset_name, offsets_of_walls, time_zone, winter_offset
from ..records import option

# One zone for each rule of changing the clock, and those that share it.
_RULES = {
    "Europe/Berlin": "in Central Europe",
    "Europe/London": "in Britain, Ireland and Portugal",
    "Europe/Athens": "in Eastern Europe",
    "America/New_York": "in North America",
    "Australia/Sydney": "in Australia",
    "Pacific/Auckland": "in New Zealand",
}


def changes_with(walls: Ints, zone: tzinfo) -> bool:
    """Whether the times skip or repeat an hour where the zone's clock does, and never fail to."""
    distinct, counts = np.unique(walls, return_counts=True)
    before, after = offsets_of_walls(distinct, zone)
    if (before < after).any():
        return False
    skips = (np.diff(before) > 0) & (np.diff(distinct) <= 120)
    return bool(skips.any() or (counts[before > after] > np.median(counts)).any())


def other_clock(walls: Ints) -> str:
    """The advice where the times follow some zone's changes, or else nothing."""
    for name, where in _RULES.items():
        if changes_with(walls, time_zone(name)):
            return f"Its clock changes as {where}: give its zone, as in {option('time_zone', name)}"
    return ""


def advice_on_skipped_hour(walls: Ints, zone: tzinfo) -> str:
    """For a file with a time that the zone skips."""
    if changes_with(walls - 1, zone) and not changes_with(walls, zone):
        return f"It would if the stamps were the periods' ends: give {option('stamps', 'end')}"
    if advice := other_clock(walls):
        return advice
    standard = offset_name(winter_offset(zone, int(walls.min()) // DAY))
    or_utc = "" if standard == "UTC" else "; or UTC, if it is in that"
    return (
        f"The file skips no hour, so its clock seems never to change. For standard time all year, "
        f"give {option('time_zone', standard)}{or_utc}"
    )
