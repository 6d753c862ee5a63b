import shutil
import sys

import highspy
import pytest
from support import CASES, ITALY, known_answers, require
from support.cases import random_case
from support.processes import command, run

from parallel_bilevel import InputError, load_case, read_result, solve

LAST_ALPHAS = list({each.values[0]: each for each in known_answers("solve")}.values())


def objectives(result):
    return [plan.objective for plan in (result, *result.alternatives)]


@pytest.mark.parametrize(("case", "answer"), LAST_ALPHAS)
@pytest.mark.slow
def test_the_extensive_form_has_the_known_answers(case, answer):
    result = solve(case, alpha=answer["alpha"], method="extensive")
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(answer["objective"], rel=1e-6),
    )


@pytest.mark.parametrize("seed", range(300, 336))
@pytest.mark.slow
def test_the_extensive_form_agrees_on_mixed_options(seed):
    case = random_case(seed)
    ours, theirs = solve(case), solve(case, method="extensive")
    assert (theirs.objective, theirs.bound) == pytest.approx(
        (ours.objective,) * 2, rel=1e-6, abs=1e-5
    )


@pytest.mark.parametrize("seed", range(401, 410))
@pytest.mark.slow
def test_the_papers_methods_agree_or_say_why_not(seed):
    case = random_case(seed, days=1)
    best = pytest.approx(solve(case).objective, rel=1e-6, abs=1e-5)
    paper = solve(case, method="paper")
    assert (paper.status, paper.objective) == ("optimal", best)
    if all(
        (each.tariff.ties, each.tariff.choice) == ("optimistic", "hourly") for each in case.classes
    ):
        assert solve(case, method="single-level").bound == best
    else:
        with pytest.raises(InputError, match="single-level method can express only"):
            solve(case, method="single-level")


@pytest.mark.parametrize("seed", range(420, 428))
def test_the_single_level_form_agrees_on_optimistic_cases(seed):
    case = random_case(seed, days=1)
    optimistic = {"ties": "optimistic", "choice": "hourly", "loyalty_margin": 0, "segments": []}
    changes = {
        each.key(f"tariff.{key}"): value
        for each in case.classes
        for key, value in optimistic.items()
    }
    case = load_case(case.path, changes)
    assert solve(case, method="single-level").bound == pytest.approx(
        solve(case).objective, rel=1e-6, abs=1e-5
    )


@pytest.mark.parametrize("method", ["extensive", "single-level", "paper"])
@pytest.mark.slow
def test_each_method_sizes_after_the_response_and_lists_runners_up(method):
    case = CASES / "sizing-after-response/case.toml"
    solve(case, alpha=0, method=method, top=2, output="run.h5")
    stored = read_result("run.h5")
    assert (stored.method, objectives(stored)) == (
        method,
        pytest.approx(objectives(solve(case, alpha=0, top=2))),
    )


@pytest.mark.parametrize("limit", [0, 0.7])
@pytest.mark.parametrize("method", ["extensive", "single-level", "paper"])
def test_a_time_limit_leaves_a_plan_and_an_honest_bound(method, limit):
    stopped, exact = (
        solve(ITALY, scenarios=30, method=method, time_limit=limit),
        solve(ITALY, scenarios=30),
    )
    assert (stopped.status, stopped.stop_reason) == ("stopped", "time_limit")
    assert stopped.objective <= exact.objective <= stopped.bound < float("inf")


def test_another_solver():
    require(shutil.which("glpsol"), "GLPK is not installed")
    theirs = solve(ITALY, scenarios=2, method="extensive", solver="glpk")
    assert (theirs.status, theirs.objective) == (
        "optimal",
        pytest.approx(solve(ITALY, scenarios=2).objective),
    )
    with pytest.raises(InputError, match="solver = none-such: Pyomo cannot find it"):
        solve(ITALY, method="extensive", solver="none-such")


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(
    ("name", "method"), [("two-classes", "extensive"), ("sizing-after-response", "single-level")]
)
@pytest.mark.slow
def test_highs_reads_an_export_back_to_the_same_optimum(name, method, suffix):
    case = CASES / name / "case.toml"
    command("export", case, "-o", f"model.{suffix}", "--method", method)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 1e-8)
    highs.readModel(f"model.{suffix}")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(solve(case).objective, rel=1e-6)


def generic_cylinders(*options):
    module = "parallel_bilevel.reference.cylinders"
    return ["-m", "mpisppy.generic_cylinders", "--module-name", module, "--case", ITALY, *options]


@pytest.mark.slow
def test_mpi_sppys_own_driver_solves_the_model():
    options = [
        "--num-scens",
        2,
        "--EF",
        "--EF-solver-name",
        "highs",
        "--EF-solver-options",
        "mip_rel_gap=0",
    ]
    output = run([sys.executable, *generic_cylinders(*options)]).out
    found = float(output.partition("EF objective:")[2].split()[0])
    assert found == pytest.approx(solve(ITALY, scenarios=2).objective, rel=1e-6)
