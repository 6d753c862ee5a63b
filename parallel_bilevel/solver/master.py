"""The enriched high-point relaxation (EHPR): the first stage, optimality cuts and no-good cuts."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..model.problem import Choice
from .search.descent import Tree, descend, empty_path
from .search.mixing import mix_cuts
from .search.narrowing import narrow

Options = tuple[int, ...]

# In nodes. Any plan above the floor will do as a proposal, but a proof must see them all.
PATIENCE = 200_000
BUDGET = 30_000_000
MAX_LISTED = 2_000


class Proposal(NamedTuple):
    choice: Choice | None  # None where no plan is above the floor
    estimate: float  # the least cut at the choice, whose sizes are the best for its tariff
    bound: float  # on every plan whose tariff is not retired


class Master:
    def __init__(self, group_starts: Ints, max_modules: Ints, allowed: Flags) -> None:
        """Group 0 is the battery, with `max_modules` for each option; then come the tariff's."""
        self.group_starts, self.max_modules, self.allowed = group_starts, max_modules, allowed
        self.retired: list[Options] = []
        self._starts = np.append(group_starts, group_starts[-1] + 2)
        self._roof = max(int(max_modules.max()), 1)
        self._table = np.zeros((32, self._starts[-1]))  # laid out as `search` says
        self._slopes: list[float] = []
        self._allowed = np.append(allowed, [True, bool(max_modules.any())])
        self._group = np.repeat(np.arange(len(group_starts)), np.diff(self._starts))
        self._option = np.arange(self._starts[-1]) - self._starts[self._group]
        self._best = np.empty(len(group_starts))

    def fresh(self) -> "Master":
        return Master(self.group_starts, self.max_modules, self.allowed)

    def holding(self, tariff: Options) -> "Master":
        """A master of the sizes alone, with the same cuts."""
        return self._narrowed(self.max_modules, self._holding(tariff)[:-2])

    def building_nothing(self) -> "Master":
        """A master of the tariffs alone, with the same cuts."""
        allowed = self.allowed.copy()
        allowed[1 : self.group_starts[1]] = False
        return self._narrowed(np.zeros_like(self.max_modules), allowed)

    def reopened(self) -> "Master":
        """The same cuts, without the no-good cuts."""
        return self._narrowed(self.max_modules, self.allowed)

    def _narrowed(self, max_modules: Ints, allowed: Flags) -> "Master":
        master = Master(self.group_starts, max_modules, allowed)
        for cut in self.cuts:
            master.add_cut(cut)
        return master

    @property
    def cuts(self) -> Floats:
        return np.column_stack([self._table[1 : len(self._slopes) + 1, :-2], self._slopes])

    def add_cut(self, cut: Floats) -> None:
        self._slopes.append(cut[-1])
        row = len(self._slopes)
        if row == len(self._table):
            self._table = np.vstack([self._table, np.zeros_like(self._table)])
        self._table[row, :-2], self._table[row, -1] = cut[:-1], cut[-1] * self._roof
        if row == 1:
            self._table[0] = self._table[1]

    def retire(self, tariff: Options) -> None:
        """The paper's no-good cut (32): never propose this tariff again."""
        self.retired.append(tariff)

    def estimate(self, choice: Choice) -> float:
        """The least cut at a plan."""
        rows = self._table[1 : len(self._slopes) + 1]
        entries = np.add(self._starts[:-2], (choice.battery, *choice.tariff))
        chosen = rows[:, entries].sum(axis=1)
        return float((chosen + np.multiply(self._slopes, choice.pv_modules)).min())

    def propose(self, floor: float, should_stop: Callable[[], bool] = lambda: False) -> Proposal:
        """A plan whose cuts are all above the floor: the best, unless that takes long to find."""
        choices, estimate, bound = self._search(self._allowed, self.retired, floor, 1)
        if bound <= estimate:
            return Proposal(choices[0] if choices else None, estimate, estimate)
        if not choices:
            from .mip import solve_by_mip

            choice, mip_bound = solve_by_mip(self, should_stop)
            choices, bound = [choice] if choice else [], max(min(bound, mip_bound), floor)
        if choices:
            choices, estimate, _ = self._search(self._holding(choices[0].tariff), [], floor, 1)
        return Proposal(choices[0] if choices else None, estimate, max(bound, estimate))

    def plans_above(self, floor: float, excluded: Collection[Options]) -> list[Choice]:
        """Plans above the floor, retired or not, each with the fewest modules that it needs."""
        return self._search(self._allowed, excluded, floor, MAX_LISTED)[0]

    def _holding(self, tariff: Options) -> Flags:
        alive = self._allowed.copy()
        alive[self._starts[1] : -2] = False
        alive[self._starts[1:-2] + tariff] = True
        return alive

    def _search(
        self, allowed: Flags, excluded: Collection[Options], floor: float, wanted: int
    ) -> tuple[list[Choice], float, float]:
        """The plans found, the best one's value (or the floor), and a bound on all plans."""
        table, alive = self._table[: len(self._slopes) + 1], allowed.copy()
        bound = narrow(table, self._starts, floor, alive, self._best)
        if bound > floor and len(table) > 2:
            self._mix(table, alive.nonzero()[0])
            bound = min(bound, narrow(table, self._starts, floor, alive, self._best))
        if bound <= floor:
            return [], floor, floor
        tree = self._tree(table, alive[:-2].nonzero()[0], excluded)
        groups = len(tree.starts) - 1
        found = np.empty((wanted, groups + 1), dtype=np.int64)
        path = empty_path(groups, len(table))
        count, value, complete = descend(tree, path, floor, PATIENCE, BUDGET, found)
        choices = [Choice(row[0], tuple(row[1:-1]), row[-1]) for row in found[:count].tolist()]
        return choices, value, value if complete else max(bound, math.nextafter(value, math.inf))

    def _mix(self, table: Floats, columns: Ints) -> None:
        shape = len(table) + len(self._best), len(columns) + 2
        owners = np.empty(sum(shape), dtype=np.int64)
        mix_cuts(table, columns, columns.searchsorted(self._starts), np.empty(shape), owners)

    def _tree(self, table: Floats, columns: Ints, excluded: Collection[Options]) -> Tree:
        starts = columns.searchsorted(self.group_starts)
        columns = columns[np.lexsort((-table[0, columns], self._group[columns]))]
        return Tree(
            table.T.take(columns, axis=0),
            self._option[columns],
            starts,
            table[:, -1] / self._roof,
            self.max_modules,
            np.array(list(excluded), dtype=np.int64).reshape(len(excluded), len(starts) - 2),
        )
