"""Depth-first search over the one-hot groups.

A node survives while some number of PV modules keeps every cut above the floor, counting the
entries chosen and each open group's best.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...model.compiled import kernel, step


class Tree(NamedTuple):
    entries: Floats  # [candidate, cut]; within a group, best first by the mix
    option: Ints  # of each candidate, within its group
    starts: Ints  # of each group's candidates
    pv_slope: Floats  # by cut
    max_modules: Ints  # by battery option
    retired: Ints  # [no-good cut, group after the battery]


class Path(NamedTuple):
    chosen: Floats  # [depth, cut]: the sum of the entries above
    open_best: Floats  # [depth, cut]: the most that the groups from there down can add
    cursor: Ints  # by depth


def empty_path(groups: int, cuts: int) -> Path:
    sums = np.zeros((2, groups + 1, cuts))
    return Path(sums[0], sums[1], np.empty(groups, dtype=np.int64))


@kernel
def descend(
    tree: Tree, path: Path, floor: float, patience: int, budget: int, found: Ints
) -> tuple[int, float, bool]:
    """Look for plans above the floor, each written to `found` as its options, then its modules.

    With one row in `found`, seek the best plan. With more, list plans with their fewest modules.
    Give up after `budget` nodes, or after `patience` nodes once something is found.
    Returns the number found, the best plan's value, and whether the search was complete.
    """
    groups, listing = len(path.cursor), len(found) > 1
    _fill_open_best(tree, path)
    count = depth = nodes = 0
    path.cursor[0] = -1
    while depth >= 0:
        path.cursor[depth] += 1
        candidate = path.cursor[depth]
        if candidate == tree.starts[depth + 1]:
            depth -= 1
            continue
        nodes += 1
        if nodes > (patience if count else budget) or (listing and count == len(found)):
            return count, floor, False
        most = tree.max_modules[tree.option[path.cursor[0]]]
        mix = path.chosen[depth, 0] + tree.entries[candidate, 0] + path.open_best[depth + 1, 0]
        if depth > 0 and mix + max(tree.pv_slope[0] * most, 0.0) <= floor:
            depth -= 1  # the group's later candidates are no better
            continue
        least, most = _module_range(tree, path, depth, floor, most)
        if least > most:
            continue
        if depth + 1 < groups:
            depth += 1
            path.cursor[depth] = tree.starts[depth] - 1
            continue
        modules = (
            least if listing else _best_modules(path.chosen[groups], tree.pv_slope, least, most)
        )
        value = _least_cut(path.chosen[groups], tree.pv_slope, modules)
        if value > floor and not _is_retired(tree, path):
            count = count + 1 if listing else 1
            floor = floor if listing else value
            for group in range(groups):
                found[count - 1, group] = tree.option[path.cursor[group]]
            found[count - 1, groups] = modules
    return count, floor, True


@step
def _fill_open_best(tree: Tree, path: Path) -> None:
    for group in range(len(path.cursor) - 1, -1, -1):
        best, below = path.open_best[group], path.open_best[group + 1]
        best[:] = -math.inf
        for candidate in range(tree.starts[group], tree.starts[group + 1]):
            for cut in range(len(best)):
                best[cut] = max(best[cut], below[cut] + tree.entries[candidate, cut])


@step
def _module_range(tree: Tree, path: Path, depth: int, floor: float, most: int) -> tuple[int, int]:
    """Take the candidate at `depth`, and return the modules that keep every cut above the floor."""
    entries, least = tree.entries[path.cursor[depth]], 0
    for cut in range(len(entries)):
        chosen = path.chosen[depth, cut] + entries[cut]
        path.chosen[depth + 1, cut] = chosen
        lack, slope = floor - chosen - path.open_best[depth + 1, cut], tree.pv_slope[cut]
        at_least, at_most = slope * least > lack, slope * most > lack
        if not (at_least or at_most):
            return 1, 0
        if not at_least:
            least = min(math.floor(lack / slope) + 1, most)
        elif not at_most:
            most = max(math.ceil(lack / slope) - 1, least)
    return least, most


@step
def _least_cut(chosen: Floats, pv_slope: Floats, modules: int) -> float:
    value = math.inf
    for cut in range(len(chosen)):
        value = min(value, chosen[cut] + pv_slope[cut] * modules)
    return value


@step
def _best_modules(chosen: Floats, pv_slope: Floats, least: int, most: int) -> int:
    """Bisect: the least cut is concave in the modules."""
    while least < most:
        middle = (least + most) // 2
        if _least_cut(chosen, pv_slope, middle + 1) > _least_cut(chosen, pv_slope, middle):
            least = middle + 1
        else:
            most = middle
    return least


@step
def _is_retired(tree: Tree, path: Path) -> bool:
    for tariff in tree.retired:
        same = True
        for block in range(len(tariff)):
            same &= tariff[block] == tree.option[path.cursor[block + 1]]
        if same:
            return True
    return False
