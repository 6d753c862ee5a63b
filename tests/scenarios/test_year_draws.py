"""The level of a year, and even sampling."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import norm
from support import ITALY, ROOT

from parallel_bilevel import load_case
from parallel_bilevel.engine.samples import FreshScenarios
from parallel_bilevel.scenarios.loading import open_source
from parallel_bilevel.scenarios.year_draws import SCRAMBLE_SCENARIOS

EVEN = {"scenarios.sampling": "even"}


def drawn(changes, start=0, stop=1024, case=ITALY):
    return open_source(load_case(case, changes)).read(start, stop)


@pytest.mark.parametrize("sampling", ["random", "even"])
@pytest.mark.parametrize(
    ("table", "name"), [("competitor", "competitor_price"), ("demand", "demand")]
)
def test_a_year_has_one_factor_and_no_other_draw_changes(table, name, sampling):
    changes = {"scenarios.sampling": sampling}
    plain, varied = drawn(changes), drawn(changes | {f"{table}.year_variation": 0.2})
    factors = (getattr(varied, name) / getattr(plain, name))[:, 0]
    assert np.ptp(factors, axis=1).max() < 1e-12
    assert (factors.mean(), factors[:, 0].std()) == pytest.approx((1, 0.2), abs=0.02)
    for other in set(plain._fields) - {name}:
        assert np.array_equal(getattr(plain, other), getattr(varied, other))


def test_classes_share_the_years_shock():
    case, keys = ROOT / "data/three-classes/case.toml", {}
    for each in load_case(case).classes:
        keys[each.key("demand")] = each.demand.model_dump() | {"year_variation": 0.1}
    factors = drawn(keys, 0, 9, case).demand.sum(-1) / drawn({}, 0, 9, case).demand.sum(-1)
    assert np.ptp(factors, axis=1).max() < 1e-12 < np.ptp(factors)


def test_even_levels_fill_every_stratum_once():
    levels = drawn(EVEN | {"scenarios.price_level_sd": 0.03}, 0, 64).buy_price - 0.03
    levels = (levels / (drawn(EVEN, 0, 64).buy_price - 0.03))[:, 0]
    source = open_source(load_case(ITALY))
    variance = np.log1p((0.03 / source._mean_price) ** 2)
    quantiles = norm.cdf((np.log(levels) + variance / 2) / np.sqrt(variance))
    assert sorted((64 * quantiles).astype(int)) == list(range(64))


@pytest.mark.parametrize("first", [0, 1000, SCRAMBLE_SCENARIOS - 70, 10**15])
def test_an_even_scenario_depends_on_its_number_alone(first):
    changes = EVEN | {"competitor.year_variation": 0.1}
    whole, part = drawn(changes, first, first + 140), drawn(changes, first + 75, first + 77)
    assert np.array_equal(whole.competitor_price[75:77], part.competitor_price)
    other_seed = drawn(changes | {"scenarios.seed": 2}, first + 75, first + 77)
    assert not np.array_equal(other_seed.competitor_price, part.competitor_price)


def test_fresh_batches_are_independent_scrambles():
    """Runs of one scramble would offset each other, and their overall mean would be too sure."""
    case = load_case(ITALY, EVEN | {"competitor.year_variation": 0.1, "competitor.variation": 0})
    fresh = FreshScenarios(case, open_source(case))
    means = [fresh.read(8 * batch, 8).competitor_price.mean() for batch in range(160)]
    means = np.reshape(means, (20, 8))
    assert 0.6 < means.mean(axis=1).std() * np.sqrt(8) / means.std() < 1.4


def test_scipy_is_imported_only_for_even_sampling():
    code = f"import sys, parallel_bilevel as pb; pb.solve({str(ITALY)!r}); print(*sys.modules)"
    subprocess.check_output([sys.executable, "-c", code], timeout=120)  # it asks for Student's t
    modules = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120).split()
    assert not {"scipy.stats", "scipy.special"} & set(modules)
