"""Money rounded to the digits that mean something."""

import math

_LEAST_DIGITS = 3


def rounding_unit(amount: float, error: float | None = None) -> int:
    """The place of the last digit to show: the third, or the error's first where that is finer."""
    place = math.floor(math.log10(max(abs(amount), 1))) + 1 - _LEAST_DIGITS
    if error is not None:
        place = min(place, math.floor(math.log10(max(error, 1))))
    return 10 ** max(place, 0)


def money(amount: float, error: float | None = None) -> str:
    """`error` is the amount's standard error, where it is known."""
    if not math.isfinite(amount):
        return "none"
    unit = rounding_unit(amount, error)
    return f"{round(amount / unit) * unit:,}"
