"""A `Model` keeps what a change leaves valid, and a solve holds what it is given."""

import gc
import json
import sys
import weakref

import pytest
from support import CASES, ITALY, ROOT
from support.cases import add_hedges, every_choice, node_of, profits_of, random_case
from support.processes import command, mpiexec, run
from support.trees import random_tree

import parallel_bilevel as pb
from parallel_bilevel.decomposition.subproblems import Subproblems
from parallel_bilevel.scenarios import loading

RETAILER, FUTURES = ROOT / "data/retailer", CASES / "futures"
NOTHING = {"pv_modules": 0, "battery_kwh": 0}


def counted(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(1) or original(*a, **k))
    return calls


@pytest.mark.parametrize("case", [ITALY, CASES / "after-tax", FUTURES])
def test_a_changed_model_answers_as_a_new_one(case):
    model = pb.Model(case)
    first = model.solve()
    for changes in (
        {"risk.alpha": 0.9},
        {"risk.alpha": 0.1, "risk.mean_weight": 0.3},
        {"pv.cost_per_kwp": 500, "battery.cost_per_kwh": 90},
        {"finance.budget": 1000},
        {"finance.discount_rate": 0.1},
        {"finance.tax_rate": 0.5},
        {"battery.wear_cost_per_kwh": 0.05},
        {"scenarios.count": 1},
    ):
        kept, new = model.changed(changes).solve(), pb.solve(pb.load_case(case, changes))
        assert (kept.status, kept.tariffs) == ("optimal", new.tariffs)
        assert kept.objective == pytest.approx(new.objective, rel=1e-9)
        assert kept.project["npv"] == pytest.approx(new.project["npv"], rel=1e-9)
    assert model.solve().plan == first.plan


def test_it_draws_once_and_keeps_its_cuts(monkeypatch):
    draws, cuts = (
        counted(monkeypatch, loading, "load_slices"),
        counted(monkeypatch, Subproblems, "evaluate"),
    )
    model = pb.Model(ITALY)
    best = model.solve(finance=False)
    first = len(cuts)
    assert model.solve(finance=False).plan == best.plan and len(cuts) == first
    model = model.changed({"pv.cost_per_kwp": model.case.pv.cost_per_kwp * 1.01})
    model.solve(finance=False)
    assert len(cuts) - first < first / 2
    model.evaluate(best, alpha=0.2), model.study("frontier", alphas=[0])
    assert len(draws) == 1
    model.solve(seed=5)
    assert len(draws) == 2


def test_scenarios_that_no_model_uses_are_dropped():
    model = pb.Model(ITALY)
    model.solve(seed=1, finance=False)
    (held,) = model._trees.engine.team.worker.scenarios.values()
    alive, held = weakref.ref(held.held.demand), None
    gc.disable()  # the memory must come back at once
    try:
        model.solve(seed=2, finance=False)
    finally:
        gc.enable()
    assert alive() is None


def test_progress_hears_each_round():
    rounds = []
    result = pb.solve(ITALY, progress=rounds.append, mean_weight=0.5)
    assert rounds == result.history and len(rounds) > 3
    assert all(each.bound >= each.incumbent for each in rounds)
    assert (rounds[-1].incumbent, rounds[-1].gap) == pytest.approx((result.objective, 0), abs=1e-7)
    assert result.objective == pb.solve(pb.load_case(ITALY, {"risk.mean_weight": 0.5})).objective


def test_results_hold_a_plan_and_are_none():
    result = pb.solve(ITALY, top=2)
    for each in (result, *result.alternatives):
        assert isinstance(each.plan, pb.Plan) and not isinstance(each, pb.Plan)
        assert pb.evaluate(ITALY, each).objective == pytest.approx(each.objective)


def test_holding_no_plant_is_the_baseline():
    model = pb.Model(RETAILER, scenarios=12)
    baseline = model.solve().finance["without_investment"]
    for held in (model.solve(hold=NOTHING), pb.solve(RETAILER, scenarios=12, hold=NOTHING)):
        assert (held.status, held.to_dict()["held"]) == ("optimal", NOTHING)
        assert held.objective == pytest.approx(baseline["objective"], rel=1e-12)


@pytest.mark.parametrize("seed", range(700, 716))
def test_the_rest_of_a_plan_is_that_of_enumeration(seed):
    case = random_case(seed)
    node = node_of(case)
    choices = every_choice(node.problem)
    some = node.problem.plan(choices[seed * 7 % len(choices)])
    block = next(iter(some.tariffs))
    hold = [
        {"pv_modules": some.pv_modules},
        {"battery_kwh": some.battery_kwh},
        {"tariffs": {block: some.tariffs[block]}},
        {"tariffs": some.tariffs, "pv_modules": some.pv_modules},
    ][seed % 4]

    def fits(plan):
        prices = hold.get("tariffs", {}).items() <= plan.tariffs.items()
        return prices and all(getattr(plan, key) == hold[key] for key in hold.keys() - {"tariffs"})

    plans = filter(fits, map(node.problem.plan, choices))
    best = max(node.objective(profits_of(node, plan)) for plan in plans)
    for method in ("decomposition", "extensive")[: 1 + (seed < 704)]:
        found = pb.solve(case, hold=hold, method=method)
        assert found.objective == pytest.approx(best, rel=1e-7, abs=1e-6) and fits(found.plan)


