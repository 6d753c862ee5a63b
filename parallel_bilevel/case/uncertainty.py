"""Where the scenarios come from, and the rules that turn a spot price and a load into them."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from .section import Amount, NonNegative, Positive, Section, Share


def _explain_forms(stated: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(stated)
    except ValidationError:
        raise ValueError(
            f"{stated!r} must be a price, or a price for each block: {{ F1 = 0.3, ... }}"
        ) from None


BlockPrices = Annotated[Amount | dict[str, Amount], WrapValidator(_explain_forms)]


class Scenarios(Section):
    file: str | None = None
    profiles: str | None = None
    count: Annotated[int, Field(ge=1, le=10**15)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    sampling: Literal["random", "even"] = "random"
    price_day_share: Share = 0.7
    pv_day_share: Share = 0.7
    price_level: Positive | None = None
    price_level_sd: NonNegative | None = None
    solar_capture_rate: Annotated[float, Field(gt=0, le=2)] | None = None

    @property
    def manner(self) -> str:
        """How they are drawn, in words."""
        seeded = f"with seed {self.seed}"
        return f"evenly {seeded}" if self.sampling == "even" else seeded


class PriceRule(Section):
    """A price per kWh: `spot_factor` times the spot price, plus `fixed`."""

    spot_factor: Amount = 0.0
    fixed: BlockPrices = 0.0


class SupplyCost(PriceRule):
    """Paid on every kWh sold, on top of its energy."""

    spot_factor: Share = 0.0


class Market(Section):
    buy: PriceRule
    sell: PriceRule
    network_charge: BlockPrices = 0.0
    supply_cost: SupplyCost | None = None


class Competitor(PriceRule):
    forward_factor: Annotated[float, Field(ge=0, le=10)] | None = None  # on scenarios.price_level
    variation: NonNegative = 0.0
    year_variation: NonNegative = 0.0
    day_share: Share = 0.5


class Demand(Section):
    customers: Positive = 1.0
    own_pv_kwp: NonNegative = 0.0
    variation: NonNegative = 0.0
    year_variation: NonNegative = 0.0
    day_share: Share = 0.5
