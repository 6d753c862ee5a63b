import pytest
from support import ITALY, ROOT
from support.cases import (
    cvar_by_definition,
    every_choice,
    is_distinct,
    node_of,
    profits_of,
    random_case,
)

from parallel_bilevel import load_case, solve
from parallel_bilevel.decomposition import shortcuts
from parallel_bilevel.decomposition.ehpr import cut_table


def best_by_tariff(case):
    """The best value of each tariff, highest first. Tariffs that differ in nothing count once."""
    node, risk, best = node_of(case), case.risk, {}
    values = []
    for choice in every_choice(node.problem):
        profits = profits_of(node, node.problem.plan(choice))
        cvar = cvar_by_definition(profits, node.probability, risk.alpha)
        values.append((1 - risk.mean_weight) * cvar + risk.mean_weight * node.probability @ profits)
        if is_distinct(node, choice):
            best[choice.tariff] = max(best.get(choice.tariff, values[-1]), values[-1])
    assert max(best.values()) == pytest.approx(max(values))
    return sorted(best.values(), reverse=True)


@pytest.mark.parametrize("seed", range(100, 190))
def test_the_best_tariffs_are_those_of_enumeration(seed):
    case = random_case(seed, options=seed % 3 > 0)
    expected, top = best_by_tariff(case), 1 + seed % 2 * 3
    result = solve(case, top=top)
    plans = [result, *result.alternatives]
    assert result.status == "optimal"
    assert [plan.objective for plan in plans] == pytest.approx(expected[:top], rel=1e-7, abs=1e-6)
    assert len({str(plan.tariffs) for plan in plans}) == len(plans)


@pytest.mark.parametrize("seed", range(200, 212))
def test_highs_takes_over_a_master_that_outlasts_the_search(seed, monkeypatch):
    case = random_case(seed)
    expected = best_by_tariff(case)[:2]
    monkeypatch.setattr(cut_table, "BUDGET", 7)
    result = solve(case, top=2, finance=False)
    assert [plan.objective for plan in (result, *result.alternatives)] == pytest.approx(expected)


@pytest.mark.parametrize(
    "changes", [{"risk.alpha": a} for a in (0, 0.5, 0.95, 1)] + [{"risk.mean_weight": 0.3}]
)
@pytest.mark.slow
def test_samples_and_screens_change_no_answer(changes, monkeypatch):
    case = load_case(
        ITALY,
        changes
        | {
            "scenarios.count": 1500,
            "tariff.step": 0.02,
            "pv.cost_per_kwp": 3300,
            "pv.available_area_m2": 9000,
        },
    )
    quick = solve(case, top=2)
    monkeypatch.setattr(shortcuts, "WORTHWHILE_SECONDS", float("inf"))
    plain = solve(case, top=2)
    assert 0 < plain.pv_modules < case.pv.max_modules
    for one, other in zip((quick, *quick.alternatives), (plain, *plain.alternatives), strict=True):
        assert one.objective == pytest.approx(other.objective, rel=1e-7)
    assert quick.without_investment.objective == pytest.approx(plain.without_investment.objective)


def test_a_loose_gap_is_not_called_optimal():
    loose, exact = solve(ITALY, gap=0.2), solve(ITALY)
    assert loose.status == "within_gap"
    assert loose.objective < exact.objective <= loose.bound <= 1.2 * loose.objective


def test_a_class_that_is_not_worth_winning_gets_its_lowest_losing_prices():
    """Thousands of its tariffs are then equal, which must not stall the search."""
    changes = {
        "customers.workshops.competitor": {"fixed": 0.1},
        "customers.workshops.tariff.order": [],
    }
    changes |= {"customers.workshops.tariff.max_ratio": 9, "scenarios.count": 20}
    result = solve(load_case(ROOT / "data/three-classes/case.toml", changes))
    assert (result.status, result.classes["workshops"]["demand_won"]) == ("optimal", 0)
    assert [result.tariffs[f"workshops.F{block}"] for block in (1, 2, 3)] == [0.16, 0.17, 0.14]


def test_a_price_for_every_hour():
    blocks = {
        f"h{hour}": {"hours": [f"{hour}-{hour + 1}"], "min": 0.2, "max": 0.3} for hour in range(24)
    }
    case = load_case(
        ITALY, {"tariff.blocks": blocks, "competitor.fixed": 0.27, "scenarios.count": 4}
    )
    assert solve(case).objective == pytest.approx(
        solve(case, method="extensive").objective, rel=1e-6
    )


@pytest.mark.parametrize("choice", ["hourly", "contract"])
def test_a_long_ranking_is_that_of_enumeration(choice):
    changes = {"tariff.choice": choice, "tariff.step": 0.03, "scenarios.count": 4}
    sizes = {"pv.available_area_m2": 1.7, "battery.sizes_kwh": [100]}
    result = solve(case := load_case(ITALY, changes | sizes), top=120, finance=False)
    assert [plan.objective for plan in (result, *result.alternatives)] == pytest.approx(
        best_by_tariff(case)[:120], rel=1e-7, abs=1e-6
    )
