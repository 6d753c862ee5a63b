"""What a plant, or one asset of it, earns by itself: the figures of `finance.project`."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.plant import Finance, recovery_factor
from ..case.schema import Case
from ..model.plan import Plan
from ..model.plant import Plant
from .cash_flows import Purchase, cash_flows, horizon_of, internal_rate, payback_years
from .sampling import margin_of_mean

PV, BATTERY = ASSETS = ("pv", "battery")
ASSET_NAMES = {PV: "PV", BATTERY: "battery"}
PRICE_KEYS = {PV: "pv_cost_per_kwp", BATTERY: "battery_cost_per_kwh"}
BEATEN_IN_PERCENT = (90, 50, 10)

Figures = dict[str, Any]


def purchases_of(case: Case, plan: Plan) -> dict[str, Purchase]:
    """Of the assets that the plan builds."""
    plant, kwp, kwh = Plant(case), plan.pv_modules * case.pv.module_kwp, plan.battery_kwh
    both = {
        PV: Purchase(
            case.pv, kwp, plant.investment(plan.pv_modules, 0), kwp * case.pv.maintenance_per_kwp
        ),
        BATTERY: Purchase(
            case.battery, kwh, plant.battery_price(kwh), kwh * case.battery.maintenance_per_kwh
        ),
    }
    return {name: each for name, each in both.items() if each.size}


def figures_of(
    purchases: dict[str, Purchase], gains: Floats, probability: Floats, finance: Finance
) -> Figures:
    """`gains` are each scenario's profit with the purchases less that without, after tax."""
    bought = list(purchases.values())
    horizon, gain = horizon_of(bought, finance), float(probability @ gains)
    worth = 1 / recovery_factor(finance.discount_rate, horizon) if bought else 0.0
    annuity = sum(each.annuity(finance) for each in bought)
    cost = sum(each.annuity_after_tax(finance) for each in bought)
    # A tax of 100% hides the gain, and leaves the same net flows whatever it is.
    taxable = (gain + cost) / (1 - finance.tax_rate) if finance.tax_rate < 1 else 0.0
    operating_gain = taxable + sum(each.upkeep for each in bought)
    flows = cash_flows(bought, operating_gain, finance)
    margin = margin_of_mean(gains, probability) if bought else None
    shares = [1 - percent / 100 - 1e-12 for percent in BEATEN_IN_PERCENT]
    beaten = np.quantile(gains + annuity, shares, weights=probability, method="inverted_cdf")
    return {
        "investment": sum((each.price for each in bought), 0.0),
        "grant": sum((each.grant for each in bought), 0.0),
        "horizon_years": horizon or None,
        "npv": worth * gain,
        "npv_interval": None
        if margin is None
        else [worth * (gain + way * margin) for way in (-1, 1)],
        "irr": internal_rate(flows["net"], finance.discount_rate),
        "payback_years": payback_years(flows),
        "yearly_operating_gain": operating_gain,
        "yearly_gain": gain,
        "yearly_cash_gain": gain + annuity,
        **{
            f"yearly_cash_gain_p{percent}": value
            for percent, value in zip(BEATEN_IN_PERCENT, beaten.tolist(), strict=True)
        },
        "break_even": _equipment_break_even(purchases, gain, cost),
    }


def _equipment_break_even(purchases: dict[str, Purchase], gain: float, cost: float) -> Figures:
    """The yearly cost is in proportion to the prices, and nothing else depends on them."""
    factor = 1 + gain / cost if cost > 0 and gain + cost > 0 else None
    prices = {name: factor and factor * each.price / each.size for name, each in purchases.items()}
    return {"equipment_factor": factor} | {PRICE_KEYS[name]: prices.get(name) for name in ASSETS}
