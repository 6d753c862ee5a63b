"""A file of each format version, as it was first written. Never write these again: add new ones."""

import shutil
from pathlib import Path

import h5py
import pytest
from support import ITALY
from support.processes import command

from parallel_bilevel import InputError, read_result, solve, write_report

VERSION_1 = Path(__file__).with_name("version-1")
VERSION_2 = Path(__file__).with_name("version-2")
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


def test_seeded_draws_stay_the_same():
    assert solve(ITALY, scenarios=2).objective == pytest.approx(OBJECTIVE)


def test_a_newer_format_asks_for_an_upgrade(stored):
    with h5py.File(stored / "result.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
        read_result(stored / "result.h5")
