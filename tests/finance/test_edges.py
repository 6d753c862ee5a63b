"""Plants that gain nothing, cost nothing, have two rates of return, or have nowhere to stand."""

import numpy as np
import pytest
from support import CASES
from support.one_day import IDEAL, PV, one_day

from parallel_bilevel import Model, Plan, evaluate, load_case, solve
from parallel_bilevel.analyses.several_rates import about_several_rates
from parallel_bilevel.results.cash_flows import all_rates_of_return, rate_of_return


@pytest.mark.parametrize("tax", [0, 0.3])
def test_a_plant_that_gains_nothing_has_no_rate_of_return(tax):
    battery = IDEAL | {"sizes_kwh": [2], "cost_per_kwh": 400, "maintenance_per_kwh": 0}
    case = load_case(one_day(battery=battery), {"finance.tax_rate": tax})
    held = solve(case, hold={"battery_kwh": 2})
    for project in (evaluate(case, Plan({"all": 0.2}, 0, 2)).project, held.project):
        assert (project["irr"], project["all_irrs"], project["payback_years"]) == (None, [], None)
    assert held.finance["irr"] is None


def flows(*net):
    net = np.array(net, dtype=float)
    return {"net": net, "gain": np.maximum(net, 0), "investment": net[:1]}


def test_an_error_of_rounding_is_no_gain():
    assert rate_of_return(flows(-1000, *[1e-13] * 20), 0.05) is None


def test_a_whole_grant_pays_back_at_once():
    finance = solve(one_day(pv=PV | {"grant_share": 1})).finance
    for figures in (finance, finance["project"], finance["assets"]["pv"]):
        assert (figures["payback_years"], figures["irr"]) == (0, None)
    assert finance["assets"]["battery"]["payback_years"] is None


@pytest.mark.parametrize(
    ("net", "rates"), [((-100, 230, -132), [0.1, 0.2]), ((-100, 110, -100, 110), [0.1])]
)
@pytest.mark.parametrize("discount_rate", [0.05, 0.15])
def test_all_rates_of_return_are_found(net, rates, discount_rate):
    known = rate_of_return(flows(*net), discount_rate)
    assert all_rates_of_return(flows(*net), known) == pytest.approx(rates)


def test_two_rates_of_return_are_warned_of():
    """In its last years, its upkeep is more than it gains."""
    pv = PV | {"cost_per_kwp": 50, "ageing_per_year": 0.1, "maintenance_per_kwp": 10}
    result = evaluate(one_day(pv=pv), Plan({"all": 0.2}, 1))
    roots = np.roots([-50, *(36.5 * 0.9 ** np.arange(20) - 10)])
    low, high = sorted(each.real - 1 for each in roots if not each.imag and each.real > 0)
    assert result.project["all_irrs"] == pytest.approx([low, high])
    (warning,) = about_several_rates(result.appraisal)
    assert f"2 internal rates of return: {low:.1%} and {high:.1%}" in warning


def build_prices(stated):
    """Of PV, wherever a result has one."""
    if isinstance(stated, dict) and stated.get("assets"):
        yield stated["assets"]["pv"]["build_price"], stated["assets"]["pv"]["build_price_is_proven"]
    elif isinstance(stated, dict | list):
        for each in stated.values() if isinstance(stated, dict) else stated:
            yield from build_prices(each)


@pytest.mark.parametrize(("future", "area"), [("dear", 0), ("rebound", 0), ("cheap-still", 100)])
def test_pv_has_no_build_price_where_a_future_has_no_room(future, area):
    changes = {"pv.cost_per_kwp": 9e4, "futures.rebound.changes.pv.cost_per_kwp": 9e4}
    changes |= {f"futures.{future}.changes.pv.available_area_m2": area, "battery.sizes_kwh": []}
    model = Model(load_case(CASES / "futures", changes))
    best = model.solve()
    for result in (
        best,
        model.evaluate(best),
        model.solve(hold={"battery_kwh": 0}),
        model.study("frontier", alphas=[0]),
        model.study("stress"),
        model.study("sensitivity", key="finance.tax_rate", values=[0.2]),
    ):
        assert set(build_prices(result.to_dict())) == {(None, None)}
