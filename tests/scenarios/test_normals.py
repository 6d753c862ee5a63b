import numpy as np
import pytest
from support import ITALY, ROOT

from parallel_bilevel import load_case
from parallel_bilevel.scenarios.loading import open_source
from parallel_bilevel.scenarios.normals import Normals


@pytest.mark.parametrize("seed", range(5))
def test_they_are_numpys(seed):
    first, theirs = (np.random.Generator(np.random.PCG64([seed, 7])) for _ in range(2))
    for each in (first, theirs):
        each.integers(9, size=3)  # it leaves half a word in the generator
    ours = Normals(first)
    for count in (0, 1, 500_000, 3):  # over a hundred of them come from the tail
        assert np.array_equal(ours.standard_normal(count), theirs.standard_normal(count))


@pytest.mark.parametrize("case", [ITALY, ROOT / "data/retailer/case.toml"])
def test_a_large_case_starts_with_the_scenarios_of_a_small_one(case):
    small, large = (open_source(load_case(case, {"scenarios.count": n})) for n in (5, 10**6))
    assert all(map(np.array_equal, small.read(0, 5), large.read(0, 5)))
