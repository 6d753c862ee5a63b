import numpy as np
import pytest

from parallel_bilevel.scenarios.normals import standard_normals


@pytest.mark.parametrize("seed", range(5))
def test_they_are_numpys_and_leave_its_stream_where_it_would(seed):
    ours, theirs = (np.random.Generator(np.random.PCG64([seed, 7])) for _ in range(2))
    for count in (0, 1, 500_000):  # the last has over a hundred from the tail
        # An odd count of small integers leaves half a word in the generator.
        assert ours.integers(9, size=3).tolist() == theirs.integers(9, size=3).tolist()
        assert np.array_equal(standard_normals(ours, count), theirs.standard_normal(count))
    assert ours.bit_generator.state == theirs.bit_generator.state
