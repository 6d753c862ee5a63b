"""The one MILP at sizes and in currencies that a solver's tolerances do not suit."""

import pyomo.environ as pyo
import pytest
from support import ITALY
from support.cases import random_case
from support.processes import command
from support.units import restated

from parallel_bilevel import load_case, solve
from parallel_bilevel.reference.scaling import ScaledModel

UNITS = [(1e6, 1), (1, 1e5), (1e6, 1e4), (1e-3, 1), (1, 1e-3)]


def assert_proves(result, optimum):
    assert result.status == "optimal"
    assert (result.objective, result.bound) == pytest.approx((optimum, optimum), rel=2e-7)


def test_a_million_customers_on_contracts():
    flags = ["--set", "demand.customers=1000000", "--set", "tariff.choice=contract"]
    found = command(
        "solve", ITALY, "--scenarios", 3, *flags, "--method", "extensive", "--json"
    ).json
    assert (found["status"], found["objective"]) == (
        "optimal",
        pytest.approx(871_600_129.88, abs=0.01),
    )


@pytest.mark.parametrize(("money", "size"), UNITS)
@pytest.mark.slow
def test_contracts_and_a_budget(money, size):
    changes = {"tariff.choice": "contract", "finance.budget": 250_000, "scenarios.count": 2}
    case = load_case(ITALY, changes)
    found = solve(restated(case, money, size), method="extensive")
    assert_proves(found, solve(case).objective * money * size)


@pytest.mark.parametrize(("money", "size"), UNITS)
@pytest.mark.parametrize("method", ["extensive", "single-level", "paper"])
@pytest.mark.slow
def test_every_method(method, money, size):
    case = load_case(random_case(3, options=False, days=1).path, {"tariff.ties": "optimistic"})
    found = solve(restated(case, money, size), method=method)
    assert_proves(found, solve(case).objective * money * size)


def test_added_constraints_and_costs_are_in_the_cases_own_units():
    def rules_in(money):
        def constraints(model):
            model.peak_kw = pyo.Var(bounds=(0, None))
            model.peak = pyo.Constraint(model.periods, rule=lambda m, t: m.bought[t] <= m.peak_kw)
            model.cap = pyo.Constraint(expr=model.price["F1"] <= 0.25 * money)
            model.profit -= 30 * money * model.peak_kw + 1000 * money

        return constraints

    case, options = load_case(ITALY), {"scenarios": 2, "method": "extensive", "finance": False}
    ours = solve(case, constraints=rules_in(1), **options)
    theirs = solve(restated(case, 1e6), constraints=rules_in(1e6), **options)
    assert theirs.tariffs["F1"] == pytest.approx(240_000)
    assert_proves(theirs, ours.objective * 1e6)


def test_the_copy_has_moderate_numbers_and_its_solution_comes_back_in_the_originals_units():
    model = pyo.ConcreteModel()
    model.builds = pyo.Var(within=pyo.Binary)
    model.kwh, model.money = pyo.Var(bounds=(0, 4e9)), pyo.Var()
    model.capacity = pyo.Constraint(expr=model.kwh <= 5e9 * model.builds)
    model.earns = pyo.Constraint(expr=model.money == 3e5 * model.kwh - 2e14 * model.builds + 7e13)
    model.objective = pyo.Objective(expr=model.money + 1e13, sense=pyo.maximize)
    scaled = ScaledModel(model)
    pyo.SolverFactory("highs").solve(scaled.model)
    scaled.load_solution()
    assert all(1 <= each.value < 1000 for each in scaled.model.x.values())
    assert (model.builds.value, model.kwh.value) == (1, 4e9)
    assert scaled.objective_of(pyo.value(scaled.model.cost)) == pytest.approx(1.08e15)
