"""The tariffs on offer, as one-hot groups for the master.

A block whose price stands alone is a group of its levels. Where prices bear on one another
(contracts, an order, a ratio), all of a tariff's blocks form a table. Small tables are listed:
each is one group, of whole tariffs. Otherwise each block stays a group, and the master searches the
tables in boxes.
"""

import math
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.customers import CustomerClass
from ..case.tariff import Tariff
from ..compiling.records import record
from ..errors import InputError
from .boxes import SLACK, Boxes, Table

WORTH_LISTING = 50_000  # tariffs, in all tables together
MAX_LISTED_TARIFFS = 200_000  # in one table, where a Pyomo model needs a variable for each


@record
class PriceGrid(NamedTuple):
    """All blocks' price levels, end to end."""

    prices: Floats
    starts: Ints  # of each block in `prices`, and the end of the last
    step: Floats  # by block


class Group(NamedTuple):
    blocks: range
    shape: tuple[int, ...]  # the levels of each block; options run through it in C order
    allowed: Flags  # by option
    is_table: bool


class Menu:
    def __init__(self, classes: list[CustomerClass], must_list: bool = False) -> None:
        self.block_names: list[str] = []
        self.levels: list[Floats] = []  # by block
        self.tables: dict[range, Table] = {}  # by their blocks
        self._owners: dict[range, CustomerClass] = {}
        steps: list[float] = []
        for owner in (each for each in classes if each.owner == each.name):
            tariff, first = owner.tariff, len(self.levels)
            self.block_names += [owner.prefix + name for name in tariff.blocks]
            self.levels += [np.array(block.levels(tariff.step)) for block in tariff.blocks.values()]
            steps += [tariff.step] * len(tariff.blocks)
            blocks = range(first, len(self.levels))
            self._owners[blocks] = owner
            if any(each.tariff.is_chosen_whole for each in classes if each.owner == owner.name):
                self.tables[blocks] = _table_of(tariff, self.levels[first:])
        blocks_of_owner = {owner.name: blocks for blocks, owner in self._owners.items()}
        self.blocks_of_class = [blocks_of_owner[each.owner] for each in classes]
        is_small = sum(table.size for table in self.tables.values()) <= WORTH_LISTING
        shifts = any(part.share for each in classes for part in each.tariff.shifting)
        self.is_boxed = not must_list and (shifts or not is_small)
        self.has_listed_tables = bool(self.tables) and not self.is_boxed
        self.groups = [group for blocks in self._owners for group in self._groups_of(blocks)]
        starts = np.cumsum([0, *map(len, self.levels)])
        self.grid = PriceGrid(np.concatenate(self.levels), starts, np.array(steps))
        self.starts: Ints = np.cumsum([0, *(len(group.allowed) for group in self.groups)])
        # The largest price, rounded down to a power of two: 1, unless the currency is a small one.
        self.price_unit = 2.0 ** math.floor(math.log2(max(1, np.abs(self.grid.prices).max())))

    @property
    def tariff_count(self) -> int:
        """Where tables are searched in boxes, it includes those that break an order or a ratio."""
        return math.prod(int(group.allowed.sum()) for group in self.groups)

    def prices(self, options: tuple[int, ...]) -> Floats:
        """Each block's price, from each group's option."""
        return self.grid.prices[self.grid.starts[:-1] + self.levels_of(options)]

    def levels_of(self, options: tuple[int, ...]) -> tuple[int, ...]:
        if not self.has_listed_tables:
            return options
        shapes = (group.shape for group in self.groups)
        return tuple(map(int, np.concatenate(list(map(np.unravel_index, options, shapes)))))

    def nearest_levels(self, prices: Floats) -> list[int]:
        pairs = zip(self.levels, prices, strict=True)
        return [int(np.abs(levels - price).argmin()) for levels, price in pairs]

    def allows(self, options: tuple[int, ...]) -> bool:
        prices = self.prices(options)
        return all(_keeps_relations(table, prices[blocks]) for blocks, table in self.tables.items())

    def options(self, levels: list[int]) -> tuple[int, ...]:
        """Each group's option, from each block's level."""
        return tuple(
            int(np.ravel_multi_index([levels[block] for block in group.blocks], group.shape))
            for group in self.groups
        )

    def spread(self, by_level: Floats) -> Floats:
        """From a value for each price level to one for each option: the sum over its blocks."""
        if not self.has_listed_tables:
            return by_level
        by_block = np.split(by_level, self.grid.starts[1:-1])
        tables = (sum(np.ix_(*(by_block[b] for b in group.blocks))) for group in self.groups)
        return np.concatenate([np.ravel(table) for table in tables])

    def group_of(self, block: int) -> int:
        return next(index for index, group in enumerate(self.groups) if block in group.blocks)

    def _single(self, block: int) -> Group:
        count = len(self.levels[block])
        return Group(range(block, block + 1), (count,), np.ones(count, dtype=np.bool_), False)

    def _groups_of(self, blocks: range) -> list[Group]:
        if blocks in self.tables and not self.is_boxed:
            return [self.listed(blocks)]
        if blocks in self.tables and not len(Boxes.around(self.tables[blocks]).low):
            raise self._contradiction(blocks)
        return list(map(self._single, blocks))

    def listed(self, blocks: range) -> Group:
        """A table as a group of whole tariffs."""
        table, owner = self.tables[blocks], self._owners[blocks]
        if table.size > MAX_LISTED_TARIFFS:
            shown = (
                f"{table.size:,}" if table.size < 1e15 else f"about 1e{len(str(table.size)) - 1}"
            )
            raise InputError(
                f"{owner.key('tariff')}: step = {owner.tariff.step:g} makes {shown} tariffs. A "
                f"Pyomo model lists them, and its limit is {MAX_LISTED_TARIFFS:,}. Use a larger "
                "step or narrower ranges, or the decomposition without added constraints."
            )
        prices = np.ix_(*self.levels[blocks.start : blocks.stop])
        allowed = _keeps_relations(table, prices) & np.ones(table.shape, dtype=np.bool_)
        if not allowed.any():
            raise self._contradiction(blocks)
        return Group(blocks, table.shape, allowed.ravel(), True)

    def _contradiction(self, blocks: range) -> InputError:
        return InputError(
            f"{self._owners[blocks].key('tariff')}: no prices within the blocks' ranges keep its "
            "order and max_ratio. Widen the ranges, or relax one of the two."
        )


