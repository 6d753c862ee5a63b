"""A year's money and energy, added up from the dispatch."""

import numpy as np

from ..arrays import Floats
from ..scenarios.series import Series
from .dispatch import Dispatch
from .follower import retention
from .plan import Plan
from .problem import Problem
from .rules import CHARGE, COST_TO_SERVE, RIVAL_CHARGE
from .shift_accounts import shifting_accounts

# What profit is made of, with the sign of each part. A case has only the accounts that it uses.
PROFIT_PARTS = {
    "sales": 1,
    "standing_charges": 1,
    "exports": 1,
    "hedges": 1,
    "purchases": -1,
    "network_charges": -1,
    "excess_import": -1,
    "cost_to_serve": -1,
    "wear": -1,
    "maintenance": -1,
    "annuity": -1,
    "other": -1,
    "tax": -1,
}

_NOTICEABLE_KWH = 1e-6


def yearly_accounts(
    problem: Problem, plan: Plan, series: Series, dispatch: Dispatch
) -> dict[str, Floats]:
    """Totals by scenario, or by [scenario, class]. Names that end in `_kwh` are energy."""
    rules, plant, count = problem.rules, problem.plant, len(series.demand)

    def yearly(energy: Floats, price: Floats | None = None) -> Floats:
        if price is None:
            return np.einsum("...t,t->...", energy, rules.weight)
        return np.einsum("...t,...t,t->...", energy, price, rules.weight)

    network_charges = yearly(dispatch.bought, network_charge(problem))
    excess = np.maximum(dispatch.bought - rules.connection.import_limit, 0)
    sales = dispatch.sales.sum(axis=1)
    burning = np.minimum(dispatch.charge, dispatch.discharge) > _NOTICEABLE_KWH
    tariff = tariff_by_period(problem, plan, series)
    accounts = {
        "sales": yearly(dispatch.sales, tariff),
        "exports": yearly(dispatch.exported, series.sell_price),
        "purchases": yearly(dispatch.bought, series.buy_price) - network_charges,
        "network_charges": network_charges,
        "excess_import": rules.connection.excess_price * yearly(excess),
        "wear": rules.storage.wear_cost * (yearly(dispatch.charge) + yearly(dispatch.discharge)),
        "maintenance": np.full(count, plant.maintenance(plan.pv_modules, plan.battery_kwh)),
        "annuity": np.full(count, plant.annuity(plan.pv_modules, plan.battery_kwh)),
        "other": np.zeros(count),
        "competitor_sales": yearly(series.demand - dispatch.sales, series.competitor_price),
        "demand_kwh": yearly(series.demand),
        "sales_kwh": yearly(dispatch.sales),
        "pv_kwh": yearly(dispatch.pv),
        "curtailed_kwh": yearly(dispatch.curtailed),
        "pv_sold_kwh": _pv_sold(problem, dispatch, sales),
        "burning_periods": burning.sum(axis=-1).astype(np.float64),
    }
    if rules.shifting.shifts.any():
        hours = problem.timeline.period_hours
        accounts |= shifting_accounts(series, plan.prices, rules, dispatch.sales, tariff, hours)
    return accounts | _standing_accounts(problem, plan, series)


def _standing_accounts(problem: Problem, plan: Plan, series: Series) -> dict[str, Floats]:
    standing = problem.rules.followers.standing
    if not standing.any():
        return {}
    staying = retention(series, plan.prices, problem.rules)
    return {
        "standing_charges": staying * standing[:, CHARGE],
        "cost_to_serve": staying * standing[:, COST_TO_SERVE],
        "competitor_standing_charges": (1 - staying) * standing[:, RIVAL_CHARGE],
    }


def tariff_by_period(problem: Problem, plan: Plan, series: Series) -> Floats:
    """What a kWh costs each class: by [class, period], and by scenario too where it is indexed."""
    followers = problem.rules.followers
    tariff = plan.prices[followers.block]
    if followers.indexed.any():
        return tariff + followers.indexed[:, None] * series.spot_price[:, None]
    return tariff


def network_charge(problem: Problem) -> Floats:
    """By period, the part of the buying price that the case names as the network's."""
    market = problem.case.market
    charge = market.network_charge if market else 0.0
    return problem.timeline.by_period(charge, problem.case.classes[0].tariff)


def _pv_sold(problem: Problem, dispatch: Dispatch, sales: Floats) -> Floats:
    """PV that reaches customers at once, plus its share of what the battery gives them."""
    direct = np.minimum(dispatch.pv, sales)
    stored = np.minimum(dispatch.pv - direct, dispatch.charge)
    delivered = np.minimum(sales - direct, dispatch.discharge)
    direct, stored, delivered, charged = (
        np.einsum("st,t->s", flow, problem.rules.weight)
        for flow in (direct, stored, delivered, dispatch.charge)
    )
    return direct + delivered * stored / np.maximum(charged, _NOTICEABLE_KWH)


def profit_of(accounts: dict[str, Floats]) -> Floats:
    return np.sum(list(profit_parts(accounts).values()), axis=0)


def profit_parts(accounts: dict[str, Floats]) -> dict[str, Floats]:
    """By scenario, and with their signs."""
    used = (name for name in PROFIT_PARTS if name in accounts)
    return {name: PROFIT_PARTS[name] * over_classes(accounts[name]) for name in used}


def bills_of(accounts: dict[str, Floats]) -> Floats:
    """By [scenario, class], what customers pay to both suppliers."""
    paid = ("sales", "competitor_sales", "standing_charges", "competitor_standing_charges")
    return np.sum([accounts[name] for name in paid if name in accounts], axis=0)


def over_classes(values: Floats) -> Floats:
    return values.sum(axis=1) if values.ndim == 2 else values
