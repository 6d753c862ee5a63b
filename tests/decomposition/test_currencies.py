"""The default method gives the same plan in any currency, and for a retailer of any size."""

import pytest
from pyomo.environ import Constraint
from support import ITALY
from support.cases import random_case
from support.units import restated

from parallel_bilevel import evaluate, load_case, solve


def assert_same_answer(case, money, size=1, finance=False, **options):
    options["finance"] = finance
    ours, theirs = solve(case, **options), solve(restated(case, money, size), **options)
    assert (theirs.status, theirs.pv_modules) == ("optimal", ours.pv_modules)
    assert theirs.battery_kwh == pytest.approx(ours.battery_kwh * size)
    assert theirs.tariffs == pytest.approx({key: money * p for key, p in ours.tariffs.items()})
    assert (theirs.objective / (money * size), theirs.bound / (money * size)) == pytest.approx(
        (ours.objective, ours.objective), rel=1e-7, abs=1e-6
    )
    return ours, theirs


@pytest.mark.parametrize("choice", ["hourly", "contract"])
@pytest.mark.parametrize(("customers", "budget"), [(100, 150_000), (10_000, 20_000_000)])
def test_a_currency_a_million_times_smaller_with_its_budget(choice, customers, budget):
    changes = {"demand.customers": customers, "pv.available_area_m2": 10 * customers**1.3}
    case = load_case(ITALY, changes | {"finance.budget": budget, "tariff.choice": choice})
    ours, theirs = assert_same_answer(case, 1e6, finance=True)
    assert 0.99e6 * budget < theirs.finance["investment"] <= 1e6 * budget
    assert theirs.finance["irr"] == pytest.approx(ours.finance["irr"])


@pytest.mark.parametrize(("money", "size"), [(1e6, 1), (1e8, 1), (1e6, 1e4), (1e-3, 1)])
@pytest.mark.parametrize("seed", range(150, 165))
def test_mixed_options_with_many_ties(seed, money, size):
    assert_same_answer(random_case(seed), money, size)


def test_a_ratio_that_is_met_exactly_is_met_in_a_small_currency_too():
    blocks = {"F1": 0.23, "F2": 0.2, "F3": 0.2}
    changes = {f"tariff.blocks.{b}.{end}": p for b, p in blocks.items() for end in ("min", "max")}
    case = load_case(ITALY, changes | {"tariff.max_ratio": 1.15})
    _, theirs = assert_same_answer(case, 1e6)
    assert not [each for each in evaluate(theirs.case, theirs).warnings if "grid" in each]


def test_added_constraints_in_a_small_currency():
    def constraints(model):
        for periods in model.days.values():
            cycled = sum(model.discharge[t] for t in periods)
            model.add_component(f"day{periods[0]}", Constraint(expr=cycled <= model.working_kwh))

    assert_same_answer(load_case(ITALY), 1e6, scenarios=3, constraints=constraints)
