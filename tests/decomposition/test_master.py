"""The master's search against HiGHS's MIP, on random cuts."""

import numpy as np
import pytest

from parallel_bilevel.decomposition.ehpr import cut_table
from parallel_bilevel.decomposition.ehpr.master import Incumbent, Master
from parallel_bilevel.decomposition.ehpr.mip import solve_by_mip


@pytest.mark.parametrize("keeps_its_index", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_it_proposes_what_highs_does(seed, keeps_its_index, monkeypatch):
    monkeypatch.setattr(cut_table, "_LARGE_INDEX", 0 if keeps_its_index else 10**9)
    random = np.random.default_rng(seed)
    starts = np.append(0, random.integers(1, 12, random.integers(2, 5)).cumsum())
    allowed = random.random(starts[-1]) < 0.85
    allowed[starts[:-1]] = True
    master = Master(starts, random.integers(0, 30, starts[1]), allowed)
    for round_number in range(12):
        master.add_cut(np.append(random.normal(0, 100, starts[-1]), random.normal(0, 5)))
        proposal = master.propose(-np.inf)
        if round_number % 3 == 2:
            choice, bound = solve_by_mip(
                master.cuts, starts, allowed, master.max_modules, master.retired, lambda: False
            )
            assert (proposal.choice is None) == (choice is None)
            assert proposal.bound == pytest.approx(bound)
        if proposal.choice and round_number % 2:
            assert master.estimate(proposal.choice) == pytest.approx(proposal.estimate)
            assert proposal.choice.tariff not in master.retired
            master.retired.append(proposal.choice.tariff)
    assert master.propose(1e9).choice is None


@pytest.mark.parametrize("seed", range(6))
def test_with_many_groups_it_finds_a_plan_above_any_floor_that_has_one(seed, monkeypatch):
    """The descent gives up at once, which leaves the work to the climb and to HiGHS."""
    monkeypatch.setattr(cut_table, "BUDGET", 3)
    random, starts = np.random.default_rng(seed), np.append(0, 1 + 3 * np.arange(8))
    cuts = random.normal(0, 100, (6, starts[-1] + 1))
    plans = np.array(list(np.ndindex((1, *[3] * 7)))) + starts[:-1]
    best = cuts[:, plans].sum(axis=2).min(axis=0).max()
    master = Master(starts, np.zeros(1, dtype=int), np.ones(starts[-1], dtype=bool), cuts)
    for floor in (best - 150, best - 0.01):
        proposal = master.propose(floor, near=Incumbent(master.middling(), floor))
        assert floor < master.estimate(proposal.choice) <= best + 1e-9 <= proposal.bound + 1e-6
    assert master.propose(best + 0.01, near=Incumbent(master.middling(), best)).choice is None
