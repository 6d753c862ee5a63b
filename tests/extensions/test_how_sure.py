"""The NPV's interval, rounded money, and the warnings that qualify a figure."""

from pathlib import Path

import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.processes import command

from parallel_bilevel import evaluate, load_case, solve
from parallel_bilevel.results.amounts import money

RETAILER = ROOT / "data/retailer/case.toml"
CONTRACTS = {
    "tariff.choice": "contract",
    "tariff.step": 0.01,
    "scenarios.price_level_sd": 0.03,
    "risk.alpha": 0.8,
}
HEDGED = {"hedges.base": {"premium": 0.002, "max_kw": 400}}


def warning(result, words):
    found = [text for text in result.warnings if words in text]
    assert len(found) <= 1
    return found[0] if found else None


@pytest.mark.parametrize("more", [{}, HEDGED], ids=["unhedged", "hedged"])
@pytest.mark.slow
def test_the_npv_interval_covers_the_npv_of_a_large_sample(more):
    """In 300 trials, a true coverage of 95% falls outside these limits once in a hundred."""
    changes = {"scenarios.price_level_sd": 0.03, "battery.sizes_kwh": [], "tariff.step": 0.08}
    case = load_case(ITALY, changes | more)
    npv = solve(case, scenarios=40_000, seed=1000, dispatch=0).finance["npv"]
    intervals = [
        solve(case, scenarios=100, seed=seed, dispatch=0).finance["npv_interval"]
        for seed in range(300)
    ]
    assert 0.915 <= np.mean([low <= npv <= high for low, high in intervals]) <= 0.985


def test_an_interval_from_even_scenarios_says_that_it_is_conservative():
    ended = command("solve", ITALY, "--set", "scenarios.sampling=even", "--json-file", "run.json")
    assert "conservative" in ended.out
    assert '"npv_interval_is_conservative": true' in Path("run.json").read_text()


def test_one_scenario_gives_no_interval():
    assert solve(ITALY, scenarios=1).finance["npv_interval"] is None


@pytest.mark.parametrize(
    ("amount", "error", "shown"),
    [
        (3_661_799, 190_000, "3,660,000"),
        (3_661_799, 1_900, "3,662,000"),
        (3_661_799, 0, "3,661,799"),
        (-86_959.7, None, "-87,000"),
        (-0.2, None, "0"),
    ],
)
def test_money_keeps_three_digits_or_all_that_are_sure(amount, error, shown):
    assert money(amount, error) == shown


def test_the_terminal_rounds_and_json_does_not():
    npv = command("solve", ITALY, "--json", "-o", "run.h5").json["finance"]["npv"]
    shown = command("show", "run.h5").out
    assert f"{round(npv, -3):,.0f} EUR" in shown and f"{npv:,.0f}" not in shown


def test_a_plan_just_under_the_competitor_is_warned_of_with_the_amounts():
    changes = CONTRACTS | {"competitor.fixed": 0.2801, "competitor.variation": 0}
    result = solve(load_case(ITALY, changes))
    cheaper = evaluate(load_case(ITALY, changes | {"competitor.fixed": 0.99 * 0.2801}), result)
    text = warning(result, "competitor 1% cheaper")
    assert f"from 100% to {cheaper.demand_won:.0%}" in text
    assert f"fall by about {money(result.expected_profit - cheaper.expected_profit)} EUR" in text
    assert warning(solve(ITALY), "competitor 1% cheaper") is None


def test_a_gain_from_customers_whom_the_baseline_gives_up_is_warned_of():
    segments = [{"share": 0.7, "loyalty_margin": 0}, {"share": 0.3, "loyalty_margin": 0.2}]
    changes = CONTRACTS | {"tariff.segments": segments, "competitor.fixed": 0.23}
    changes |= {"competitor.variation": 0, "pv.available_area_m2": 4000, "risk.alpha": 0.9}
    case = load_case(ITALY, changes | {"scenarios.count": 100})
    result = solve(case)
    keeping = evaluate(case, {"tariffs": result.tariffs}).expected_profit
    amount = keeping - result.finance["without_investment"]["expected_profit"]
    assert f"About {money(amount)} of the" in warning(result, "gives up")
    assert warning(solve(load_case(ITALY, changes | HEDGED)), "gives up") is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"scenarios.price_level": 110}, "price_level = 110 looks like a slip"),
        ({"scenarios.price_level": 110}, "per MWh, it should be 0.11"),
        ({"competitor.fixed": 28}, "in cents, it should be 0.28"),
        ({"market.network_charge": 30}, "market.network_charge = 30 looks"),
        ({"hedges.base": {"price": 118, "max_kw": 1}}, "hedges.base.price = 118 looks"),
        ({"pv.cost_per_kwp": 0.9}, "Is it per Wp"),
        ({"battery.cost_per_kwh": 220_000}, "Is it per MWh"),
        ({"competitor.year_variation": 3}, "For 3%, write 0.03"),
    ],
)
def test_a_slip_of_unit_is_warned_of(changes, words):
    assert warning(solve(load_case(ITALY, changes), finance=False), words)


@pytest.mark.parametrize(
    "case",
    sorted([*ROOT.glob("data/*/case.toml"), *CASES.glob("*/case.toml")]),
    ids=lambda path: path.parent.name,
)
def test_no_sound_case_is_suspected_of_a_slip(case):
    said = " ".join(solve(case, scenarios=2, finance=False).warnings)
    assert not [words for words in ("slip", "Is it per", "same unit", "write") if words in said]


def test_assumed_values_are_listed_until_they_are_replaced():
    result = solve(load_case(RETAILER, {"pv.cost_per_kwp": 800}), scenarios=2, output="run.h5")
    assert result.assumed["scenarios.price_level"] == 0.11
    assert {"tariff.segments", "tariff.blocks.F1", "battery.min_level"} <= set(result.assumed)
    assert not {"pv.cost_per_kwp", "tariff.step", "market.network_charge"} & set(result.assumed)
    assert "still marked as assumed" in command("show", "run.h5").out
    command("report", "run.h5")
    page = Path("run.html").read_text()
    assert page.index("Scenarios: mean spot price; its spread") < page.index("<h2>What the plant")
