"""Some boxes of each table as the options of a `Master`, and its answers as tariffs again."""

from collections.abc import Collection

import numpy as np

from ...model.boxes import Boxes
from ...model.problem import Choice
from .cut_table import Options, ShouldStop
from .master import Incumbent, Master, Proposal


class BoxOptions:
    def __init__(
        self, master: Master, boxes: list[tuple[slice, Boxes]], retired: Collection[Options]
    ) -> None:
        """`boxes` has each table's blocks, and the boxes that are its group's options."""
        self._master, self._boxes = master, boxes
        master.retired = self._positions(retired)

    def propose(
        self, floor: float, should_stop: ShouldStop, near: Incumbent | None, is_thorough: bool
    ) -> tuple[Proposal, bool]:
        """And whether the options picked hold an open box. The proposal then has no choice."""
        found = self._master.propose(floor, should_stop, near, is_thorough)
        choice = found.choice and self._choice(found.choice)
        return found._replace(choice=choice), bool(found.choice and not choice)

    def plans_above(
        self, floor: float, excluded: Collection[Options], should_stop: ShouldStop
    ) -> list[Choice]:
        found = self._master.plans_above(floor, self._positions(excluded), should_stop)
        return list(filter(None, map(self._choice, found)))

    def _choice(self, picked: Choice) -> Choice | None:
        levels: list[int] = []
        for (_, boxes), box in zip(self._boxes, picked.tariff, strict=True):
            if (boxes.low[box] != boxes.high[box]).any():
                return None
            levels += boxes.low[box].tolist()
        return picked._replace(tariff=tuple(levels))

    def _positions(self, tariffs: Collection[Options]) -> list[Options]:
        """The options of those tariffs that are among these."""
        if not tariffs:
            return []
        levels = np.array(list(tariffs))
        found = np.array([boxes.find(levels[:, blocks]) for blocks, boxes in self._boxes]).T
        return list(map(tuple, found[(found >= 0).all(axis=1)].tolist()))
