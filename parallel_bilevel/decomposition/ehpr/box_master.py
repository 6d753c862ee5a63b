"""The master where tariffs are too many to list. It searches boxes of prices.

A box is an option like any other, whose entry in a cut bounds those of all its tariffs. The most
promising boxes are split until they are single tariffs, and those that no plan above the floor can
hold are dropped. A `Master` then picks among what is left.
"""

import math
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...model.problem import Choice
from ..monitor import Interrupted
from .box_options import BoxOptions
from .cut_table import Options, ShouldStop, never
from .frontier import BoxCut, Frontier, Pulse, Region, carry_on
from .master import MAX_LISTED, Incumbent, Master, Proposal, rounding
from .neighbours import Climber
from .relaxation import highest, mix

MAX_VALUES = 20_000_000  # held for all boxes together: 160 MB, and some copies of that
SHORTLIST = 256  # boxes, of all tables together
_LEAST_SHORTLIST = 48  # of one table
_CROWDED_VALUES = 400_000


class _Scores(NamedTuple):
    bound: float
    by_frontier: list[Floats]  # for each box, a bound on the plans that hold it


class BoxMaster:
    """It answers as a `Master` does. A tariff's options are the levels of its blocks."""

    def __init__(
        self, regions: list[Region], max_modules: Ints, cuts: Iterable[BoxCut] = ()
    ) -> None:
        """`max_modules` has an entry for each battery option that may be built."""
        self._regions, self.max_modules, self.cuts = regions, max_modules, list(cuts)
        self.retired: list[Options] = []
        self._frontiers = list(map(Frontier, regions))
        self._floor = -math.inf  # the frontiers hold every plan above this
        self._bound = math.inf
        self._climber, self._was_crowded = Climber(self._frontiers), False

    def holding(self, tariff: Options) -> "BoxMaster":
        held = [each._replace(root=each.box_of(tariff)) for each in self._regions]
        return BoxMaster(held, self.max_modules, self.cuts)

    def with_sizes(self, entries: Floats, max_modules: Ints) -> "BoxMaster":
        return BoxMaster(self._regions, max_modules, self.resized_cuts(entries))

    def resized_cuts(self, entries: Floats) -> list[BoxCut]:
        newest = self.cuts[len(self.cuts) - len(entries) :]
        cuts = [cut._replace(entries=cut.entries.copy()) for cut in newest]
        for cut, own in zip(cuts, entries, strict=True):
            cut.entries[[*range(len(own) - 1), -1]] = own
        return cuts

    def add_cut(self, cut: BoxCut) -> None:
        self.cuts.append(cut)

    def middling(self) -> Choice:
        levels = np.concatenate([each.root.middle(each.table) for each in self._regions])
        battery = len(self.max_modules) // 2
        return Choice(battery, tuple(levels.tolist()), int(self.max_modules[battery]))

    def estimate(self, choice: Choice) -> float:
        return float(self.by_cut(choice).min())

    def by_cut(self, choice: Choice) -> Floats:
        return self._of_sizes(choice) + sum(self._entries_at(choice.tariff))

    def propose(
        self, floor: float, should_stop: ShouldStop = never, near: Incumbent | None = None
    ) -> Proposal:
        """Where boxes abound, a climb from the incumbent comes first."""
        self._bound = math.inf
        with suppress(Interrupted):
            return self._propose(floor, should_stop, near)
        return Proposal(None, floor, max(min(self._bound, self._rough_bound()), floor))

    def plans_above(
        self, floor: float, excluded: Collection[Options], should_stop: ShouldStop = never
    ) -> list[Choice]:
        with suppress(Interrupted):
            pulse = _pulse_of(should_stop)
            self._prepare(floor, pulse)
            scores = self._resolve(floor, MAX_LISTED, MAX_VALUES, pulse, drops=False)
            if scores is None or scores.bound <= floor:
                return []
            chosen = [highest(each, MAX_LISTED) & (each > floor) for each in scores.by_frontier]
            choices = self._options(chosen).plans_above(floor, excluded, should_stop)
            if choices and max((each > floor).sum() for each in scores.by_frontier) > MAX_LISTED:
                choices.append(self._lowered(min(choices), floor, pulse))
            return choices
        return []

    def sizes_above(self, tariff: Options, floor: float) -> list[Choice]:
        return [each._replace(tariff=tariff) for each in self._sizes(tariff).plans_above(floor, ())]

    def best_sizes(self, tariff: Options, floor: float, bound: float) -> Proposal:
        choice, estimate, *_ = self._sizes(tariff).propose(floor)
        return Proposal(choice and choice._replace(tariff=tariff), estimate, max(bound, estimate))

    def _propose(self, floor: float, should_stop: ShouldStop, near: Incumbent | None) -> Proposal:
        pulse = _pulse_of(should_stop)
        if self._was_crowded and near and (climbed := self._climb(near.choice, floor, pulse)):
            return climbed
        self._prepare(floor, pulse)
        self._floor = floor
        count = max(SHORTLIST // len(self._frontiers), _LEAST_SHORTLIST) + len(self.retired)
        for room in (_CROWDED_VALUES, MAX_VALUES):
            while scores := self._resolve(floor, count, room, pulse, drops=True):
                if scores.bound <= floor:
                    return Proposal(None, floor, floor)
                if proposal := self._pick(scores, count, floor, should_stop, near):
                    return proposal
                pulse()
                count *= 4
            self._was_crowded = True
            if near and (climbed := self._climb(near.choice, floor, pulse)):
                return climbed
        return Proposal(None, floor, self._bound, is_too_large=True)

    def _pick(
        self,
        scores: _Scores,
        count: int,
        floor: float,
        should_stop: ShouldStop,
        near: Incumbent | None,
    ) -> Proposal | None:
        """Among the shortlist if that has a better plan, and else among all boxes.

        Returns nothing where the best of those holds an open box.
        """
        listed = Proposal(None, floor, floor)
        if any(len(each) > count for each in scores.by_frontier):
            shortlist = self._options([highest(each, count) for each in scores.by_frontier])
            listed, _ = shortlist.propose(floor, should_stop, near, is_thorough=False)
            if listed.choice and _is_better(listed.estimate, floor):
                return listed._replace(bound=max(self._bound, listed.estimate))
        everything = self._options([np.ones(len(each), np.bool_) for each in scores.by_frontier])
        found, is_open = everything.propose(floor, should_stop, near, is_thorough=True)
        self._bound = min(self._bound, found.bound)
        if not is_open:
            return found._replace(bound=max(self._bound, found.estimate))
        if listed.choice and found.bound <= listed.estimate + rounding(listed.estimate):
            return listed._replace(bound=max(found.bound, listed.estimate))
        return None

    def _rough_bound(self) -> float:
        """From the newest cut, with each table as one box."""
        *batteries, slope = self.size_entries()[-1]
        bound = max(batteries) + max(slope, 0) * self.max_modules.max()
        for frontier in self._frontiers:
            frontier.learn(self.cuts)
            bound += frontier.bounds(frontier.region.root, carry_on, np.s_[-1:]).item()
        return float(bound)

    def _prepare(self, floor: float, pulse: Pulse) -> None:
        if floor < self._floor:
            self._floor = -math.inf
            for frontier in self._frontiers:
                frontier.reset()
        for frontier in self._frontiers:
            frontier.catch_up(self.cuts, pulse)

    def _resolve(
        self, floor: float, count: int, room: int, pulse: Pulse, drops: bool
    ) -> _Scores | None:
        """Split until each table's best boxes are single tariffs, unless they outgrow the room."""
        while True:
            bound, scores = self._scores()
            self._bound = min(self._bound, bound)
            if min(each.max() for each in scores) <= floor:
                return _Scores(floor, scores)
            if drops:
                for frontier, own in zip(self._frontiers, scores, strict=True):
                    frontier.keep(own > floor)
                scores = [own[own > floor] for own in scores]
            waiting = [
                (frontier, own, is_open)
                for frontier, own in zip(self._frontiers, scores, strict=True)
                if ((is_open := frontier.boxes.is_open & (own > floor)) & highest(own, count)).any()
            ]
            if not waiting:
                return _Scores(bound, scores)
            held = sum(each.entries.size + 2 * each.boxes.low.size for each in self._frontiers)
            if held > room:
                return None
            for frontier, own, is_open in waiting:
                pulse()
                # A share of all, so that rounds, which each look at every box, stay few.
                which = is_open & highest(own, max(2 * count, len(own) // 4))
                frontier.split(which, 2 * count, pulse)

    def _scores(self) -> _Scores:
        sizes = self.size_entries()
        pv = np.outer(sizes[:, -1], [0, self.max_modules.max()])
        groups = [sizes[:, :-1], *(each.entries for each in self._frontiers), pv]
        starts = np.cumsum([0, *(group.shape[1] for group in groups)])
        table = np.empty((len(self.cuts) + 1, starts[-1]))
        np.concatenate(groups, axis=1, out=table[1:])
        table[0] = table[-1]
        mix(table, starts, np.ones(starts[-1], dtype=np.bool_))
        best = np.maximum.reduceat(table, starts[:-1], axis=1)
        totals = best.sum(axis=1)
        scores = [
            (table[:, starts[group] : starts[group + 1]] + (totals - best[:, group])[:, None]).min(
                0
            )
            for group in range(1, len(groups) - 1)
        ]
        return _Scores(min(float(each.max()) for each in scores), scores)

    def _climb(self, start: Choice, floor: float, pulse: Pulse) -> Proposal | None:
        self._learn()
        levels = self._climber.climb(start.tariff, self._of_sizes(start), pulse)
        sized = self.best_sizes(levels, floor, self._bound)
        if levels in self.retired or not sized.choice or not _is_better(sized.estimate, floor):
            return None
        return sized

    def _lowered(self, choice: Choice, floor: float, pulse: Pulse) -> Choice:
        """Take, table by table, the first tariff that keeps the plan above the floor."""
        tariff = np.array(choice.tariff)
        for index, frontier in enumerate(self._frontiers):
            entries = self._entries_at(tuple(tariff.tolist()))
            needed = floor - self._of_sizes(choice) - sum(entries[:index] + entries[index + 1 :])
            if (lowest := frontier.lowest_above(needed, pulse)) is not None:
                tariff[frontier.region.blocks] = lowest
        return choice._replace(tariff=tuple(tariff.tolist()))

    def _entries_at(self, tariff: Options) -> list[Floats]:
        """For each table, by cut."""
        self._learn()
        return [frontier.entries_at(tariff) for frontier in self._frontiers]

    def _learn(self) -> None:
        for frontier in self._frontiers:
            frontier.learn(self.cuts)

    def size_entries(self, first_cut: int = 0) -> Floats:
        """By cut: each battery option's entry, and then the slope in modules."""
        columns = [*range(len(self.max_modules)), -1]
        entries = [cut.entries[columns] for cut in self.cuts[first_cut:]]
        return np.array(entries).reshape(-1, len(columns))

    def _of_sizes(self, choice: Choice) -> Floats:
        sizes = self.size_entries()
        return sizes[:, choice.battery] + sizes[:, -1] * choice.pv_modules

    def _sizes(self, tariff: Options) -> Master:
        return self._master_of([sum(self._entries_at(tariff), np.zeros(1))[:, None]])

    def _options(self, chosen: list[Flags]) -> BoxOptions:
        pairs = list(zip(self._frontiers, chosen, strict=True))
        master = self._master_of([each.entries[:, which] for each, which in pairs])
        boxes = [(each.region.blocks, each.boxes.taken(which)) for each, which in pairs]
        return BoxOptions(master, boxes, self.retired)

    def _master_of(self, groups: list[Floats]) -> Master:
        sizes = self.size_entries()
        starts = np.cumsum([0, len(self.max_modules), *(group.shape[1] for group in groups)])
        cuts = np.hstack([sizes[:, :-1], *groups, sizes[:, -1:]])
        return Master(starts, self.max_modules, np.ones(starts[-1], dtype=np.bool_), cuts)


def _is_better(value: float, floor: float) -> bool:
    """By more than the rounding that a floor leaves below the best plan."""
    return floor == -math.inf or value > floor + 3 * rounding(floor)


def _pulse_of(should_stop: Callable[[], bool]) -> Pulse:
    def pulse() -> None:
        if should_stop():
            raise Interrupted

    return pulse
