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

from ..arrays import Flags, Floats, Ints
from ..model.boxes import Boxes
from ..model.problem import Choice
from .cut_table import Options, ShouldStop, never
from .frontier import BoxCut, Frontier, Pulse, Region
from .master import MAX_LISTED, Master, Proposal, rounding
from .monitor import Interrupted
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

    def afresh(self) -> "BoxMaster":
        return BoxMaster(self._regions, self.max_modules)

    def holding(self, tariff: Options) -> "BoxMaster":
        held = [each._replace(root=_box_of(tariff, each)) for each in self._regions]
        return BoxMaster(held, self.max_modules, self.cuts)

    def building_nothing(self) -> "BoxMaster":
        return BoxMaster(self._regions, np.zeros(1, dtype=np.int64), self.cuts)

    def add_cut(self, cut: BoxCut) -> None:
        self.cuts.append(cut)

    def retire(self, tariff: Options) -> None:
        self.retired.append(tariff)

    def middling(self) -> Choice:
        levels = np.concatenate([each.root.middle(each.table) for each in self._regions])
        battery = len(self.max_modules) // 2
        return Choice(battery, tuple(levels.tolist()), int(self.max_modules[battery]))

    def estimate(self, choice: Choice) -> float:
        return float((self._of_sizes(choice) + sum(self._entries_at(choice.tariff))).min())

    def propose(
        self, floor: float, should_stop: ShouldStop = never, near: Choice | None = None
    ) -> Proposal:
        """`near` is the best plan known. Where boxes abound, a climb from it comes first."""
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
            options = _Options(self, chosen)
            found = options.master.plans_above(floor, options.positions(excluded), should_stop)
            choices = list(filter(None, map(options.choice, found)))
            if choices and max((each > floor).sum() for each in scores.by_frontier) > MAX_LISTED:
                choices.append(self._lowered(min(choices), floor, pulse))
            return choices
        return []

    def sizes_above(self, tariff: Options, floor: float) -> list[Choice]:
        return [each._replace(tariff=tariff) for each in self._sizes(tariff).plans_above(floor, ())]

    def best_sizes(self, tariff: Options, floor: float, bound: float) -> Proposal:
        choice, estimate, *_ = self._sizes(tariff).propose(floor)
        return Proposal(choice and choice._replace(tariff=tariff), estimate, max(bound, estimate))

    def _propose(self, floor: float, should_stop: ShouldStop, near: Choice | None) -> Proposal:
        pulse = _pulse_of(should_stop)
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
            if near and (climbed := self._climb(near, floor, pulse)):
                return climbed
        return Proposal(None, floor, self._bound, is_too_large=True)

    def _pick(
        self,
        scores: _Scores,
        count: int,
        floor: float,
        should_stop: ShouldStop,
        near: Choice | None,
    ) -> Proposal | None:
        """Among the shortlist if that has a better plan, and else among all boxes.

        Returns nothing where the best of those holds an open box.
        """
        listed = Proposal(None, floor, floor)
        if any(len(each) > count for each in scores.by_frontier):
            shortlist = _Options(self, [highest(each, count) for each in scores.by_frontier])
            listed = shortlist.propose(floor, should_stop, near, is_thorough=False)
            if listed.choice and _is_better(listed.estimate, floor):
                return listed._replace(bound=max(self._bound, listed.estimate))
        everything = _Options(self, [np.ones(len(each), np.bool_) for each in scores.by_frontier])
        found = everything.propose(floor, should_stop, near, is_thorough=True)
        self._bound = min(self._bound, found.bound)
        if found.choice or found.estimate <= floor:
            return found._replace(bound=max(self._bound, found.estimate))
        if listed.choice and found.bound <= listed.estimate + rounding(listed.estimate):
            return listed._replace(bound=max(found.bound, listed.estimate))
        return None

    def _rough_bound(self) -> float:
        """From the newest cut, with each table as one box."""
        *batteries, slope = self._size_entries()[-1]
        bound = max(batteries) + max(slope, 0) * self.max_modules.max()
        for frontier in self._frontiers:
            frontier.learn(self.cuts)
            bound += frontier.bounds(frontier.region.root, _pulse_of(never), newest=1).item()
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
        sizes = self._size_entries()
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
        """Step to the best neighbouring tariff, at the same sizes, for as long as that pays."""
        tariff, entries = np.array(start.tariff), self._entries_at(start.tariff)
        sums, has_moved = self._of_sizes(start) + sum(entries), True
        while has_moved:
            has_moved = False
            for index, frontier in enumerate(self._frontiers):
                region, rest = frontier.region, sums - entries[index]
                near = region.root.neighbours(region.table, tariff[region.blocks])
                trials = frontier.bounds(near, pulse)
                values = np.append(sums.min(), (trials + rest[:, None]).min(axis=0))
                if _is_better(values.max(), values[0]):
                    best, has_moved = values.argmax() - 1, True
                    tariff[region.blocks], entries[index] = near.low[best], trials[:, best]
                    sums = rest + entries[index]
        levels = tuple(tariff.tolist())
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
        for frontier in self._frontiers:
            frontier.learn(self.cuts)
        pulse = _pulse_of(never)
        return [each.bounds(_box_of(tariff, each.region), pulse)[:, 0] for each in self._frontiers]

    def _size_entries(self) -> Floats:
        """By cut: each battery option's entry, and then the slope in modules."""
        columns = [*range(len(self.max_modules)), -1]
        return np.array([cut.entries[columns] for cut in self.cuts])

    def _of_sizes(self, choice: Choice) -> Floats:
        sizes = self._size_entries()
        return sizes[:, choice.battery] + sizes[:, -1] * choice.pv_modules

    def _sizes(self, tariff: Options) -> Master:
        return self._master_of([sum(self._entries_at(tariff), np.zeros(1))[:, None]])

    def _master_of(self, groups: list[Floats]) -> Master:
        sizes = self._size_entries()
        starts = np.cumsum([0, len(self.max_modules), *(group.shape[1] for group in groups)])
        cuts = np.hstack([sizes[:, :-1], *groups, sizes[:, -1:]])
        return Master(starts, self.max_modules, np.ones(starts[-1], dtype=np.bool_), cuts)


