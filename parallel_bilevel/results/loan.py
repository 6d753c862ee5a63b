"""A loan on what is bought now: `finance.loan`. It changes no decision.

Its payments are fixed in money of the day, so inflation makes them lighter year by year.
"""

import math
from collections.abc import Mapping
from typing import TypedDict

import numpy as np

from ..arrays import Floats
from ..case.futures import NOW
from ..case.plant import present_worth, recovery_factor
from ..model.investment import Additions
from .cash_flows import rate_of_return
from .years import horizon_of, last_year, spans_of, years_of

_LOW_SHARE = 0.1 - 1e-12  # of the years: the others beat it


class LoanFigures(TypedDict):
    amount: float
    payment: float
    equity_irr: float | None
    min_dscr: float | None
    min_dscr_p90: float | None


def loan_figures(additions: Additions, flows: dict[str, Floats], gains_p90: Floats) -> LoanFigures:
    """`flows` are the project's, and `gains_p90` its gain in a poor year, by year."""
    finance = additions.stages[NOW].case.finance
    loan, years = finance.loan, flows["year"]
    assert loan is not None
    amount = loan.share * additions.outlay(NOW)
    payment = amount * recovery_factor(loan.rate, loan.years)
    owed = payment * np.array([present_worth(loan.rate, loan.years - year) for year in years])
    owed[0], owed[-1] = amount, 0.0  # a loan that would outlast the plant is paid off with it
    interest = loan.rate * np.append(0.0, owed[:-1])
    received = np.diff(owed, prepend=0.0) - (1 - _tax_rates(additions)) * interest
    prices = (1 + finance.inflation) ** years.astype(np.float64)
    equity = flows["net"] + received / prices
    counted = slice(1, min(loan.years, covered_years(additions)) + 1)
    # A tax of 100% hides the gain before tax.
    is_known = all(each.case.finance.tax_rate < 1 for each in additions.stages.values())

    def least_cover(gains: Floats) -> float | None:
        cash = (gains + flows["upkeep"]) * prices
        return float(cash[counted].min() / payment) if payment and is_known else None

    return {
        "amount": amount,
        "payment": payment,
        "equity_irr": rate_of_return(flows | {"net": equity}, finance.discount_rate),
        "min_dscr": least_cover(flows["gain"]),
        "min_dscr_p90": least_cover(gains_p90),
    }


def covered_years(additions: Additions) -> int:
    """Those whose cover counts. A part of a year at the end is not held to a whole payment."""
    return max(math.floor(horizon_of(additions)), 1)


def poor_gains(
    additions: Additions,
    gains: Mapping[str, Floats],
    probability: Mapping[str, Floats],
    expected: Floats,
) -> Floats:
    """By year, the gain that is beaten with a chance of 90%, over the futures of that year.

    `gains` are by node and scenario, at mean capacity. They age as the `expected` gain does.
    """
    spans, poor = spans_of(additions), np.zeros(last_year(additions) + 1)
    known: dict[tuple[str, ...], tuple[float, float]] = {}
    for year in range(1, len(poor)):
        own = [each for each in spans if year in years_of(each)]
        if (names := tuple(each.name for each in own)) not in known:
            values = np.concatenate([gains[name] for name in names])
            weights = np.concatenate([each.chance * probability[each.name] for each in own])
            low = np.quantile(values, _LOW_SHARE, weights=weights, method="inverted_cdf")
            known[names] = float(low), float(weights @ values)
        beaten, mean = known[names]
        poor[year] = beaten * expected[year] / mean if mean else beaten
    return poor


def _tax_rates(additions: Additions) -> Floats:
    """By year, the mean over the futures."""
    rates = np.zeros(last_year(additions) + 1)
    for span in spans_of(additions):
        rates[years_of(span)] += span.chance * span.case.finance.tax_rate
    return rates
