"""Loading or compiling the kernels, so that a search's clock times only the search."""

import numpy as np

from ..compiling.cache import cached_kernels
from ..decomposition.ehpr.box_master import BoxMaster
from ..decomposition.ehpr.frontier import BoxCut
from ..decomposition.ehpr.master import MANY_GROUPS, Master
from ..decomposition.ehpr.masters import new_master
from ..decomposition.ehpr.relaxation import mix
from ..decomposition.ehpr.search.climbing import climb
from ..decomposition.ehpr.search.clusters import add_to_clusters, empty_clusters
from ..decomposition.monitor import Observer
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import Worker
from ..model.exact_sums import folded_sums
from ..model.ledger import Ledger
from ..model.plan import Plan
from ..model.pools import SpreadPool
from ..model.recourse import KernelRecourse
from ..model.risk import tail_at
from .tree import Tree


def warm_up(tree: Tree, observer: Observer) -> None:
    if not cached_kernels():
        observer.note("Compiling the kernels. This takes about half a minute, and only once.")
    for each in tree.operations:
        if not each.subproblems.passes:
            _warm_up(each.subproblems)


def _warm_up(subproblems: Subproblems) -> None:
    """Rank 0 goes first. Where the ranks share its cache, they then only load."""
    _touch_recourse(subproblems.team.worker)
    subproblems.team.ask(_touch_recourse)
    one = np.ones(1)
    master = Master(np.arange(3), np.ones(1, dtype=np.int64), np.ones(2, dtype=np.bool_))
    for slope in (-1.0, 1.0):
        master.add_cut(np.array([0, 0, slope]))
    master.propose(-np.inf)
    mix(np.ones((3, 3)), np.array([0, 1, 3]), np.ones(3, dtype=np.bool_))
    add_to_clusters(one, 0, empty_clusters(0, 0, 1))
    if len(subproblems.problem.menu.groups) >= MANY_GROUPS:
        first = np.zeros(1, dtype=np.int64)
        climb(np.ones((1, 1)), np.arange(2), one, (0.0, 1.0), 0, np.ones((3, 1)), first, first)
    if subproblems.problem.menu.is_boxed:
        _touch_boxes(subproblems)


def _touch_boxes(subproblems: Subproblems) -> None:
    """A cut of no scenarios, at one tariff."""
    ledgers = _no_ledgers(subproblems.team.worker)
    subproblems.team.ask(_no_ledgers)
    master = new_master(subproblems.problem, subproblems.problem.allowed)
    assert isinstance(master, BoxMaster)
    master.add_cut(BoxCut(np.zeros(len(subproblems.problem.allowed) + 1), ledgers))
    master.estimate(master.middling())


def _no_ledgers(worker: Worker) -> list[Ledger]:
    assert isinstance(worker.recourse, KernelRecourse)
    return worker.recourse.ledgers(np.arange(0))


def _touch_recourse(worker: Worker) -> None:
    """A pass over no scenarios."""
    plan, recourse = Plan(dict.fromkeys(worker.problem.menu.block_names, 0.0)), worker.recourse
    rows, nothing, one = np.arange(0), np.zeros(0), np.ones(1)
    recourse.evaluate(plan, rows, True, nothing, True)
    recourse.cut(recourse.terms(rows, nothing), 1.0)
    recourse.highest_rival(nothing)
    tail_at(one, one, 0)
    if isinstance(worker.risk_measure.pool, SpreadPool):
        folded_sums(one, None, 1, 1.0, 1)
