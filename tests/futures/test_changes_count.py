"""What a future or a stress changes reaches the figures, and what does nothing is said."""

import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.cases import cvar_by_definition, every_choice, is_distinct, node_of
from support.processes import command
from support.trees import best_by_enumeration, random_tree

from parallel_bilevel import UNSET, Model, Plan, evaluate, load_case, solve, study

FUTURES = CASES / "futures/case.toml"
CLASSES = ROOT / "data/three-classes"
LATER = {"later": {"from_year": 6, "probability": 1}}


def with_future(case, changes, more=None):
    return load_case(
        case, (more or {}) | {"futures": {"later": LATER["later"] | {"changes": changes}}}
    )


def test_a_stress_shocks_every_future():
    level = {"scenarios.count": 5, "scenarios.price_level_sd": 0}
    case = with_future(ITALY, {"pv.cost_per_kwp": 400, "competitor.fixed": 0.03}, level)
    best = solve(case)
    (point,) = study("stress", case, plan=best, key="sun", values=[0.5]).study.points
    half = {"pv.module_kwp": case.pv.module_kwp / 2, "pv.cost_per_kwp": 2 * case.pv.cost_per_kwp}
    there = evaluate(load_case(case, half | {"futures.later.changes.pv.cost_per_kwp": 800}), best)
    assert point["expected_profit"] == pytest.approx(there.expected_profit)
    assert point["expected_profit"] < 0.9 * best.expected_profit


def test_a_cheaper_competitor_has_a_lower_standing_charge_too():
    """The two differ by their standing charges alone, and ours is 5% lower."""
    terms = {"choice": "contract", "standing_charge": 95_000, "competitor_standing_charge": 100_000}
    rival = {"competitor": {"fixed": 1e-6, "spot_factor": 0}, "scenarios.count": 2}
    case = load_case(ITALY, {f"tariff.{key}": each for key, each in terms.items()} | rival)
    plan = Plan(dict.fromkeys(case.tariff.blocks, 1e-6))
    points = study("stress", case, plan=plan, key="competitor", values=[0.9, 0.96]).study.points
    assert [each["demand_won"] for each in points] == [0, 1]


def test_each_future_has_its_own_tail():
    result = solve(FUTURES)
    tails = []
    for name, own in result.futures.items():
        rows = np.array([label.split()[0] == name for label in result.outline.labels])
        chances = result.probability[rows] / own["weight"]
        tails.append(own["weight"] * cvar_by_definition(result.profits[rows], chances, 0.5))
    assert result.to_dict()["cvar"] == pytest.approx(sum(tails)) == result.objective
    assert cvar_by_definition(result.profits, result.probability, 0.5) < 0.99 * sum(tails)


def test_a_futures_own_warnings_name_it():
    case = with_future(ITALY, {"battery.cost_per_kwh": 0.3}, {"scenarios.count": 3})
    said = "\n".join(solve(case).warnings)
    assert "In later: battery.cost_per_kwh = 0.3" in said
    assert "In later: The battery is the largest on offer" in said


@pytest.mark.parametrize("futures", [{}, LATER])
def test_a_plan_just_under_the_competitor_is_warned_of(futures):
    rival = {"competitor": {"fixed": 0.2801, "spot_factor": 0}, "tariff.choice": "contract"}
    case = load_case(ITALY, rival | {"scenarios.count": 3, "futures": futures})
    for price, is_warned in ((0.28, True), (0.27, False)):
        said = evaluate(case, Plan(dict.fromkeys(case.tariff.blocks, price))).warnings
        assert any("1% cheaper would take 100% of the sales" in each for each in said) == is_warned


def test_a_sensitivity_reaches_the_later_futures():
    key, values = "battery.wear_cost_per_kwh", [0.002, 0.2]
    found = study("sensitivity", FUTURES, key=key, values=values).study
    for point, value in zip(found.points, values, strict=True):
        assert point["objective"] == pytest.approx(
            solve(load_case(FUTURES, {key: value})).objective
        )
    (moved,) = found.findings["changes"]
    assert {"futures.cheap", "futures.rebound"} <= set(moved["what"])


@pytest.mark.parametrize("seed", range(740, 748))
def test_the_best_tariffs_of_now_are_the_best_with_each_held(seed):
    case = load_case(random_tree(seed), {"futures.now-0.changes.pv.cost_per_kwp": 777})
    found = solve(case, top=3, finance=False)
    model, node = Model(case), node_of(case)
    tariffs = {
        each.tariff: node.problem.plan(each).tariffs
        for each in every_choice(node.problem)
        if is_distinct(node, each)
    }
    held = [
        model.solve(hold={"tariffs": each}, finance=False).objective for each in tariffs.values()
    ]
    assert [each.objective for each in (found, *found.alternatives)] == pytest.approx(
        sorted(held, reverse=True)[:3]
    )
    assert (found.status, found.objective) == ("optimal", pytest.approx(best_by_enumeration(case)))


def test_the_other_studies_on_futures_that_differ():
    model = Model(FUTURES)
    best = model.solve()
    worth = model.study("value", alphas=[]).study.findings
    assert worth["mean_plan"] == pytest.approx(model.evaluate(worth["plan_for_the_mean"]).objective)
    assert worth["mean_plan"] <= best.objective + 1e-6 < worth["wait_and_see"]
    bare = model.study("baseline").study.findings["without_investment"]
    assert bare["objective"] == pytest.approx(best.finance["without_investment"]["objective"])
    flat = model.study("offers").study.points[0]
    assert flat["objective"] == pytest.approx(best.flat_price.plan.objective, rel=1e-4)
    assert len({each["tariffs"]["flat"] for each in flat["futures"].values()}) > 1
    low, high = model.study("validate", batches=5, tail_scenarios=30).study.findings["interval"]
    assert low < best.objective < high < 1.2 * best.objective
    (point,) = model.study("stability", counts=[40], repeats=2).study.points
    assert point["plan"]["futures"]["cheap"]["battery_kwh"] == 250


def test_a_change_that_every_class_overrides_is_named():
    case, said = load_case(CLASSES, {"scenarios.count": 2}), "competitor.fixed has no effect"
    case = load_case(case, {"competitor": {"fixed": 0.2}})
    options = {"key": "competitor.fixed", "values": [0.1], "finance": False}
    for name in ("stress", "sensitivity"):
        assert said in study(name, case, **options).study.notes[-1]
    later = solve(with_future(case, {"competitor.fixed": 0.1}), finance=False)
    assert any(each.startswith("In later: ") and said in each for each in later.warnings)


def test_none_is_passed_over_with_a_warning_and_unset_removes():
    model = Model(load_case(ITALY, {"finance.budget": 0, "scenarios.count": 3}))
    with pytest.warns(UserWarning, match="finance.budget is None") as caught:
        same = model.changed({"finance.budget": None}).solve()
    assert caught[0].filename == __file__
    assert same.pv_modules == 0 and "finance.budget is None" in same.warnings[0]
    with pytest.warns(UserWarning, match="risk.alpha is None"):
        load_case(ITALY, {"risk.alpha": None})
    assert model.changed({"finance.budget": UNSET}).solve().pv_modules > 0


def test_the_flag_unset():
    plain = command("solve", FUTURES, "--unset", "futures", "--json").json
    assert (
        plain["futures"] == {}
        and plain["objective"] == solve(load_case(FUTURES, {"futures": {}})).objective
    )
    assert (
        "cannot unset the unknown key" in command("solve", ITALY, "--unset", "pv.x", status=2).error
    )
    assert (
        "another flag"
        in command("solve", ITALY, "--unset", "scenarios.seed", "--seed", 1, status=2).error
    )
