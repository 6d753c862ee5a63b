"""An investment's money, year by year. Each amount falls at the end of its year.

The optimisation charges an asset's annuity for as long as the asset is used. These flows are worth
the same: a shorter-lived asset is bought again on the same terms, and what is unused of it at the
horizon is credited.
"""

import math
from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from ..case.futures import NOW
from ..case.plant import Finance, present_worth
from ..case.stages import path_to
from ..model.investment import Additions, Purchase

COLUMNS = ("investment", "grant", "renewals", "gain", "upkeep", "tax", "residual_value")
_RATES_TRIED = np.expm1(np.linspace(math.log(0.01), math.log(1e4), 1400))


def horizon_of(additions: Additions) -> float:
    """Where all years are alike, the longest life of what is bought. Else the tree's own span."""
    finance = additions.stages[NOW].case.finance
    if not additions.is_level:
        return finance.lifetime_years
    return max((finance.life(each.equipment) for each in additions.bought[NOW].values()), default=0)


def cash_flows(
    additions: Additions, gains: Mapping[str, float], last: str | None = None
) -> dict[str, Floats]:
    """Those expected, or those on the path to `last`. `gains` are before upkeep and tax."""
    stages, book = additions.stages, CashBook(horizon := horizon_of(additions))
    spans = path_to(last, stages) if last else list(stages.values())
    if additions.is_level:
        spans = [stages[NOW]._replace(end=horizon)]
    for stage in spans:
        name, finance, chance = stage.name, stage.case.finance, 1.0 if last else stage.chance
        gain, upkeep = chance * gains[name], chance * additions.upkeep[name]
        book.operate(gain, upkeep, finance, stage.start, stage.end)
        for each in additions.bought[name].values():
            book.buy(each._replace(price=chance * each.price), finance, stage.start)
    return book.columns()


class CashBook:
    """A `start` is the number of years that have passed."""

    def __init__(self, horizon: float) -> None:
        self._horizon, self._last = horizon, math.ceil(horizon)
        self._flows = {name: np.zeros(self._last + 1) for name in COLUMNS}

    def columns(self) -> dict[str, Floats]:
        """With their signs."""
        net = np.sum(list(self._flows.values()), axis=0)
        return {"year": np.arange(self._last + 1), **self._flows, "net": net}

    def operate(self, gain: float, upkeep: float, finance: Finance, start: int, end: float) -> None:
        shares = share_in_use(self._last, start, end, finance.discount_rate)
        self._flows["gain"] += gain * shares
        self._flows["upkeep"] -= upkeep * shares
        self._flows["tax"] -= finance.tax_rate * (gain - upkeep) * shares

    def buy(self, purchase: Purchase, finance: Finance, start: int) -> None:
        flows, last, horizon = self._flows, self._last, self._horizon
        growth, life = 1 + finance.discount_rate, finance.life(purchase.equipment)
        times = start + life * np.arange(math.ceil((horizon - start) / life - 1e-9))
        rows = np.ceil(times - 1e-9).astype(np.int64)
        # A purchase within a year is booked at that year's end, with interest.
        bought = np.bincount(rows, growth ** (rows - times), last + 1)
        flows["investment"][start] -= purchase.price
        flows["renewals"][start + 1 :] -= purchase.price * bought[start + 1 :]
        flows["grant"] += purchase.grant * bought
        written_off = np.convolve(bought, [0, *finance.depreciation(purchase.equipment)])
        relief = finance.tax_rate * (purchase.price - purchase.grant) * written_off
        flows["tax"] += relief[: last + 1]
        later_relief = relief[last + 1 :] @ growth ** -np.arange(1.0, len(relief) - last)
        unused = present_worth(finance.discount_rate, times[-1] + life - horizon)
        flows["residual_value"][-1] += (
            purchase.annuity(finance).after_tax * unused * growth ** (last - horizon) + later_relief
        )


def share_in_use(last: int, start: int, end: float, rate: float) -> Floats:
    """By year up to `last`, 1 in each whole year. A part of one counts as it does in an annuity."""
    shares = np.zeros(last + 1)
    shares[start + 1 : math.ceil(end) + 1] = 1
    if part := end % 1:
        shares[math.ceil(end)] = present_worth(rate, part) * (1 + rate)
    return shares


def internal_rate(net: Floats, discount_rate: float) -> float | None:
    """The rate at which the flows are worth nothing.

    Renewals can give them several. This is the nearest above the discount rate if they gain at
    that rate, and the nearest below it if they lose, so that it never contradicts the NPV.
    """
    net = np.trim_zeros(net, "f")  # a staged plan may start later
    if not len(net) or net[0] > 0:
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
    if balance.min() >= 0 or balance[-1] < 0:
        return None
    last_short = int(np.flatnonzero(balance < 0)[-1])
    return last_short - float(balance[last_short] / cash[last_short + 1])
