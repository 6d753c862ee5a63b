"""What the retailer owns and can build, what it costs, and its grid connection."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from .section import NonNegative, Positive, Section, Share

MAX_MODULES = 10**9
MAX_BATTERY_SIZES = 10_000
_SHARES_TOLERANCE = 1e-6

Efficiency = Annotated[float, Field(ge=0.01, le=1)]
Rate = Annotated[float, Field(ge=1e-6, le=1000)]
Years = Annotated[float, Field(ge=0.01, le=1000)]
# The floor keeps discounting over the longest life from overflowing.
YearlyRate = Annotated[float, Field(ge=-0.2, lt=1)]


def recovery_factor(rate: float, years: float) -> float:
    """The yearly payment that repays one unit of investment: i / (1 - (1 + i)^-L)."""
    if rate == 0:
        return 1 / years
    return rate / -math.expm1(min(-years * math.log1p(rate), 700))


def present_worth(rate: float, years: float) -> float:
    """Of one unit at the end of each year."""
    return 1 / recovery_factor(rate, years) if years > 1e-9 else 0.0


class Equipment(Section):
    lifetime_years: Years | None = None
    ageing_per_year: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    grant_share: Share = 0.0
    depreciation_years: Years | None = None
    depreciation: Annotated[list[Share], Field(max_length=1000)] | None = None

    @model_validator(mode="after")
    def _check_depreciation(self) -> Self:
        if self.depreciation is None:
            return self
        if self.depreciation_years is not None:
            raise ValueError("give either depreciation_years or depreciation, not both")
        if abs((total := sum(self.depreciation)) - 1) > _SHARES_TOLERANCE:
            raise ValueError(f"the shares in depreciation sum to {total:.9g}; they must sum to 1")
        return self


class Loan(Section):
    share: Share
    rate: Annotated[float, Field(ge=0, lt=1)]  # nominal
    years: Annotated[int, Field(ge=1, le=1000)]


class Finance(Section):
    discount_rate: YearlyRate  # real
    lifetime_years: Years
    budget: NonNegative | None = None
    tax_rate: Share = 0.0
    inflation: YearlyRate = 0.0
    loan: Loan | None = None

    def life(self, equipment: Equipment) -> float:
        return equipment.lifetime_years or self.lifetime_years

    def recovery_factor(self, equipment: Equipment) -> float:
        return recovery_factor(self.discount_rate, self.life(equipment))

    def depreciation(self, equipment: Equipment) -> list[float]:
        """The share of its price that is written off in year 1, in year 2, and so on."""
        if equipment.depreciation is not None:
            return equipment.depreciation
        years = equipment.depreciation_years or self.life(equipment)
        return [min(years - year, 1) / years for year in range(math.ceil(years))]

    def real_depreciation(self, equipment: Equipment) -> list[float]:
        """The same in today's money: it is fixed in money of the day of purchase."""
        shares = enumerate(self.depreciation(equipment), start=1)
        return [share * (1 + self.inflation) ** -year for year, share in shares]

    def present_depreciation(self, equipment: Equipment) -> float:
        """What those shares are worth today, each at the end of its year."""
        shares = enumerate(self.real_depreciation(equipment), start=1)
        return sum(share * (1 + self.discount_rate) ** -year for year, share in shares)

    def yearly_share(self, equipment: Equipment) -> float:
        """Of its price, what it costs a year, after its grant and its relief from tax."""
        relief = self.tax_rate * self.present_depreciation(equipment) if self.tax_rate else 0.0
        return self.recovery_factor(equipment) * (1 - equipment.grant_share) * (1 - relief)

    def mean_capacity(self, equipment: Equipment) -> float:
        """The mean of (1 - ageing)^(year - 1) over its life, weighted by the discount factors."""
        if not equipment.ageing_per_year:
            return 1.0
        rate, life, kept = self.discount_rate, self.life(equipment), 1 - equipment.ageing_per_year
        whole, worth = math.floor(life), present_worth(rate, life)
        # Ageing acts as a higher rate. A last part of a year counts as it does in an annuity.
        in_whole_years = present_worth((1 + rate) / kept - 1, whole) / kept
        return (in_whole_years + kept**whole * (worth - present_worth(rate, whole))) / worth

    def check_against(self, assets: dict[str, Equipment]) -> None:
        longest = max(self.lifetime_years, *map(self.life, assets.values()))
        if self.loan and self.loan.years > math.ceil(longest):
            raise ValueError(
                f"finance.loan.years = {self.loan.years} is longer than the plant's life of "
                f"{longest:g} years"
            )
        if min(self.discount_rate, self.inflation) >= 0:
            return
        for name, equipment in assets.items():
            if self.tax_rate * self.present_depreciation(equipment) > 1 + _SHARES_TOLERANCE:
                raise ValueError(
                    f"finance.discount_rate = {self.discount_rate:g} with finance.inflation = "
                    f"{self.inflation:g} makes the tax that the depreciation of [{name}] saves "
                    "worth more than its price"
                )


