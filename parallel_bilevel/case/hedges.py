"""Forward contracts on offer: when each delivers, at what price, and how much may be bought."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .blocks import Spans
from .section import Amount, Section

MAX_HEDGES = 50


class Hedge(Section):
    hours: Spans = ["0-24"]
    shape: Literal["flat", "pv"] = "flat"
    price: Amount | None = None
    premium: Amount | None = None
    min_kw: Amount = 0.0
    max_kw: Amount

    @model_validator(mode="before")
    @classmethod
    def _check_bounded(cls, stated: object) -> object:
        if isinstance(stated, dict) and stated.keys() <= cls.model_fields.keys() - {"max_kw"}:
            raise ValueError(
                "max_kw is missing; without a largest volume the profit could be unbounded"
            )
        return stated

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if (self.price is None) == (self.premium is None):
            rule = "give either price (per kWh) or premium (per kWh, above the mean spot price)"
            raise ValueError(rule if self.price is None else f"{rule}, not both")
        if self.min_kw > self.max_kw:
            raise ValueError(f"min_kw = {self.min_kw:g} must not be above max_kw = {self.max_kw:g}")
        return self


Hedges = Annotated[dict[str, Hedge], Field(max_length=MAX_HEDGES)]
