"""Time zones, and local clock times with their skipped and repeated hours.

A time is a whole number of minutes since 1970: in UTC for an instant, and as the clock shows it
for a wall time.
"""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ..arrays import Ints

DEFAULT_TIME_ZONE = "Europe/Rome"
DAY = 1440
EPOCH = datetime(1970, 1, 1)

_MINUTE = timedelta(minutes=1)
_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([-+])(\d{1,2})(?::?([0-5]\d))?)?", re.IGNORECASE)


def time_zone(name: str) -> tzinfo:
    try:
        if name.strip() and (fixed := _OFFSET.fullmatch(name.strip())):
            offset = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
            return timezone(-offset if fixed[1] == "-" else offset)
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f'"{name}" is no time zone such as "Europe/Rome", "UTC" or "+01:00"'
        ) from None


def minutes_of(wall: datetime) -> int:
    return round((wall.replace(tzinfo=None) - EPOCH) / _MINUTE)


def wall_time(minutes: int) -> datetime:
    return EPOCH + int(minutes) * _MINUTE


def iso(instant: int) -> str:
    return wall_time(instant).replace(tzinfo=UTC).isoformat()


def offsets_of_walls(walls: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The offsets from UTC before and after any clock change at each wall time.

    The first is the larger where the time is repeated, and the smaller where it is skipped.
    """

    def looked_up(times: Ints) -> Ints:
        distinct, position = np.unique(times, return_inverse=True)
        offsets = [
            [(zone.utcoffset(wall.replace(fold=fold)) or timedelta()) // _MINUTE for fold in (0, 1)]
            for wall in map(wall_time, distinct.tolist())
        ]
        return np.array(offsets, dtype=np.int64).reshape(-1, 2)[position]

    # Only a day whose two midnights differ needs each half-hour looked up.
    midnight = walls // DAY * DAY
    offsets, next_day = looked_up(midnight), looked_up(midnight + DAY)
    changes = (offsets != next_day[:, ::-1]).any(axis=1)
    offsets[changes] = looked_up(walls[changes] // 30 * 30)
    return offsets[:, 0], offsets[:, 1]


def midnights(days: Ints, zone: tzinfo) -> Ints:
    """The instants at which days start. A day is counted from 1970 too."""
    return days * DAY - offsets_of_walls(days * DAY, zone)[0]


def winter_offset(zone: tzinfo, day: int) -> int:
    """The zone's standard time, in minutes ahead of UTC, in the year from that day."""
    return int(offsets_of_walls((day + np.arange(0, 365, 60)) * DAY, zone)[0].min())


def offset_name(minutes: int) -> str:
    """As `time_zone` reads it."""
    hours, rest = divmod(abs(minutes), 60)
    return f"{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}" if minutes else "UTC"
