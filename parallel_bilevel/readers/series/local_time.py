"""One table's time zone, and its local times as instants."""

from datetime import tzinfo

import numpy as np

from ...arrays import Flags, Ints
from ...errors import InputError
from ..clock import midnights, offsets_of_walls, time_zone, wall_time
from .frame import Frame
from .publishers import Publisher, zone_in
from .records import Hints, option
from .stamps import Stamp, days_of, parse_stamp

NO_OFFSET = 10**6


class Clock:
    def __init__(self, frame: Frame, publisher: Publisher, hints: Hints, heading: str) -> None:
        self._frame, self._hints, self._publisher = frame, hints, publisher
        stated = hints.time_zone or zone_in(heading) or publisher.time_zone or zone_in(frame.titles)
        self.is_assumed, self.name = stated is None, stated or hints.home_zone
        self.warnings: list[str] = []
        try:
            self.zone: tzinfo = time_zone(self.name)
        except ValueError as error:
            raise InputError(f"{frame.place}: {error}; see {option('time_zone')}.") from None

    def stamps(self, column: int) -> tuple[list[Stamp], Ints]:
        """A column's stamps, and their days."""
        frame, cells = self._frame, self._frame.cells(column)
        known = {cell: parse_stamp(cell) for cell in set(cells)}
        stamps = [stamp for cell in cells if (stamp := known[cell])]
        if len(stamps) < len(cells):
            row = next(row for row, cell in enumerate(cells) if not known[cell])
            frame.refuse(row, f"{frame.headings[column]} = '{cells[row][:40]}' is no date or time")
        order = self._hints.date_order
        if not order and all(stamp.days[0] is not None for stamp in stamps):
            order = self._publisher.date_order
        try:
            return stamps, np.array(days_of(stamps, order))
        except ValueError as error:
            raise InputError(f"{frame.place}: {error}. The first is '{cells[0]}'.") from None

    def instants(self, walls: Ints, offsets: Ints | None = None) -> tuple[Ints, Flags]:
        """Of two rows at a time that the clock repeats, the file's order tells the earlier."""
        before, after = offsets_of_walls(walls, self.zone)
        unstated = np.ones(len(walls), dtype=np.bool_) if offsets is None else offsets == NO_OFFSET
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
        if offsets is not None:
            chosen = np.where(unstated, chosen, offsets)
        if unstated.any():
            self.note_assumption()
        else:
            self.name = "stated in each row"
        return walls - chosen, (before >= after) | ~unstated

    def elapsed(self, days: Ints, minutes: Ints) -> tuple[Ints, Flags]:
        """Times counted from local midnight, as the hours of a market day are."""
        self.note_assumption()
        starts = midnights(days, self.zone) + minutes
        return starts, starts < midnights(days + 1, self.zone)

    def note_assumption(self) -> None:
        if self.is_assumed:
            self.warnings.append(
                f"{self._frame.place}: names no time zone, so its times are taken as {self.name}. "
                f"If they are not, give {option('time_zone')}."
            )
