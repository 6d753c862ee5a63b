"""What a plant, or one asset of it, earns by itself: the figures of `finance.project`."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.plant import Finance, present_worth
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
    annuity = sum(each.annuity(finance) for each in bought)
    cost = sum(each.annuity_after_tax(finance) for each in bought)
    gain = operating_gain(
        float(probability @ gains) + cost, sum(each.upkeep for each in bought), finance
    )
    figures = figures_of_flows(
        cash_flows(bought, gain, finance),
        gains + annuity,
        probability,
        (annuity, cost),
        margin_of_mean(gains, probability),
        horizon_of(bought, finance),
        finance.discount_rate,
    )
    factor = figures["break_even"]["equipment_factor"]
    prices = {name: factor and factor * each.price / each.size for name, each in purchases.items()}
    figures["break_even"] |= {PRICE_KEYS[name]: prices.get(name) for name in ASSETS}
    return figures | {"yearly_operating_gain": gain}


def operating_gain(after_tax: float, upkeep: float, finance: Finance) -> float:
    """From the gain after upkeep and its tax. A tax of 100% hides it, and takes it all anyway."""
    return upkeep + (after_tax / (1 - finance.tax_rate) if finance.tax_rate < 1 else 0.0)


def npv_figures(gain: float, margin: float | None, rate: float, horizon: float) -> Figures:
    """Of a yearly gain after the annuities, whose interval is `margin` to either side."""
    worth = present_worth(rate, horizon)
    interval = None if margin is None else [worth * (gain - margin), worth * (gain + margin)]
    return {"npv": worth * gain, "npv_interval": interval}


def figures_of_flows(
    flows: dict[str, Floats],
    cash_gains: Floats,
    probability: Floats,
    annuities: tuple[float, float],
    margin: float | None,
    horizon: float,
    rate: float,
) -> Figures:
    """`annuities` are before and after tax, and `margin` is half the mean gain's interval."""
    annuity, cost = annuities
    gain = float(probability @ cash_gains) - annuity
    shares = [1 - percent / 100 - 1e-12 for percent in BEATEN_IN_PERCENT]
    beaten = np.quantile(cash_gains, shares, weights=probability, method="inverted_cdf").tolist()
    return {
        "investment": 0.0 - float(flows["investment"][0]),
        "grant": float(flows["grant"][0]),
        "horizon_years": horizon or None,
        **npv_figures(gain, margin if horizon else None, rate, horizon),
        "irr": internal_rate(flows["net"], rate),
        "payback_years": payback_years(flows),
        "yearly_gain": gain,
        "yearly_cash_gain": gain + annuity,
        **{
            f"yearly_cash_gain_p{p}": each
            for p, each in zip(BEATEN_IN_PERCENT, beaten, strict=True)
        },
        # The yearly cost is in proportion to the prices, and nothing else depends on them.
        "break_even": {
            "equipment_factor": 1 + gain / cost if cost > 0 and gain + cost > 0 else None
        },
    }
