"""The cuts on the entries that are still in the running, and the compiled search over them."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..model.problem import Choice
from .search.clusters import Clusters, add_to_clusters, cluster, empty_clusters
from .search.descent import Tree, descend, empty_branches
from .search.mixing import mix_cuts
from .search.narrowing import narrow

Options = tuple[int, ...]

# In steps. Any plan above the floor will do as a proposal, but a proof must see them all.
PATIENCE = 20_000
BUDGET = 30_000_000
_NEWEST_CUTS = 4
_LARGE_INDEX = 20_000  # entries times cuts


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

    def __init__(
        self, group_starts: Ints, max_modules: Ints, entries: Ints, cuts: list[Floats]
    ) -> None:
        """`entries` are rising positions in a cut."""
        self.entries, self._max_modules, self._roof = entries, max_modules, int(max_modules.max())
        self._starts = np.append(entries.searchsorted(group_starts), len(entries) + 2)
        self._group = np.repeat(np.arange(len(group_starts) - 1), np.diff(self._starts[:-1]))
        self._option = entries - group_starts[self._group]
        self._rows = np.zeros((len(cuts) + 32, len(entries) + 2))
        self._count, self._indexed = 1, 0
        self._index: _Index | None = None
        self._best = np.empty(len(group_starts))
        for cut in cuts:
            self.add(cut)

    def add(self, cut: Floats) -> None:
        if self._count == len(self._rows):
            self._rows = np.vstack([self._rows, np.zeros_like(self._rows)])
        row = self._rows[self._count]
        row[:-2], row[-1] = cut[self.entries], cut[-1] * self._roof
        if self._count == 1:
            self._rows[0] = row
        self._count += 1

    def search(self, excluded: Collection[Options], floor: float, wanted: int) -> Found:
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
        retired = np.array(list(excluded), dtype=np.int64).reshape(len(excluded), groups - 1)
        slopes = table[:, -1] / max(self._roof, 1)
        tree = Tree(index.clusters, index.option, slopes, self._max_modules, retired)
        branches = empty_branches(groups, len(index.columns), len(table))
        found = np.empty((wanted, groups + 1), dtype=np.int64)
        count, value, complete = descend(tree, branches, floor, PATIENCE, BUDGET, found)
        choices = [Choice(row[0], tuple(row[1:-1]), row[-1]) for row in found[:count].tolist()]
        bound = value if complete else max(index.bound, math.nextafter(value, math.inf))
        return Found(choices, value, bound, index.alive)

    def _narrow(self, table: Floats, floor: float, alive: Flags) -> float:
        bound = narrow(table, _NEWEST_CUTS, self._starts, floor, alive, self._best)
        if bound <= floor or len(table) <= 2:
            return bound
        columns = alive.nonzero()[0]
        shape = len(table) + len(self._best), len(columns) + 2
        owners = np.empty(sum(shape), dtype=np.int64)
        mix_cuts(table, columns, columns.searchsorted(self._starts), np.empty(shape), owners)
        return min(bound, narrow(table, len(table), self._starts, floor, alive, self._best))

    def _new_index(self, table: Floats, floor: float, bound: float, alive: Flags) -> _Index:
        """A large one gets room for more cuts, as making it costs more than searching it."""
        columns = alive.nonzero()[0]
        entries, order = np.ascontiguousarray(table.T[columns]), np.arange(len(columns))
        room = len(table) // 4 if entries.size > _LARGE_INDEX else 0
        clusters = empty_clusters(len(columns), len(self._best) - 1, len(table) + room)
        cluster(entries, order, columns.searchsorted(self._starts[:-1]), clusters)
        return _Index(clusters, columns[order], self._option[columns[order]], alive, floor, bound)
