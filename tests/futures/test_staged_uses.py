"""A case with futures: its bad input, its money, its studies and its report."""

from dataclasses import replace
from pathlib import Path

import highspy
import pytest
from support import CASES
from support.one_day import IDEAL, one_day
from support.processes import command

from parallel_bilevel import InputError, Plan, evaluate, load_case, solve, study

FUTURES = CASES / "futures/case.toml"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"futures.cheap.after": "rebound"},
            "futures.cheap.after makes a circle: cheap after rebound after cheap",
        ),
        ({"futures.rebound.after": "chaep"}, "futures.rebound.after = .* Did you mean 'cheap'"),
        ({"futures.dear.probability": 0.5}, r"futures.dear.probability: .* sum to 1.1"),
        ({"futures.dear.probability": 0}, r"futures.dear.probability = 0"),
        ({"futures.cheap.from_year": 6}, "futures.cheap.from_year = 6 must equal the 5 of dear"),
        (
            {"futures.rebound.from_year": 5, "futures.cheap-still.from_year": 5},
            "futures.cheap-still.from_year = 5 must be later",
        ),
        ({"finance.lifetime_years": 11}, "futures.cheap-still.from_year = 12 is beyond"),
        (
            {"futures.dear.changes.finance.discount_rate": 0},
            "futures.dear.changes: finance.discount_rate must be the same",
        ),
        ({"futures.dear.changes.pv.module_kwp": 1}, "futures.dear.changes: pv.module_kwp must"),
        ({"futures.dear.changes.pv.existing_kwp": 1}, "futures.dear.changes: pv.existing_kwp must"),
        (
            {"futures.dear.changes.battery.sizes_kwh": [5]},
            "futures.dear.changes: battery.sizes_kwh",
        ),
        (
            {"futures.dear.changes.battery.cost": 5},
            "futures.dear.changes: unknown key battery.cost",
        ),
        ({"futures.dear.changes.risk.alpha": 5}, "futures.dear.changes: risk.alpha = 5"),
        ({"futures.now": {"from_year": 5, "probability": 1}}, "futures.now: .* the case itself"),
        ({"pv.available_area_m2": 1e9}, "5 nodes with .* over the limit"),
        (
            {"futures": {str(n): {"from_year": 2, "probability": 1 / 201} for n in range(201)}},
            "there are 201, and the limit is 200",
        ),
    ],
)
def test_bad_futures_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        load_case(FUTURES, changes)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", FUTURES, "--method", "paper"], "cannot express futures"),
        (["export", FUTURES, "-o", "x.lp", "--method", "single-level"], "cannot express futures"),
        (
            ["solve", FUTURES, "--set", "futures.dear.changes.scenarios.file=none.csv"],
            "futures.dear: ",
        ),
        (["solve", FUTURES, "--json-file", FUTURES.with_name("dear.csv")], "dear.csv"),
    ],
)
def test_what_cannot_be_done_is_said(words, message):
    assert message in command(*words, status=2).err


def test_waiting_on_paper():
    """A battery saves 219 a year. It costs 300 a year now, or from year 11 perhaps only 100."""
    futures = {
        "cheap": {"from_year": 11, "probability": 0.25, "changes": {"battery.cost_per_kwh": 1000}},
        "dear": {"from_year": 11, "probability": 0.75},
    }
    battery = IDEAL | {"sizes_kwh": [2], "cost_per_kwh": 3000}
    result = solve(
        one_day(
            {"ties": "stay"},
            lambda hour: 0.1 if hour < 6 else 0.4,
            lambda hour: 0.4,
            battery=battery,
            futures=futures,
        )
    )
    assert [each["battery_kwh"] for each in result.futures.values()] == [0, 2, 0]
    assert result.value_of_waiting == pytest.approx(0.25 * 0.5 * 119)
    flows = result.table("cash_flows_by_path").query("future == 'cheap'")
    assert flows.net.tolist() == pytest.approx([0] * 10 + [-2000] + [219] * 9 + [219 + 1000])
    assert result.table("cash_flows").net.tolist() == pytest.approx((0.25 * flows.net).tolist())
    assert (result.project["npv"], result.project["later_investment"]) == pytest.approx(
        (0.25 * 1190, 500)
    )


