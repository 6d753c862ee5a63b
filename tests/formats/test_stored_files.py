"""A file of each format version, as it was first written. Never write these again: add new ones."""

import shutil
from functools import partial
from pathlib import Path

import h5py
import pytest
from support import ITALY
from support.cases import tree_of
from support.processes import command

from parallel_bilevel import UNSET, InputError, load_case, read_result, solve, study, write_report
from parallel_bilevel.engine.checkpoint import Checkpoint
from parallel_bilevel.engine.saving import restore_searches
from parallel_bilevel.engine.settings import Settings
from parallel_bilevel.model import menu

VERSION_1 = Path(__file__).with_name("version-1")
VERSION_2 = Path(__file__).with_name("version-2")
TAXED = {"finance.tax_rate": 0.3, "tariff.step": 0.01, "tariff.choice": "contract"}
OBJECTIVE = 90880.1228


@pytest.fixture
def stored():
    return Path(shutil.copytree(VERSION_1, "stored"))


def test_a_result_opens_whole(stored):
    result = read_result(stored / "result.h5")
    assert (result.objective, result.profits.min()) == pytest.approx((OBJECTIVE, OBJECTIVE))
    assert (result.case.risk.alpha, result.table("study").alpha.tolist()) == (0.5, [0, 1])
    assert result.table("dispatch").shape[0] == 2 * 96 and result.finance["npv"] > 0
    write_report(result, "report.html")


def test_a_case_its_scenarios_and_its_checkpoint_solve_as_before(stored):
    ended = command(
        "solve", stored / "case.toml", "-o", stored / "stopped.h5", "--resume", "--json"
    )
    assert "Resuming from" in ended.err
    assert (ended.json["status"], ended.json["objective"]) == ("optimal", pytest.approx(OBJECTIVE))


def opened_and_resumed(stored):
    result = read_result(stored / "result.h5")
    write_report(result, "report.html")
    ended = command("solve", stored, "-o", stored / "stopped.h5", "--resume", "--json")
    assert "Resuming from" in ended.err
    return result.to_dict(), ended.json


def test_a_hedged_result_and_checkpoint_of_version_2_open():
    for found in opened_and_resumed(Path(shutil.copytree(VERSION_2, "stored"))):
        assert found["objective"] == pytest.approx(75379.64013)
        assert found["hedges"] == pytest.approx({"base": 0, "peak": 85.3657, "solar": 150})


def test_a_result_and_a_checkpoint_with_shifting_and_boxes_open():
    for found in opened_and_resumed(Path(shutil.copytree(VERSION_2, "stored")) / "shifting"):
        assert found["objective"] == pytest.approx(80098.98334)
        assert found["shifting"]["moved_kwh"] == pytest.approx(132885.1917)
        assert found["flat_price"]["gain"] == pytest.approx(780.16, abs=10)


def test_a_result_and_a_checkpoint_with_futures_open():
    for found in opened_and_resumed(Path(shutil.copytree(VERSION_2, "stored")) / "futures"):
        assert (found["objective"], found["value_of_waiting"]) == pytest.approx(
            (78017.84763, 2638.20750)
        )
        assert found["finance"]["project"]["npv"] == pytest.approx(202778.86423)


def resumed(checkpoint, run, case=VERSION_2, changes=None):
    """It must give what a run from the start gives."""
    shutil.copy(VERSION_2.parent / f"{checkpoint}.h5.checkpoint", "run.h5.checkpoint")
    case = load_case(case, changes)
    found, fresh = run(case, output="run.h5", resume=True), run(case)
    assert (found.status, found.tariffs) == ("optimal", fresh.tariffs)
    assert found.objective == pytest.approx(fresh.objective, rel=1e-10)
    assert found.finance["npv"] == pytest.approx(fresh.finance["npv"], rel=1e-8)
    with h5py.File(VERSION_2.parent / f"{checkpoint}.h5.checkpoint") as file:
        assert repr(found.history[0].seconds).encode() in file["json"][:].tobytes()
    assert not Path("run.h5.checkpoint").exists()
    return found, fresh


def test_a_checkpoint_that_listed_its_tariffs_resumes_in_boxes(monkeypatch):
    monkeypatch.setattr(menu, "WORTH_LISTING", 0)
    resumed("version-2/checkpoints/listed", solve, changes={"tariff.choice": "contract"})


@pytest.mark.parametrize(
    ("checkpoint", "case", "changes"),
    [
        ("version-2/checkpoints/budget", VERSION_2, {"finance.budget": 60_000}),
        ("version-2/checkpoints/second", VERSION_2, TAXED),
        ("version-3/plain", VERSION_2, {}),
        ("version-3/futures", VERSION_2 / "futures", {}),
    ],
)
def test_a_solve_resumes(checkpoint, case, changes):
    resumed(checkpoint, solve, case, changes)


def test_old_cuts_lose_the_annuity_exactly():
    tree = tree_of(load_case(VERSION_2, TAXED))
    shutil.copy(VERSION_2 / "checkpoints/second.h5.checkpoint", "run.h5.checkpoint")
    searches = restore_searches(Checkpoint.of(tree, Settings(output=Path("run.h5")), {}), tree)
    pool = tree.now.pool
    assert len(searches) == 2 and any(each.battery for each in pool.evaluated)
    for choice in pool.evaluated:
        exact = pool.valued(choice).objective
        assert (pool.value(choice), pool.master.estimate(choice)) == pytest.approx((exact, exact))


@pytest.mark.parametrize(
    ("name", "case", "options"),
    [("offers", VERSION_2, {}), ("frontier", VERSION_2 / "futures", {"alphas": [0, 1]})],
)
def test_a_study_resumes_without_solving_its_finished_points_again(name, case, options):
    stored = f"version-2/checkpoints/{name}"
    found, fresh = resumed(stored, partial(study, name, **options), case)
    points = (each.table("study").objective.tolist() for each in (found, fresh))
    assert next(points) == pytest.approx(next(points))
    with h5py.File(VERSION_2.parent / f"{stored}.h5.checkpoint") as file:
        assert repr(found.study.points[0]["solve_seconds"]).encode() in file["json"][:].tobytes()


def test_a_scenario_file_with_a_supply_cost_opens():
    drawn = {"market.supply_cost": {"spot_factor": 0.1, "fixed": 0.015}, "scenarios.count": 2}
    stored = {"scenarios": {"file": VERSION_2 / "supply-cost.h5"}}
    stored |= dict.fromkeys(("market", "competitor", "demand"), UNSET)
    found, expected = (solve(load_case(ITALY, each)).breakdown for each in (stored, drawn))
    assert found == pytest.approx(expected) and found["supply_costs"] < 0


def test_seeded_draws_stay_the_same():
    assert solve(ITALY, scenarios=2).objective == pytest.approx(OBJECTIVE)


def test_a_newer_format_asks_for_an_upgrade(stored):
    with h5py.File(stored / "result.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
        read_result(stored / "result.h5")
