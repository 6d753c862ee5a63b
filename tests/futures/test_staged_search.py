"""The best plan over a tree of futures."""

import json

import pytest
from support import CASES, ITALY, ROOT
from support.cases import tree_of
from support.processes import command, on_ranks, run
from support.trees import best_by_enumeration, random_tree

from parallel_bilevel import InputError, load_case, read_result, solve
from parallel_bilevel.case.stages import stages_of
from parallel_bilevel.reference.multistage import multistage_form, open_years

FUTURES = CASES / "futures/case.toml"
ANSWERS = json.loads(FUTURES.with_name("expected.json").read_text())["solve"]
NO_CHANGE = {
    "a": {"from_year": 4, "probability": 0.3},
    "b": {"from_year": 4, "probability": 0.7},
    "c": {"after": "b", "from_year": 11, "probability": 1},
}


def check_answer(found, answer):
    assert (found["status"], found["objective"]) == ("optimal", pytest.approx(answer["objective"]))
    assert list(found["futures"]) == list(answer["futures"])
    for name, future in answer["futures"].items():
        for key, value in future.items():
            assert found["futures"][name][key] == pytest.approx(value)


@pytest.mark.parametrize("answer", ANSWERS, ids=lambda answer: answer["alpha"])
@pytest.mark.parametrize(
    "method", ["decomposition", pytest.param("extensive", marks=pytest.mark.slow)]
)
def test_the_known_answer(answer, method):
    check_answer(solve(FUTURES, alpha=answer["alpha"], method=method).to_dict(), answer)


@pytest.mark.mpi
def test_it_is_the_same_to_the_bit_on_three_ranks():
    shared, alone = (
        run(on_ranks(3, "solve", FUTURES, "--json")).json,
        command("solve", FUTURES, "--json").json,
    )
    check_answer(shared, ANSWERS[1])
    for key in ("objective", "bound", "futures", "value_of_waiting", "finance"):
        assert shared[key] == alone[key]


@pytest.mark.parametrize(
    "seed",
    [*range(700, 706), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(706, 722))],
)
def test_random_trees_against_enumeration(seed):
    result = solve(case := random_tree(seed))
    found = result.objective, result.without_waiting.objective, result.without_investment.objective
    expected = [best_by_enumeration(case, builders) for builders in (None, ["now"], [])]
    assert result.status == "optimal" and found == pytest.approx(expected, rel=1e-7, abs=1e-6)
    flows, rate = result.table("cash_flows"), case.finance.discount_rate
    assert (flows.net / (1 + rate) ** flows.year).sum() == pytest.approx(
        result.project["npv"], abs=1e-6
    )


@pytest.mark.parametrize(
    "seed", [730, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(731, 737))]
)
def test_random_trees_against_the_extensive_form(seed):
    ours, theirs = (
        solve(random_tree(seed), method=each, finance=False)
        for each in ("decomposition", "extensive")
    )
    assert (theirs.objective, theirs.bound) == pytest.approx(
        (ours.objective,) * 2, rel=1e-6, abs=1e-4
    )
    assert len(theirs.history) == 1  # the MILP gave the proof, with no help


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"tariff.choice": "contract", "tariff.shifting": [{"share": 0.2}], "finance.tax_rate": 0.3},
    ],
)
def test_futures_that_change_nothing_give_the_plain_answer(changes):
    plain, staged = (
        solve(load_case(ITALY, changes | more), scenarios=12)
        for more in ({}, {"futures": NO_CHANGE})
    )
    assert (staged.objective, staged.value_of_waiting) == (pytest.approx(plain.objective), 0)
    assert (staged.tariffs, staged.pv_modules) == (plain.tariffs, plain.pv_modules)
    assert staged.breakdown == pytest.approx(plain.breakdown)
    for key in ("npv", "npv_interval", "irr", "payback_years", "yearly_cash_gain_p90", "cvar_gain"):
        assert staged.project[key] == pytest.approx(plain.project[key])
    for key, value in plain.project["break_even"].items():
        assert staged.project["break_even"][key] == (value and pytest.approx(value, rel=1e-4))
    assert staged.finance["npv_interval"] == pytest.approx(plain.finance["npv_interval"])


def test_futures_with_the_same_scenarios_share_them():
    case = load_case(FUTURES, {"futures.cheap-still.changes": {"risk.alpha": 0.9}})
    nodes = tree_of(case).nodes
    workers = {name: each.operation.subproblems.team.worker for name, each in nodes.items()}
    held = {name: id(each.scenarios.held.demand) for name, each in workers.items()}
    assert (held["dear"], held["cheap"]) == (held["rebound"], held["cheap-still"])
    assert len(set(held.values())) == 3


def test_a_stopped_search_resumes_to_the_same_answer():
    exact, stops = solve(FUTURES), 0
    while (found := solve(FUTURES, time_limit=0, output="run.h5", resume=True)).status == "stopped":
        assert found.bound >= exact.objective - 1e-6 >= found.objective - 2e-6
        stops += 1
        assert stops < 200
        if stops == 1:
            with pytest.raises(InputError, match=r"had futures.dear.from_year = 5"):
                earlier = {f"futures.{name}.from_year": 4 for name in ("dear", "cheap")}
                solve(load_case(FUTURES, earlier), output="run.h5", resume=True)
    assert stops > 2 and (found.plan, found.finance) == (exact.plan, exact.finance)
    assert read_result("run.h5").to_dict() == found.to_dict()


def test_the_extensive_form_has_mpi_sppys_nodes():
    stages = stages_of(load_case(FUTURES, {"scenarios.count": 1}))
    _, leaves = multistage_form(stages, open_years(stages), None)
    nodes = leaves["rebound"]._mpisppy_node_list
    assert [(node.name, node.stage) for node in nodes] == [
        ("ROOT", 1),
        ("ROOT_2", 2),
        ("ROOT_2_2", 3),
    ]
    for name, leaf in leaves.items():
        chance = 1.0
        for node in leaf._mpisppy_node_list:
            chance *= node.cond_prob
        weight = ANSWERS[0]["futures"][name]["weight"]
        assert (chance, leaf._mpisppy_probability) == pytest.approx((weight, weight))


@pytest.mark.slow
def test_in_the_example_waiting_for_a_cheaper_battery_wins():
    result = solve(ROOT / "data/build-or-wait", finance=False)
    assert (
        result.battery_kwh
        < result.without_waiting.battery_kwh
        < result.futures["cheap-batteries"]["battery_kwh"]
    )
    assert result.value_of_waiting > 0.01 * result.objective
