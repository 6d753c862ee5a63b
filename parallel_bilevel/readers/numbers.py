"""Numbers written with a decimal point or a decimal comma, with or without thousands marks."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

DecimalMark = Literal[".", ","]

_MISSING = {
    "",
    "-",
    "--",
    "\u2013",
    "n/a",
    "#n/a",
    "na",
    "n/e",
    "n.d.",
    "nd",
    "nan",
    "null",
    "none",
    "unavailable",
    "unknown",
}
_CLEAN = str.maketrans({"\u2212": "-"} | dict.fromkeys("\u00a0\u202f\u2019' \t\u20ac$\u00a3"))
_EXPONENT = r"([eE][-+]?\d+)?"
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    ".": re.compile(rf"[-+]?(([1-9]\d{{0,2}}(,\d{{3}})+|\d+)(\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(([1-9]\d{{0,2}}(\.\d{{3}})+|\d+)(,\d*)?|,\d+){_EXPONENT}"),
}


class UnknownMarkError(ValueError):
    """A number such as 1,234 in a file that does not show its decimal mark."""


def decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The mark that the cells prove, or `None` where they show both or neither."""
    proven: set[DecimalMark] = set()
    for cell in cells:
        readings = _readings(cell)
        if len(readings) == 1:
            proven.update(readings)
    return proven.pop() if len(proven) == 1 else None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_readings(cell))


def parse_number(cell: str, mark: DecimalMark | None) -> float:
    """The cell's value, or NaN where it says that there is none. `ValueError` gives the cause."""
    if is_missing(cell):
        return math.nan
    readings = _readings(cell)
    if mark in readings:
        return readings[mark]
    values = sorted(set(readings.values()))
    if not values:
        raise ValueError("is not a number")
    if len(values) > 1:
        raise UnknownMarkError(
            f"could be {values[0]:g} or {values[1]:g}, as the file does not show its decimal "
            "mark; save it without thousands marks, with decimal points and commas between cells"
        )
    return values[0]


@lru_cache(maxsize=16_384)  # a column is looked at for its mark, and then read
def _readings(cell: str) -> dict[DecimalMark, float]:
    text = cell.translate(_CLEAN)
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }
