"""What the first page says, and the figures behind it."""

import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.cases import cvar_by_definition, tree_of
from support.processes import command, on_ranks, run

from parallel_bilevel import Model, Plan, evaluate, load_case, read_result, solve, write_report
from parallel_bilevel.cli import model as command_model
from parallel_bilevel.engine.samples import sampler_on_root, share_fresh_scenarios
from parallel_bilevel.report.front_page import front_page
from parallel_bilevel.report.futures import futures_grid
from parallel_bilevel.report.limits import limits_of
from parallel_bilevel.report.outcomes import lowest_npv, path_outcomes
from parallel_bilevel.report.shape import why_flat_wins
from parallel_bilevel.report.studies import present
from parallel_bilevel.scenarios.loading import open_source

PLAN = Plan({"F1": 0.24, "F2": 0.25, "F3": 0.22}, 100)
HEDGE = {"hedges.base": {"premium": 0.002, "max_kw": 100}}
FUTURES = {
    "low": {"from_year": 3, "probability": 0.3, "changes": {"scenarios.price_level": 0.01}},
    "high": {"from_year": 3, "probability": 0.7, "changes": {"scenarios.price_level": 0.2}},
}
LOAN = {"share": 0.7, "rate": 0.05, "years": 15}
NEW_KEYS = ("fresh", "pricing", "position")


def italy(changes=None, count=6):
    return load_case(ITALY, {"scenarios.count": count} | (changes or {}))


def said(result, words):
    return [each for each in result.warnings if words in each]


def test_the_fresh_cvar_is_that_of_new_draws_with_the_hedges_as_struck():
    case = italy(HEDGE | {"scenarios.sampling": "even", "finance.tax_rate": 0.3})
    result, tree = evaluate(case, replace(PLAN, hedges={"base": 50})), tree_of(case)
    share_fresh_scenarios(tree, count := result.fresh["scenarios"])
    sample = sampler_on_root(tree).fresh(0, count, {"now": result.hedge_prices})
    profits = sample.simulate(result.plan.by_node())["now"]
    cvar = cvar_by_definition(profits, np.full(count, 1 / count), result.alpha)
    assert (result.fresh["cvar"], result.fresh["expected_profit"]) == pytest.approx(
        (cvar, profits.mean()), rel=1e-9
    )
    assert not result.fresh["is_thin"] and result.fresh["cvar_margin"] > 0


def test_a_thin_tail_is_named_and_a_table_has_no_fresh_scenarios():
    thin = evaluate(italy(), PLAN, alpha=0.99)
    assert thin.fresh["is_thin"] and "too thin" in " ".join(front_page(thin, [thin]).year_risks)
    assert solve(CASES / "ties-stay").fresh is None
    assert evaluate(italy(), PLAN, finance=False).fresh is None


@pytest.mark.slow
def test_the_new_figures_are_the_same_to_the_bit_on_three_ranks():
    words = ["solve", ITALY, "--scenarios", 7, "--set", "hedges.b={premium=0.002,max_kw=100}"]
    alone = command(*words, "--json", "-o", "one.h5").json
    shared = run(on_ranks(3, *words, "--json", "-o", "three.h5", "--report")).json
    assert [alone[key] for key in NEW_KEYS] == [shared[key] for key in NEW_KEYS]
    assert "The stresses that hurt most" in Path("three.html").read_text()


@pytest.mark.parametrize("name", ["two-classes", "standing-charges", "supply-cost", "indexed"])
def test_the_cost_stack_and_the_bills_by_their_definitions(name):
    case = italy({"tariff.indexed": True}) if name == "indexed" else load_case(CASES / name)
    result, source = solve(case, finance=False), open_source(case)
    series, timeline = source.read(0, source.outline.count), source.outline.timeline
    supply = series.supply_cost if series.supply_cost.size else 0.0
    for row, each in enumerate(case.classes):
        kwh = series.demand[:, row] * result.probability[:, None] * timeline.weight
        tariff, heads, blocks = each.tariff, each.demand.customers, timeline.blocks(each.tariff)
        prices = np.array([result.tariffs[each.prefix + own] for own in tariff.blocks])[blocks]
        prices = prices + (series.spot_price if tariff.indexed else 0)
        for place, block in enumerate(tariff.blocks):
            own = kwh * (blocks == place)
            price, energy, supplied = (
                (own * values).sum() / own.sum() for values in (prices, series.buy_price, supply)
            )
            fixed = heads * (tariff.standing_charge - tariff.cost_to_serve) / kwh.sum()
            stack = result.pricing["blocks"][each.prefix + block]
            assert [stack[key] for key in ("price", "energy", "supply_cost", "margin")] == (
                pytest.approx([price, energy, supplied, price + fixed - energy - supplied])
            )
        bill = result.pricing["bills"][each.name]
        rival = (kwh * series.competitor_price[:, row]).sum() / heads
        assert bill["bill"] == pytest.approx((kwh * prices).sum() / heads + tariff.standing_charge)
        assert bill["competitor_bill"] == pytest.approx(rival + tariff.competitor_standing_charge)


def test_a_price_below_its_cost_is_warned_of_with_the_loss():
    model = Model(italy())
    assert not said(model.evaluate(PLAN, finance=False), "below")
    result = model.evaluate(replace(PLAN, tariffs=PLAN.tariffs | {"F2": 0.125}), finance=False)
    stack, (warning,) = result.pricing["blocks"]["F2"], said(result, "below its cost")
    assert f"F2 at 0.125 against {stack['energy']:.3g} EUR/kWh" in warning
    assert f"{round(-stack['margin'] * stack['demand_kwh'], -2):,.0f} EUR a year" in warning


@pytest.mark.parametrize(
    ("parts", "phrase"),
    [
        ({"hedges": {"base": 50}}, None),
        ({"hedges": {"base": 5000}}, "bet on high market prices"),
        ({"hedges": {"base": -5000}}, "bet on low market prices"),
        ({"pv_modules": 10_000}, "bet on high market prices: its PV makes"),
        ({"pv_modules": 10_000, "hedges": {"base": -500}}, None),
        ({"battery_kwh": 50_000}, "The battery is a bet"),
    ],
)
def test_a_position_far_beyond_the_load_is_a_bet(parts, phrase):
    case = italy(HEDGE | {"pv.available_area_m2": 1e6})
    result = evaluate(case, replace(PLAN, **parts), finance=False)
    assert [phrase in each for each in said(result, " a bet ")] == ([True] if phrase else [])
    kwh = result.hedges["base"] * 24 * result.outline.timeline.days_a_year
    assert result.position["hedged_share"] == pytest.approx(kwh / result.expected("sales_kwh"))


def test_each_path_has_its_npv_and_the_lowest_leads():
    money = {"pv.ageing_per_year": 0.01, "finance.inflation": 0.02, "finance.tax_rate": 0.2}
    result = evaluate(italy({"futures": FUTURES, "scenarios.price_level": 0.12} | money), PLAN)
    low, high = path_outcomes(result)
    assert 0.3 * low.npv + 0.7 * high.npv == pytest.approx(result.project["npv"])
    assert lowest_npv(result) == low
    assert 'in the future "low"' in front_page(result, [result]).plant_risks[0]
    assert futures_grid(result).rows[1][3] == "F1 0.24, F2 0.25, F3 0.22"


def test_a_solve_alone_leads_with_its_worst_stress_and_where_the_npv_is_zero():
    result = evaluate(italy({"stresses.glut.changes": {"price_level": 0.5, "sun": 0.9}}), PLAN)
    lowest, zero = front_page(result, [result]).plant_risks
    assert 'under the stress "glut (market prices -50%, sun -10%)"' in lowest
    assert f"earns {result.project['break_even']['solar_capture_rate']:.0%} of the mean" in zero


def test_a_loan_is_on_the_first_page():
    result = evaluate(italy({"finance.loan": LOAN}), PLAN)
    cover = f"covers the payment {result.finance['loan']['min_dscr']:.2f} times"
    assert cover in front_page(result, []).earnings[0]


