"""A year's trade in energy and the running of the plant, added up from the dispatch."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..compiling.marks import kernel, summing_step
from ..compiling.records import record
from ..scenarios.series import Series
from .dispatch import Dispatch, dispatch_at
from .plan import Plan
from .problem import Problem
from .rules import Rules
from .statement import COST, INCOME, Accounts, Line
from .workspace import Scenario, scenario_at

LINES = {
    "sales": Line(INCOME, 10),
    "exports": Line(INCOME, 30),
    "purchases": Line(COST, 10),
    "network_charges": Line(COST, 20),
    "excess_import": Line(COST, 30),
    "wear": Line(COST, 50),
    "maintenance": Line(COST, 60),
    "other": Line(COST, 80),  # what a user's constraints charge
}
BILLED = ("sales", "competitor_sales")

_NOTICEABLE_KWH = 1e-6
_AS_SUMMED = (
    "competitor_sales",
    "demand_kwh",
    "sales_kwh",
    "pv_kwh",
    "curtailed_kwh",
    "pv_sold_kwh",
    "burning_periods",
)


@record
class _Sums(NamedTuple):
    """By scenario; the first four by [scenario, class]."""

    sales: Floats
    competitor_sales: Floats
    demand_kwh: Floats
    sales_kwh: Floats
    exports: Floats
    purchases: Floats  # with the network charges
    network_charges: Floats
    excess_kwh: Floats
    charged_kwh: Floats
    discharged_kwh: Floats
    pv_kwh: Floats
    curtailed_kwh: Floats
    pv_sold_kwh: Floats
    burning_periods: Floats
    load: Floats  # scratch, by period


def accounts(problem: Problem, plan: Plan, series: Series, dispatch: Dispatch) -> Accounts:
    """Names that end in `_kwh` are energy."""
    rules, plant, (count, classes, _) = problem.rules, problem.plant, series.demand.shape
    by_class, others = np.empty((4, count, classes)), np.empty((10, count))
    sums = _Sums._make([*by_class, *others, np.empty(len(rules.weight))])
    prices = plan.prices[rules.followers.block]
    _add_up(series, dispatch, prices, problem.network_charge, rules, sums)
    return {
        "sales": sums.sales,
        "exports": sums.exports,
        "purchases": sums.purchases - sums.network_charges,
        "network_charges": sums.network_charges,
        "excess_import": rules.connection.excess_price * sums.excess_kwh,
        "wear": rules.storage.wear_cost * (sums.charged_kwh + sums.discharged_kwh),
        "maintenance": np.full(count, plant.maintenance(plan.pv_modules, plan.battery_kwh)),
        "other": np.zeros(count),
        **{name: getattr(sums, name) for name in _AS_SUMMED},
    }


@kernel
def _add_up(
    series: Series, dispatch: Dispatch, prices: Floats, charge: Floats, rules: Rules, sums: _Sums
) -> None:
    for row in range(len(series.demand)):
        scenario, flows = scenario_at(series, row), dispatch_at(dispatch, row)
        for customer in range(len(prices)):
            _add_up_class(scenario, flows, customer, prices[customer], rules, sums, row)
        _add_up_trade(scenario, flows, charge, rules, sums, row)
        _add_up_plant(flows, rules.weight, sums, row)


@summing_step
def _add_up_class(
    scenario: Scenario,
    flows: Dispatch,
    customer: int,
    prices: Floats,
    rules: Rules,
    sums: _Sums,
    row: int,
) -> None:
    weight, demand, sold = rules.weight, scenario.demand[customer], flows.sales[customer]
    rival, spot_price = scenario.competitor_price[customer], scenario.spot_price
    sales = competitor_sales = demand_kwh = sales_kwh = 0.0
    for t in range(len(weight)):
        sales += weight[t] * sold[t] * prices[t]
        competitor_sales += weight[t] * (demand[t] - sold[t]) * rival[t]
        demand_kwh += weight[t] * demand[t]
        sales_kwh += weight[t] * sold[t]
    for t in range(len(weight) if rules.followers.indexed[customer] else 0):
        sales += weight[t] * sold[t] * spot_price[t]
    sums.sales[row, customer], sums.competitor_sales[row, customer] = sales, competitor_sales
    sums.demand_kwh[row, customer], sums.sales_kwh[row, customer] = demand_kwh, sales_kwh


@summing_step
def _add_up_trade(
    scenario: Scenario, flows: Dispatch, charge: Floats, rules: Rules, sums: _Sums, row: int
) -> None:
    weight, bought, exported = rules.weight, flows.bought, flows.exported
    exports = purchases = network_charges = excess_kwh = 0.0
    for t in range(len(weight)):
        exports += weight[t] * exported[t] * scenario.sell_price[t]
        purchases += weight[t] * bought[t] * scenario.buy_price[t]
        network_charges += weight[t] * bought[t] * charge[t]
        excess_kwh += weight[t] * max(bought[t] - rules.connection.import_limit, 0.0)
    sums.exports[row], sums.purchases[row] = exports, purchases
    sums.network_charges[row], sums.excess_kwh[row] = network_charges, excess_kwh


@summing_step
def _add_up_plant(flows: Dispatch, weight: Floats, sums: _Sums, row: int) -> None:
    """PV is sold if it reaches customers at once, and by its share of what the battery gives."""
    pv, charge, discharge, load = flows.pv, flows.charge, flows.discharge, sums.load
    load[:] = 0.0
    for customer in range(len(flows.sales)):
        for t in range(len(weight)):
            load[t] += flows.sales[customer, t]
    made = curtailed = charged = discharged = direct = stored = delivered = burning = 0.0
    for t in range(len(weight)):
        at_once = min(pv[t], load[t])
        made += weight[t] * pv[t]
        curtailed += weight[t] * flows.curtailed[t]
        charged += weight[t] * charge[t]
        discharged += weight[t] * discharge[t]
        direct += weight[t] * at_once
        stored += weight[t] * min(pv[t] - at_once, charge[t])
        delivered += weight[t] * min(load[t] - at_once, discharge[t])
        burning += 1.0 if min(charge[t], discharge[t]) > _NOTICEABLE_KWH else 0.0
    sums.pv_kwh[row], sums.curtailed_kwh[row], sums.burning_periods[row] = made, curtailed, burning
    sums.charged_kwh[row], sums.discharged_kwh[row] = charged, discharged
    sums.pv_sold_kwh[row] = direct + delivered * stored / max(charged, _NOTICEABLE_KWH)


def tariff_by_period(problem: Problem, plan: Plan, series: Series) -> Floats:
    """What a kWh costs each class: by [class, period], and by scenario too where it is indexed."""
    followers = problem.rules.followers
    tariff = plan.prices[followers.block]
    if followers.indexed.any():
        return tariff + followers.indexed[:, None] * series.spot_price[:, None]
    return tariff
