"""Tails, sums and hedges over scenarios that are spread, with threads standing in for ranks."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
from support.cases import best_hedged_by_highs, cvar_by_definition

from parallel_bilevel.model.hedge_volumes import best_hedges
from parallel_bilevel.model.pools import Members, SpreadPool
from parallel_bilevel.model.risk import Blend, tail_mass, tail_weights
from parallel_bilevel.parallel.ranks import Ranks


class ThreadRanks(Ranks):
    def __init__(self, rank, board, barrier):
        super().__init__()
        self.rank, self.size, self.is_root = rank, len(board), rank == 0
        self.comm, self._board, self._barrier = object(), board, barrier

    def _reduced(self, numbers, operation):
        self._board[self.rank] = numbers
        self._barrier.wait()
        whole = {"SUM": np.sum, "MAX": np.max}[operation](self._board, axis=0)
        self._barrier.wait()
        return whole


def on_ranks(work, probability, cuts):
    """Each rank's answer, where the scenarios are split at these numbers."""
    count = len(probability)
    slices = [range(*ends) for ends in pairwise([0, *cuts, count])]
    board, barrier = [None] * len(slices), threading.Barrier(len(slices), timeout=20)

    def on_rank(rank):
        pool, own = SpreadPool(count, slices[rank], ThreadRanks(rank, board, barrier)), slices[rank]
        numbers = np.arange(own.start, own.stop)
        return work(Members(pool, numbers, probability[numbers]))

    with ThreadPoolExecutor(len(slices)) as threads:
        return list(threads.map(on_rank, range(len(slices))))


def awkward_profits(random, count):
    return [
        random.normal(1e5, 1e4, count),
        random.integers(-3, 3, count).astype(float),  # most are equal
        np.full(count, -7.0),
        2.0 ** random.integers(-200, 40, count) * random.choice([-1, 1], count),
        1 + random.integers(0, 4, count) * 2.0**-52,
    ]


@pytest.mark.parametrize("alpha", [0, 0.25, 0.9, 1])
@pytest.mark.parametrize("seed", range(3))
def test_a_tail_is_right_and_the_same_to_the_bit_on_any_ranks(seed, alpha):
    random = np.random.default_rng(seed)
    probability = [np.ones(900), random.integers(0, 4, 900), random.random(900) ** 12][seed]
    probability = probability / probability.sum()
    mass = tail_mass(alpha, probability)
    for profits in awkward_profits(random, 900):

        def weigh(members, profits=profits):
            own = profits[members.numbers]
            return *members.tail(own, mass), members.mean(own)

        (alone,), spread = (on_ranks(weigh, probability, cuts) for cuts in ([], [0, 1, 333, 900]))
        assert spread == [alone] * 5
        (tail, cvar, mean), near = alone, {"rel": 0, "abs": 1e-13 * np.abs(profits).max()}
        weights = tail_weights(profits, probability, np.arange(900), tail, Blend(1, 0))
        assert cvar == pytest.approx(cvar_by_definition(profits, probability, alpha), **near)
        assert weights @ profits == pytest.approx(cvar, **near)
        assert mean == pytest.approx(math.fsum(profits * probability), **near)
        assert weights.sum() == pytest.approx(1, abs=1e-14)
        assert np.all(weights * mass <= probability + 1e-15)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_every_rank_hears_of_a_profit_that_is_no_number(bad):
    profits = np.array([1.0, 2.0, bad, 4.0])
    found = on_ranks(lambda m: m.tail(profits[m.numbers], 0.5)[1], np.full(4, 0.25), [2])
    assert np.isnan(found).all()


@pytest.mark.parametrize("seed", range(8))
def test_spread_hedges_are_the_best_and_the_same_to_the_bit(seed):
    random, count, hedges = np.random.default_rng(seed), 200, 1 + seed % 3
    probability, payoffs = random.dirichlet(np.ones(count)), random.normal(0, 1, (hedges, count))
    profits = random.normal(0, 1, count) - random.normal(0, 2, hedges) @ payoffs
    if seed % 2:
        profits, payoffs = profits.round(), payoffs.round()
    alpha, mean_weight = random.choice([0.5, 0.9, 1]), random.choice([0, 0.3])
    limits, blend = (
        (np.full(hedges, -1.0), np.full(hedges, 3.0)),
        Blend(1 - mean_weight, mean_weight),
    )
    terms = limits, np.abs(payoffs).max(), tail_mass(alpha, probability), blend

    def hedge(members):
        return best_hedges(profits[members.numbers], members, payoffs[:, members.numbers], *terms)

    (alone,), spread = (on_ranks(hedge, probability, cuts) for cuts in ([], [0, 1, 77]))
    assert all(each.volumes.tolist() == alone.volumes.tolist() for each in spread)
    assert np.array_equal(np.concatenate([each.weights for each in spread]), alone.weights)
    best = best_hedged_by_highs(profits, probability, payoffs, limits, alpha, mean_weight)
    assert alone.weights @ profits + alone.best_earnings == pytest.approx(best, abs=1e-9)
