"""The search in boxes against the one that lists every tariff."""

import itertools

import numpy as np
import pytest
from support import ITALY, ROOT
from support.cases import add_hedges_and_charges, add_shifting, add_tax, random_case, subproblems_of
from support.processes import command

from parallel_bilevel import InputError, load_case, solve
from parallel_bilevel.case.loading import changed
from parallel_bilevel.decomposition.ehpr import box_master
from parallel_bilevel.decomposition.ehpr.frontier import Frontier
from parallel_bilevel.model import menu
from parallel_bilevel.model.boxes import Boxes

CONTRACT = {"tariff.choice": "contract", "scenarios.count": 12}


def finer(case, step):
    owners = (each for each in case.classes if each.owner == each.name)
    return changed(case, {each.key("tariff.step"): step for each in owners})


def add_hedges_charges_and_tax(stated, random):
    add_hedges_and_charges(stated, random)
    add_tax(stated, random)


def hourly_blocks(count):
    spans = itertools.pairwise(range(0, 25, 24 // count))
    return {f"h{a}": {"hours": [f"{a}-{b}"], "min": 0.2, "max": 0.34} for a, b in spans}


@pytest.mark.parametrize("seed", range(600, 640))
def test_boxes_give_the_plans_of_the_list(seed, monkeypatch):
    case = finer(random_case(seed, extend=add_hedges_charges_and_tax if seed % 2 else None), 0.0125)
    top = 1 + 2 * (seed % 3 == 0)
    listed = solve(case, top=top, finance=False)
    monkeypatch.setattr(menu, "WORTH_LISTING", -1)
    monkeypatch.setattr(box_master, "SHORTLIST", 2)
    monkeypatch.setattr(box_master, "_LEAST_SHORTLIST", 2)
    boxed = solve(case, top=top, finance=False)
    assert (boxed.status, boxed.bound) == ("optimal", pytest.approx(listed.bound, abs=1e-5))
    assert boxed.plan == listed.plan
    assert [each.objective for each in boxed.alternatives] == pytest.approx(
        [each.objective for each in listed.alternatives], rel=1e-7, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(640, 652))
def test_a_box_bounds_every_tariff_in_it(seed):
    subproblems = subproblems_of(finer(random_case(seed, extend=add_shifting), 0.025))
    master, random = subproblems.new_master(), np.random.default_rng(seed)
    choice = master.middling()
    risk, cut = subproblems.evaluate(
        subproblems.problem.plan(choice), subproblems.whole_set(0.3, 0)
    )
    master.add_cut(cut)
    assert master.estimate(choice) == pytest.approx(risk.value, rel=1e-9, abs=1e-6)
    frontier = Frontier(master._regions[0])
    frontier.learn([cut])
    table = frontier.region.table
    every = np.array(list(np.ndindex(table.shape)))
    singles, _ = Boxes(every, every).tightened(table)
    exact = frontier.bounds(singles, lambda: None)[0]
    corners = np.sort(singles.low[random.integers(len(exact), size=(2, 60))], axis=0)
    for low, high, bound in zip(
        *corners, frontier.bounds(Boxes(*corners), lambda: None)[0], strict=True
    ):
        inside = ((low <= singles.low) & (singles.low <= high)).all(axis=1)
        assert exact[inside].max() <= bound + 1e-7


def test_a_step_too_fine_to_list_is_no_worse_than_its_coarser_grid():
    case = load_case(ITALY, CONTRACT | {"tariff.order": ["F1", "F2", "F3"]})
    coarse, fine = (solve(case, step=step, finance=False) for step in (0.01, 0.002))
    assert fine.status == "optimal" and fine.objective > coarse.objective
    with pytest.raises(InputError, match=r"step = 0.002 makes 1,030,806 tariffs. A Pyomo model"):
        solve(case, step=0.002, method="extensive")


@pytest.mark.slow
def test_six_hourly_blocks_with_a_ratio_agree_with_the_pyomo_model():
    changes = {"tariff.blocks": hourly_blocks(6), "tariff.step": 0.01, "tariff.max_ratio": 1.05}
    case = load_case(ITALY, changes | {"competitor.fixed": 0.27, "scenarios.count": 2})
    ours, free = solve(case), solve(changed(case, {"tariff.max_ratio": 9}))
    assert ours.objective < free.objective
    assert ours.objective == pytest.approx(solve(case, method="extensive").objective, rel=1e-6)


def test_relations_that_no_prices_keep_are_refused():
    changes = {"tariff.order": ["F3", "F1"], "tariff.blocks.F1.min": 0.31, "tariff.step": 0.001}
    with pytest.raises(InputError, match="no prices within the blocks' ranges keep its order"):
        solve(load_case(ITALY, changes))


def test_a_class_that_is_not_worth_winning_gets_its_lowest_losing_prices():
    """Its million tariffs are all equal."""
    changes = {"competitor.fixed": 0.05, "pv.available_area_m2": 0, "tariff.step": 0.002}
    result = solve(load_case(ITALY, CONTRACT | changes))
    assert (result.status, list(result.tariffs.values())) == ("optimal", [0.16, 0.17, 0.14])


def test_what_is_too_large_gets_a_plan_a_bound_and_advice(monkeypatch):
    changes = {"tariff.blocks": hourly_blocks(4), "tariff.step": 0.005, "competitor.fixed": 0.27}
    exact = solve(case := load_case(ITALY, CONTRACT | changes), finance=False)
    monkeypatch.setattr(box_master, "_CROWDED_VALUES", 500)
    monkeypatch.setattr(box_master, "MAX_VALUES", 5000)
    found = solve(case, output="run.h5")
    assert (found.status, found.stop_reason) == ("stopped", "too_large")
    assert 0.99 * exact.objective < found.objective <= exact.objective < found.bound
    shown = " ".join(command("show", "run.h5").out.split())
    assert "What would help is a larger step" in shown and "--resume" not in shown


def test_three_classes_in_boxes(monkeypatch):
    path = ROOT / "data/three-classes/case.toml"
    changes = {f"customers.{name}.tariff.choice": "contract" for name in load_case(path).customers}
    listed = solve(case := load_case(path, changes | {"scenarios.count": 30}), finance=False)
    monkeypatch.setattr(menu, "WORTH_LISTING", 0)
    assert solve(case, finance=False).plan == listed.plan
