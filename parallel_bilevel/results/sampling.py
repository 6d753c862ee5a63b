"""How far a mean over the scenarios may be from the mean over all that they were drawn from."""

import math

import numpy as np

from ..arrays import Floats

CONFIDENCE = 0.95


def standard_error(values: Floats, probability: Floats) -> float | None:
    """Of the mean, for independent scenarios. One scenario says nothing of it."""
    freedom = _effective_count(probability) - 1
    if freedom < 1e-9:
        return None
    deviations = values - (probability * values).sum()
    return math.sqrt((probability * deviations**2).sum() / freedom)


def margin_of_mean(values: Floats, probability: Floats) -> float | None:
    """Half the width of the mean's interval."""
    if (error := standard_error(values, probability)) is None:
        return None
    freedom = max(round(_effective_count(probability)) - 1, 1)
    return t_quantile((1 + CONFIDENCE) / 2, freedom) * error


def _effective_count(probability: Floats) -> float:
    """Kish's: as many equally likely scenarios would give as sure a mean."""
    return 1 / float((probability**2).sum())


def t_quantile(probability: float, freedom: int) -> float:
    """Student's t. In the angle atan(t / sqrt(freedom)), its density is a power of the cosine."""
    angles = np.linspace(0, math.pi / 2, 200_001)
    density = np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)
    cumulative = np.append(0, density.cumsum()) / density.sum()
    return math.sqrt(freedom) * math.tan(np.interp(2 * probability - 1, cumulative, angles))
