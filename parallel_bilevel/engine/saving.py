"""A search's state as a checkpoint holds it: its progress as JSON, and its cuts as one array."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Floats
from ..decomposition.ehpr.frontier import BoxCut
from ..decomposition.state import State
from ..decomposition.subproblems import Subproblems
from ..model.ledger import Ledger
from ..model.plan import ValuedPlan
from ..model.problem import Choice, Problem
from ..results.records import Iteration
from .checkpoint import Checkpoint


def save_search(checkpoint: Checkpoint, state: State, second: State | None = None) -> None:
    """`second` is the search without investment, whose cuts begin with those of the first."""
    checkpoint.save(*packed(state, second))


def packed(state: State, second: State | None = None) -> tuple[dict[str, Any], Floats]:
    progress, cuts = _progress_of(state), (second or state).master.cuts
    if second:
        progress["second"] = _progress_of(second) | {"first_cut": len(state.master.cuts)}
    if isinstance(cuts, list):
        arrays = [
            [cut.entries, *(each for ledger in cut.ledgers for each in ledger)] for cut in cuts
        ]
        progress["shapes"] = [[each.shape for each in of_cut] for of_cut in arrays]
        cuts = np.concatenate([[], *(each.ravel() for of_cut in arrays for each in of_cut)])
    return progress, cuts


class SavedSearch:
    def __init__(self, passes: Subproblems, progress: dict[str, Any], cuts: Floats) -> None:
        self._passes, self._progress = passes, progress
        self._cuts: Any = (
            list(_box_cuts(cuts, progress["shapes"])) if "shapes" in progress else cuts
        )
        self._first_of_second = progress.get("second", {}).get("first_cut", len(self._cuts))

    def restore(self, state: State) -> Choice | None:
        """Fill a new state. Returns a plan to start from, where the saved cuts are of no use."""
        problem, progress = self._passes.problem, self._progress
        if problem.menu.is_boxed and "shapes" not in progress:  # it listed what is now in boxes
            state.open_bound = max(progress["open_bound"], progress["retired_bound"])
            state.history += [Iteration(*row) for row in progress["history"]]
            battery, options, modules = max(progress["evaluated"], key=lambda row: row[1])[0]
            listing = Problem(problem.case, problem.timeline, must_list=True)
            return Choice(battery, listing.menu.levels_of(tuple(options)), modules)
        self._fill(state, progress, self._cuts[: self._first_of_second])
        return None

    def restore_second(self, state: State) -> None:
        if progress := self._progress.get("second"):
            self._fill(state, progress, self._cuts[self._first_of_second :])

    def _fill(self, state: State, progress: dict[str, Any], cuts: Any) -> None:
        passes = self._passes
        for cut in cuts:
            state.master.add_cut(cut)
        for tariff in progress["retired"]:
            state.master.retire(tuple(tariff))
        for (battery, tariff, modules), value, mean, sd, *volumes in progress["evaluated"]:
            choice = Choice(battery, tuple(tariff), modules)
            plan = vars(passes.book.holding(passes.problem.plan(choice), np.array(volumes)))
            valued = ValuedPlan(**plan, objective=value, expected_profit=mean, profit_sd=sd)
            state.record(choice, valued)
        state.open_bound, state.retired_bound = progress["open_bound"], progress["retired_bound"]
        state.history += [Iteration(*row) for row in progress["history"]]


def _progress_of(state: State) -> dict[str, Any]:
    return {
        "retired": state.master.retired,
        "evaluated": [
            (choice, plan.objective, plan.expected_profit, plan.profit_sd, *plan.hedges.values())
            for choice, plan in state.evaluated.items()
        ],
        "open_bound": state.open_bound,
        "retired_bound": state.retired_bound,
        "history": state.history,
    }


def _box_cuts(values: Floats, shapes: list[list[list[int]]]) -> Iterator[BoxCut]:
    sizes = [math.prod(shape) for of_cut in shapes for shape in of_cut]
    pieces = iter(np.split(values, np.cumsum(sizes)))
    for of_cut in shapes:
        entries, *others = (next(pieces).reshape(shape) for shape in of_cut)
        yield BoxCut(entries, list(map(Ledger, others[::2], others[1::2])))
