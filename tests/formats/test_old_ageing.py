"""Files of version 2, written when the mean capacity of an asset that ages was not discounted."""

import math
import shutil
from pathlib import Path

import pytest
from support.cases import tree_of

from parallel_bilevel import load_case, read_result, solve
from parallel_bilevel.engine.checkpoint import Checkpoint
from parallel_bilevel.engine.saving import restore_searches
from parallel_bilevel.engine.settings import Settings
from parallel_bilevel.report.valuation_sheet import with_formulas
from parallel_bilevel.results import migrations

VERSION_2 = Path(__file__).with_name("version-2")
AGEING = {"pv.ageing_per_year": 0.02, "battery.ageing_per_year": 0.05, "battery.cost_per_kwh": 100}


def test_a_result_keeps_its_figures_and_its_level_flows():
    result = read_result(VERSION_2 / "ageing/result.h5")
    npv = 171131.1740028809
    assert (result.objective, result.project["npv"]) == pytest.approx((76153.896887, npv))
    assert result.cash_flows["net"].tolist() == pytest.approx([-129980] + [18414.971193] * 20)
    assert (result.finance["loan"], result.project["all_irrs"]) == (None, None)
    assert with_formulas(result)["cash_flows"]["value"][1].value == pytest.approx(npv)


@pytest.mark.parametrize(
    ("name", "folder", "changes"),
    [
        ("plain", ".", AGEING),
        ("futures", "futures", {"futures.cheap.changes.battery.ageing_per_year": 0.05}),
    ],
)
def test_a_checkpoint_resumes_from_its_best_plan_alone(name, folder, changes):
    case = load_case(VERSION_2 / folder, changes)
    shutil.copy(VERSION_2 / f"ageing/{name}.h5.checkpoint", "run.h5.checkpoint")
    tree = tree_of(case)
    checkpoint = Checkpoint.of(tree, Settings(output=Path("run.h5")), {})
    (state,) = restore_searches(checkpoint, tree).values()
    assert state.start and not state.evaluated and state.bound == math.inf
    assert not any(len(pool.master.cuts) or pool.evaluated for pool in tree.pools)
    found = solve(case, output="run.h5", resume=True, finance=False)
    fresh = solve(case, finance=False)
    assert (found.status, found.tariffs) == ("optimal", fresh.tariffs)
    assert found.objective == pytest.approx(fresh.objective, rel=1e-10)


def test_a_study_does_its_points_again():
    done, case = {"alpha 0.7": {"objective": 1.0}}, load_case(VERSION_2, AGEING)
    assert migrations.finished_work(done, 2, "frontier", case) == {}
    assert migrations.finished_work(done, 3, "frontier", case) == done
