"""Ruling out the entries that no plan above the floor can hold."""

import math

from ....arrays import Flags, Floats, Ints
from ....compiling.marks import kernel


@kernel
def narrow(
    cuts: Floats, count: int, starts: Ints, floor: float, alive: Flags, best: Floats
) -> float:
    """Clear `alive` where an entry, with every other group's best, leaves a cut at the floor.

    Only `count` cuts are tried. Returns a bound on all plans, which is at most the floor if no
    plan is left.
    """
    groups = len(starts) - 1
    bound = math.inf
    for row in range(min(count, len(cuts))):
        cut = cuts[-row]  # the mix, and then the newest first: they rule out the most
        total = 0.0
        for group in range(groups):
            highest = -math.inf
            for entry in range(starts[group], starts[group + 1]):
                highest = max(highest, cut[entry] if alive[entry] else -math.inf)
            best[group] = highest
            total += highest
        bound = min(bound, total)
        if total <= floor:
            break
        for group in range(groups - 1):
            least = best[group] - (total - floor)
            for entry in range(starts[group], starts[group + 1]):
                alive[entry] &= cut[entry] >= least
    return bound
