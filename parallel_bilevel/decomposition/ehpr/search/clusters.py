"""A binary tree over each group's options, so that like options are ruled out together."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....compiling.marks import kernel, step
from ....compiling.records import record

_PROBES = 6  # options looked at, to find the cut on which a cluster differs most
LEAF = -1


@record
class Clusters(NamedTuple):
    """By node. The first nodes are the groups' roots."""

    top: Floats  # [node, cut]: the best entry among its options
    width: Floats  # roughly, how far below that the others are
    child: Ints  # the first of two, or LEAF
    first: Ints  # its options, as a range in the columns
    end: Ints


def empty_clusters(options: int, groups: int, cuts: int) -> Clusters:
    nodes = 2 * options - groups
    return Clusters(np.empty((nodes, cuts)), np.empty(nodes), *np.empty((3, nodes), dtype=np.int64))


@kernel
def cluster(entries: Floats, columns: Ints, starts: Ints, clusters: Clusters) -> None:
    """`entries` are by [column, cut]. Reorders `columns`, which `starts` splits into groups."""
    count = len(starts) - 1
    for group in range(count):
        clusters.first[group], clusters.end[group] = starts[group], starts[group + 1]
    node = 0
    while node < count:
        first, end = clusters.first[node], clusters.end[node]
        clusters.child[node] = count if end - first > 1 else LEAF
        if end - first > 1:
            middle = first + _split(entries, columns[first:end])
            clusters.first[count], clusters.end[count] = first, middle
            clusters.first[count + 1], clusters.end[count + 1] = middle, end
            count += 2
        node += 1
    for node in range(count - 1, -1, -1):
        _summarise(entries, columns, clusters, node)


@kernel
def add_to_clusters(entries: Floats, cut: int, clusters: Clusters) -> None:
    """Fill in one more cut, whose entries are in the order that `cluster` left."""
    top = clusters.top[:, cut]
    for node in range(len(top) - 1, -1, -1):
        child = clusters.child[node]
        top[node] = (
            entries[clusters.first[node]] if child == LEAF else max(top[child], top[child + 1])
        )


@step
def _split(entries: Floats, columns: Ints) -> int:
    """Put the options that are higher on the most telling cut first. Returns how many they are."""
    count, widest, cut, threshold = len(columns), 0.0, 0, 0.0
    if count == 2:
        return 1
    probes = min(count, _PROBES)
    for probe in range(1, probes):
        one = entries[columns[(probe - 1) * (count - 1) // (probes - 1)]]
        other = entries[columns[probe * (count - 1) // (probes - 1)]]
        for index in range(len(one)):
            if abs(one[index] - other[index]) > widest:
                widest, cut = abs(one[index] - other[index]), index
    for column in columns:
        threshold += entries[column, cut] / count
    higher = 0
    for position in range(count):
        if entries[columns[position], cut] > threshold:
            columns[position], columns[higher] = columns[higher], columns[position]
            higher += 1
    least = max(1, count // 8)  # keeps the tree shallow
    return min(max(higher, least), count - least)


@step
def _summarise(entries: Floats, columns: Ints, clusters: Clusters, node: int) -> None:
    top, child = clusters.top[node], clusters.child[node]
    if child == LEAF:
        own = entries[columns[clusters.first[node]]]
        for cut in range(len(own)):
            top[cut] = own[cut]
        clusters.width[node] = -math.inf
        return
    one, other, apart = clusters.top[child], clusters.top[child + 1], 0.0
    for cut in range(entries.shape[1]):
        top[cut] = max(one[cut], other[cut])
        apart += abs(one[cut] - other[cut])
    clusters.width[node] = apart + max(clusters.width[child], clusters.width[child + 1], 0.0)
