"""The tariffs on offer, as one-hot groups for the master.

A block whose price stands alone is a group of its levels. Where prices bear on one another
(contracts, an order, a ratio), all of a tariff's blocks form one group: a table of whole tariffs.
"""

import math
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.customers import CustomerClass
from ..case.tariff import Tariff
from ..errors import InputError

_SLACK = 1e-12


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
    def __init__(self, classes: list[CustomerClass]) -> None:
        self.block_names: list[str] = []
        self.levels: list[Floats] = []  # by block
        self.groups: list[Group] = []
        steps: list[float] = []
        blocks_of_owner = {}
        for owner in (each for each in classes if each.owner == each.name):
            tariff, first = owner.tariff, len(self.levels)
            self.block_names += [owner.prefix + name for name in tariff.blocks]
            self.levels += [np.array(block.levels(tariff.step)) for block in tariff.blocks.values()]
            steps += [tariff.step] * len(tariff.blocks)
            blocks = blocks_of_owner[owner.name] = range(first, len(self.levels))
            if any(each.tariff.is_chosen_whole for each in classes if each.owner == owner.name):
                self.groups.append(self._table(owner, blocks))
            else:
                self.groups += map(self._single, blocks)
        self.blocks_of_class = [blocks_of_owner[each.owner] for each in classes]
        starts = np.cumsum([0, *map(len, self.levels)])
        self.grid = PriceGrid(np.concatenate(self.levels), starts, np.array(steps))
        self.starts: Ints = np.cumsum([0, *(len(group.allowed) for group in self.groups)])
        self.has_tables = any(group.is_table for group in self.groups)
        # The largest price, rounded down to a power of two: 1, unless the currency is a small one.
        self.price_unit = 2.0 ** math.floor(math.log2(max(1, np.abs(self.grid.prices).max())))

    @property
    def tariff_count(self) -> int:
        return math.prod(int(group.allowed.sum()) for group in self.groups)

    def prices(self, options: tuple[int, ...]) -> Floats:
        """Each block's price, from each group's option."""
        return self.grid.prices[self.grid.starts[:-1] + self.levels_of(options)]

    def levels_of(self, options: tuple[int, ...]) -> tuple[int, ...]:
        if not self.has_tables:
            return options
        shapes = (group.shape for group in self.groups)
        return tuple(map(int, np.concatenate(list(map(np.unravel_index, options, shapes)))))

    def nearest_levels(self, prices: Floats) -> list[int]:
        pairs = zip(self.levels, prices, strict=True)
        return [int(np.abs(levels - price).argmin()) for levels, price in pairs]

    def allows(self, options: tuple[int, ...]) -> bool:
        return all(group.allowed[each] for group, each in zip(self.groups, options, strict=True))

    def options(self, levels: list[int]) -> tuple[int, ...]:
        """Each group's option, from each block's level."""
        return tuple(
            int(np.ravel_multi_index([levels[block] for block in group.blocks], group.shape))
            for group in self.groups
        )

    def spread(self, by_level: Floats) -> Floats:
        """From a value for each price level to one for each option: the sum over its blocks."""
        if not self.has_tables:
            return by_level
        by_block = np.split(by_level, self.grid.starts[1:-1])
        tables = (sum(np.ix_(*(by_block[b] for b in group.blocks))) for group in self.groups)
        return np.concatenate([np.ravel(table) for table in tables])

    def group_of(self, block: int) -> int:
        return next(index for index, group in enumerate(self.groups) if block in group.blocks)

    def _single(self, block: int) -> Group:
        count = len(self.levels[block])
        return Group(range(block, block + 1), (count,), np.ones(count, dtype=np.bool_), False)

    def _table(self, owner: CustomerClass, blocks: range) -> Group:
        shape = tuple(len(self.levels[block]) for block in blocks)
        prices = dict(zip(owner.tariff.blocks, np.ix_(*self.levels[blocks.start :]), strict=True))
        allowed = np.ones(shape, dtype=np.bool_)
        for dearer, cheaper, ratio in price_relations(owner.tariff):
            slack = _SLACK * np.maximum(1, np.abs(prices[cheaper]))
            allowed &= prices[cheaper] <= ratio * prices[dearer] + slack
        if not allowed.any():
            raise InputError(
                f"{owner.key('tariff')}: no prices within the blocks' ranges keep its order and "
                "max_ratio. Widen the ranges, or relax one of the two."
            )
        return Group(blocks, shape, allowed.ravel(), True)


def price_relations(tariff: Tariff) -> list[tuple[str, str, float]]:
    """Each `(a, b, r)` says that block b's price is at most r times block a's."""
    relations = [(dearer, cheaper, 1.0) for dearer, cheaper in pairwise(tariff.order)]
    if tariff.max_ratio is not None:
        relations += [(a, b, tariff.max_ratio) for a, b in permutations(tariff.blocks, 2)]
    return relations
