"""Hedges and standing charges: exact, and part of every command."""

from pathlib import Path

import highspy
import numpy as np
import pytest
from support import CASES, ITALY
from support.cases import (
    add_hedges_and_charges,
    best_hedged_by_highs,
    copy_case,
    edit,
    every_choice,
    is_distinct,
    node_of,
    profits_of,
    random_case,
)
from support.processes import command, on_ranks, run

from parallel_bilevel import InputError, Plan, evaluate, load_case, read_result, solve, study

HEDGES, CHARGES = CASES / "hedges/case.toml", CASES / "standing-charges/case.toml"
BASE = {"hedges.base": {"premium": 0.002, "max_kw": 300}}


def payoffs_by_definition(case, series, probability):
    """The random cases have days of 24 hours, and of equal weight."""
    hour, rows = np.arange(series.spot_price.shape[1]) % 24, []
    for hedge in case.hedges.values():
        start, end = map(int, hedge.hours[0].split("-"))
        delivers = (hour - start) % 24 < ((end - start) % 24 or 24)
        shape = series.pv_yield if hedge.shape == "pv" else np.ones_like(series.pv_yield)
        kwh = shape * delivers * 365 * 24 / len(hour)
        mean = probability @ (kwh * series.spot_price).sum(1) / (probability @ kwh.sum(1))
        price = mean + hedge.premium if hedge.price is None else hedge.price
        rows.append((kwh * (series.spot_price - price)).sum(1))
    return np.array(rows)


@pytest.mark.parametrize("seed", range(300, 320))
def test_the_best_tariffs_are_those_of_enumeration(seed):
    case = random_case(seed, extend=add_hedges_and_charges)
    node, risk, best = node_of(case), case.risk, {}
    problem, probability = node.problem, node.probability
    payoffs = payoffs_by_definition(
        case, node.operation.subproblems.team.worker.scenarios.held, probability
    )
    limits = np.array([(each.min_kw, each.max_kw) for each in case.hedges.values()]).T
    for choice in every_choice(problem):
        if is_distinct(node, choice):
            profits = profits_of(node, problem.plan(choice))
            value = best_hedged_by_highs(
                profits, probability, payoffs, limits, risk.alpha, risk.mean_weight
            )
            best[choice.tariff] = max(best.get(choice.tariff, value), value)
    result = solve(case, top=3)
    assert result.status == "optimal"
    assert [plan.objective for plan in (result, *result.alternatives)] == pytest.approx(
        sorted(best.values(), reverse=True)[:3], rel=1e-7, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(320, 332))
def test_the_pyomo_model_agrees(seed):
    case = random_case(seed, days=1, extend=add_hedges_and_charges)
    ours, theirs = solve(case, finance=False), solve(case, method="extensive", finance=False)
    assert (theirs.objective, theirs.bound) == pytest.approx((ours.objective,) * 2, rel=1e-6)


@pytest.mark.parametrize("seed", range(332, 336))
def test_the_recourse_by_highs_agrees(seed):
    case = random_case(seed, days=1, extend=add_hedges_and_charges)
    ours, theirs = solve(case), solve(case, constraints=lambda model: None)
    assert theirs.objective == pytest.approx(ours.objective, rel=1e-7)
    assert theirs.breakdown["other"] == 0


def test_the_exported_model_has_the_same_optimum():
    command("export", HEDGES, "-o", "model.lp", "--scenarios", 3)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel("model.lp")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(solve(HEDGES, scenarios=3).objective)


def test_volumes_and_parts_are_reported_and_stored():
    result = solve(CHARGES, output="run.h5")
    assert result.hedges == pytest.approx({"base": 0, "peak": 13.3782, "solar": 150}, abs=1e-4)
    assert sum(result.breakdown.values()) == pytest.approx(result.expected_profit)
    parts = result.breakdown
    assert parts["standing_charges"] / parts["cost_to_serve"] == pytest.approx(-120 / 45)
    assert read_result("run.h5").to_dict() == result.to_dict()
    shown = command("show", "run.h5").out
    assert "buy 13.4 kW" in shown and "Standing charges" in shown
    command("report", "run.h5")
    assert "buy 150 kW at 0.10 EUR/kWh in the hedge solar" in Path("run.html").read_text()


