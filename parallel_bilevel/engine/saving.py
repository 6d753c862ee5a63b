"""A tree's cut pools and its searches, as a checkpoint holds them: JSON, and one array of cuts."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..decomposition.cut_pool import CutPool
from ..decomposition.ehpr.frontier import BoxCut
from ..decomposition.size_cuts import SizeCut, Window
from ..decomposition.state import State
from ..model.ledger import Ledger
from ..model.plan import Json, ValuedPlan
from ..model.problem import Choice
from ..results import migrations
from ..results.records import Iteration
from .checkpoint import Checkpoint
from .tree import Tree

Searches = dict[str, State]  # by what each is for


def save_searches(checkpoint: Checkpoint, tree: Tree, searches: Searches) -> None:
    pools, cuts = zip(*map(_packed, tree.pools), strict=True)
    states = {
        name: {
            "evaluated": [(_stated(choice), value) for choice, value in state.evaluated.items()],
            "retired": state.retired,
            "open_bound": state.open_bound,
            "retired_bound": state.retired_bound,
            "history": state.history,
            "start": state.start and _stated(state.start),
        }
        for name, state in searches.items()
    }
    checkpoint.save({"pools": pools, "searches": states}, np.concatenate(cuts))


def restore_searches(checkpoint: Checkpoint, tree: Tree) -> Searches | None:
    """Fill the tree's pools. Returns nothing where there is no checkpoint."""
    if not (loaded := checkpoint.load()):
        return None
    stated, values = migrations.searches(*loaded, tree.case, tree.now.problem, len(tree.pools))
    for pool, own in zip(tree.pools, stated["pools"], strict=True):
        cuts, values = np.split(values, [math.prod(own["shape"])])
        _fill(pool, own, cuts.reshape(own["shape"]))
    return {name: _state_of(each) for name, each in stated["searches"].items()}


def _packed(pool: CutPool) -> tuple[Json, Floats]:
    stated: Json = {
        "evaluated": [
            (
                choice[:3],
                plan.objective,
                plan.expected_profit,
                plan.profit_sd,
                *plan.hedges.values(),
            )
            for choice, plan in pool.evaluated.items()
        ],
        "size_cuts": pool.size_cuts.cuts if "size_cuts" in vars(pool) else [],
    }
    if isinstance(cuts := pool.master.cuts, list):
        arrays = [
            [cut.entries, *(each for ledger in cut.ledgers for each in ledger)] for cut in cuts
        ]
        stated["shapes"] = [[each.shape for each in of_cut] for of_cut in arrays]
        cuts = np.concatenate([[], *(each.ravel() for of_cut in arrays for each in of_cut)])
    return stated | {"shape": cuts.shape}, cuts.ravel()


def _fill(pool: CutPool, stated: Json, values: Floats) -> None:
    known, subproblems = len(pool.master.cuts), pool.subproblems
    cuts: Any = _box_cuts(values, stated["shapes"]) if "shapes" in stated else values
    for cut in cuts:
        pool.master.add_cut(cut)
    for own, value, mean, sd, *volumes in stated["evaluated"]:
        choice = _choice_of([own])
        plan = subproblems.book.holding(subproblems.problem.plan(choice), np.array(volumes))
        valued = ValuedPlan(plan=plan, objective=value, expected_profit=mean, profit_sd=sd)
        pool.evaluated[choice] = valued
    for cut, window, height in stated["size_cuts"]:
        pool.size_cuts.add(SizeCut(known + cut, Window(*window), height))


def _state_of(stated: Json) -> State:
    state = State(
        retired=list(map(tuple, stated["retired"])),
        open_bound=stated["open_bound"],
        retired_bound=stated["retired_bound"],
        history=[Iteration(*row) for row in stated["history"]],
        start=stated["start"] and _choice_of(stated["start"]),
    )
    for nodes, value in stated["evaluated"]:
        state.record(_choice_of(nodes), value)
    return state


def _stated(choice: Choice) -> list[Sequence[Any]]:
    return [each[:3] for each in choice.nodes]


def _choice_of(nodes: Sequence[Sequence[Any]]) -> Choice:
    return Choice.of([Choice(battery, tuple(tariff), most) for battery, tariff, most in nodes])


def _box_cuts(values: Floats, shapes: list[list[list[int]]]) -> Iterator[BoxCut]:
    sizes = [math.prod(shape) for of_cut in shapes for shape in of_cut]
    pieces = iter(np.split(values, np.cumsum(sizes)))
    for of_cut in shapes:
        entries, *others = (next(pieces).reshape(shape) for shape in of_cut)
        yield BoxCut(entries, list(map(Ledger, others[::2], others[1::2])))
