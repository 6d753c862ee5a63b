"""Weighted sums that several parts of the model share."""

from functools import reduce

import numpy as np

from ..arrays import Floats
from ..compiling.marks import summing_step


@summing_step
def weighted_sum(values: Floats, weights: Floats) -> float:
    total = 0.0
    for index in range(len(weights)):
        total += weights[index] * values[index]
    return total


def weighted_rows(weights: Floats, matrix: Floats) -> Floats:
    """Added row by row: NumPy's own order would change where a rank has just one column."""
    return reduce(np.add, weights[:, None] * matrix)