def test_a_premium_is_what_a_hedge_costs_on_average():
    case = load_case(ITALY, BASE)
    result = evaluate(case, Plan({"F1": 0.3, "F2": 0.25, "F3": 0.2}, hedges={"base": 50}))
    hours = 24 * result.outline.timeline.days_a_year
    assert result.breakdown["hedges"] == pytest.approx(-50 * hours * 0.002)


def test_without_a_spot_price_a_hedge_settles_against_the_buying_price():
    result = solve(load_case(CASES / "daily-cycle/case.toml", BASE))
    mean = np.average(result.profiles["buy_price_mean"], weights=result.outline.timeline.weight)
    assert result.hedge_prices == pytest.approx({"base": mean + 0.002})


def test_a_plan_keeps_its_prices_on_other_scenarios():
    case = load_case(ITALY, BASE | {"risk.alpha": 0.9})
    plan = solve(case, output="plan.h5")
    assert plan.hedges["base"] > 0
    assert solve(case, seed=2).hedge_prices != plan.hedge_prices
    assert evaluate(case, read_result("plan.h5"), seed=2).hedge_prices == plan.hedge_prices
    checked = study("validate", case, plan=plan, batches=2, tail_scenarios=2).to_dict()
    assert checked["plan"]["hedge_prices"] == plan.hedge_prices


def test_evaluate_takes_hedges_as_flags():
    flags = "--tariff F1=0.32 F2=0.23 --hedge base=80 peak=-20 solar=50 --tariff F3=0.13"
    sizes = "--pv-modules 100 --battery-kwh 250 --json"
    ended = command("evaluate", HEDGES, *flags.split(), *sizes.split())
    assert ended.json["objective"] == pytest.approx(49310.59814, rel=1e-6)
    wrong = command("evaluate", HEDGES, *flags.replace("peak", "peek").split(), status=2)
    assert "peek, no hedge of" in wrong.error and "Did you mean 'peak'?" in wrong.error


def test_every_comparison_plan_has_its_own_hedges():
    bare = load_case(HEDGES, {"pv.available_area_m2": 0, "battery.sizes_kwh": []})
    found, expected = solve(HEDGES).finance["without_investment"], solve(bare)
    assert found["objective"] == pytest.approx(expected.objective)
    assert found["hedges"] == pytest.approx(expected.hedges)


def test_a_frontier_has_each_alphas_own_optimum():
    points = study("frontier", HEDGES, alphas=[0, 0.7, 1]).to_dict()["points"]
    assert [each["objective"] for each in points] == pytest.approx(
        [84761.59892, 75379.64013, 68435.39416], rel=1e-6
    )
    assert [each["hedges"]["peak"] for each in points] == pytest.approx(
        [-40, 85.3657, 49.2744], abs=1e-4
    )


@pytest.mark.parametrize(
    "flags",
    [
        "value",
        "baseline",
        "offers",
        "stability --counts 3,6 --repeats 2",
        "sensitivity --key hedges.peak.premium --values 0.001,0.5",
    ],
)
def test_the_studies_take_hedges(flags):
    name, *options = flags.split()
    found = command("study", name, CHARGES, *options, "-o", "study.h5", "--json").json
    command("show", "study.h5")
    points = found["points"]
    if name == "value":
        assert all(each["vss"] >= -1e-6 and each["evpi"] >= -1e-6 for each in points)
    else:
        assert all(len(each.get("plan", each)["hedges"]) == 3 for each in points)
    if name == "sensitivity":
        assert points[1]["hedges"]["peak"] == -40 and "hedges.peak" in found["changes"][0]["what"]


def test_resuming_reaches_the_same_plans():
    exact = solve(HEDGES, top=2)
    for _ in range(100):
        resumed = solve(HEDGES, top=2, output="run.h5", resume=True, time_limit=0)
        if resumed.status == "optimal":
            break
    assert (resumed.plan, resumed.alternatives) == (exact.plan, exact.alternatives)


