"""The hedges' own small problem, against HiGHS."""

import numpy as np
import pytest
from support.cases import best_hedged_by_highs, cvar_by_definition

from parallel_bilevel.model.hedge_volumes import best_hedges
from parallel_bilevel.model.pools import Members, pool_of
from parallel_bilevel.model.risk import Blend, tail_mass
from parallel_bilevel.parallel.ranks import Ranks


def best(profits, probability, payoffs, limits, alpha, mean_weight=0.0):
    mass, blend = tail_mass(alpha, probability), Blend(1 - mean_weight, mean_weight)
    count = len(profits)
    members = Members(pool_of(count, range(count), Ranks()), np.arange(count), probability)
    return best_hedges(profits, members, payoffs, limits, np.abs(payoffs).max(), mass, blend)


@pytest.mark.parametrize("seed", range(40))
def test_the_volumes_are_best_and_the_weights_prove_it(seed):
    """Odd seeds have few distinct numbers, and so many ties; some have twin hedges."""
    random = np.random.default_rng(seed)
    for _ in range(6):
        count, hedges = random.choice([1, 2, 7, 40, 150]), random.integers(1, 7)
        payoffs, profits = random.normal(0, 2, (hedges, count)), random.normal(0, 3, count)
        profits -= random.uniform(0, 3, hedges) @ payoffs
        if seed % 2:
            payoffs, profits = payoffs.round(), profits.round()
        if seed % 3 == 0:
            payoffs[-1] = payoffs[0]
        probability = random.integers(0, 3, count) + (np.arange(count) == 0)
        probability = probability / probability.sum()
        least = random.choice([-3.0, 0.0, 1.0], hedges)
        limits = least, least + random.choice([0, 2, 50], hedges)
        alpha, weight = random.choice([0, 0.3, 0.5, 0.9, 1]), random.choice([0, 0, 0.4, 1])
        volumes, weights, earnings, _ = best(profits, probability, payoffs, limits, alpha, weight)

        expected = best_hedged_by_highs(profits, probability, payoffs, limits, alpha, weight)
        hedged = profits + volumes @ payoffs
        cvar = cvar_by_definition(hedged, probability, alpha)
        assert (limits[0] <= volumes).all() and (volumes <= limits[1]).all()
        assert (1 - weight) * cvar + weight * probability @ hedged == pytest.approx(
            expected, abs=1e-8
        )
        assert weights @ profits + earnings == pytest.approx(expected, abs=1e-8)
        most = probability * ((1 - weight) / tail_mass(alpha, probability) + weight)
        assert weights.sum() == pytest.approx(1, abs=1e-12)
        assert (weight * probability - 1e-12 <= weights).all() and (weights <= most + 1e-12).all()


def test_between_equal_values_the_smaller_volumes_win():
    """The first kW take the worst year up to the second worst, which no hedge moves."""
    profits, probability = np.array([0.0, 10, 90]), np.full(3, 1 / 3)
    payoffs = np.array([[1.0, 0, -1], [2, 0, -2]])
    limits = np.full(2, -100.0), np.full(2, 100.0)
    assert best(profits, probability, payoffs, limits, 1).volumes == pytest.approx([0, 5])
    assert best(profits, probability, payoffs, limits, 0).volumes.tolist() == [0, 0]


def test_limits_far_away_cost_no_precision():
    random = np.random.default_rng(1)
    payoffs, probability = random.normal(-3, 200, (2, 5000)), np.full(5000, 1 / 5000)
    profits = random.normal(1e5, 1e3, 5000) - np.array([500, 80]) @ payoffs
    near, far = (
        best(profits, probability, payoffs, (np.full(2, -most), np.full(2, most)), 0.8)
        for most in (1e3, 1e12)
    )
    assert far.volumes == pytest.approx(near.volumes, rel=1e-9)
    assert far.best_earnings == pytest.approx(near.best_earnings, abs=1e-4)
