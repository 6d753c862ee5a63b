"""One day of 1 kWh an hour, bought at 0.10, with figures worked out on paper."""

import pytest
from support.one_day import IDEAL, KWH, PV, one_day

from parallel_bilevel import InputError, Plan, evaluate, solve


@pytest.mark.parametrize("choice", ["hourly", "contract"])
@pytest.mark.parametrize(("ties", "price"), [("optimistic", 0.25), ("stay", 0.25), ("leave", 0.2)])
def test_ties(choice, ties, price):
    result = solve(one_day({"ties": ties, "choice": choice}))
    assert (result.tariffs["all"], result.objective) == pytest.approx((price, (price - 0.1) * KWH))
    assert result.objective_if_ties_leave == (None if ties == "leave" else 0)


def test_an_optimistic_retailer_turns_away_a_tied_sale_that_loses_money():
    dear_noon = {"buy": lambda hour: 1.25 if hour == 12 else 0.1}
    values = [
        evaluate(one_day({"ties": ties}, **dear_noon), Plan({"all": 0.25}))
        for ties in ("optimistic", "stay")
    ]
    assert [each.objective for each in values] == pytest.approx(
        [23 * 0.15 * 365, (23 * 0.15 - 1) * 365]
    )


def test_segments_make_a_demand_curve():
    segments = [{"share": 0.3, "loyalty_margin": 0}, {"share": 0.7, "loyalty_margin": 0.45}]
    result = solve(one_day({"choice": "contract", "segments": segments}))
    assert (result.tariffs["all"], result.demand_won) == pytest.approx((0.35, 0.7))
    assert result.objective == pytest.approx(0.7 * 0.25 * KWH)


def test_an_indexed_tariff_is_the_spot_price_plus_a_spread():
    prices = {"buy": lambda hour: 0.01 * hour, "rival": lambda hour: 0.01 * hour + 0.12}
    result = solve(one_day({"indexed": True}, **prices))
    assert (result.tariffs["all"], result.objective) == pytest.approx((0.1, 0.1 * KWH))


def test_an_order_and_a_ratio_bind_the_prices():
    blocks = {
        name: {"hours": [span], "min": 0.1, "max": 0.4}
        for name, span in (("day", "8-20"), ("night", "20-8"))
    }
    rival = {"rival": lambda hour: 0.2 if 8 <= hour < 20 else 0.35}
    for rule, night in (({}, 0.35), ({"max_ratio": 1.5}, 0.3)):
        assert solve(one_day({"blocks": blocks, **rule}, **rival)).tariffs == {
            "day": 0.2,
            "night": night,
        }
    ordered = solve(one_day({"blocks": blocks, "order": ["day", "night"]}, **rival))
    assert ordered.tariffs == {"day": 0.35, "night": 0.35}
    with pytest.raises(InputError, match="no prices within the blocks' ranges"):
        blocks["night"]["min"], blocks["day"]["max"] = 0.3, 0.2
        solve(one_day({"blocks": blocks, "order": ["day", "night"]}))


def test_the_connection_limits_exports_and_prices_excess_imports():
    grid = {"export_limit_kw": 2, "import_limit_kw": 0.75, "excess_price_per_kwh": 0.2}
    result = evaluate(one_day(pv=PV | {"curtail": True}, grid=grid), Plan({"all": 0.2}, 10))
    assert result.expected("curtailed_kwh") == pytest.approx(7 * 365)
    assert result.breakdown["exports"] == pytest.approx(2 * 0.05 * 365)
    assert result.breakdown["excess_import"] == pytest.approx(-23 * 0.25 * 0.2 * 365)


def test_lifetimes_maintenance_ageing_and_what_is_owned():
    pv = PV | {
        "lifetime_years": 2,
        "ageing_per_year": 0.1,
        "maintenance_per_kwp": 7,
        "existing_kwp": 1,
    }
    battery = IDEAL | {
        "catalogue": [{"size_kwh": 4, "price": 900}],
        "lifetime_years": 10,
        "maintenance_per_kwh": 2,
    }
    result = evaluate(
        one_day(pv=pv, battery=battery | {"existing_kwh": 1}), Plan({"all": 0.2}, 3, 4)
    )
    assert result.breakdown["annuity"] == pytest.approx(-3000 / 2 - 900 / 10)
    assert result.breakdown["maintenance"] == pytest.approx(-4 * 7 - 5 * 2)
    assert result.expected("pv_kwh") == pytest.approx(4 * 365 * (1 + 0.9) / 2)


def test_a_budget_caps_the_investment():
    finance = {"discount_rate": 0, "lifetime_years": 20, "budget": 450}
    result = solve(one_day(pv=PV | {"cost_per_kwp": 100}, finance=finance))
    assert result.pv_modules == 4
    assert any("budget" in warning for warning in result.warnings)


def test_finance_of_one_module():
    """It saves 36.50 a year on 200, and covers one hour in 24."""
    pv = PV | {"cost_per_kwp": 200, "available_area_m2": 1}
    result = solve(one_day(pv=pv, finance={"discount_rate": 0.05, "lifetime_years": 10}))
    finance, worth_of_one_a_year = result.finance, sum(1.05**-year for year in range(1, 11))
    assert finance["without_investment"]["expected_profit"] == pytest.approx(0.15 * KWH)
    assert (finance["investment"], finance["yearly_cash_gain"]) == pytest.approx((200, 36.5))
    assert finance["yearly_gain"] == pytest.approx(36.5 - 200 / worth_of_one_a_year)
    assert finance["npv"] == pytest.approx(36.5 * worth_of_one_a_year - 200)
    assert sum(36.5 * (1 + finance["irr"]) ** -year for year in range(1, 11)) == pytest.approx(200)
    assert finance["payback_years"] == pytest.approx(200 / 36.5)
    assert finance["pv_levelised_cost"] == pytest.approx(200 / worth_of_one_a_year / 365)
    assert (finance["own_pv_share"], finance["chance_of_loss"]) == pytest.approx((1 / 24, 0))
    assert evaluate(one_day(), Plan({"all": 0.05})).to_dict()["chance_of_loss"] == 1
    assert solve(one_day(), finance=False).finance is None


def test_between_equal_plans_it_builds_less_and_charges_less():
    free_but_useless = IDEAL | {"sizes_kwh": [5], "cost_per_kwh": 0}
    result = solve(one_day(buy=lambda hour: 0.5, rival=lambda hour: 0.22, battery=free_but_useless))
    assert (result.plan, result.objective) == (Plan({"all": 0.25}, 0, 0), 0)


def test_burning_energy_is_counted_and_warned_of():
    lossy = IDEAL | {"sizes_kwh": [5], "cost_per_kwh": 1, "charge_efficiency": 0.8}
    result = solve(one_day(buy=lambda hour: -0.3, battery=lossy))
    assert result.accounts["burning_periods"][0] > 0
    assert any("charges and discharges at once" in warning for warning in result.warnings)
