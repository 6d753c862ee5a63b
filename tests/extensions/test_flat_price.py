"""What a tariff's shape is worth."""

import numpy as np
import pytest
from support import ITALY, ROOT
from support.processes import command

from parallel_bilevel import load_case, read_result, solve, study
from parallel_bilevel.decomposition import subproblems as passes
from parallel_bilevel.model.risk import objective
from parallel_bilevel.results.flat_price import margin_of_objective

FLAT = {"tariff.blocks": {"flat": {"hours": ["0-24"], "min": 0.14, "max": 0.41}}}


def said(*arguments):
    return " ".join(command(*arguments).out.split())


def test_it_is_the_optimum_of_the_case_with_one_fine_price():
    case = load_case(ITALY, {"competitor.fixed": 0.27, "tariff.choice": "contract"})
    result = solve(case, output="run.h5")
    changes = {"competitor.fixed": 0.27, "tariff.choice": "contract", "tariff.step": 0.0004}
    flat, expected = result.flat_price, solve(load_case(ITALY, changes | FLAT))
    assert (flat.step, flat.plan.objective) == (0.0004, pytest.approx(expected.objective, rel=1e-4))
    assert flat.gain == result.objective - flat.plan.objective
    assert flat.grid_noise == pytest.approx(0.0004 * result.expected("sales_kwh"), abs=12)
    assert read_result("run.h5").flat_price == flat
    assert expected.flat_price is None and solve(case, finance=False).flat_price is None


def test_on_contracts_a_flat_price_does_as_well():
    flags = ROOT / "data/retailer", "--scenarios", 16, "-o", "run.h5"
    assert "A flat price does as well" in said("solve", *flags)
    assert "The flat offer is best" in said("study", "offers", *flags)


def test_where_customers_choose_by_the_hour_the_shape_pays():
    changes = {"tariff.step": 0.01, "competitor.fixed": {"F1": 0.36, "F2": 0.28, "F3": 0.18}}
    solve(case := load_case(ITALY, changes), output="run.h5")
    assert "The shape pays." in said("show", "run.h5")
    assert study("offers", case).to_dict()["best"] == "time-of-use"


@pytest.mark.parametrize("rival", [0.27, {"F1": 0.36, "F2": 0.28, "F3": 0.18}])
def test_a_looser_proof_on_a_large_case_is_counted_as_noise(rival, monkeypatch):
    case = load_case(ITALY, {"tariff.step": 0.01, "competitor.fixed": rival})
    close = solve(case).flat_price
    monkeypatch.setattr(passes, "_DEAR_SECONDS", 0)
    loose = solve(case).flat_price
    assert loose.does_as_well == close.does_as_well
    assert loose.gain - loose.grid_noise <= close.gain
    assert loose.grid_noise <= close.grid_noise + 0.1 * max(loose.gain, 0)
    assert loose.does_as_well or loose.grid_noise > close.grid_noise


@pytest.mark.parametrize(("alpha", "mean_weight"), [(0, 0), (0.8, 0), (0.9, 0.5)])
@pytest.mark.slow
def test_the_samples_noise_is_that_of_repeated_samples(alpha, mean_weight):
    random, probability, gains, margins = np.random.default_rng(1), np.full(200, 1 / 200), [], []
    for _ in range(150):
        common, own = random.normal(size=(2, 200))
        pair = 10 * common, 8 * common + 3 * own
        one, other = (objective(each, probability, alpha, mean_weight) for each in pair)
        gains.append(one - other)
        margins.append(margin_of_objective(*pair, probability, alpha, mean_weight))
    assert np.mean(margins) == pytest.approx(1.97 * np.std(gains), rel=0.15)
