"""Tax and grants inside the optimisation."""

import pytest
from support import CASES
from support.cases import add_hedges_and_charges, add_tax, random_case

from parallel_bilevel import InputError, Plan, evaluate, load_case, solve, study

AFTER_TAX, HEDGES = CASES / "after-tax/case.toml", CASES / "hedges/case.toml"


def test_a_profit_is_as_defined():
    plan = Plan({"F1": 0.32, "F2": 0.23, "F3": 0.13}, 100, 250, {"base": 80})
    changes = {"finance.tax_rate": 0.3, "pv.grant_share": 0.2, "pv.depreciation_years": 2.5}
    before, after = evaluate(HEDGES, plan), evaluate(load_case(HEDGES, changes), plan)
    recovery = 0.02 / (1 - 1.02**-20)
    pv = 42_000 * 0.8 * (1 - 0.3 * (0.4 / 1.02 + 0.4 / 1.02**2 + 0.2 / 1.02**3))
    battery = 62_500 * (1 - 0.3 * sum(0.05 / 1.02**year for year in range(1, 21)))
    operating = before.profits + recovery * (42_000 + 62_500)
    assert after.profits == pytest.approx(0.7 * operating - recovery * (pv + battery))
    assert sum(after.breakdown.values()) == pytest.approx(after.expected_profit)


@pytest.mark.parametrize("seed", range(400, 408))
def test_the_pyomo_model_agrees(seed):
    def extend(stated, random):
        if seed % 4 < 2:
            add_hedges_and_charges(stated, random)
        add_tax(stated, random)

    def fee(model):
        model.profit -= 0.5 * sum(model.bought.values())

    case, options = random_case(seed, days=1, extend=extend), {"finance": False}
    options |= {"constraints": fee} if seed % 2 else {}
    ours, theirs = solve(case, **options), solve(case, method="extensive", **options)
    assert (theirs.objective, theirs.bound) == pytest.approx((ours.objective,) * 2, rel=1e-6)


def test_a_frontier_is_after_tax():
    points = study("frontier", AFTER_TAX, alphas=[0, 1]).to_dict()["points"]
    assert [each["objective"] for each in points] == pytest.approx([64390.56083, 61491.85541])


def test_a_budget_caps_the_price_after_the_grant():
    changes = {"finance.budget": 52_500, "pv.grant_share": 0.5, "battery.sizes_kwh": []}
    assert solve(load_case(AFTER_TAX, changes)).pv_modules == 52_500 / (0.5 * 525)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"finance.tax_rate": 28}, "finance.tax_rate = 28"),
        ({"pv.grant_share": -0.1}, "pv.grant_share = -0.1"),
        ({"battery.depreciation": [0.5, 0.3]}, "battery: the shares in depreciation sum to 0.8"),
        ({"battery.depreciation": [1.5, -0.5]}, r"battery.depreciation\[0\] = 1.5"),
        ({"pv.depreciation": [1]}, "pv: give either depreciation_years or depreciation"),
    ],
)
def test_bad_shares_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        load_case(AFTER_TAX, changes)