@pytest.mark.mpi
def test_three_ranks_give_the_same_bits():
    changes = [
        "hedges={base={premium=0.001,max_kw=300},sun={shape='pv',premium=0,min_kw=-99,max_kw=99}}",
        "scenarios.sampling=even",
        "competitor.year_variation=0.03",
        "tariff.choice=contract",
        "tariff.standing_charge=90",
    ]
    words = ["solve", ITALY, "--scenarios", 200, "--json"]
    words += [word for change in changes for word in ("--set", change)]
    alone, shared = command(*words).json, run(on_ranks(3, *words)).json
    for key in ("objective", "bound", "hedges", "hedge_prices", "finance", "breakdown", "warnings"):
        assert shared[key] == alone[key]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_kw = 300", "", "hedges.base: max_kw is missing"),
        ("max_kw = 300", "max_kw = inf", "hedges.base.max_kw"),
        ("max_kw = 300", "max_kW = 3\nmin_kw = 4", "hedges.base: min_kw = 4 must not be above"),
        ("max_kw = 300", "most_kw = 300", "unknown key hedges.base.most_kw"),
        ("premium = 0.002", "", "hedges.base: give either price"),
        ("premium = 0.002", "premium = 0\nprice = 0.1", "hedges.base: give either .* not both"),
        ('["8-20"]', '["8-8"]', "hedges.peak.hours"),
        ('["8-20"]', '["working 8-20"]', "hedges.peak.hours depend on the day type"),
        ("price = 0.1", 'price = 0.1\nhours = ["0-2"]', "hedges.solar: .* delivers in no period"),
        ("step = 0.08", "step = 0.08\ncost_to_serve = 4", 'cost_to_serve .* choice = "contract"'),
        ("[hedges.base]", "[demand]\nvariation = 0.1\n[hedges.base]", "demand.variation shapes"),
    ],
)
def test_bad_terms_are_named_by_their_key(old, new, message):
    with pytest.raises(InputError, match=message):
        solve(edit(copy_case("hedges"), old, new))


def test_a_hedge_in_no_period_is_refused():
    case = copy_case("hedges")
    table = case.with_name("scenarios.csv")
    header, *rows = table.read_text().splitlines()
    table.write_text("\n".join([header + ",month", *(row + ",jan" for row in rows)]))
    with pytest.raises(InputError, match=r"hedges.peak.hours: july 8-20 is in no period"):
        solve(edit(case, '["8-20"]', '["july 8-20"]'))


@pytest.mark.parametrize(("charge", "share"), [(100, 1), (150, 0.5), (400, 0)])
def test_customers_compare_whole_bills(charge, share):
    """One head uses 8,760 kWh at 0.20 from either; the loyal half bear 10% of 1,852 more."""
    rows = "".join(f"1,1,365,{hour},0.1,0,0,10,0.2\n" for hour in range(24))
    columns = "scenario,day,day_weight,hour,buy_price,sell_price,pv_yield,demand,competitor_price"
    Path("table.csv").write_text(f"{columns}\n{rows}")
    Path("case.toml").write_text(f"""
        risk.alpha = 0
        finance = {{ discount_rate = 0, lifetime_years = 1 }}
        scenarios.file = "table.csv"
        demand.customers = 10
        [tariff]
        step = 0.1
        blocks.all = {{ hours = ["0-24"], min = 0.2, max = 0.2 }}
        choice = "contract"
        segments = [{{ share = 0.5, loyalty_margin = 0 }}, {{ share = 0.5, loyalty_margin = 0.1 }}]
        standing_charge = {charge}
        competitor_standing_charge = 100
        cost_to_serve = 30
    """)
    result = solve("case.toml")
    assert result.objective == pytest.approx(10 * share * (876 + charge - 30))
    bill = 10 * (1752 + share * charge + (1 - share) * 100)
    assert result.classes["customers"]["bill"] == pytest.approx(bill)
