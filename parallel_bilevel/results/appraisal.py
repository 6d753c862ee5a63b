"""What a plant, or one asset of it, earns by itself: `finance.project` and `finance.assets`."""

from typing import NotRequired, TypedDict

from ..arrays import Floats
from ..case.futures import NOW
from ..case.plant import Finance, present_worth
from ..model.investment import BATTERY, PV, Additions
from ..model.plan import Json
from .cash_flows import cash_flows
from .loan import LoanFigures

ASSET_NAMES = {PV: "PV", BATTERY: "battery"}


class BreakEven(TypedDict):
    """Where the NPV would be zero."""

    equipment_factor: float | None
    pv_cost_per_kwp: float | None
    battery_cost_per_kwh: float | None
    price_level: float | None
    price_level_factor: float | None
    solar_capture_rate: NotRequired[float | None]  # older results lack it


class Returns(TypedDict):
    """Against the same plan without these assets. docs/finance.md defines each figure."""

    investment: float
    grant: float
    horizon_years: float | None
    npv: float
    npv_interval: list[float] | None
    irr: float | None
    all_irrs: list[float] | None  # None where they were not looked for
    payback_years: float | None
    yearly_gain: float
    yearly_cash_gain: float
    yearly_cash_gain_p90: float
    yearly_cash_gain_p50: float
    yearly_cash_gain_p10: float
    break_even: BreakEven
    yearly_operating_gain: float
    cvar_gain: float
    objective_gain: float
    later_investment: NotRequired[float]  # these two only with futures
    operating_gains: NotRequired[dict[str, float]]
    ageing_gains: NotRequired[dict[str, dict[str, float]]]  # only with ageing: by asset and node
    gains_p90: NotRequired[list[float]]  # only for the project, with a loan: by year


class AssetReturns(Returns):
    is_built: bool
    build_price: float | None
    build_price_is_proven: bool | None


class StressedNpv(TypedDict):
    key: str
    value: float | None
    changes: Json
    npv: float


class StressedNpvs(TypedDict):
    scenarios: int  # in the sample
    points: list[StressedNpv]


class Appraisal(TypedDict):
    project: Returns
    assets: dict[str, AssetReturns]
    loan: LoanFigures | None


def operating_gains(returns: Returns) -> dict[str, float]:
    """By node."""
    return returns.get("operating_gains", {NOW: returns["yearly_operating_gain"]})


def flows_of(additions: Additions, returns: Returns, last: str | None = None) -> dict[str, Floats]:
    """The cash flows behind these figures: those expected, or those on the path to `last`."""
    return cash_flows(additions, operating_gains(returns), last, returns.get("ageing_gains"))


def operating_gain(after_tax: float, upkeep: float, finance: Finance) -> float:
    """From the gain after upkeep and its tax. A tax of 100% hides it, and takes it all anyway."""
    return upkeep + (after_tax / (1 - finance.tax_rate) if finance.tax_rate < 1 else 0.0)


def npv_of(
    gain: float, margin: float | None, rate: float, horizon: float
) -> tuple[float, list[float] | None]:
    """With its interval, of a yearly gain after the annuities that is `margin` either way."""
    worth = present_worth(rate, horizon)
    if margin is None or not horizon:
        return worth * gain, None
    return worth * gain, [worth * (gain - margin), worth * (gain + margin)]