@pytest.mark.parametrize("seed", range(720, 728))
def test_values_off_the_grid_are_valued_as_evaluate_would(seed):
    case = random_case(seed, extend=add_hedges)
    best = pb.solve(case, finance=False)
    kwh = 7.5 if case.battery.cost_per_kwh else max(case.battery.prices)
    prices = {name: price + 0.0123 for name, price in best.tariffs.items()}
    hedges = dict.fromkeys(best.hedges, 41.5)
    plan = pb.Plan(prices, case.pv.max_modules, kwh, hedges, dict.fromkeys(hedges, 0.061))
    held, given = pb.solve(case, hold=plan), pb.evaluate(case, plan)
    assert held.plan.prices == pytest.approx(plan.prices) and held.hedges == hedges
    assert held.objective == pytest.approx(given.objective, rel=1e-9)
    assert set(given.warnings) == set(held.warnings) - {
        w for w in held.warnings if "gained by" in w
    }


@pytest.mark.parametrize("seed", range(732, 738))
def test_a_hold_on_now_leaves_the_futures_free(seed):
    case = random_tree(seed)
    best = pb.solve(case)
    later = dict.fromkeys(case.futures, NOTHING)
    nowhere, not_now = (pb.solve(case, hold=NOTHING | {"futures": each}) for each in (later, {}))
    assert nowhere.objective == pytest.approx(best.finance["without_investment"]["objective"])
    assert nowhere.objective - 1e-6 <= not_now.objective <= best.objective + 1e-6
    assert pb.solve(case, hold=best).objective == pytest.approx(best.objective)


def test_a_battery_off_the_grid_is_kept_by_the_futures_or_replaced():
    held = pb.solve(FUTURES, hold={"battery_kwh": 120})
    sizes = {name: each["battery_kwh"] for name, each in held.futures.items()}
    assert (sizes["now"], sizes["cheap"]) == (120, 250)
    assert held.objective == pytest.approx(pb.evaluate(FUTURES, held).objective)
    late = pb.solve(FUTURES, hold={"futures": {"rebound": {"battery_kwh": 200}}})
    assert [name for name, each in late.futures.items() if each["battery_kwh"] == 200] == [
        "rebound"
    ]


@pytest.mark.parametrize(
    ("case", "hold", "message"),
    [
        (ITALY, {"pv_module": 1}, "a plan has no part pv_module. Did you mean 'pv_modules'"),
        (ITALY, {"tariffs": {"F9": 0.2}}, "the plan prices F9, no block"),
        (ITALY, {"tariffs": 0.2}, "tariffs must map each block"),
        (ITALY, {"hedges": {"base": 0}}, "the plan holds base, no hedge"),
        (ITALY, {"hedge_prices": {"base": 0.1}}, "hedge_prices.base"),
        (ITALY, {"pv_modules": 1.5}, "pv_modules = 1.5 must be a whole number"),
        (ITALY, {"battery_kwh": None}, "battery_kwh = None must be a number"),
        (ITALY, {"futures": {"dear": NOTHING}}, "the future dear, which"),
        (ITALY, [1], "hold must be a dict"),
        (FUTURES, {"futures": {"dear": {"pv": 1}}}, "hold.futures.dear: a plan has no part pv"),
        (FUTURES, {"pv_modules": 3, "futures": {"dear": {"pv_modules": 1}}}, "never shrinks"),
    ],
)
def test_a_bad_hold_is_named(case, hold, message):
    with pytest.raises(pb.InputError, match=message):
        pb.solve(case, hold=hold)


def test_the_command_holds_what_its_flags_give():
    flags = "--tariff", "F1=0.253", "--battery-kwh", 100, "-o", "run.h5"
    ended = command("solve", ITALY, *flags)
    assert "Optimal with the price of F1 and the battery held" in ended.out
    stored = pb.read_result("run.h5")
    assert stored.plan == pb.solve(ITALY, hold=stored.to_dict()["held"]).plan
    assert (stored.tariffs["F1"], stored.battery_kwh) == (0.253, 100)
    command("solve", ITALY, *flags, "--time-limit", 0, status=3)
    assert "made with hold" in command("solve", ITALY, "-o", "run.h5", "--resume", status=2).error
    assert command("solve", ITALY, *flags, "--resume", "--json").json["objective"] == pytest.approx(
        stored.objective
    )


@pytest.mark.mpi
def test_a_model_on_two_ranks_lives_through_changes_and_errors():
    code = f"""
import json, parallel_bilevel as pb
from mpi4py import MPI
model, found = pb.Model({str(ITALY)!r}, MPI.COMM_WORLD), []
for changes in ({{}}, {{"risk.alpha": 0.3}}, {{"scenarios.seed": 2}}, {{}}):
    try:
        model.changed(changes).solve(hold={{"tariffs": {{"F9": 1}}}})
    except pb.InputError:
        found.append(model.changed(changes).solve().objective)
if MPI.COMM_WORLD.rank == 1:
    print(json.dumps(found))
"""
    expected = [pb.solve(ITALY, **each).objective for each in ({}, {"alpha": 0.3}, {"seed": 2}, {})]
    assert json.loads(run([*mpiexec(2), sys.executable, "-c", code]).out) == pytest.approx(expected)
