from pathlib import Path

import h5py
import numpy as np
import pytest
from support import CASES, ITALY, ROOT
from support.cases import copy_case, cvar_by_definition
from support.processes import command
from support.series import write

from parallel_bilevel import InputError, Plan, evaluate, load_case, read_result, solve, study
from parallel_bilevel.analyses.studies.study_run import percent_of
from parallel_bilevel.decomposition.benders import Search
from parallel_bilevel.decomposition.monitor import Clock
from parallel_bilevel.results.sampling import t_quantile

UNEQUAL = CASES / "unequal-probabilities/case.toml"


@pytest.mark.parametrize("mean_weight", [0, 0.4])
def test_the_frontier_is_a_solve_at_each_alpha(mean_weight):
    found = command(
        "study",
        "frontier",
        ITALY,
        "--mean-weight",
        mean_weight,
        "--step",
        0.02,
        "-o",
        "run.h5",
        "--json",
    ).json
    assert [point["alpha"] for point in found["points"]] == [tenth / 10 for tenth in range(11)]
    for point in found["points"]:
        alone = solve(
            load_case(ITALY, {"risk.mean_weight": mean_weight}), alpha=point["alpha"], step=0.02
        )
        assert (point["status"], Plan.from_dict(point)) == ("optimal", alone.plan)
        expected = (alone.objective, alone.risk["cvar"], alone.profits.std())
        assert (point["objective"], point["cvar"], point["profit_sd"]) == pytest.approx(expected)
    assert command("show", "run.h5", "--json").json == found
    with h5py.File("run.h5") as file:
        assert file["study/table/alpha"][3] == 0.3


def test_the_value_study_by_its_definitions():
    found = study("value", UNEQUAL, alphas=[0.73]).to_dict()
    case, table = copy_case("unequal-probabilities"), Path("case/scenarios.csv")
    header, *lines = table.read_text().splitlines()
    rows = np.array([line.split(",") for line in lines], dtype=float).reshape(7, 48, -1)
    probability = rows[:, 0, 1]

    def solved_on(scenario):
        write(
            table, [header, *(",".join(map(str, [1, 1, *row[2:].round(12)])) for row in scenario)]
        )
        return solve(case)

    own_optima = np.array([solved_on(scenario).objective for scenario in rows])
    for_the_mean = solved_on(np.average(rows, axis=0, weights=probability))
    assert [point["alpha"] for point in found["points"]] == sorted({0.73, found["alpha"]})
    for point in [found, *found["points"]]:
        best, mean_plan = (
            solve(UNEQUAL, alpha=point["alpha"]),
            evaluate(UNEQUAL, for_the_mean, alpha=point["alpha"]),
        )
        assert (point["stochastic"], point["mean_plan"]) == pytest.approx(
            (best.objective, mean_plan.objective)
        )
        assert point["wait_and_see"] == pytest.approx(
            cvar_by_definition(own_optima, probability, point["alpha"])
        )
        assert point["vss_percent"] == pytest.approx(
            100 * (best.objective / mean_plan.objective - 1), abs=1e-7
        )


def test_percentages_on_a_base_of_zero_or_less():
    assert (percent_of(50, -200), percent_of(0, 0), percent_of(5, 0)) == (25, 0, None)


def test_the_baseline_builds_nothing():
    found = study("baseline", ITALY, alpha=1).to_dict()
    bare = solve(load_case(ITALY, {"pv.available_area_m2": 0, "battery.sizes_kwh": []}), alpha=1)
    without, invested = found["without_investment"], found["with_investment"]
    assert (Plan.from_dict(without), without["objective"]) == (
        bare.plan,
        pytest.approx(bare.objective),
    )
    assert without["bill"] == pytest.approx(bare.classes["customers"]["bill"])
    assert found["change_percent"]["objective"] == pytest.approx(
        100 * (invested["objective"] / bare.objective - 1)
    )


def test_stability_grows_with_the_count():
    few, many = study("stability", ITALY, alpha=0.8, counts=[3, 300], repeats=12).study.points
    assert few["same_tariffs_share"] < many["same_tariffs_share"]
    assert few["objective_sd"] > 3 * many["objective_sd"]
    assert few["mean_loss_percent"] > many["mean_loss_percent"] >= 0
    assert "resample" in study("stability", UNEQUAL, counts=[4], repeats=2).study.notes[0]


def test_t_quantiles_match_the_tables():
    assert [t_quantile(0.975, 1), t_quantile(0.975, 19), t_quantile(0.95, 9)] == pytest.approx(
        [12.706, 2.093, 1.833], abs=5e-4
    )