class _Options:
    """Some of each frontier's boxes, as the options of a `Master`."""

    def __init__(self, owner: BoxMaster, chosen: list[Flags]) -> None:
        pairs = list(zip(owner._frontiers, chosen, strict=True))
        self._boxes = [(each.region, each.boxes.taken(which)) for each, which in pairs]
        self.master = owner._master_of([each.entries[:, which] for each, which in pairs])
        self.master.retired = self.positions(owner.retired)

    def propose(
        self, floor: float, should_stop: ShouldStop, near: Choice | None, is_thorough: bool
    ) -> Proposal:
        """Where the best options hold an open box, it has an estimate but no choice."""
        found = self.master.propose(floor, should_stop, near, is_thorough)
        return found._replace(choice=found.choice and self.choice(found.choice))

    def choice(self, picked: Choice) -> Choice | None:
        levels: list[int] = []
        for (_, boxes), box in zip(self._boxes, picked.tariff, strict=True):
            if (boxes.low[box] != boxes.high[box]).any():
                return None
            levels += boxes.low[box].tolist()
        return picked._replace(tariff=tuple(levels))

    def positions(self, tariffs: Collection[Options]) -> list[Options]:
        """The options of those tariffs that are among these."""
        if not tariffs:
            return []
        levels = np.array(list(tariffs))
        found = np.array([boxes.find(levels[:, region.blocks]) for region, boxes in self._boxes]).T
        return list(map(tuple, found[(found >= 0).all(axis=1)].tolist()))


def _box_of(tariff: Options, region: Region) -> Boxes:
    levels = np.array([tariff[region.blocks]])
    return Boxes(levels, levels)


def _is_better(value: float, floor: float) -> bool:
    """By more than the rounding that a floor leaves below the best plan."""
    return floor == -math.inf or value > floor + 3 * rounding(floor)


def _pulse_of(should_stop: Callable[[], bool]) -> Pulse:
    def pulse() -> None:
        if should_stop():
            raise Interrupted

    return pulse
