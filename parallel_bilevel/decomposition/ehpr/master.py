"""The enriched high-point relaxation (EHPR): the first stage, optimality cuts and no-good cuts."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...model.problem import Choice
from .cut_table import PATIENCE, CutTable, Found, Options, ShouldStop, never

MAX_LISTED = 2_000
# A table is made anew, without the entries ruled out, once that saves this many.
_WORTH_DROPPING = 200
MANY_GROUPS = 5  # of the tariff
_STEPS_AN_ENTRY = 3_000  # with many groups, HiGHS is the quicker after about this many


class Proposal(NamedTuple):
    choice: Choice | None  # None where no plan is above the floor, or the search was given up
    estimate: float  # the least cut at the choice, whose sizes are the best for its tariff
    bound: float  # on every plan whose tariff is not retired
    is_too_large: bool = False


class Incumbent(NamedTuple):
    choice: Choice  # the best plan known, whose sizes are likely to be good
    value: float  # what a plan must beat to count


def rounding(value: float) -> float:
    """Values closer than this are equal."""
    return max(1e-11 * abs(value), 1e-8)


class Master:
    def __init__(
        self, group_starts: Ints, max_modules: Ints, allowed: Flags, cuts: Floats | None = None
    ) -> None:
        """Group 0 is the battery, with `max_modules` for each option; then come the tariff's."""
        self.group_starts, self.max_modules, self.allowed = group_starts, max_modules, allowed
        # `cuts` is the filled part of `_room`. Another master's are shared until one is added.
        self.cuts = self._room = np.empty((0, len(allowed) + 1)) if cuts is None else cuts
        self.retired: list[Options] = []
        self._table: CutTable | None = None  # made by the first search
        self._table_floor = -math.inf  # the table holds every plan above this

    def holding(self, tariff: Options) -> "Master":
        """A master of the sizes alone, with the same cuts."""
        return Master(self.group_starts, self.max_modules, self._holding(tariff), self.cuts)

    def with_sizes(self, entries: Floats, max_modules: Ints) -> "Master":
        """The same tariffs and cuts, with other batteries and `size_entries`."""
        first, count = self.group_starts[1], len(max_modules)
        allowed = np.append(np.ones(count, dtype=np.bool_), self.allowed[first:])
        starts = np.append(0, self.group_starts[1:] - first + count)
        return Master(starts, max_modules, allowed, self.resized_cuts(entries))

    def resized_cuts(self, entries: Floats) -> Floats:
        """The newest cuts, one for each row of other `size_entries`."""
        tariffs = self.cuts[len(self.cuts) - len(entries) :, self.group_starts[1] : -1]
        return np.hstack([entries[:, :-1], tariffs, entries[:, -1:]])

    def add_cut(self, cut: Floats) -> None:
        count = len(self.cuts)
        if count == len(self._room):
            self._room = np.empty((2 * count + 8, len(cut)))
            self._room[:count] = self.cuts
        self._room[count], self.cuts = cut, self._room[: count + 1]
        if self._table:
            self._table.add(cut)

    def middling(self) -> Choice:
        options = map(np.flatnonzero, np.split(self.allowed, self.group_starts[1:-1]))
        battery, *tariff = (int(each[len(each) // 2]) for each in options)
        return Choice(battery, tuple(tariff), int(self.max_modules[battery]))

    def estimate(self, choice: Choice) -> float:
        """The least cut at a plan."""
        return float(self.by_cut(choice).min())

    def by_cut(self, choice: Choice) -> Floats:
        entries = np.append(np.add(self.group_starts[:-1], (choice.battery, *choice.tariff)), -1)
        chosen = self.cuts[:, entries]
        return chosen[:, :-1].sum(axis=1) + chosen[:, -1] * choice.pv_modules

    def size_entries(self, first_cut: int = 0) -> Floats:
        """By cut: each battery option's entry, and then the slope in modules."""
        return self.cuts[first_cut:, [*range(self.group_starts[1]), -1]]

    def propose(
        self,
        floor: float,
        should_stop: ShouldStop = never,
        near: Incumbent | None = None,
        is_thorough: bool = True,
    ) -> Proposal:
        """A plan whose cuts are all above the floor: the best, unless that takes long to find.

        Unless `is_thorough`, it may miss every plan.
        """
        table = self._table_above(floor)
        climbs = len(self.group_starts) - 2 >= MANY_GROUPS and floor > -math.inf
        steps = PATIENCE if climbs or not is_thorough else None
        found = table.search(self.retired, floor, 1, should_stop, steps)
        if found.bound > found.value and climbs and near:
            tariff, value = table.climb(near.choice, floor, found)
            # With a loose gap, even a plan below the floor may raise it, and so shorten the proof.
            is_last_chance = is_thorough and not found.choices
            least = min(floor, (4 * near.value + floor) / 5) if is_last_chance else found.value
            if value > least + rounding(value) and tariff not in self.retired:
                return self.best_sizes(tariff, least, found.bound)
        if found.bound > found.value and not found.choices and climbs and is_thorough:
            steps = _STEPS_AN_ENTRY * int(found.alive.sum())
            found = table.search(self.retired, floor, 1, should_stop, steps)
        self._drop_dead_entries(table, found, floor)
        choice, bound = next(iter(found.choices), None), found.bound
        if bound <= found.value:
            return Proposal(choice, found.value, found.value)
        if not choice and is_thorough and not should_stop():
            choice, mip_bound = self._by_mip(table.entries[found.alive], floor, should_stop)
            bound = max(min(bound, mip_bound), floor)
        return (
            self.best_sizes(choice.tariff, floor, bound) if choice else Proposal(None, floor, bound)
        )

    def plans_above(
        self, floor: float, excluded: Collection[Options], should_stop: ShouldStop = never
    ) -> list[Choice]:
        """Plans above the floor, retired or not, each with the fewest modules that it needs."""
        choices = self._table_above(floor).search(excluded, floor, MAX_LISTED, should_stop).choices
        if len(choices) == MAX_LISTED:  # too many to list, as where a class is not worth winning
            choices.append(self._lowered(min(choices), floor))
        return choices

    def sizes_above(self, tariff: Options, floor: float) -> list[Choice]:
        """The same, for one tariff."""
        return self._table_of(self._holding(tariff)).search([], floor, MAX_LISTED).choices

    def best_sizes(self, tariff: Options, floor: float, bound: float) -> Proposal:
        """The proposal of one tariff, where `bound` is known to hold for all."""
        choices, estimate, *_ = self._table_of(self._holding(tariff)).search([], floor, 1)
        return Proposal(next(iter(choices), None), estimate, max(bound, estimate))

    def _by_mip(
        self, entries: Ints, floor: float, should_stop: ShouldStop
    ) -> tuple[Choice | None, float]:
        from .mip import solve_by_mip

        alive = np.zeros_like(self.allowed)
        alive[entries] = True
        return solve_by_mip(
            self.cuts, self.group_starts, alive, self.max_modules, self.retired, should_stop, floor
        )

    def _drop_dead_entries(self, table: CutTable, found: Found, floor: float) -> None:
        if found.choices and (~found.alive).sum() > max(_WORTH_DROPPING, len(found.alive) / 4):
            alive = table.entries[found.alive]
            self._table = CutTable(self.group_starts, self.max_modules, alive, self.cuts)
            self._table_floor = floor

    def _lowered(self, choice: Choice, floor: float) -> Choice:
        """Take, group by group, the first option that keeps the plan above the floor."""
        cuts, starts = self.cuts, self.group_starts
        entries = np.add(starts[:-1], (choice.battery, *choice.tariff))
        for group in range(1, len(entries)):
            rest = cuts[:, np.delete(entries, group)].sum(axis=1) + cuts[:, -1] * choice.pv_modules
            options = slice(starts[group], entries[group])
            fits = self.allowed[options] & (cuts[:, options] + rest[:, None] > floor).all(axis=0)
            entries[group] = starts[group] + np.append(fits, True).argmax()
        return choice._replace(tariff=tuple((entries - starts[:-1])[1:].tolist()))

    def _table_above(self, floor: float) -> CutTable:
        self._table = self._table or self._table_of(self.allowed)
        return self._table if floor >= self._table_floor else self._table_of(self.allowed)

    def _table_of(self, allowed: Flags) -> CutTable:
        return CutTable(self.group_starts, self.max_modules, allowed.nonzero()[0], self.cuts)

    def _holding(self, tariff: Options) -> Flags:
        allowed = self.allowed.copy()
        allowed[self.group_starts[1] :] = False
        allowed[np.add(self.group_starts[1:-1], tariff)] = True
        return allowed
