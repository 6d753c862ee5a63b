"""A plan against the best plan that builds nothing. Cash flows come at the end of each year."""

from typing import TypedDict

from ..case.futures import NOW
from ..case.plant import Finance, recovery_factor
from ..model.investment import PV, Additions, Purchase
from ..model.plan import Json
from .appraisal import AssetReturns, Returns, StressedNpvs, flows_of, npv_of
from .cash_flows import NOISE, payback_years, rate_of_return
from .loan import LoanFigures
from .years import share_in_use


class AgainstBaseline(TypedDict):
    investment: float
    yearly_gain: float | None
    yearly_cash_gain: float | None
    npv: float | None
    npv_interval: list[float] | None
    yearly_gain_margin: float | None
    horizon_years: float | None
    irr: float | None
    payback_years: float | None


class FinanceFigures(AgainstBaseline):
    npv_interval_is_conservative: bool
    pv_levelised_cost: float | None
    chance_of_loss: float
    own_pv_share: float | None
    solar_capture_rate: float | None
    stresses: StressedNpvs | None
    without_investment: Json | None
    project: Returns | None
    assets: dict[str, AssetReturns] | None
    loan: LoanFigures | None


def against_baseline(
    additions: Additions, project: Returns | None, gain: float | None, margin: float | None
) -> AgainstBaseline:
    """`gain` is in expected profit, and `margin` half the width of its interval."""
    finance, is_level = additions.stages[NOW].case.finance, additions.is_level
    paid = [each for each in additions.bought[NOW].values() if each.price]
    horizon = project["horizon_years"] if project else None
    if is_level:
        horizon = max((finance.life(each.equipment) for each in paid), default=None)
    cash_gain = npv = interval = irr = payback = None
    if gain is not None and (horizon or is_level):
        cash_gain = gain + additions.mean_annuity().before_tax
    if gain is not None and cash_gain is not None and horizon:
        npv, interval = npv_of(gain, margin, finance.discount_rate, horizon)
        if project and not is_level:
            irr, payback = _uneven_return(additions, project, gain, horizon)
        elif cash_gain > NOISE * (outlay := additions.outlay(NOW)):
            payback = outlay / cash_gain
            # Depreciation alone brings some cash, even to a plant that gains nothing.
            if outlay and gain + additions.mean_annuity().after_tax > NOISE * outlay:
                irr = _level_return(paid, cash_gain, outlay, finance)
    return {
        "investment": additions.investment(NOW),
        "yearly_gain": gain,
        "yearly_cash_gain": cash_gain,
        "npv": npv,
        "npv_interval": interval,
        "yearly_gain_margin": margin if horizon else None,
        "horizon_years": horizon,
        "irr": irr,
        "payback_years": payback,
    }


def _uneven_return(
    additions: Additions, project: Returns, gain: float, horizon: float
) -> tuple[float | None, float | None]:
    """Of the project's flows, plus an equal amount each year that makes up the gain."""
    flows = flows_of(additions, project)
    rate, more = additions.stages[NOW].case.finance.discount_rate, gain - project["yearly_gain"]
    added = more * share_in_use(len(flows["net"]) - 1, 0, horizon, rate)
    flows |= {name: flows[name] + added for name in ("gain", "net")}
    return rate_of_return(flows, rate), payback_years(flows)


def _level_return(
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


def levelised_cost(additions: Additions, kwh_a_year: float) -> float | None:
    """Of the new PV. It has none where the years differ."""
    pv = additions.bought[NOW].get(PV)
    if not pv or kwh_a_year <= 0 or not additions.is_level:
        return None
    return (pv.annuity(additions.stages[NOW].case.finance).before_tax + pv.upkeep) / kwh_a_year
