"""Sums whose bits depend neither on the order of their terms, nor on how ranks share them.

As in Demmel and Nguyen's reproducible summation, each term is cut into a coarse and a fine part.
Those lie on fixed binary grids, on which floating-point sums are exact.
"""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..compiling.marks import kernel


def folded_sums(terms: Floats, bins: Ints | None, size: int, largest: float, count: int) -> Floats:
    """By [part, bin]. Among all ranks there are at most `count` terms, none above `largest`."""
    spare = count.bit_length() + 1
    exponent = min(math.frexp(largest)[1] + spare, 1022)
    coarse, fine = (math.ldexp(1.5, each) for each in (exponent, exponent - 53 + spare))
    sums = np.zeros((2, size))
    _add_parts(np.ascontiguousarray(terms), _NO_BINS if bins is None else bins, coarse, fine, sums)
    return sums


_NO_BINS = np.arange(0)


@kernel
def _add_parts(terms: Floats, bins: Ints, coarse: float, fine: float, sums: Floats) -> None:
    """Adding a large number, and taking it off again, rounds to that number's grid."""
    all_coarse = all_fine = 0.0
    for index in range(len(terms)):
        coarse_part = (terms[index] + coarse) - coarse
        fine_part = ((terms[index] - coarse_part) + fine) - fine
        if len(bins):
            sums[0, bins[index]] += coarse_part
            sums[1, bins[index]] += fine_part
        else:
            all_coarse, all_fine = all_coarse + coarse_part, all_fine + fine_part
    sums[0, 0] += all_coarse
    sums[1, 0] += all_fine
