"""A year's money and energy, added up from the dispatch."""

import numpy as np

from ..arrays import Floats
from ..scenarios.series import Series
from .dispatch import Dispatch
from .problem import Design, Problem

# What profit is made of, with the sign of each part.
PROFIT_PARTS = {"sales": 1, "exports": 1, "purchases": -1, "wear": -1, "annuity": -1, "other": -1}

_NOTICEABLE_KWH = 1e-6


def yearly_accounts(
    problem: Problem, design: Design, series: Series, dispatch: Dispatch
) -> dict[str, Floats]:
    """Totals by scenario, or by [scenario, class]. Names that end in `_kwh` are energy."""
    weight = problem.periods.weight

    def yearly(values: Floats) -> Floats:
        return (values * weight).sum(axis=-1)

    tariff = design.prices[problem.periods.block]
    count = len(series.demand)
    own_supply = np.minimum(dispatch.pv, dispatch.sales.sum(axis=1) + dispatch.charge)
    burning = np.minimum(dispatch.charge, dispatch.discharge) > _NOTICEABLE_KWH
    return {
        "sales": yearly(tariff * dispatch.sales),
        "exports": yearly(series.sell_price * dispatch.exported),
        "purchases": yearly(series.buy_price * dispatch.bought),
        "wear": problem.storage.wear_cost * yearly(dispatch.charge + dispatch.discharge),
        "annuity": np.full(count, problem.annuity(design)),
        "other": np.zeros(count),
        "competitor_sales": yearly(series.competitor_price * (series.demand - dispatch.sales)),
        "demand_kwh": yearly(series.demand),
        "sales_kwh": yearly(dispatch.sales),
        "pv_kwh": yearly(dispatch.pv),
        "pv_used_kwh": yearly(own_supply),
        "burning_periods": burning.sum(axis=-1).astype(np.float64),
    }


def profit_of(accounts: dict[str, Floats]) -> Floats:
    parts = (sign * over_classes(accounts[name]) for name, sign in PROFIT_PARTS.items())
    return np.sum(list(parts), axis=0)


def over_classes(values: Floats) -> Floats:
    return values.sum(axis=1) if values.ndim == 2 else values
