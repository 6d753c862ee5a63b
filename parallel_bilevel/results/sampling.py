"""How far a mean over the scenarios may be from the mean over all that they were drawn from."""

import math
from contextlib import suppress
from functools import cache

from ..arrays import Floats
from ..errors import InputError, RunError
from ..files import replacing, user_cache_folder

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


@cache
def t_quantile(probability: float, freedom: int) -> float:
    """Student's t. SciPy's import adds a fifth to a small run, so its answers are kept on disk."""
    path = user_cache_folder() / "student" / f"{probability!r}-{freedom}"
    with suppress(OSError, ValueError):
        return float(path.read_text())
    from scipy.special import stdtrit

    value = float(stdtrit(freedom, probability))
    with suppress(OSError, InputError, RunError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary:
            temporary.write_text(repr(value))
    return value
