"""The tariff: its time blocks, and the price levels that each may take."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from .section import Amount, Positive, Section

MAX_PRICE_LEVELS = 20_000
SMALLEST_STEP = 1e-6

Ties = Literal["optimistic", "stay", "leave"]

_SPAN = re.compile(r"\s*(\d{1,2})(?::00)?\s*[-\u2013]\s*(\d{1,2})(?::00)?\s*")


def hours_in(span: str) -> list[int]:
    """The clock hours of a span: "8-19" is 08:00 up to 19:00, and "23-7" wraps midnight."""
    match = _SPAN.fullmatch(span)
    if not match or max(int(match[1]), int(match[2])) > 24:
        raise ValueError(f'"{span}" is no span of whole hours from 0 to 24, such as "8-19"')
    start, end = int(match[1]), int(match[2])
    if start == end or (start, end) == (24, 0):
        raise ValueError(f'"{span}" starts where it ends; the whole day is "0-24"')
    return [hour % 24 for hour in range(start, end if start < end else end + 24)]


class Block(Section):
    hours: Annotated[list[str], Field(min_length=1)]
    min: Amount
    max: Amount

    @field_validator("hours")
    @classmethod
    def _check_spans(cls, spans: list[str]) -> list[str]:
        for span in spans:
            hours_in(span)
        return spans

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


class Tariff(Section):
    step: Positive
    ties: Ties = "optimistic"
    choice: Literal["hourly"] = "hourly"
    blocks: Annotated[dict[str, Block], Field(min_length=1)]

    @field_validator("blocks")
    @classmethod
    def _check_cover(cls, blocks: dict[str, Block]) -> dict[str, Block]:
        for hour, names in enumerate(_blocks_by_hour(blocks)):
            if len(names) != 1:
                place = f"in both {names[0]} and {names[1]}" if names else "in no block"
                raise ValueError(
                    f"hour {hour} ({hour:02}:00 to {hour + 1:02}:00) is {place}; "
                    "the blocks must cover each hour once"
                )
        return blocks

    @model_validator(mode="after")
    def _check_grid_size(self) -> Self:
        levels = sum(block.level_count(self.step) for block in self.blocks.values())
        if levels > MAX_PRICE_LEVELS:
            raise ValueError(
                f"step = {self.step:g} makes {levels:,.12g} price levels over all blocks, and the "
                f"limit is {MAX_PRICE_LEVELS:,}; use a larger step or narrower ranges"
            )
        if self.step < SMALLEST_STEP:
            raise ValueError(f"step = {self.step:g} must be at least {SMALLEST_STEP:g}")
        return self

    @property
    def block_of_hour(self) -> list[int]:
        """For each clock hour, the position of its block."""
        return [list(self.blocks).index(names[0]) for names in _blocks_by_hour(self.blocks)]


def _blocks_by_hour(blocks: dict[str, Block]) -> list[list[str]]:
    names: list[list[str]] = [[] for _ in range(24)]
    for name, block in blocks.items():
        for span in block.hours:
            for hour in hours_in(span):
                names[hour].append(name)
    return names
