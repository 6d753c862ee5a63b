"""The cost of every kWh sold, against HiGHS, enumeration and the Pyomo model."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from support import CASES, ITALY
from support.cases import (
    add_hedges_and_charges,
    add_shifting,
    add_supply_cost,
    add_tax,
    copy_case,
    cvar_by_definition,
    every_choice,
    node_of,
    profits_of,
    random_case,
    subproblems_of,
)
from support.processes import command, on_ranks, run

from parallel_bilevel import UNSET, InputError, Plan, evaluate, load_case, read_result, solve
from parallel_bilevel.model import menu
from parallel_bilevel.model.profit import profit_of
from parallel_bilevel.scenarios.loading import open_source
from parallel_bilevel.scenarios.shocks import Shock, shocked

KNOWN = CASES / "supply-cost/case.toml"
RULE = {"market.supply_cost": {"spot_factor": 0.1, "fixed": 0.015}, "scenarios.count": 4}
MIXES = [(), (add_hedges_and_charges,), (add_shifting, add_tax), ()]


def mixed_case(seed, *more):
    def extend(stated, random):
        for add in (add_supply_cost, *(more or MIXES[seed % 4])):
            add(stated, random)

    return random_case(seed, options=seed % 4 > 0, days=1, extend=extend)


def offered(problem):
    """Tariffs that are searched in boxes are not yet held to their order and ratio."""
    return [each for each in every_choice(problem) if problem.menu.allows(each.tariff)]


def test_own_pv_does_not_avoid_it():
    plan = Plan({"F1": 0.25, "F2": 0.25, "F3": 0.25}, 500, 0)
    plain = evaluate(load_case(ITALY, {"scenarios.count": 4}), plan, finance=False)
    charged = load_case(ITALY, RULE | {"market.supply_cost": {"fixed": 0.02}})
    result = evaluate(charged, plan, finance=False)
    paid = 0.02 * plain.expected("sales_kwh")
    assert paid > 0 == plain.breakdown["supply_costs"]
    assert result.breakdown == pytest.approx(plain.breakdown | {"supply_costs": -paid})
    assert result.profiles["supply_cost_mean"] == pytest.approx(0.02)
    assert "supply_cost_mean" not in plain.profiles


@pytest.mark.parametrize("seed", range(900, 916))
def test_profit_and_dispatch_are_those_of_the_linear_program(seed):
    case = mixed_case(seed)
    kernel, highs = subproblems_of(case), subproblems_of(case, constraints=lambda model: None)
    worker, choices = kernel.team.worker, offered(kernel.problem)
    for index in np.random.default_rng(seed).integers(len(choices), size=4):
        plan = kernel.problem.plan(choices[index])
        expected = pytest.approx(highs.operating_profits(plan), rel=1e-8, abs=1e-6)
        assert kernel.operating_profits(plan) == expected
        _, accounts = worker.recourse.operate(plan, worker.rows(None), worker.scenarios.held)
        assert profit_of(accounts) == expected


@pytest.mark.parametrize("seed", range(920, 936))
def test_the_best_plan_is_that_of_enumeration_listed_or_in_boxes(seed, monkeypatch):
    case = mixed_case(seed, add_shifting) if seed % 4 == 1 else mixed_case(seed)
    node, risk, values = node_of(case), case.risk, []
    for choice in offered(node.problem):
        profits = profits_of(node, node.problem.plan(choice))
        cvar = cvar_by_definition(profits, node.probability, risk.alpha)
        values.append((1 - risk.mean_weight) * cvar + risk.mean_weight * node.probability @ profits)
    for worth_listing in (menu.WORTH_LISTING, -1):
        monkeypatch.setattr(menu, "WORTH_LISTING", worth_listing)
        result = solve(case, finance=False)
        assert (result.objective, result.bound) == pytest.approx(
            (max(values),) * 2, rel=1e-7, abs=1e-6
        )


@pytest.mark.parametrize(
    ("seed", "method"),
    [*((seed, "extensive") for seed in range(940, 946)), (948, "paper"), (952, "single-level")],
)
def test_the_pyomo_model_agrees(seed, method):
    case = mixed_case(seed)
    if method == "single-level":
        case = load_case(case.path, {"tariff.ties": "optimistic"})
    best = solve(case, finance=False).objective
    theirs = solve(case, method=method, finance=False)
    assert (theirs.objective, theirs.bound) == pytest.approx((best, best), rel=1e-6, abs=1e-5)


def test_the_rule_follows_the_spot_price_through_a_finer_step_and_a_shock():
    changes = RULE | {"calendar.step_minutes": 30}
    source = open_source(load_case(ITALY, changes), with_spot=True)
    series = source.read(0, 4)
    shock = Shock(price_level=0.6, solar_capture_rate=0.8)
    for each in (series, shocked(series, source.outline, np.arange(4), shock)):
        np.testing.assert_allclose(each.supply_cost, 0.1 * each.spot_price + 0.015, rtol=1e-12)


@pytest.mark.parametrize("name", ["drawn.csv", "drawn.h5"])
def test_written_scenarios_keep_it(name):
    flags = ["--scenarios", 3, "--set", "market.supply_cost={spot_factor=0.1, fixed=0.015}"]
    command("scenarios", ITALY, *flags, "-o", name)
    stated = {"scenarios": {"file": str(Path(name).resolve())}}
    table = load_case(ITALY, stated | dict.fromkeys(["market", "competitor", "demand"], UNSET))
    drawn = open_source(load_case(ITALY, RULE)).read(0, 3).supply_cost
    assert np.array_equal(open_source(table).read(0, 3).supply_cost, drawn)
    if name.endswith("h5"):
        with h5py.File(name) as file:
            assert file.attrs["format_version"] == 2


def test_a_table_from_pandas_or_in_another_unit():
    expected = open_source(load_case(KNOWN)).read(0, 2).supply_cost
    frame = pd.read_csv(KNOWN.with_name("scenarios.csv"))
    held = load_case(KNOWN, {"scenarios.file": frame})
    assert open_source(held).read(0, 2).supply_cost == pytest.approx(expected)
    path = copy_case("supply-cost")
    header, *rows = frame.assign(supply_cost=1000 * frame.supply_cost).to_csv(index=False).split()
    units = "," * header.count(",") + "EUR/MWh"
    path.with_name("scenarios.csv").write_text("\n".join([header, units, *rows]))
    assert open_source(load_case(path)).read(0, 2).supply_cost == pytest.approx(expected)


def test_two_ranks_give_the_same_bits():
    run(on_ranks(2, "solve", KNOWN, "--no-finance", "-o", "run.h5"))
    parallel, alone = read_result("run.h5"), solve(KNOWN, finance=False, threads=2)
    assert (parallel.valued, parallel.bound) == (alone.valued, alone.bound)
    assert np.array_equal(parallel.accounts["supply_costs"], alone.accounts["supply_costs"])


@pytest.mark.parametrize(
    ("rule", "key"),
    [
        ({"spot_factor": 10}, "spot_factor"),
        ({"spot_factor": -0.1}, "spot_factor"),
        ({"fixed": {"F1": 0.01}}, "fixed"),
    ],
)
def test_nonsense_is_refused_by_its_key(rule, key):
    with pytest.raises(InputError, match=f"market.supply_cost.{key}"):
        load_case(ITALY, {"market.supply_cost": rule})


def test_a_cost_per_mwh_is_warned_of():
    case = load_case(ITALY, RULE | {"market.supply_cost": {"fixed": 15}})
    assert any("supply_cost.fixed = 15" in each for each in solve(case, finance=False).warnings)
