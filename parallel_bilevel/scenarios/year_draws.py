"""What is drawn once for a scenario: its price year, and the levels of prices, rival and demand.

These few numbers hold most of a year's risk. With `sampling = "even"` they come from a scrambled
Sobol sequence, which leaves fewer gaps and clumps than chance does.
"""

from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats, Ints
from ..case.uncertainty import Scenarios

# Each run of this many scenarios is a scramble of its own, and independent of the other runs.
SCRAMBLE_SCENARIOS = 2**20
# The sequence's dimensions. The first are the most even.
PRICE_LEVEL, COMPETITOR, PRICE_YEAR, DEMAND = _DIMENSIONS = range(4)
_FIRST_CHUNK = 1024
_SOBOL_STREAM = 2**32 - 1


class YearDraws:
    """For one packet of scenarios. No draw depends on which others are asked for."""

    def __init__(self, settings: Scenarios, packet: int, size: int) -> None:
        self._seed, self._packet, self._size = settings.seed, packet, size
        self._is_even = settings.sampling == "even"

    def shocks(self, dimension: int) -> Floats:
        """A standard normal for each scenario."""
        if self._is_even:
            from scipy.special import ndtri

            return ndtri(self._points[:, dimension])
        stream = np.random.PCG64([self._seed, self._packet, 1 + dimension])
        return np.random.Generator(stream).standard_normal(self._size)

    def price_years(self, shares: Floats, random: np.random.Generator) -> Ints:
        if self._is_even:
            return shares.cumsum()[:-1].searchsorted(self._points[:, PRICE_YEAR], side="right")
        through = shares.cumsum()  # as `random.choice` does, without its checks
        return (through / through[-1]).searchsorted(random.random(self._size), side="right")

    @cached_property
    def _points(self) -> Floats:
        start, parts = self._packet * self._size, []
        stop = start + self._size
        while start < stop:
            scramble, first = divmod(start, SCRAMBLE_SCENARIOS)
            count = max(_FIRST_CHUNK, 1 << first.bit_length())
            parts.append(_sobol_points(self._seed, scramble, count)[first : first + stop - start])
            start += len(parts[-1])
        return np.concatenate(parts)


def lognormal(mean: Floats | float, deviation: Floats | float, shocks: Floats) -> Floats:
    variance = np.log1p((deviation / mean) ** 2)
    exponents = np.sqrt(variance) * shocks
    exponents -= variance / 2
    return mean * np.exp(exponents, out=exponents)


@lru_cache(maxsize=1)
def _sobol_points(seed: int, scramble: int, count: int) -> Floats:
    """The first points of one scramble, strictly between 0 and 1."""
    from scipy.stats import qmc

    random = np.random.default_rng([seed, scramble, _SOBOL_STREAM])
    return qmc.Sobol(len(_DIMENSIONS), bits=30, rng=random).random(count) + 2.0**-31
