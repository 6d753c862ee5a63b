"""An investment's money, year by year. Each amount falls at the end of its year.

The optimisation charges an asset's annuity for as long as the asset is used. These flows are worth
the same: a shorter-lived asset is bought again on the same terms, and what is unused of it at the
horizon is credited.
"""

import math
from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from ..case.plant import Finance, present_worth
from ..model.investment import Additions, Purchase
from .ageing import AgeingGains, yearly_gains
from .years import horizon_of, purchase_times, share_in_use, spans_of

COLUMNS = ("investment", "grant", "renewals", "gain", "upkeep", "tax", "residual_value")
_RATES_TRIED = np.expm1(np.linspace(math.log(0.01), math.log(1e4), 1400))
NOISE = 1e-9  # of the largest amount: what is smaller is an error of rounding


def cash_flows(
    additions: Additions,
    gains: Mapping[str, float],
    last: str | None = None,
    ageing: AgeingGains | None = None,
) -> dict[str, Floats]:
    """Those expected, or those on the path to `last`.

    `gains` are before upkeep and tax, and `ageing` has the parts of them that fall with age.
    """
    book, by_year = CashBook(horizon_of(additions)), yearly_gains(additions, gains, ageing or {})
    for stage in spans_of(additions, last):
        name, finance, chance = stage.name, stage.case.finance, stage.chance
        gain, upkeep = chance * by_year[name], chance * additions.upkeep[name]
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

    def operate(
        self, gain: Floats, upkeep: float, finance: Finance, start: int, end: float
    ) -> None:
        shares = share_in_use(self._last, start, end, finance.discount_rate)
        self._flows["gain"] += gain * shares
        self._flows["upkeep"] -= upkeep * shares
        self._flows["tax"] -= finance.tax_rate * (gain - upkeep) * shares

    def buy(self, purchase: Purchase, finance: Finance, start: int) -> None:
        flows, last, horizon = self._flows, self._last, self._horizon
        growth, life = 1 + finance.discount_rate, finance.life(purchase.equipment)
        times, rows = purchase_times(start, life, horizon)
        # A purchase within a year is booked at that year's end, with interest.
        bought = np.bincount(rows, growth ** (rows - times), last + 1)
        flows["investment"][start] -= purchase.price
        flows["renewals"][start + 1 :] -= purchase.price * bought[start + 1 :]
        flows["grant"] += purchase.grant * bought
        written_off = np.convolve(bought, [0, *finance.real_depreciation(purchase.equipment)])
        relief = finance.tax_rate * (purchase.price - purchase.grant) * written_off
        flows["tax"] += relief[: last + 1]
        later_relief = relief[last + 1 :] @ growth ** -np.arange(1.0, len(relief) - last)
        unused = present_worth(finance.discount_rate, times[-1] + life - horizon)
        flows["residual_value"][-1] += (
            purchase.annuity(finance).after_tax * unused * growth ** (last - horizon) + later_relief
        )


def rate_of_return(flows: dict[str, Floats], discount_rate: float) -> float | None:
    """A plant that gains nothing has none, whatever comes back as tax or as value left."""
    return internal_rate(flows["net"], discount_rate) if gains_anything(flows) else None


def all_rates_of_return(flows: dict[str, Floats], known: float | None) -> list[float]:
    """Rising. `known` is the one that `rate_of_return` gave."""
    net, rates = _without_noise(flows["net"]), [] if known is None else [known]
    # By Descartes' rule, there are no more rates than changes of sign.
    if np.count_nonzero(np.diff(net[net != 0] > 0)) < 2 or not gains_anything(flows):
        return rates
    for turn in np.flatnonzero(np.diff(_pays(net, _RATES_TRIED))):
        rate = _first_turn(net, _RATES_TRIED[turn : turn + 2])
        if rate is not None and (known is None or abs(rate - known) > 1e-9 * (1 + abs(known))):
            rates.append(rate)
    return sorted(rates)


def internal_rate(net: Floats, discount_rate: float) -> float | None:
    """The rate at which the flows are worth nothing.

    Renewals can give them several. This is the nearest above the discount rate if they gain at
    that rate, and the nearest below it if they lose, so that it never contradicts the NPV.
    """
    net = _without_noise(net)
    if not len(net) or net[0] > 0:
        return None
    start = np.array([discount_rate])
    pays = _pays(net, start)[0]
    beyond = _RATES_TRIED[(discount_rate < _RATES_TRIED) == pays]
    return _first_turn(net, np.append(start, beyond if pays else beyond[::-1]))


def gains_anything(flows: dict[str, Floats]) -> bool:
    return bool(flows["gain"].max() > NOISE * np.abs(flows["investment"]).max())


def _without_noise(net: Floats) -> Floats:
    """From the first flow to the last: a staged plan may start later."""
    return np.trim_zeros(np.where(np.abs(net) > NOISE * np.abs(net).max(), net, 0.0))


def _pays(net: Floats, rates: Floats) -> Floats:
    logs = -np.log1p(rates)[:, None] * np.arange(len(net))
    return np.exp(logs - logs.max(axis=1, keepdims=True)) @ net > 0  # scaled, not to overflow


def _first_turn(net: Floats, rates: Floats) -> float | None:
    """Where along these rates the flows' worth first changes its sign."""
    pays = _pays(net, rates[:1])[0]
    for _ in range(8):  # each round leaves a hundredth of the interval
        if not len(turned := np.flatnonzero(_pays(net, rates[1:]) != pays)):
            return None
        rates = np.linspace(rates[turned[0]], rates[turned[0] + 1], 101)
        if abs(rates[-1] - rates[0]) < 1e-12:
            break
    return float(rates[50])


def payback_years(flows: dict[str, Floats]) -> float | None:
    """Until the undiscounted cash has recovered the outlay, and stays ahead of it."""
    cash = flows["net"] - flows["residual_value"]
    balance = cash.cumsum()
    if balance[-1] < 0 or not (cash.any() or flows["investment"].any()):
        return None
    if balance.min() >= 0:
        return 0.0
    last_short = int(np.flatnonzero(balance < 0)[-1])
    return last_short - float(balance[last_short] / cash[last_short + 1])
