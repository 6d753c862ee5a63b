"""How mpi-sppy deals the scenarios out."""

import pytest

from parallel_bilevel.parallel.sppy import import_mpisppy
from parallel_bilevel.parallel.tree import Branch, ScenarioTree

pytestmark = pytest.mark.mpi

COUNTS = {"now": 60, "dear": 1, "cheap": 1_000_003}
TREE = ScenarioTree(
    [Branch(name, None if name == "now" else "now", 1 / 3, count) for name, count in COUNTS.items()]
)


@pytest.mark.parametrize("ranks", [1, 2, 11, 49, 1000])
@pytest.mark.parametrize("future", COUNTS)
def test_every_rank_has_an_even_share_of_every_future(future, ranks):
    owners = TREE.owners(future, ranks)
    ends = [0, *(each.stop for each in owners)]
    assert [*(each.start for each in owners), COUNTS[future]] == ends
    assert len(owners) == ranks and max(map(len, owners)) - min(map(len, owners)) <= 1


def test_the_shares_are_those_that_mpi_sppy_deals(monkeypatch):
    sputils = import_mpisppy().utils.sputils
    deal = sputils.scens_to_ranks
    monkeypatch.setattr(sputils, "scens_to_ranks", lambda *given: (deal(*given)[0][::-1], None))
    assert TREE.owners("now", 2) == [range(30, 60), range(30)]
