"""One table's time zone, and its local times as instants."""

from datetime import timezone, tzinfo

import numpy as np

from ....arrays import Flags, Ints
from ....errors import InputError
from ...clock import (
    DAY,
    midnights,
    offset_name,
    offsets_of_walls,
    time_zone,
    wall_time,
    winter_offset,
)
from ..frame import Frame
from ..publishers import Publisher
from ..records import Hints, option
from ..statements import zone_of_column, zone_of_titles
from ..tables.dates import TYPICAL
from .fitting import changes_with
from .slips import wrong_offsets

NO_OFFSET = 10**6


class Clock:
    """A column that says it is in UTC is. For any other, the user's word comes first."""

    def __init__(
        self, frame: Frame, publisher: Publisher, hints: Hints, columns: list[int]
    ) -> None:
        self._frame, self._hints = frame, hints
        headings = [frame.headings[column] for column in columns]
        own = next(filter(None, (zone_of_column(each, frame.titles) for each in headings)), None)
        if publisher.time_zone == "UTC":
            own = own or "UTC"
        stated = hints.time_zone or own or publisher.time_zone or zone_of_titles(frame.titles)
        self._own = own
        self.is_assumed = stated is None
        self.is_typical = any(TYPICAL in each for each in headings)
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.offsets: tuple[tuple[int, int], ...] = ()  # a sample of those that the file states
        self._use(stated or hints.home_zone)  # which checks it
        if own == "UTC":
            self._use(own)

    def _use(self, name: str) -> None:
        try:
            self.zone: tzinfo = time_zone(name)
        except ValueError as error:
            raise InputError(f"{self._frame.place}: {error}; see {option('time_zone')}.") from None
        self.name = name

    def on_the_hour(self, walls: Ints, offsets: Ints) -> Ints:
        """Hourly stamps at some other minute, as PVGIS's are, stand for the hour they lie in."""
        minute = int(walls[0] % 60)
        site = time_zone(self._hints.time_zone or self._hints.home_zone)
        ahead = winter_offset(site, int(walls[0]) // DAY)
        offset = 0 if offsets[0] == NO_OFFSET and self.name == "UTC" else int(offsets[0])
        # In India an hour starts at half past in UTC, so what counts is the site's own clock.
        if not minute or (offset != NO_OFFSET and (minute - offset + ahead) % 60 == 0):
            return walls
        self.notes.append(f"stamps at minute {minute} of the hour that they stand for")
        return walls - minute

    def settle(self, walls: Ints) -> None:
        """Keep a fixed offset where the file implies one, unless its rows follow the zone."""
        own_offset = self._own if self._own and self._own[0] in "+-" else None
        if isinstance(self.zone, timezone) or not (own_offset or self.is_typical):
            return
        if not changes_with(walls, self.zone):
            standard = offset_name(winter_offset(self.zone, int(walls.min()) // DAY))
            name = own_offset or f"standard time of {self.name}"
            self._use(own_offset or standard)
            self.name = name

    def instants(self, walls: Ints, offsets: Ints | None = None) -> tuple[Ints, Flags]:
        """Also whether each exists, as a time in the hour that the clock skips does not."""
        if offsets is not None and (offsets != NO_OFFSET).all():
            self.name, self.is_assumed = "stated in each row", False
            return self._by_own_offsets(walls, offsets), np.ones(len(walls), dtype=np.bool_)
        unstated = np.ones(len(walls), dtype=np.bool_) if offsets is None else offsets == NO_OFFSET
        before, after = offsets_of_walls(walls, self.zone)
        chosen = self._by_order(walls, before, after, unstated)
        if offsets is not None:
            chosen = np.where(unstated, chosen, offsets)
        self._note_clock(walls, chosen)
        return walls - chosen, (before >= after) | ~unstated

    def elapsed(self, days: Ints, minutes: Ints) -> tuple[Ints, Flags]:
        """Times counted from local midnight, as the hours of a market day are."""
        first = midnights(days, self.zone)
        self._note_clock(days * DAY, days * DAY - first)
        return first + minutes, first + minutes < midnights(days + 1, self.zone)

    def _by_order(self, walls: Ints, before: Ints, after: Ints, unstated: Flags) -> Ints:
        """Of two rows at a time that the clock repeats, the file's order tells the earlier."""
        steps = np.diff(walls)
        repeated, seen, chosen = np.flatnonzero(before > after).tolist(), set(), before.copy()
        for row in repeated[:: -1 if (steps < 0).sum() > (steps > 0).sum() else 1]:
            chosen[row] = after[row] if walls[row] in seen else before[row]
            seen.add(walls[row])
        is_shuffled = min((steps < 0).sum(), (steps > 0).sum()) > len(walls) / 10 + 2
        if is_shuffled and len(seen) < len(repeated) and unstated[repeated].any():
            self.warnings.append(
                f"{self._frame.place}: its rows are in no order, so the two hours that share "
                f"{wall_time(min(seen)):%Y-%m-%d %H:%M} may be swapped."
            )
        return chosen

    def _by_own_offsets(self, walls: Ints, offsets: Ints) -> Ints:
        instants = walls - offsets
        for row, right in wrong_offsets(instants, offsets).items():
            instants[row] = right
            self.warnings.append(
                f"{self._frame.place}: row {self._frame.rows[row][0]}: its offset from UTC is "
                "wrong at the clock change. It is placed between the rows around it."
            )
        self._note_clock(walls, offsets)
        return instants

    def _note_clock(self, walls: Ints, offsets: Ints) -> None:
        every = max(len(walls) // 50, 1)
        self.offsets = tuple(zip(walls[::every].tolist(), offsets[::every].tolist(), strict=True))
        warning = (
            f"{self._frame.place}: names no time zone, so its times are taken as {self.name}. "
            f"If they are not, give {option('time_zone')}."
        )
        # A typical year keeps the site's own time, which is the case's.
        if self.is_assumed and not self.is_typical and warning not in self.warnings:
            self.warnings.append(warning)
