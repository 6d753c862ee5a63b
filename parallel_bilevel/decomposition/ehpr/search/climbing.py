"""A local search, for masters with so many groups that a descent seldom reaches a good plan.

It aims at a target for every cut, and takes any change of one option that lowers the weighted
shortfall. Where none does, the cuts that still fall short gain weight (Morris's breakout method).
"""

import math

from ....arrays import Floats, Ints
from ....compiling.marks import kernel, step, summing_step

_REACH = 0.1  # of the way from the best value so far to the bound


@kernel
def climb(
    entries: Floats,
    starts: Ints,
    constant: Floats,
    limits: tuple[float, float],
    sweeps: int,
    scratch: Floats,
    held: Ints,
    best: Ints,
) -> float:
    """From the columns `held`, one a group, find the `best`. Returns their least cut.

    `entries` are by [column, cut], and `limits` are the floor and the bound.
    """
    (floor, bound), sums, weights, lacking = limits, scratch[0], scratch[1], scratch[2]
    weights[:] = 1.0
    best_value = -math.inf
    for _ in range(sweeps):
        value = _add_up(entries, constant, held, sums)
        if value > best_value:
            best_value = value
            for group in range(len(held)):
                best[group] = held[group]
        target = floor if best_value <= floor else best_value + _REACH * (bound - best_value)
        has_moved = False
        for group in range(len(held)):
            own = entries[held[group]]
            for cut in range(len(sums)):
                lacking[cut] = target - sums[cut] + own[cut]
            column = _best_column(entries, starts, group, held[group], lacking, weights)
            if column != held[group]:
                for cut in range(len(sums)):
                    sums[cut] += entries[column, cut] - own[cut]
                held[group], has_moved = column, True
        for cut in range(0 if has_moved else len(sums)):
            weights[cut] = 1 + 0.98 * (weights[cut] - 1) + (sums[cut] <= target)
    return best_value


@step
def _add_up(entries: Floats, constant: Floats, held: Ints, sums: Floats) -> float:
    for cut in range(len(sums)):
        sums[cut] = constant[cut]
    for column in held:
        for cut in range(len(sums)):
            sums[cut] += entries[column, cut]
    least = math.inf
    for total in sums:
        least = min(least, total)
    return least


@step
def _best_column(
    entries: Floats, starts: Ints, group: int, held: int, lacking: Floats, weights: Floats
) -> int:
    best, least = held, _shortfall(entries[held], lacking, weights) * (1 - 1e-9)
    for column in range(starts[group], starts[group + 1]):
        shortfall = _shortfall(entries[column], lacking, weights)
        if shortfall < least:
            best, least = column, shortfall
    return best


@summing_step
def _shortfall(own: Floats, lacking: Floats, weights: Floats) -> float:
    total = 0.0
    for cut in range(len(own)):
        short = lacking[cut] - own[cut]
        total += weights[cut] * (short if short > 0 else 0.0)
    return total
