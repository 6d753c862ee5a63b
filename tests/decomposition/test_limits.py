"""A time limit or a signal ends any phase, with a plan, a valid bound and a checkpoint."""

import signal
from pathlib import Path

import numpy as np
import pytest
from support import ITALY
from support.cases import subproblems_of
from support.processes import PROGRAM, ending, started

from parallel_bilevel import load_case, solve
from parallel_bilevel.analyses import comparing
from parallel_bilevel.decomposition.ehpr import cut_table
from parallel_bilevel.decomposition.ehpr.master import Master
from parallel_bilevel.decomposition.subproblems import Subproblems
from parallel_bilevel.parallel import signals

CHECKPOINT = Path("run.h5.checkpoint")


def test_a_descent_asks_whether_to_stop_and_its_bound_holds(monkeypatch):
    monkeypatch.setattr(cut_table, "_STEPS_BY_CUTS_A_SLICE", 1)
    random, starts = np.random.default_rng(0), np.arange(0, 40, 8)
    master = Master(starts, np.zeros(8, dtype=int), np.ones(32, bool), random.normal(size=(9, 33)))
    whole, stopped = master.propose(-np.inf), master.propose(-np.inf, lambda: True)
    assert whole.estimate == whole.bound < stopped.bound < np.inf
    assert stopped.choice is None


def test_a_long_pass_is_abandoned_between_rounds(monkeypatch):
    monkeypatch.setattr(Subproblems, "rounds", lambda self, scenarios: 5)
    subproblems, finished = subproblems_of(load_case(ITALY)), []
    plan = subproblems.problem.plan(subproblems.new_master().middling())
    with subproblems.abandoned_if(lambda: True):
        finished.append(subproblems.operating_profits(plan))
    assert not finished and not subproblems.holds_duals
    assert len(subproblems.operating_profits(plan)) == 50


@pytest.mark.parametrize("shifting", [[], [{"share": 0.2}]])
def test_a_stop_in_the_second_solve_keeps_a_checkpoint_that_finishes_it(shifting, monkeypatch):
    changes = {"tariff.choice": "contract", "tariff.shifting": shifting, "tariff.step": 0.01}
    case = load_case(ITALY, changes)
    exact, compare, received = solve(case), comparing.Comparer.compare, []

    def signalled(self, *arguments):
        received.append("SIGTERM")
        compare(self, *arguments)
        received.clear()

    with monkeypatch.context() as patch:
        patch.setattr(comparing.Comparer, "compare", signalled)
        patch.setattr(signals, "_received", received)
        stopped = solve(case, output="run.h5")
        assert (stopped.status, stopped.stop_reason, stopped.finance) == (
            "stopped",
            "SIGTERM",
            None,
        )
        assert (stopped.valued, stopped.bound) == (
            exact.valued,
            exact.bound,
        ) and CHECKPOINT.exists()
        for _ in range(30):  # each run makes one pass, so this ends only if they add up
            if (resumed := solve(case, output="run.h5", resume=True)).status == "optimal":
                break
    assert resumed.finance == exact.finance and not CHECKPOINT.exists()
    assert resumed.warnings[-1] == "No comparison with a flat price: its solve met SIGTERM."


@pytest.mark.slow
def test_a_long_master_step_keeps_the_log_moving_and_heeds_a_signal():
    blocks = ",".join(f"h{h}={{hours=['{h}-{h + 3}'],min=0.2,max=0.34}}" for h in range(0, 24, 3))
    changes = f"tariff.blocks={{{blocks}}}", "tariff.choice=contract", "competitor.fixed=0.27"
    words = [
        *PROGRAM,
        "solve",
        ITALY,
        "--step",
        0.001,
        "--scenarios",
        2000,
        "-o",
        "run.h5",
        "--json",
    ]
    with started(words + [word for each in changes for word in ("--set", each)]) as process:
        assert any("still at work" in line for line in process.stderr)
        process.send_signal(signal.SIGTERM)
        found = ending(process, status=3).json
    assert found["stop_reason"] == "SIGTERM" and found["objective"] < found["bound"]
    assert CHECKPOINT.exists()