def _table_of(tariff: Tariff, levels: list[Floats]) -> Table:
    position, relations = {name: n for n, name in enumerate(tariff.blocks)}, price_relations(tariff)
    pairs = [(position[dearer], position[cheaper]) for dearer, cheaper, _ in relations]
    return Table(
        np.concatenate(levels),
        np.cumsum([0, *map(len, levels)]),
        np.array(pairs, dtype=np.int64).reshape(-1, 2),
        np.array([ratio for *_, ratio in relations], dtype=np.float64),
    )


def _keeps_relations(table: Table, prices: Any) -> Any:
    """`prices` has each block's price, or arrays of them that broadcast."""
    keeps = True
    for (dearer, cheaper), ratio in zip(table.pairs, table.ratios, strict=True):
        slack = SLACK * np.maximum(1, np.abs(prices[cheaper]))
        keeps = keeps & (prices[cheaper] <= ratio * prices[dearer] + slack)
    return keeps


def price_relations(tariff: Tariff) -> list[tuple[str, str, float]]:
    """Each `(a, b, r)` says that block b's price is at most r times block a's."""
    relations = [(dearer, cheaper, 1.0) for dearer, cheaper in pairwise(tariff.order)]
    if tariff.max_ratio is not None:
        relations += [(a, b, tariff.max_ratio) for a, b in permutations(tariff.blocks, 2)]
    return relations
