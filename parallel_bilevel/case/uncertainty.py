"""Where the scenarios come from, and the rules that turn a spot price and a load into them."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator, model_validator

from .section import Amount, NonNegative, Positive, Section, Share


class Scenarios(Section):
    file: str | None = None
    profiles: str | None = None
    count: Annotated[int, Field(ge=1, le=10**15)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    price_day_share: Share = 0.7
    pv_day_share: Share = 0.7

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.file is None) == (self.profiles is None):
            raise ValueError(
                "give either file (a scenario table) or profiles (means to draw around)"
            )
        if self.file is None and self.count is None:
            raise ValueError("count is missing: how many scenarios should be drawn?")
        return self


class PriceRule(Section):
    """A price per kWh: `spot_factor` times the spot price, plus `fixed`."""

    spot_factor: Amount = 0.0
    fixed: Amount | dict[str, Amount] = 0.0

    @field_validator("fixed", mode="wrap")
    @classmethod
    def _explain_forms(cls, stated: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(stated)
        except ValidationError:
            raise ValueError(
                f"{stated!r} must be a price, or a price for each block: {{ F1 = 0.3, ... }}"
            ) from None


class Market(Section):
    buy: PriceRule
    sell: PriceRule


class Competitor(PriceRule):
    variation: NonNegative = 0.0
    day_share: Share = 0.5


class Demand(Section):
    customers: Positive = 1.0
    variation: NonNegative = 0.0
    day_share: Share = 0.5
