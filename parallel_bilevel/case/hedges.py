"""Forward contracts on offer: when each delivers, at what price, and how much may be bought."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .blocks import Spans
from .section import Amount, Positive, Section

MAX_HEDGES = 50
MAX_SIZES = 100


class Hedge(Section):
    hours: Spans = ["0-24"]
    shape: Literal["flat", "pv"] = "flat"
    price: Amount | None = None
    premium: Amount | None = None
    min_kw: Amount = 0.0
    max_kw: Amount | None = None
    sizes_kw: Annotated[list[Positive], Field(min_length=1, max_length=MAX_SIZES)] | None = None
    until_year: Annotated[int, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _check_volumes(self) -> Self:
        if self.is_long and (self.min_kw or self.max_kw is not None):
            raise ValueError("give either sizes_kw, or min_kw and max_kw, not both")
        if not self.is_long and self.max_kw is None:
            raise ValueError(
                "max_kw is missing; without a largest volume the profit could be unbounded"
            )
        if self.until_year and not self.is_long:
            raise ValueError("until_year needs sizes_kw; any other hedge is bought year by year")
        return self

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if (self.price is None) == (self.premium is None):
            rule = "give either price (per kWh) or premium (per kWh, above the mean spot price)"
            raise ValueError(rule if self.price is None else f"{rule}, not both")
        if self.min_kw > self.most_kw:
            raise ValueError(
                f"min_kw = {self.min_kw:g} must not be above max_kw = {self.most_kw:g}"
            )
        return self

    @property
    def is_long(self) -> bool:
        return self.sizes_kw is not None

    @property
    def volumes(self) -> list[float]:
        """Those in which a long hedge can be signed, rising from none."""
        return sorted({0.0, *(self.sizes_kw or [])})

    @property
    def most_kw(self) -> float:
        return self.volumes[-1] if self.max_kw is None else self.max_kw


Hedges = Annotated[dict[str, Hedge], Field(max_length=MAX_HEDGES)]
