"""The cuts on the entries that are still in the running, and the compiled search over them."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...model.problem import Choice
from .relaxation import best_of_each, mix
from .search.climbing import climb
from .search.clusters import Clusters, add_to_clusters, cluster, empty_clusters
from .search.descent import Progress, Tree, descend, empty_branches
from .search.narrowing import narrow

Options = tuple[int, ...]
ShouldStop = Callable[[], bool]

# In steps. Any plan above the floor will do as a proposal, but a proof must see them all.
PATIENCE = 20_000
BUDGET = 30_000_000
_STEPS_A_RETIRED_TARIFF = 20
_STEPS_BY_CUTS_A_SLICE = 50_000_000  # about a tenth of a second
_CLIMBING_OPTIONS, _CLIMBING_WORK = 64, 50_000_000  # of a group; and entries looked at
_NEWEST_CUTS = 4
_LARGE_INDEX = 20_000  # entries times cuts


def never() -> bool:
    return False


class Found(NamedTuple):
    choices: list[Choice]
    value: float  # the best one's least cut, or else the floor
    bound: float  # on all plans
    alive: Flags  # the columns that a plan above the floor may hold


class _Index(NamedTuple):
    """The columns that were alive above a floor, in clusters."""

    clusters: Clusters
    columns: Ints
    option: Ints
    alive: Flags
    floor: float
    bound: float


class CutTable:
    """Laid out as the package `search` says: a row of mixed cuts first, and two PV columns last."""

    def __init__(self, group_starts: Ints, max_modules: Ints, entries: Ints, cuts: Floats) -> None:
        """`entries` are rising positions in a cut."""
        self.entries, self._max_modules, self._roof = entries, max_modules, int(max_modules.max())
        self._starts = np.append(entries.searchsorted(group_starts), len(entries) + 2)
        self._group = np.repeat(np.arange(len(group_starts) - 1), np.diff(self._starts[:-1]))
        self._option = entries - group_starts[self._group]
        self._rows = np.zeros((len(cuts) + 32, len(entries) + 2))
        self._count, self._indexed = 1, 0
        self._index: _Index | None = None
        self._best = np.empty(len(group_starts))
        if len(cuts):
            self._count += len(cuts)
            rows = self._rows[1 : self._count]
            rows[:, :-2], rows[:, -1] = cuts[:, entries], cuts[:, -1] * self._roof
            self._rows[0] = rows[0]

    def add(self, cut: Floats) -> None:
        if self._count == len(self._rows):
            self._rows = np.vstack([self._rows, np.zeros_like(self._rows)])
        row = self._rows[self._count]
        row[:-2], row[-1] = cut[self.entries], cut[-1] * self._roof
        if self._count == 1:
            self._rows[0] = row
        self._count += 1

    def search(
        self,
        excluded: Collection[Options],
        floor: float,
        wanted: int,
        should_stop: ShouldStop = never,
        steps: int | None = None,
    ) -> Found:
        table, index = self._rows[: self._count], self._index
        if index is None or floor < index.floor or len(table) > index.clusters.top.shape[1]:
            self._index, alive = None, np.ones(table.shape[1], dtype=np.bool_)
            if (bound := self._narrow(table, floor, alive)) <= floor:
                return Found([], floor, floor, alive[:-2])
            index = self._index = self._new_index(table, floor, bound, alive[:-2])
        else:
            for cut in range(self._indexed, len(table)):
                add_to_clusters(table[cut, index.columns], cut, index.clusters)
        self._indexed, groups = len(table), len(self._best) - 1
        retired = np.array(sorted(excluded), dtype=np.int64).reshape(len(excluded), groups - 1)
        slopes = table[:, -1] / max(self._roof, 1)
        tree = Tree(index.clusters, index.option, slopes, self._max_modules, retired)
        branches = empty_branches(groups, len(index.columns), len(table))
        found = np.empty((wanted, groups + 1), dtype=np.int64)
        progress, budget = Progress(0, 0, 0, floor), min(steps or BUDGET, BUDGET)
        patience = PATIENCE + _STEPS_A_RETIRED_TARIFF * len(retired)
        while True:
            until = min(progress.steps + 1 + _STEPS_BY_CUTS_A_SLICE // len(table), budget)
            progress = Progress(*descend(tree, branches, progress, patience, until, found))
            if not until == progress.steps < budget or should_stop():
                break
        count, value, complete = progress.plans, progress.best, progress.last < 0
        choices = [Choice(row[0], tuple(row[1:-1]), row[-1]) for row in found[:count].tolist()]
        bound = value if complete else max(index.bound, math.nextafter(value, math.inf))
        return Found(choices, value, bound, index.alive)

    def climb(self, sizes: Choice, floor: float, found: Found) -> tuple[Options, float]:
        """A good tariff for these sizes, and its least cut, after a search that was cut short."""
        table, starts = self._rows[: self._count], self._starts[1:-1]
        liking = np.where(found.alive, table[0, :-2], -np.inf)[starts[0] :]
        liked = best_of_each(liking, starts - starts[0], _CLIMBING_OPTIONS) & (liking > -np.inf)
        columns = starts[0] + liked.nonzero()[0]
        held = best_of_each(liking, starts - starts[0], 1)[liked].nonzero()[0]
        entries, best = np.ascontiguousarray(table[1:, columns].T), held.copy()
        batteries = self._option[: starts[0]]
        battery = int(np.abs(batteries - sizes.battery).argmin())
        modules = min(sizes.pv_modules, self._max_modules[batteries[battery]])
        constant = table[1:, battery] + table[1:, -1] * modules / max(self._roof, 1)
        sweeps, scratch = (
            1 + min(_CLIMBING_WORK // entries.size, 20_000),
            np.empty((3, len(constant))),
        )
        groups, limits = columns.searchsorted(starts), (max(floor, found.value), found.bound)
        value = climb(entries, groups, constant, limits, sweeps, scratch, held, best)
        return tuple(self._option[columns[best]].tolist()), value

    def _narrow(self, table: Floats, floor: float, alive: Flags) -> float:
        bound = narrow(table, _NEWEST_CUTS, self._starts, floor, alive, self._best)
        has_one_tariff = self._starts[-2] - self._starts[1] == len(self._starts) - 3
        if bound <= floor or len(table) <= 2 or has_one_tariff:
            return bound
        mix(table, self._starts, alive)
        return min(bound, narrow(table, len(table), self._starts, floor, alive, self._best))

    def _new_index(self, table: Floats, floor: float, bound: float, alive: Flags) -> _Index:
        """A large one gets room for more cuts, as making it costs more than searching it."""
        columns = alive.nonzero()[0]
        entries, order = np.ascontiguousarray(table.T[columns]), np.arange(len(columns))
        room = len(table) // 4 if entries.size > _LARGE_INDEX else 0
        clusters = empty_clusters(len(columns), len(self._best) - 1, len(table) + room)
        cluster(entries, order, columns.searchsorted(self._starts[:-1]), clusters)
        return _Index(clusters, columns[order], self._option[columns[order]], alive, floor, bound)
