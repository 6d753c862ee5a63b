"""What the retailer can build, and what it costs."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from .section import NonNegative, Positive, Section, Share

MAX_MODULES = 10**9
MAX_BATTERY_SIZES = 10_000

Efficiency = Annotated[float, Field(ge=0.01, le=1)]
Rate = Annotated[float, Field(ge=1e-6, le=1000)]


class Finance(Section):
    discount_rate: Annotated[float, Field(ge=0, lt=1)]
    lifetime_years: Annotated[float, Field(ge=0.01, le=1000)]

    @property
    def recovery_factor(self) -> float:
        """The yearly payment that repays one unit of investment: i / (1 - (1 + i)^-L)."""
        if self.discount_rate == 0:
            return 1 / self.lifetime_years
        growth = self.lifetime_years * math.log1p(self.discount_rate)
        return self.discount_rate / -math.expm1(-growth)


class Pv(Section):
    module_kwp: Positive
    module_area_m2: Positive
    available_area_m2: NonNegative
    cost_per_kwp: NonNegative

    @model_validator(mode="before")
    @classmethod
    def _no_area_needs_no_details(cls, stated: Any) -> Any:
        if isinstance(stated, dict) and stated.get("available_area_m2") == 0:
            return {"module_kwp": 1, "module_area_m2": 1, "cost_per_kwp": 0} | stated
        return stated

    @model_validator(mode="after")
    def _check_module_count(self) -> Self:
        if (count := self.available_area_m2 / self.module_area_m2) > MAX_MODULES:
            raise ValueError(f"the area holds {count:.3g} modules; the limit is {MAX_MODULES:,}")
        return self

    @property
    def max_modules(self) -> int:
        # The slack keeps 0.3 / 0.1 from being 2 modules.
        return math.floor(self.available_area_m2 / self.module_area_m2 * (1 + 1e-12))

    @property
    def module_cost(self) -> float:
        return self.cost_per_kwp * self.module_kwp


class Battery(Section):
    sizes_kwh: Annotated[list[NonNegative], Field(max_length=MAX_BATTERY_SIZES)]
    cost_per_kwh: NonNegative
    charge_efficiency: Efficiency
    discharge_efficiency: Efficiency
    min_level: Share
    max_level: Share
    charge_rate: Rate
    discharge_rate: Rate
    wear_cost_per_kwh: NonNegative
    carry_over: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_sizes_need_no_details(cls, stated: Any) -> Any:
        if isinstance(stated, dict) and stated.get("sizes_kwh") == []:
            ones = ["charge_efficiency", "discharge_efficiency", "charge_rate", "discharge_rate"]
            zeros = ["cost_per_kwh", "min_level", "wear_cost_per_kwh"]
            return dict.fromkeys([*ones, "max_level"], 1) | dict.fromkeys(zeros, 0) | stated
        return stated

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if self.min_level >= self.max_level:
            raise ValueError(
                f"min_level = {self.min_level:g} must be below max_level = {self.max_level:g}"
            )
        return self

    @property
    def options_kwh(self) -> list[float]:
        """The sizes to choose from, rising, with 0 for no battery."""
        return sorted({0.0, *self.sizes_kwh})
