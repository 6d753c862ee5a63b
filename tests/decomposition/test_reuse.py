"""What is carried over from earlier work equals what would be found afresh."""

import numpy as np
import pytest
from support import CASES, ROOT
from support.cases import every_choice, subproblems_of, tree_of

from parallel_bilevel import load_case
from parallel_bilevel.decomposition.monitor import Monitor
from parallel_bilevel.decomposition.state import Goal
from parallel_bilevel.model.plan import Plan


@pytest.mark.parametrize("example", ["retailer", "homes-with-cars", "three-classes"])
def test_duals_are_kept_only_where_they_are_exact(example):
    case, random = (
        load_case(ROOT / "data" / example, {"scenarios.count": 7}),
        np.random.default_rng(1),
    )
    worker, rows = subproblems_of(case).team.worker, np.arange(7)
    menu, sizes = worker.problem.menu, worker.problem.plant.battery_kwh
    for turn in range(24):
        prices = [float(random.choice(levels[: len(levels) * 2 // 3])) for levels in menu.levels]
        tariffs = dict(zip(menu.block_names, prices, strict=True))
        plan, found = Plan(tariffs, 50 * (turn // 12), sizes[turn // 6 % 2]), []
        for recourse in (worker.recourse, worker.make_recourse(worker.problem, worker.scenarios)):
            recourse.evaluate(plan, rows, True, profits := np.empty(7), turn % 3 > 0)
            found.append((profits.tolist(), recourse.terms(rows, np.ones(7)).tolist()))
        assert found[0] == found[1]


@pytest.mark.parametrize("name", ["after-tax", "hedges"])
def test_cuts_carried_to_other_prices_of_equipment_and_a_higher_alpha(name):
    tree = tree_of(load_case(CASES / name, {"risk.alpha": 0.2}))
    tree.solve(Goal(top=3), Monitor(), tree.new_state())
    known = dict(tree.now.pool.evaluated)
    cheaper = tree.changed({"pv.cost_per_kwp": 700, "battery.cost_per_kwh": 90})
    safer = cheaper.changed({"risk.alpha": 0.7})
    assert cheaper.now.pool is tree.now.pool and known
    assert len(safer.now.pool.master.cuts) == len(tree.now.pool.master.cuts)
    choices = every_choice(tree.now.problem)
    for other in (cheaper, safer):
        pool, fresh = other.now.pool, tree_of(other.case).now.pool
        for choice in {*choices[:: 1 + len(choices) // 100], *known}:
            value = fresh.valued(choice).objective
            assert pool.master.estimate(choice) >= value - 1e-6
            if choice in pool.evaluated:
                assert pool.value(choice) == pytest.approx(value, rel=1e-12)
                assert pool.master.estimate(choice) == pytest.approx(value, rel=1e-10)
