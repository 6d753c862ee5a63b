"""Kinds of day and sets of months, as a case or a table writes them."""

import re
from typing import NamedTuple

DAY_TYPES = ("working", "saturday", "sunday")  # a holiday counts as a Sunday
WORKING, SATURDAY, SUNDAY = range(3)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
SEASONS = {"winter": "dec-feb", "spring": "mar-may", "summer": "jun-aug", "autumn": "sep-nov"}

ANY_TYPE, ANY_MONTH = 2**3 - 1, 2**12 - 1

_TYPE_WORDS = {name: 1 << index for index, name in enumerate(DAY_TYPES)} | {
    "weekday": 1 << WORKING,
    "holiday": 1 << SUNDAY,
    "weekend": 1 << SATURDAY | 1 << SUNDAY,
}
_FULL_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTH_NUMBERS = {
    name: number for names in (MONTHS, _FULL_NAMES.split()) for number, name in enumerate(names)
}


class Days(NamedTuple):
    """A set of days: a bit for each day type in it, and a bit for each month."""

    types: int = ANY_TYPE
    months: int = ANY_MONTH


def parse_days(text: str) -> Days:
    """Read words such as "working", "jun-sep" and "winter saturday"."""
    types = months = 0
    for word in re.split(r"[\s,_/]+", text.strip().lower()):
        if word in _TYPE_WORDS:
            types |= _TYPE_WORDS[word]
        elif word:
            months |= _months(SEASONS.get(word, word))
    return Days(types or ANY_TYPE, months or ANY_MONTH)


def day_words(days: Days) -> tuple[str, str]:
    """The day types and the months, as `parse_days` reads them."""
    types = " ".join(DAY_TYPES[each] for each in members(days.types))
    return types, " ".join(MONTHS[each] for each in members(days.months))


def members(bits: int) -> list[int]:
    return [index for index in range(12) if bits >> index & 1]


def _months(word: str) -> int:
    first, _, last = word.partition("-")
    if first not in _MONTH_NUMBERS or (last or first) not in _MONTH_NUMBERS:
        raise ValueError(
            f'"{word}" is no day type ({", ".join(DAY_TYPES)}), season ({", ".join(SEASONS)}) '
            "or month (jan, jun-sep)"
        )
    start, end = _MONTH_NUMBERS[first], _MONTH_NUMBERS[last or first]
    return sum(1 << (start + step) % 12 for step in range((end - start) % 12 + 1))
