"""Time blocks: when each applies, and the price levels that it may take."""

import math
import re
from itertools import product
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ..arrays import Ints
from .days import DAY_TYPES, MONTHS, Days, members, parse_days
from .section import Amount, Section

_F1 = ["working 8-19"]
PRESETS = {
    "italy-f1-f2-f3": {
        "F1": _F1,
        "F2": ["working 7-8", "working 19-23", "saturday 7-23"],
        "F3": ["working saturday 23-7", "sunday 0-24"],
    },
    "italy-f1-f23": {"F1": _F1, "F23": ["working 19-8", "saturday sunday 0-24"]},
}

_SPAN = re.compile(r"(\D*)(\d{1,2})(?::00)?\s*[-\u2013]\s*(\d{1,2})(?::00)?\s*")


def parse_span(span: str) -> tuple[Days, list[int]]:
    """ "8-19" is 08:00 up to 19:00, "23-7" wraps midnight, and "winter working 8-19" names days."""
    match = _SPAN.fullmatch(span)
    if not match or max(int(match[2]), int(match[3])) > 24:
        raise ValueError(f'"{span}" is no span of whole hours from 0 to 24, such as "8-19"')
    start, end = int(match[2]), int(match[3])
    if start == end or (start, end) == (24, 0):
        raise ValueError(f'"{span}" starts where it ends; the whole day is "0-24"')
    hours = [hour % 24 for hour in range(start, end if start < end else end + 24)]
    return parse_days(match[1]), hours


def _check_spans(spans: list[str]) -> list[str]:
    for span in spans:
        parse_span(span)
    return spans


Spans = Annotated[list[str], Field(min_length=1), AfterValidator(_check_spans)]


def span_counts(spans: list[str]) -> Ints:
    """By [day type, month, hour], how many of the spans hold it."""
    counts = np.zeros((len(DAY_TYPES), len(MONTHS), 24), dtype=np.int64)
    for days, hours in map(parse_span, spans):
        counts[np.ix_(members(days.types), members(days.months), hours)] += 1
    return counts


class Block(Section):
    hours: Spans
    min: Amount
    max: Amount

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min = {self.min:g} must not be above max = {self.max:g}")
        return self

    def level_count(self, step: float) -> int:
        # The slack lets 0.16 + 6 * 0.04 reach 0.40.
        return math.floor(min((self.max - self.min) / step + 1e-9, 1e300)) + 1

    def levels(self, step: float) -> list[float]:
        return [round(self.min + level * step, 12) for level in range(self.level_count(step))]


def block_table(blocks: dict[str, Block]) -> Ints:
    """By [day type, month, hour], the position of the block. Each hour must have just one."""
    claims = np.array([span_counts(block.hours) for block in blocks.values()])
    wrong = claims.sum(axis=0) != 1
    for hour, kind, month in product(range(24), range(3), range(12)) if wrong.any() else ():
        if wrong[kind, month, hour]:
            names = np.repeat(list(blocks), claims[:, kind, month, hour])
            on = "" if wrong[:, month, hour].all() else f" on {DAY_TYPES[kind]} days"
            on += "" if wrong[kind, :, hour].all() else f" in {MONTHS[month]}"
            place = f"in both {names[0]} and {names[1]}" if len(names) else "in no block"
            raise ValueError(
                f"hour {hour} ({hour:02}:00 to {hour + 1:02}:00){on} is {place}; "
                "the blocks must cover each hour once"
            )
    return claims.argmax(axis=0)