def test_evaluate_follows_the_tree():
    best = solve(FUTURES, output="run.h5")
    given = command("evaluate", FUTURES, "--plan", "run.h5", "--json").json
    assert (given["objective"], given["finance"]["project"]) == (best.objective, best.project)
    assert evaluate(FUTURES, best.without_waiting).objective == pytest.approx(
        best.objective - best.value_of_waiting
    )
    kept = evaluate(FUTURES, replace(best.plan, futures={}))
    assert {each["pv_modules"] for each in kept.futures.values()} == {3}
    assert "The plan says nothing of dear, cheap" in kept.warnings[-1]
    with pytest.raises(InputError, match=r"futures.cheap.pv_modules = 1 must not be below the 3"):
        evaluate(FUTURES, Plan(best.tariffs, 3, futures={"cheap": {"pv_modules": 1}}))
    with pytest.raises(InputError, match="Did you mean 'dear'"):
        evaluate(FUTURES, Plan(best.tariffs, futures={"deer": {}}))


def test_studies_solve_or_hold_the_whole_tree():
    best, key = solve(FUTURES), "pv.cost_per_kwp"
    frontier = study("frontier", FUTURES, alphas=[0, 0.5])
    assert frontier.table("study").objective.tolist() == pytest.approx([89682.66447, 84676.4403])
    assert frontier.finance == best.finance
    (point,) = study("sensitivity", FUTURES, key=key, values=[700]).study.points
    assert point["objective"] == solve(load_case(FUTURES, {key: 700})).objective
    (point,) = study("stress", FUTURES, plan=best, key=key, values=[700]).study.points
    there = evaluate(load_case(FUTURES, {key: 700}), best)
    assert [
        point[name] for name in ("cvar", "expected_profit", "demand_won", "npv")
    ] == pytest.approx([there.cvar, there.expected_profit, there.demand_won, there.project["npv"]])
    points = {(each["key"], each["value"]): each for each in study("stress", FUTURES).study.points}
    assert points["equipment_prices", 1.2]["expected_profit"] == pytest.approx(
        best.expected_profit + 0.2 * best.breakdown["annuity"]
    )


def test_the_summary_and_the_report_say_what_to_add_where():
    said = " ".join(command("solve", FUTURES, "-o", "run.h5").out.split())
    study("stress", FUTURES, output="stress.h5")
    command("report", "run.h5", "stress.h5", "--tables", "tables.xlsx")
    page = Path("run.html").read_text().replace("&#34;", '"')
    for text in (said, page):
        assert 'If "cheap" comes about in year 5 (a chance of 60%), add 250 kWh of battery.' in text
        assert "Waiting is worth 7,740 EUR a year." in text
    assert "Now build 180 kWp of PV" in page and ">rebound, 18%<" in page


@pytest.mark.slow
def test_the_exported_model_has_the_same_optimum():
    command("export", FUTURES, "-o", "model.lp", "--scenarios", 2)
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel("model.lp")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(solve(FUTURES, scenarios=2).objective)


def test_pv_has_no_build_price_beyond_the_budget_or_where_a_future_has_no_room():
    def price(more):
        dear = {"pv.cost_per_kwp": 9e4, "futures.rebound.changes.pv.cost_per_kwp": 9e4}
        case = load_case(CASES / "futures", dear | {"battery.sizes_kwh": []} | more)
        return solve(case).finance["assets"]["pv"]["build_price"]

    module_kwp = load_case(CASES / "futures").pv.module_kwp
    assert price({}) > 10
    assert price({"finance.budget": 10 * module_kwp}) == pytest.approx(10)
    assert price({"futures.dear.changes.pv.available_area_m2": 0}) is None
