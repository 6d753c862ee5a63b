"""A plan against the best plan that builds nothing. Cash flows come at the end of each year."""

from typing import Any

from ..arrays import Floats
from ..case.plant import Finance, recovery_factor
from .appraisal import Figures, npv_figures
from .cash_flows import Purchase, internal_rate, payback_years, share_in_use


def against_baseline(
    purchases: list[Purchase], gain: float | None, margin: float | None, finance: Finance
) -> dict[str, Any]:
    """`gain` is in expected profit, and `margin` half the width of its interval."""
    paid = [each for each in purchases if each.price]
    outlay = sum(each.price - each.grant for each in paid)
    horizon = max((finance.life(each.equipment) for each in paid), default=None)
    cash_gain = None if gain is None else gain + sum(each.annuity(finance) for each in paid)
    figures: dict[str, Any] = {
        "investment": sum((each.price for each in paid), 0.0),
        "yearly_gain": gain,
        "yearly_cash_gain": cash_gain,
        "npv": None,
        "npv_interval": None,
        "yearly_gain_margin": margin if paid else None,
        "horizon_years": horizon,
        "irr": None,
        "payback_years": None,
    }
    if horizon and gain is not None:
        # A shorter-lived asset is renewed, and paid for while it is used.
        figures |= npv_figures(gain, margin, finance.discount_rate, horizon)
    if outlay > 0 and cash_gain is not None and cash_gain > 0:
        figures["irr"] = _rate_of_return(paid, cash_gain, outlay, finance)
        figures["payback_years"] = outlay / cash_gain
    return figures


def staged_against_baseline(
    project: Figures | None,
    flows: dict[str, Floats],
    gain: float | None,
    margin: float | None,
    finance: Finance,
) -> dict[str, Any]:
    """With futures: the project's flows, plus an equal amount each year that makes up the gain."""
    keys = ("npv", "npv_interval", "irr", "payback_years", "yearly_cash_gain", "yearly_gain_margin")
    figures: dict[str, Any] = dict.fromkeys(keys) | {
        "horizon_years": project and project["horizon_years"]
    }
    if project is None or gain is None or not (horizon := project["horizon_years"]):
        return figures
    rate, more = finance.discount_rate, gain - project["yearly_gain"]
    net = flows["net"] + more * share_in_use(len(flows["net"]) - 1, 0, horizon, rate)
    return figures | {
        **npv_figures(gain, margin, rate, horizon),
        "yearly_gain_margin": margin,
        "yearly_cash_gain": project["yearly_cash_gain"] + more,
        "irr": internal_rate(net, rate),
        "payback_years": payback_years(flows | {"net": net}),
    }


def _rate_of_return(
    purchases: list[Purchase], cash_gain: float, outlay: float, finance: Finance
) -> float:
    """The rate at which the annuity takes the whole gain, by bisection: it rises with the rate."""

    def annuity(rate: float) -> float:
        return sum(
            (each.price - each.grant) * recovery_factor(rate, finance.life(each.equipment))
            for each in purchases
        )

    low, high = -1 + 1e-12, cash_gain / outlay  # an annuity exceeds the interest alone
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (middle, high) if annuity(middle) < cash_gain else (low, middle)
    return low


def levelised_cost(pv: Purchase | None, kwh_a_year: float, finance: Finance) -> float | None:
    return (pv.annuity(finance) + pv.upkeep) / kwh_a_year if pv and kwh_a_year > 0 else None
