"""Depth-first branch and bound. A branch holds one cluster of each group, and splits the widest.

It survives while some number of PV modules keeps every cut above the floor, counting each
cluster's best entry.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....compiling.marks import kernel, step
from ....compiling.records import record
from .clusters import LEAF, Clusters

_DEEPEST = 100  # of a group's tree
_NOISE = 1e-13  # relative: without it, rounding would send the search through all equal plans
_FEW_RETIRED = 16
LEAST, MOST = 0, 1
RETIRED = -1


@record
class Tree(NamedTuple):
    clusters: Clusters
    option: Ints  # of each of the clusters' columns, within its group
    pv_slope: Floats  # by cut
    max_modules: Ints  # by battery option
    retired: Ints  # [no-good cut, group after the battery], sorted


@record
class Branches(NamedTuple):
    """A stack."""

    sums: Floats  # [branch, cut]: of its clusters' best entries
    bound: Floats
    nodes: Ints  # [branch, group]
    modules: Ints  # [branch, (LEAST, MOST)]


def empty_branches(groups: int, options: int, cuts: int) -> Branches:
    size = min(options, _DEEPEST * groups) + 2
    whole = (np.empty((size, width), dtype=np.int64) for width in (groups, 2))
    return Branches(np.empty((size, cuts)), np.empty(size), *whole)


class Progress(NamedTuple):
    """How far a descent has come."""

    last: int  # the top of the stack; below zero once the search is complete
    steps: int
    plans: int  # found so far
    best: float  # the best one's value, or else the floor


@kernel
def descend(
    tree: Tree, branches: Branches, progress: Progress, patience: int, until: int, found: Ints
) -> tuple[int, int, int, float]:
    """Look for plans above the floor, each written to `found` as its options, then its modules.

    With one row in `found`, seek the best plan. With more, list plans with their fewest modules.
    Pause at `until` steps, or at `patience` steps once something is found. Returns the progress.
    """
    groups, listing, (last, steps, count, best) = branches.nodes.shape[1], len(found) > 1, progress
    floor = best + _NOISE * abs(best) if count and not listing else best
    if steps == 0:
        _start(tree, branches)
    while last >= 0 and steps < (min(patience, until) if count else until):
        if listing and count == len(found):
            break
        steps += 1
        if branches.bound[last] > floor and _narrow_modules(tree, branches, last, floor):
            group = _widest(tree, branches.nodes[last])
            if group != RETIRED and tree.clusters.child[branches.nodes[last, group]] != LEAF:
                _split(tree, branches, last, group)
                last += 1
                continue
            if group != RETIRED:
                modules, value = _value_plan(tree, branches, last, listing)
                if value > floor:
                    count = count + 1 if listing else 1
                    if not listing:
                        best, floor = value, value + _NOISE * abs(value)
                    for group in range(groups):
                        found[count - 1, group] = _option_at(tree, branches.nodes[last, group])
                    found[count - 1, groups] = modules
        last -= 1
    return last, steps, count, best


@step
def _start(tree: Tree, branches: Branches) -> None:
    for group in range(branches.nodes.shape[1]):
        branches.nodes[0, group] = group
    branches.modules[0] = 0
    for most in tree.max_modules:
        branches.modules[0, MOST] = max(branches.modules[0, MOST], most)
    branches.bound[0] = math.inf
    _add_up(tree.clusters, branches, 0)


@step
def _option_at(tree: Tree, leaf: int) -> int:
    return tree.option[tree.clusters.first[leaf]]


@step
def _add_up(clusters: Clusters, branches: Branches, branch: int) -> None:
    sums = branches.sums[branch]
    sums[:] = 0.0
    for node in branches.nodes[branch]:
        for cut in range(len(sums)):
            sums[cut] += clusters.top[node, cut]


@step
def _widest(tree: Tree, nodes: Ints) -> int:
    """The group to split, or `RETIRED` where the branch holds only a retired tariff."""
    width, widest = tree.clusters.width, 1
    for group in range(2, len(nodes)):
        if width[nodes[group]] > width[nodes[widest]]:
            widest = group
    if tree.clusters.child[nodes[widest]] == LEAF:
        return RETIRED if _is_retired(tree, nodes) else 0
    # Splitting the battery early would meet each retired tariff once for every size.
    return (
        widest if len(tree.retired) > _FEW_RETIRED or width[nodes[widest]] > width[nodes[0]] else 0
    )


@step
def _split(tree: Tree, branches: Branches, branch: int, group: int) -> None:
    """Replace the branch by two, the more promising on top."""
    node = branches.nodes[branch, group]
    child, top = tree.clusters.child[node], tree.clusters.top
    parent, one, other = top[node], top[child], top[child + 1]
    sums, above = branches.sums[branch], branches.sums[branch + 1]
    least, most = branches.modules[branch]
    one_bound = other_bound = math.inf
    for cut in range(len(sums)):
        slope = tree.pv_slope[cut]
        rest = sums[cut] - parent[cut] + max(slope * least, slope * most)
        one_bound, other_bound = (
            min(one_bound, rest + one[cut]),
            min(other_bound, rest + other[cut]),
        )
    better = child + (other_bound > one_bound)
    worse = 2 * child + 1 - better
    one, other = top[better], top[worse]
    for cut in range(len(sums)):
        rest = sums[cut] - parent[cut]
        above[cut], sums[cut] = rest + one[cut], rest + other[cut]
    for each in range(branches.nodes.shape[1]):
        branches.nodes[branch + 1, each] = branches.nodes[branch, each]
    branches.nodes[branch + 1, group], branches.nodes[branch, group] = better, worse
    branches.modules[branch + 1, LEAST], branches.modules[branch + 1, MOST] = least, most
    branches.bound[branch + 1] = max(one_bound, other_bound)
    branches.bound[branch] = min(one_bound, other_bound)


@step
def _narrow_modules(tree: Tree, branches: Branches, branch: int, floor: float) -> bool:
    """Keep only the modules at which every cut is above the floor. Returns whether any are left."""
    (least, most), sums, battery = (
        branches.modules[branch],
        branches.sums[branch],
        branches.nodes[branch, 0],
    )
    if tree.clusters.child[battery] == LEAF:
        most = min(most, tree.max_modules[_option_at(tree, battery)])
    for cut in range(len(sums) if least < most else 0):
        lack, slope = floor - sums[cut], tree.pv_slope[cut]
        at_least, at_most = slope * least > lack, slope * most > lack
        if not (at_least or at_most):
            return False
        if not at_least:
            least = min(math.floor(lack / slope) + 1, most)
        elif not at_most:
            most = max(math.ceil(lack / slope) - 1, least)
    branches.modules[branch, LEAST], branches.modules[branch, MOST] = least, most
    return least <= most


@step
def _value_plan(tree: Tree, branches: Branches, branch: int, fewest: bool) -> tuple[int, float]:
    """Its best modules, by bisection, as the least cut is concave in them; and its value there."""
    _add_up(tree.clusters, branches, branch)
    (least, most), sums = branches.modules[branch], branches.sums[branch]
    while least < most and not fewest:
        middle = (least + most) // 2
        if _least_cut(sums, tree.pv_slope, middle + 1) > _least_cut(sums, tree.pv_slope, middle):
            least = middle + 1
        else:
            most = middle
    return least, _least_cut(sums, tree.pv_slope, least)


@step
def _least_cut(sums: Floats, pv_slope: Floats, modules: int) -> float:
    value = math.inf
    for cut in range(len(sums)):
        value = min(value, sums[cut] + pv_slope[cut] * modules)
    return value


@step
def _is_retired(tree: Tree, leaves: Ints) -> bool:
    """By bisection, as the retired tariffs are sorted."""
    first, end = 0, len(tree.retired)
    while first < end:
        middle, difference = (first + end) // 2, 0
        for group in range(len(leaves) - 1):
            if not difference:
                difference = _option_at(tree, leaves[group + 1]) - tree.retired[middle, group]
        if not difference:
            return True
        first, end = (middle + 1, end) if difference > 0 else (first, middle)
    return False
