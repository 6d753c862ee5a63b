"""An investment's money, year by year. Each amount falls at the end of its year.

The optimisation charges an asset's annuity for as long as the asset is used. These flows are worth
the same: a shorter-lived asset is bought again on the same terms, and what is unused of it at the
horizon is credited.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..case.plant import Equipment, Finance, recovery_factor

COLUMNS = ("investment", "grant", "renewals", "gain", "upkeep", "tax", "residual_value")
_RATES_TRIED = np.expm1(np.linspace(math.log(0.01), math.log(1e4), 1400))


class Purchase(NamedTuple):
    equipment: Equipment
    size: float  # in kWp or kWh
    price: float
    upkeep: float  # a year

    @property
    def grant(self) -> float:
        return self.price * self.equipment.grant_share

    def annuity(self, finance: Finance) -> float:
        return (self.price - self.grant) * finance.recovery_factor(self.equipment)

    def annuity_after_tax(self, finance: Finance) -> float:
        return self.price * finance.yearly_share(self.equipment)


def horizon_of(purchases: list[Purchase], finance: Finance) -> float:
    return max((finance.life(each.equipment) for each in purchases), default=0.0)


def cash_flows(purchases: list[Purchase], gain: float, finance: Finance) -> dict[str, Floats]:
    """The columns, with their signs. `gain` is a year's, before upkeep and tax."""
    horizon = horizon_of(purchases, finance)
    years = np.arange(math.ceil(horizon) + 1)
    in_use = _share_in_use(years, horizon, finance.discount_rate)
    flows = {name: np.zeros(len(years)) for name in COLUMNS}
    flows["gain"] += gain * in_use
    flows["upkeep"] -= sum(each.upkeep for each in purchases) * in_use
    flows["tax"] -= finance.tax_rate * (flows["gain"] + flows["upkeep"])
    for each in purchases:
        _add_purchases(flows, each, horizon, finance)
    return {"year": years, **flows, "net": np.sum(list(flows.values()), axis=0)}


def _add_purchases(
    flows: dict[str, Floats], purchase: Purchase, horizon: float, finance: Finance
) -> None:
    growth, life = 1 + finance.discount_rate, finance.life(purchase.equipment)
    last = math.ceil(horizon)
    times = life * np.arange(math.ceil(horizon / life - 1e-9))
    rows = np.ceil(times - 1e-9).astype(np.int64)
    # A purchase within a year is booked at that year's end, with interest.
    bought = np.bincount(rows, growth ** (rows - times), last + 1)
    flows["investment"][0] -= purchase.price
    flows["renewals"][1:] -= purchase.price * bought[1:]
    flows["grant"] += purchase.grant * bought
    written_off = np.convolve(bought, [0, *finance.depreciation(purchase.equipment)])
    relief = finance.tax_rate * (purchase.price - purchase.grant) * written_off
    flows["tax"] += relief[: last + 1]
    later_relief = relief[last + 1 :] @ growth ** -np.arange(1.0, len(relief) - last)
    unused = _present_worth(times[-1] + life - horizon, finance.discount_rate)
    flows["residual_value"][-1] += (
        purchase.annuity_after_tax(finance) * unused * growth ** (last - horizon) + later_relief
    )


def _share_in_use(years: Ints, horizon: float, rate: float) -> Floats:
    """1 in each whole year. A last part of a year counts as it does in an annuity."""
    shares = np.minimum(years, 1.0)
    if part := horizon % 1:
        shares[-1] = _present_worth(part, rate) * (1 + rate)
    return shares


def _present_worth(years: float, rate: float) -> float:
    """Of one unit a year."""
    return 1 / recovery_factor(rate, years) if years > 1e-9 else 0.0


def present_value(net: Floats, rate: float) -> float:
    return float(net @ (1 + rate) ** -np.arange(len(net), dtype=np.float64))


def internal_rate(net: Floats, discount_rate: float) -> float | None:
    """The rate at which the flows are worth nothing.

    Renewals can give them several. This is the nearest above the discount rate if they gain at
    that rate, and the nearest below it if they lose, so that it never contradicts the NPV.
    """
    if net[0] >= 0:
        return None

    def gains(rates: Floats) -> Floats:
        logs = -np.log1p(rates)[:, None] * np.arange(len(net))
        return np.exp(logs - logs.max(axis=1, keepdims=True)) @ net > 0  # scaled, not to overflow

    start = np.array([discount_rate])
    pays = gains(start)[0]
    beyond = _RATES_TRIED[(discount_rate < _RATES_TRIED) == pays]
    rates = np.append(start, beyond if pays else beyond[::-1])
    for _ in range(8):  # each round leaves a hundredth of the interval
        if not len(turned := np.flatnonzero(gains(rates[1:]) != pays)):
            return None
        rates = np.linspace(rates[turned[0]], rates[turned[0] + 1], 101)
        if abs(rates[-1] - rates[0]) < 1e-12:
            break
    return float(rates[50])


def payback_years(flows: dict[str, Floats]) -> float | None:
    """Until the undiscounted cash has recovered the outlay, and stays ahead of it."""
    cash = flows["net"] - flows["residual_value"]
    balance = cash.cumsum()
    if cash[0] >= 0 or balance[-1] < 0:
        return None
    last_short = int(np.flatnonzero(balance < 0)[-1])
    return last_short - float(balance[last_short] / cash[last_short + 1])
