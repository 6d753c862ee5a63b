"""A bound from another solver is a true one, however that solver stopped."""

import shutil

import pytest
from support import ITALY, require

from parallel_bilevel import solve
from parallel_bilevel.reference import solvers

PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}


def solved_by(solver, **options):
    if program := PROGRAMS.get(solver):
        require(shutil.which(program), f"{program} is not installed")
    result = solve(ITALY, scenarios=2, solver=solver, finance=False, **options)
    assert result.objective <= 90_880.13 and 90_880.12 <= result.bound < float("inf")
    return result


@pytest.mark.parametrize("solver", PROGRAMS)
def test_it_proves_the_optimum(solver):
    assert solved_by(solver, method="extensive").status == "optimal"


@pytest.mark.parametrize(
    ("solver", "seconds"),
    [("glpk", 1), *(pytest.param("cbc", each, marks=pytest.mark.slow) for each in (1, 5))],
)
def test_a_stop_at_the_time_limit(solver, seconds):
    result = solved_by(solver, method="single-level", time_limit=seconds)
    assert result.stop_reason == ("gap_closed" if result.gap <= 1e-7 else "time_limit")


@pytest.mark.parametrize("solver", [*PROGRAMS, "highs"])
def test_a_stop_at_a_wide_gap(solver):
    result = solved_by(solver, method="extensive", gap=0.2)
    assert result.stop_reason == "gap_closed" and result.gap <= 0.2
    assert (result.status == "optimal") == (result.gap <= 1e-7)


def test_a_solver_whose_gap_cannot_be_set_has_its_plan_proven_by_the_decomposition(monkeypatch):
    monkeypatch.delitem(solvers._OPTION_NAMES, "glpk")
    assert solved_by("glpk", method="extensive").status == "optimal"


def test_a_bound_below_the_solvers_own_plan_is_dropped(monkeypatch):
    truthful = solvers.MipSolver.solve
    monkeypatch.setattr(
        solvers.MipSolver, "solve", lambda *given: truthful(*given)._replace(bound=1000.0)
    )
    solved_by("highs", method="extensive", gap=0.5)
