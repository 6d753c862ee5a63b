"""What shifting comes to in each scenario: the kWh moved, the bills, and the peak."""

import numpy as np

from ..arrays import Floats
from ..compiling.marks import kernel
from ..scenarios.series import Series
from .dispatch import Dispatch
from .energy import tariff_by_period
from .follower import shift, shift_at_tariff, staying_share
from .plan import Plan
from .problem import Problem
from .rules import Rules
from .statement import Accounts, Line
from .workspace import Response, empty_response, scenario_at

LINES: dict[str, Line] = {}  # moved load is sold and bought like any other
_STAYING, _MOVED, _BOTHER, _RIVAL_BILL = range(4)


def accounts(problem: Problem, plan: Plan, series: Series, dispatch: Dispatch) -> Accounts:
    """Of the customers who stay, but for `competitor_sales`: those who leave shift there too."""
    rules, prices, sales = problem.rules, plan.prices, dispatch.sales
    if not rules.has_shifting:
        return {}
    tariff, period_hours = tariff_by_period(problem, plan, series), problem.timeline.period_hours
    staying, moved, bother, rival_bill = _shifts(series, prices, rules)
    before = _unshifted(series, rules, sales, staying)
    lost = (series.demand - sales) * series.competitor_price
    return {
        "moved_kwh": staying * moved,
        "saved_by_shifting": np.einsum("sct,t->sc", (before - sales) * tariff, rules.weight),
        "bother": staying * bother,
        "competitor_sales": np.where(
            rules.shifting.shifts,
            (1 - staying) * rival_bill,
            np.einsum("sct,t->sc", lost, rules.weight),
        ),
        "unshifted_peak_kw": before.sum(axis=1).max(axis=1) / period_hours,
        "peak_kw": sales.sum(axis=1).max(axis=1) / period_hours,
    }


def unshifted_sales(series: Series, prices: Floats, rules: Rules, sales: Floats) -> Floats:
    """What the same customers would have bought in each period, had they moved nothing."""
    return _unshifted(series, rules, sales, _shifts(series, prices, rules)[_STAYING])


def _unshifted(series: Series, rules: Rules, sales: Floats, staying: Floats) -> Floats:
    return np.where(rules.shifting.shifts[:, None], staying[..., None] * series.demand, sales)


def _shifts(series: Series, prices: Floats, rules: Rules) -> Floats:
    count, classes, periods = series.demand.shape
    figures = np.zeros((4, count, classes))
    _fill_shifts(series, prices, rules, empty_response(classes, len(prices), periods), figures)
    return figures


@kernel
def _fill_shifts(
    series: Series, prices: Floats, rules: Rules, response: Response, figures: Floats
) -> None:
    for row in range(len(series.demand)):
        scenario = scenario_at(series, row)
        for customer in range(len(scenario.demand)):
            if rules.shifting.shifts[customer]:
                own, rival = figures[:, row, customer], scenario.competitor_price[customer]
                own[_STAYING] = staying_share(scenario, customer, prices, rules, response)
                own[_RIVAL_BILL] = shift(rival, scenario, customer, rules, response)[0]
                _, moved, bother = shift_at_tariff(scenario, customer, prices, rules, response)
                own[_MOVED], own[_BOTHER] = moved, bother
