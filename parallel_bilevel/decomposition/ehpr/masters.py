"""Which master a problem gets."""

import numpy as np

from ...arrays import Flags
from ...model.boxes import Boxes, Table
from ...model.problem import Problem
from .box_master import BoxMaster
from .frontier import Region
from .master import Master

AnyMaster = Master | BoxMaster


def new_master(problem: Problem, allowed: Flags) -> AnyMaster:
    """`allowed` may rule out the highest levels of a block whose price stands alone."""
    menu, max_modules = problem.menu, problem.max_modules
    if not menu.is_boxed:
        return Master(problem.group_starts, max_modules, allowed)
    tabled = {block for blocks in menu.tables for block in blocks}
    alone = [range(block, block + 1) for block in range(len(menu.levels)) if block not in tabled]
    ranges = sorted([*menu.tables, *alone], key=lambda blocks: blocks.start)
    return BoxMaster([_region(problem, blocks, allowed) for blocks in ranges], max_modules)


def _region(problem: Problem, blocks: range, allowed: Flags) -> Region:
    menu, followers = problem.menu, problem.rules.followers
    entries = slice(*problem.group_starts[[blocks.start + 1, blocks.stop + 1]])
    if (table := menu.tables.get(blocks)) is None:
        entries = slice(entries.start, entries.start + int(allowed[entries].sum()))
        table = Table.of_one(menu.levels[blocks.start][: entries.stop - entries.start])
    contracts = {
        position: contract
        for position, contract in enumerate(problem.contracts)
        if followers.first_block[contract.customer] == blocks.start
    }
    weights = np.tile(problem.rules.weight, len(followers.block))
    hours = np.bincount(followers.block.ravel(), weights, len(menu.levels))[blocks].astype(
        np.float64
    )
    own = slice(blocks.start, blocks.stop)
    return Region(table, Boxes.around(table), own, entries, contracts, hours + 1e-3)