@pytest.mark.slow
def test_the_intervals_cover_the_truth_as_often_as_they_claim():
    """The truth is known: fresh scenarios resample a table, on which both figures are exact."""
    command("scenarios", ITALY, "-o", "table.h5", "--scenarios", 400)
    case = copy_case("paper-size")
    changes = {
        "scenarios.file": "../table.h5",
        "risk.alpha": 0.95,
        "pv.available_area_m2": 0,
        "battery.sizes_kwh": [],
    }
    plan = Plan({"F1": 0.24, "F2": 0.27, "F3": 0.21})
    truth, optimum = (
        evaluate(load_case(case, changes), plan).objective,
        solve(load_case(case, changes)).objective,
    )
    options = {"plan": plan, "batches": 6, "tail_scenarios": 8, "finance": False}
    runs = [
        study("validate", load_case(case, changes), seed=seed, **options).study.findings
        for seed in range(100)
    ]
    assert runs[0]["batch_size"] == 160 and optimum > truth
    # At a true rate of 95%, fewer than 88 in 100 has a chance of 0.15%.
    assert sum(low <= truth <= high for low, high in (each["interval"] for each in runs)) >= 88
    assert sum(optimum - truth <= each["gap_interval"][1] for each in runs) >= 88
    # And not by being wide: with five degrees of freedom, about 4.9 standard errors.
    width = np.mean([each["interval"][1] - each["interval"][0] for each in runs])
    assert width / np.std([each["estimate"] for each in runs]) == pytest.approx(4.9, rel=0.25)


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("battery.cost_per_kwh", [2000, 3000, 200]),
        ("tariff.step", [0.04, 0.01]),
        ("scenarios.count", [3, 9]),
        ("competitor.fixed.F1", [0.2, 0.3]),
    ],
)
def test_sensitivity_is_a_solve_at_each_value(key, values):
    found = study("sensitivity", ITALY, key=key, values=values).to_dict()
    plans = [solve(load_case(ITALY, {key: value})) for value in sorted(values)]
    assert [(Plan.from_dict(point), point["objective"]) for point in found["points"]] == [
        (each.plan, each.objective) for each in plans
    ]
    assert [(change["from"], change["to"]) for change in found["changes"]] == [
        tuple(sorted(values)[:2])
    ]


def test_offers_equal_the_cases_that_state_them():
    flat, by_time, indexed = study("offers", ITALY).study.points
    stated = {
        "competitor.fixed": 0.27,
        "tariff.step": 0.0004,
        "tariff.blocks": {"flat": {"hours": ["0-24"], "min": 0.14, "max": 0.41}},
    }
    flat_rival = study("offers", load_case(ITALY, {"competitor.fixed": 0.27})).study.points[0]
    assert flat_rival["objective"] == pytest.approx(solve(load_case(ITALY, stated)).objective)
    assert (by_time["objective"], list(flat["tariffs"])) == (solve(ITALY).objective, ["flat"])
    again = evaluate(load_case(ITALY, {"tariff.indexed": True}), indexed)
    assert (indexed["objective"], indexed["bill"]) == pytest.approx(
        (again.objective, again.classes["customers"]["bill"])
    )
    assert [point["name"] for point in study("offers", UNEQUAL).study.points] == [
        "flat",
        "time-of-use",
    ]


@pytest.mark.parametrize("name", ["frontier", "value", "baseline", "validate", "offers"])
def test_studies_take_several_classes_on_contracts(name):
    case = load_case(
        ROOT / "data/three-classes/case.toml", {"tariff.step": 0.04, "scenarios.count": 6}
    )
    options = {"validate": {"batches": 2, "tail_scenarios": 2}}.get(name, {})
    assert len(study(name, case, **options).table("study")) >= 2


@pytest.mark.parametrize(
    ("name", "options"), [("frontier", {}), ("value", {}), ("stability", {"counts": [4, 6]})]
)
def test_a_stopped_study_resumes_where_it_was(name, options, monkeypatch):
    searches, run = [], Search.run
    monkeypatch.setattr(Search, "run", lambda *arguments: searches.append(1) or run(*arguments))
    whole = (
        study(name, ITALY, **options).table("study").drop(columns="solve_seconds", errors="ignore")
    )
    needed = len(searches)
    with monkeypatch.context() as patch:
        patch.setattr(
            Clock,
            "stop_reason",
            lambda self: (
                "SIGTERM" if self._heeds_signals and len(searches) > 1.5 * needed else None
            ),
        )
        assert study(name, ITALY, output="run.h5", **options).study.stop_reason == "SIGTERM"
    assert "the study is not complete" in command("show", "run.h5").out
    with pytest.raises(InputError, match=f'made with study = "{name}"'):
        study("baseline", ITALY, output="run.h5", resume=True)
    searches.clear()
    study(name, ITALY, output="run.h5", resume=True, **options)
    assert len(searches) <= needed // 2 + 2
    resumed = read_result("run.h5").table("study")[whole.columns]
    assert resumed.select_dtypes("number").to_numpy() == pytest.approx(
        whole.select_dtypes("number").to_numpy(), abs=1e-6
    )