def test_a_long_hedge_states_its_term():
    ppa = {"shape": "pv", "price": 0.01, "sizes_kw": [50], "until_year": 11}
    result = solve(italy({"hedges.ppa": ppa}, 2), finance=False)
    assert "buy 50 kW at 0.01 EUR/kWh until year 11" in front_page(result, []).decision[0]


def test_stresses_are_ranked_by_the_objective_and_show_the_new_prices():
    model = Model(italy())
    result, stress = model.evaluate(PLAN), model.study("stress", plan=PLAN)
    best = max(stress.study.points, key=lambda point: point["expected_profit"])
    best |= {"key": "crash", "value": None, "changes": {"sun": 0.5}, "objective": -7e3, "npv": -9e6}
    best["repriced"] = {"objective": 3e3, "expected_profit": 4e3}
    page, row = front_page(result, [result, stress]), ["crash (sun -50%)", "-7,000", "3,000"]
    assert page.stresses.rows[1][:3] == present(stress).grid.rows[0][:3] == row
    assert ("-9,000,000", "NPV under the worst stress") in page.key_figures
    other = model.evaluate(replace(PLAN, pv_modules=7))
    assert front_page(other, [other, stress]).stresses is None


def test_solve_stresses_a_large_case_on_a_sample_for_its_report(monkeypatch):
    monkeypatch.setattr(command_model, "_MOST_STRESSED", 4)
    command("solve", ITALY, "--scenarios", 9, "-o", "run.h5", "--report")
    first, rest = Path("run.html").read_text().split("What the plant earns by itself")
    assert "The stresses that hurt most" in first and "on a sample of 4 scenarios" in first
    assert "a bound proves" not in first and "a bound proves" in rest


def test_why_a_flat_price_wins():
    result = solve(italy())

    def why(price, gain=-50):
        plan = replace(result.flat_price.plan, plan=Plan({"flat": price}))
        return replace(result, flat_price=replace(result.flat_price, plan=plan, gain=gain))

    between = why(0.23123)
    assert "lies between the case's steps" in front_page(between, []).comparison.rows[-1][0]
    assert "outside the range allowed for F1" in why_flat_wins(why(9))
    assert why_flat_wins(why(0.23123, gain=50)) is None


def test_many_prices_still_make_a_headline():
    result = solve(ROOT / "data/three-classes", scenarios=2, finance=False)
    headline = front_page(result, [result]).decision[0]
    assert all(name in headline for name in ("homes", str(max(result.tariffs.values()))))


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"market.supply_cost": {"fixed": 0.01}}, "There is no supply cost"),
        ({"scenarios.solar_capture_rate": 0.75}, "keeps the capture rate"),
        ({"finance.tax_rate": 0.2}, "There is no tax"),
        ({"pv.ageing_per_year": 0.01}, "The PV does not lose capacity"),
        ({"tariff.choice": "contract"}, "hour by hour"),
        ({"finance.loan": LOAN}, "There is no loan"),
        (HEDGE, "Nothing can be bought forward"),
        ({"competitor.forward_factor": 1, "scenarios.price_level": 0.1}, "does not follow"),
    ],
)
def test_what_is_left_out_depends_on_the_case(changes, phrase):
    frozen = {"competitor": {"fixed": 0.3}}
    without, stated = (
        " ".join(limits_of(evaluate(load_case(italy(frozen, 2), each), PLAN, finance=False)))
        for each in ({}, changes)
    )
    assert phrase in without and phrase not in stated


def test_the_figures_are_stored_and_an_older_result_does_without():
    result = evaluate(italy(), PLAN, output="run.h5")
    stored = read_result("run.h5")
    assert all(getattr(stored, key) == (getattr(result, key) or 0) for key in NEW_KEYS)
    with h5py.File("run.h5", "r+") as file:
        summary = json.loads(file.pop("summary")[()])
        file["summary"] = json.dumps({k: v for k, v in summary.items() if k not in NEW_KEYS})
    command("show", "run.h5")
    write_report(read_result("run.h5"), "report.html")
    assert "fresh scenarios" not in Path("report.html").read_text()