class Pv(Equipment):
    module_kwp: Positive
    module_area_m2: Positive
    available_area_m2: NonNegative
    cost_per_kwp: NonNegative
    maintenance_per_kwp: NonNegative = 0.0
    existing_kwp: NonNegative = 0.0
    curtail: bool = False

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


class Quote(Section):
    size_kwh: Positive
    price: NonNegative


class Battery(Equipment):
    sizes_kwh: Annotated[list[NonNegative], Field(max_length=MAX_BATTERY_SIZES)] | None = None
    cost_per_kwh: NonNegative | None = None
    catalogue: Annotated[list[Quote], Field(max_length=MAX_BATTERY_SIZES)] | None = None
    charge_efficiency: Efficiency
    discharge_efficiency: Efficiency
    min_level: Share
    max_level: Share
    charge_rate: Rate
    discharge_rate: Rate
    wear_cost_per_kwh: NonNegative
    carry_over: bool | None = None
    maintenance_per_kwh: NonNegative = 0.0
    existing_kwh: NonNegative = 0.0

    @model_validator(mode="before")
    @classmethod
    def _no_battery_needs_no_details(cls, stated: Any) -> Any:
        if not isinstance(stated, dict) or stated.get("sizes_kwh") != []:
            return stated
        if stated.get("catalogue") or stated.get("existing_kwh"):
            return stated
        ones = ["charge_efficiency", "discharge_efficiency", "charge_rate", "discharge_rate"]
        zeros = ["min_level", "wear_cost_per_kwh"]
        return dict.fromkeys([*ones, "max_level"], 1) | dict.fromkeys(zeros, 0) | stated

    @model_validator(mode="after")
    def _check_offer(self) -> Self:
        if self.sizes_kwh is None and self.catalogue is None:
            raise ValueError("sizes_kwh is missing; give it (empty for none), or a catalogue")
        if self.sizes_kwh and self.catalogue:
            raise ValueError("give either sizes_kwh with cost_per_kwh, or a catalogue")
        if self.sizes_kwh and self.cost_per_kwh is None:
            raise ValueError("cost_per_kwh is missing")
        if self.min_level >= self.max_level:
            raise ValueError(
                f"min_level = {self.min_level:g} must be below max_level = {self.max_level:g}"
            )
        return self

    @property
    def prices(self) -> dict[float, float]:
        """The sizes to choose from, rising from 0, each at its lowest price."""
        quotes = [(quote.size_kwh, quote.price) for quote in self.catalogue or []]
        quotes += [(size, size * (self.cost_per_kwh or 0)) for size in self.sizes_kwh or []]
        return dict(sorted(dict(sorted([(0.0, 0.0), *quotes], reverse=True)).items()))

    def price_of(self, kwh: float) -> float:
        """A size that is not on offer costs the price per kWh."""
        return self.prices.get(kwh, kwh * (self.cost_per_kwh or 0))

    def at_price(self, cost_per_kwh: float) -> Self:
        """The same sizes, all at one price per kWh."""
        sizes = list(self.prices)[1:]
        return self.model_copy(
            update={"sizes_kwh": sizes, "cost_per_kwh": cost_per_kwh, "catalogue": None}
        )


class Grid(Section):
    export_limit_kw: NonNegative | None = None
    import_limit_kw: NonNegative | None = None
    excess_price_per_kwh: NonNegative | None = None

    @model_validator(mode="after")
    def _check_excess(self) -> Self:
        if (self.import_limit_kw is None) != (self.excess_price_per_kwh is None):
            raise ValueError(
                "import_limit_kw and excess_price_per_kwh go together: the second is paid, on top "
                "of the buying price, for each kWh above the first"
            )
        return self
