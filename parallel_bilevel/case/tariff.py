"""A tariff: the prices that the retailer may offer, and how customers choose."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..errors import suggest
from .blocks import PRESETS, Block, Spans, block_table
from .section import Amount, NonNegative, Positive, Section

MAX_PRICE_LEVELS = 20_000
MAX_SHIFTING_PARTS = 20
SMALLEST_STEP = 1e-6

PER_CUSTOMER_KEYS = ("standing_charge", "competitor_standing_charge", "cost_to_serve")

Ties = Literal["optimistic", "stay", "leave"]
Margin = Annotated[float, Field(gt=-1, le=100)]


class Segment(Section):
    share: Annotated[float, Field(gt=0, le=1)]
    loyalty_margin: Margin


class ShiftingPart(Section):
    """A share of every period's demand, which moves within its day where that saves enough."""

    share: Annotated[float, Field(ge=0, le=1)]
    min_saving: NonNegative = 0.0
    to: Spans = ["0-24"]


class Behaviour(Section):
    """The keys of a tariff that describe its customers."""

    ties: Ties = "optimistic"
    choice: Literal["hourly", "contract"] = "hourly"
    loyalty_margin: Margin = 0.0
    segments: Annotated[list[Segment], Field(max_length=100)] = []
    shifting: Annotated[list[ShiftingPart], Field(max_length=MAX_SHIFTING_PARTS)] = []

    @model_validator(mode="after")
    def _check_shifting(self) -> Self:
        if self.shifting and self.choice != "contract":
            raise ValueError(
                'shifting needs choice = "contract": customers who pick a supplier hour by hour '
                "have no one tariff to plan their day by"
            )
        if (total := sum(part.share for part in self.shifting)) > 1 + 1e-9:
            raise ValueError(f"the shares in shifting sum to {total:.9g}; the most is 1")
        return self

    @model_validator(mode="after")
    def _check_loyalty(self) -> Self:
        if self.choice != "contract" and (self.loyalty_margin or self.segments):
            raise ValueError('loyalty_margin and segments compare bills: set choice = "contract"')
        for key in PER_CUSTOMER_KEYS:
            if self.choice != "contract" and getattr(self, key, None):
                raise ValueError(
                    f'{key} is an amount for a customer who stays a year: set choice = "contract"'
                )
        if self.loyalty_margin and self.segments:
            raise ValueError("give either loyalty_margin, or segments with a margin each")
        if self.segments and abs((total := sum(s.share for s in self.segments)) - 1) > 1e-6:
            raise ValueError(f"the segments' shares sum to {total:.9g}; they must sum to 1")
        return self

    @property
    def all_segments(self) -> list[Segment]:
        return self.segments or [Segment(share=1, loyalty_margin=self.loyalty_margin)]


class SharedTariff(Behaviour):
    """A class that pays another class's prices, and chooses in its own way."""

    same_as: str
    # On contracts, those left out are the other class's.
    standing_charge: Amount | None = None
    competitor_standing_charge: Amount | None = None
    cost_to_serve: NonNegative | None = None


class Tariff(Behaviour):
    step: Positive
    preset: str | None = None
    blocks: Annotated[dict[str, Block], Field(min_length=1, max_length=300)]
    indexed: bool = False
    order: list[str] = []
    max_ratio: Annotated[float, Field(ge=1)] | None = None
    standing_charge: Amount = 0.0
    competitor_standing_charge: Amount = 0.0
    cost_to_serve: NonNegative = 0.0

    @model_validator(mode="before")
    @classmethod
    def _take_hours_from_preset(cls, stated: Any) -> Any:
        if not isinstance(stated, dict) or not isinstance(stated.get("preset"), str):
            return stated
        preset, blocks = stated["preset"], stated.get("blocks")
        if preset not in PRESETS:
            raise ValueError(f'preset = "{preset}" is unknown. {suggest(preset, PRESETS)}')
        hours = PRESETS[preset]
        if not isinstance(blocks, dict) or set(blocks) != set(hours):
            raise ValueError(f'preset = "{preset}" needs min and max for {", ".join(hours)}')
        filled = dict(blocks)
        for name, block in blocks.items():
            if isinstance(block, dict):
                filled[name] = {"hours": hours[name]} | block
                if filled[name]["hours"] != hours[name]:
                    raise ValueError(f"the preset gives the hours of {name}; remove one of the two")
        return stated | {"blocks": filled}

    @field_validator("blocks")
    @classmethod
    def _check_cover(cls, blocks: dict[str, Block]) -> dict[str, Block]:
        block_table(blocks)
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

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for name in self.order:
            if name not in self.blocks:
                raise ValueError(f'order names "{name}", no block. {suggest(name, self.blocks)}')
            if self.order.count(name) > 1:
                raise ValueError(f'order names "{name}" twice')
        return self

    @property
    def is_chosen_whole(self) -> bool:
        """Whether one block's price bears on another's."""
        return self.choice == "contract" or len(self.order) > 1 or self.max_ratio is not None
