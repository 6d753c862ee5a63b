"""What is carried over from earlier work equals what would be found afresh."""

import numpy as np
import pytest
from support import CASES, ROOT
from support.cases import every_choice, passes_of

from parallel_bilevel import load_case
from parallel_bilevel.decomposition.benders import Search, new_state
from parallel_bilevel.decomposition.monitor import Clock, Observer
from parallel_bilevel.decomposition.repricing import repriced
from parallel_bilevel.decomposition.state import Goal
from parallel_bilevel.model.plan import Plan


@pytest.mark.parametrize("example", ["retailer", "homes-with-cars", "three-classes"])
def test_duals_are_kept_only_where_they_are_exact(example):
    case, random = (
        load_case(ROOT / "data" / example, {"scenarios.count": 7}),
        np.random.default_rng(1),
    )
    worker, rows = passes_of(case).team.worker, np.arange(7)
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
def test_a_search_carried_to_other_prices_of_equipment(name):
    case = load_case(CASES / name)
    passes, goal = passes_of(case), Goal(case.risk.alpha, top=3, mean_weight=case.risk.mean_weight)
    before, state = passes.problem, new_state(passes)
    Search(passes, goal, state, Clock(), Observer()).run()
    with passes.restated(load_case(case, {"pv.cost_per_kwp": 700, "battery.cost_per_kwh": 90})):
        carried, scope = (
            repriced(state, before, passes),
            passes.whole_set(goal.alpha, goal.mean_weight),
        )
        assert carried.evaluated.keys() == state.evaluated.keys()
        choices = every_choice(passes.problem)
        for choice in {*choices[:: 1 + len(choices) // 100], *state.evaluated}:
            value = passes.evaluate(passes.problem.plan(choice), scope).weighing.value
            assert carried.master.estimate(choice) >= value - 1e-6
            if choice in state.evaluated:
                assert carried.value(choice) == pytest.approx(value, rel=1e-12)
                assert carried.master.estimate(choice) == pytest.approx(value, rel=1e-10)
