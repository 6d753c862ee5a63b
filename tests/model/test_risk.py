import numpy as np
import pytest
from support.cases import cvar_by_definition

from parallel_bilevel.model.risk import Blend, tail_at, tail_weights


@pytest.mark.parametrize("alpha", [0, 0.25, 0.73, 0.9999, 1])
@pytest.mark.parametrize("seed", range(8))
def test_cvar_and_its_weights(seed, alpha):
    random = np.random.default_rng(seed)
    profits = random.integers(-5, 5, 40).astype(float)  # many are equal
    probability = random.integers(0, 4, 40) / 1.0
    probability /= probability.sum()
    tail, cvar = tail_at(profits, probability, alpha)
    weights = tail_weights(profits, probability, np.arange(40), tail, Blend(1.0, 0.0))
    assert cvar == pytest.approx(cvar_by_definition(profits, probability, alpha))
    assert (weights.sum(), weights @ profits) == pytest.approx((1, cvar))
    assert np.all(weights * (1 - alpha) <= probability + 1e-12)


def test_the_worst_case_ignores_an_impossible_scenario():
    assert tail_at(np.array([-9.0, 3, 7]), np.array([0, 1e-9, 1 - 1e-9]), 1)[1] == 3
