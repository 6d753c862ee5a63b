from pathlib import Path

import h5py
import pytest
from support import ITALY
from support.cases import copy_case, edit

from parallel_bilevel import InputError, load_case, read_result, solve

CHECKPOINT = Path("run.h5.checkpoint")


def stop_at_once(case, **options):
    return solve(case, output="run.h5", time_limit=0, **options)


def test_resuming_pass_by_pass_reaches_the_same_optimum():
    options = {"step": 0.01, "top": 3}
    exact, stopped = solve(ITALY, **options), stop_at_once(ITALY, **options)
    assert (stopped.status, stopped.stop_reason) == ("stopped", "time_limit")
    assert stopped.objective < exact.objective < stopped.bound == read_result("run.h5").bound
    bounds = [stopped.bound]
    while (resumed := stop_at_once(ITALY, resume=True, **options)).status == "stopped":
        bounds.append(resumed.bound)
    assert len(bounds) > 3 and bounds == sorted(bounds, reverse=True)
    assert (resumed.status, resumed.plan, resumed.alternatives) == (
        "optimal",
        exact.plan,
        exact.alternatives,
    )
    assert resumed.history[0] == stopped.history[0]
    assert not CHECKPOINT.exists()


def test_without_a_checkpoint_it_starts_afresh():
    assert solve(ITALY, output="run.h5", resume=True).status == "optimal"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"alpha": 0.1}, "made with alpha = 0.5"),
        ({"gap": 0.01}, "made with gap = 1e-07"),
        ({"top": 2}, "made with top = 1"),
        ({"constraints": lambda model: None}, "made with constraints = null"),
        ({"step": 0.02}, "another case, which had tariff.step = 0.04"),
        ({"seed": 2}, "another case, which had scenarios.seed = 1"),
    ],
)
def test_it_refuses_other_options_and_keeps_the_checkpoint(options, cause):
    stop_at_once(ITALY)
    with pytest.raises(InputError, match=cause):
        solve(ITALY, output="run.h5", resume=True, **options)
    solve(ITALY, output="run.h5", **options | {"scenarios": 2})
    assert CHECKPOINT.exists()


def test_it_refuses_other_data_but_not_moved_data():
    case = copy_case()
    stop_at_once(case)
    moved = case.with_name("scenarios.csv").rename("case/moved.csv")
    stop_at_once(edit(case, "scenarios.csv", "moved.csv"), resume=True)
    moved.write_text(moved.read_text().rstrip() + "1\n")
    with pytest.raises(InputError, match="other data"):
        solve(load_case(case), output="run.h5", resume=True)


@pytest.mark.parametrize("damage", ["cut short", "a wrong cut", "empty"])
def test_it_refuses_a_damaged_checkpoint(damage):
    stop_at_once(ITALY)
    if damage == "a wrong cut":
        with h5py.File(CHECKPOINT, "r+") as file:
            file["cuts"][0] -= 1e4
    else:
        CHECKPOINT.write_bytes(CHECKPOINT.read_bytes()[: 3000 * (damage == "cut short")])
    with pytest.raises(InputError, match=r"run.h5.checkpoint: is damaged"):
        solve(ITALY, output="run.h5", resume=True)
