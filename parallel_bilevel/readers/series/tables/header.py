"""One heading for each column, from a header that may be stacked over several rows."""

import re
from collections import Counter
from itertools import zip_longest

from ...numbers import is_number
from ..stamps import parse_stamp
from ..units import unit_in, words_in

_MOST_ROWS = 8
_TIME_WORDS = r"(?i)time|dat[aeu]|zeit|fecha|giorno|\bday|hour|\bora\b|period|start|^$"


def split_header(above: list[list[str]], first_row: list[str]) -> tuple[list[list[str]], list[str]]:
    """The rows above the data as titles, and headings that all differ."""
    width = len(first_row)
    if not above or not (_filled(above[-1]) > 1 or len(above[-1]) == width):
        return above, [f"column {column + 1}" for column in range(width)]
    top, headings = len(above) - 1, _tidied(above[-1])
    while 0 < top > len(above) - _MOST_ROWS and _is_header_too(
        above[top - 1], above[top], headings, first_row
    ):
        top -= 1
        headings = _stacked(above[top], headings)
    counts = Counter(name.casefold() for name in headings)
    return above[:top], [
        f"{name} (column {column})" if name and counts[name.casefold()] > 1 else name
        for column, name in enumerate(headings, start=1)
    ]


def _is_header_too(
    upper: list[str], lower: list[str], headings: list[str], first_row: list[str]
) -> bool:
    """Whether a row completes the headings under it, or is a title."""
    is_wider = _filled(upper[max(len(headings), len(first_row)) :])
    if is_wider or not _filled(upper[1:]) or upper[0].strip().endswith(":"):
        return False
    if any(parse_stamp(cell) for cell in upper):
        return False
    if any(map(is_number, upper)) and _filled(upper) < _filled(lower) - 1:
        return False  # a small table of settings
    if not upper[0].strip():  # it names groups of columns
        return True
    names = [
        name
        for name, cell in zip(headings + [""] * len(first_row), first_row, strict=False)
        if cell.strip()
    ]
    if "" in names[1:] or len(set(names)) < len(names):
        return True
    has_no_time_name = re.fullmatch(r"-?|[\[(].*|.*(dd|yy|hh).*|units?", lower[0].strip().lower())
    is_complete = _filled(upper) >= _filled(lower)
    if _is_unit_row(lower):
        return is_complete and bool(has_no_time_name or re.search(_TIME_WORDS, upper[0]))
    if has_no_time_name:
        return is_complete and bool(any(map(unit_in, lower)) or re.search(_TIME_WORDS, upper[0]))
    return False


def _is_unit_row(cells: list[str]) -> bool:
    """Its cells hold units and nothing else, beside any name for the time."""

    def is_unit(cell: str) -> bool:
        unit = unit_in(cell)
        return unit is not None and len(words_in(cell)) <= (3 if "/" in unit.name else 1)

    return any(map(is_unit, cells)) or not any(re.match(r"\s*\w", cell) for cell in cells)


def _stacked(upper: list[str], headings: list[str]) -> list[str]:
    """A merged cell has its text in the first column only, and stands over all of them."""
    names = _tidied(upper) + [""] * (len(headings) - len(upper))
    spread = names.copy()
    if not _is_unit_row(upper):
        for column in range(2, len(names)):
            spread[column] = names[column] or spread[column - 1]
    return [
        f"{group if below else name} {below}".strip()
        for name, group, below in zip_longest(names, spread, headings, fillvalue="")
    ]


def _tidied(cells: list[str]) -> list[str]:
    return ["" if cell.strip() == "-" else " ".join(cell.split()) for cell in cells]


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)
