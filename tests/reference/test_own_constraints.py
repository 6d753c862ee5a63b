import own_constraints
import pytest
from support import CASES
from support.processes import command, on_ranks, run

from parallel_bilevel import InputError, evaluate, solve

CASE = CASES / "daily-cycle/case.toml"
FILE = own_constraints.__file__


@pytest.mark.mpi
@pytest.mark.slow
def test_two_ranks_agree_with_the_extensive_form():
    ours = run(on_ranks(2, "solve", CASE, "--constraints", FILE, "--json")).json
    theirs = solve(CASE, constraints=own_constraints.constraints, method="extensive")
    assert (ours["status"], ours["objective"]) == ("optimal", pytest.approx(theirs.bound, rel=1e-6))
    assert ours["objective"] < solve(CASE).objective - 1000


@pytest.mark.slow
def test_the_dispatch_keeps_the_constraints_and_the_costs_are_accounted_for():
    result = solve(CASE, constraints=own_constraints.constraints)
    daily = result.dispatch["discharge"].reshape(3, -1, 24).sum(axis=2)
    assert daily.max() <= 0.5 * result.battery_kwh + 1e-6
    peaks = result.dispatch["bought"].reshape(3, -1, 24).max(axis=2).sum(axis=1)
    assert result.accounts["other"] == pytest.approx(10 * peaks)
    again = evaluate(CASE, result, constraints=own_constraints.constraints)
    assert again.objective == pytest.approx(result.objective)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("integer", "the added variable contracts is integer"),
        ("infeasible", "make scenario 1 infeasible"),
        ("unbounded", "profit of scenario 1 unbounded"),
        ("quadratic", "the added curved is not linear"),
        ("faulty_in_the_last_scenario", "failed on scenario 3: ZeroDivisionError: a slip"),
        ("constraint", "has no function constraint. Did you mean 'constraints'?"),
    ],
)
def test_what_the_decomposition_cannot_take_is_refused(function, message):
    assert message in command("solve", CASE, "--constraints", f"{FILE}:{function}", status=2).error


def test_the_extensive_form_takes_integers_and_reports_infeasibility():
    result = solve(CASE, scenarios=1, constraints=own_constraints.integer, method="extensive")
    assert result.status == "optimal"
    assert result.accounts["other"][0] in (pytest.approx(1000 * count) for count in range(1, 9))
    with pytest.raises(InputError, match="no plan keeps the added constraints"):
        solve(CASE, constraints=own_constraints.infeasible, method="extensive")
