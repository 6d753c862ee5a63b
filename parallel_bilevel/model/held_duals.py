"""Each scenario's duals, from the plan at which they were last found.

A scenario that is not held has no room for them either. Its plan is noted instead, and they are
found again, so that a search takes the same steps in any memory.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Ints
from ..parallel.threads import in_order
from ..scenarios.own import OwnScenarios
from ..scenarios.series import Series
from .duals import Duals, Operation

Value = TypeVar("Value")

_PARTS_A_THREAD = 4
_LEAST_PERIODS_A_PART = 50_000


class Part(NamedTuple):
    """Some of the rows that were asked for."""

    among: slice  # those rows
    series: Series
    duals: Duals
    rows: Ints  # in `series` and `duals`


Finder = Callable[[Part, Operation], object]  # renews the duals of a part


class HeldDuals:
    def __init__(self, scenarios: OwnScenarios) -> None:
        self._scenarios = scenarios
        self._periods, self._held = len(scenarios.outline.timeline), scenarios.held_count
        self._noted = 2 + scenarios.held.demand.shape[1]
        self._duals = self._empty(self._held)
        self._operations: list[Operation] = []
        self._found_at = np.empty(len(scenarios.owned) - self._held, dtype=np.int32)

    def visit(
        self, work: Callable[[Part], Value], rows: Ints, duals: Operation | Finder
    ) -> Iterator[Value]:
        """The answers for one part or more, in order.

        `duals` is the operation at which `work` renews them, or else the means to find them again.
        """
        scenarios, held = self._scenarios, int(rows.searchsorted(self._held))
        count = 1 if scenarios.threads == 1 else _PARTS_A_THREAD * scenarios.threads
        count = max(1, min(count, held * self._periods // _LEAST_PERIODS_A_PART))
        runs = [slice(*ends) for ends in pairwise(held * n // count for n in range(count + 1))]
        if held < len(rows):
            runs += [slice(held + s.start, held + s.stop) for s in scenarios.batches(rows[held:])]
            if isinstance(duals, Operation):
                self._found_at[rows[held:] - self._held] = len(self._operations)
                self._operations.append(duals)

        def on_run(run: slice) -> Value:
            if run.stop <= held:
                return work(Part(run, scenarios.held, self._duals, rows[run]))
            return work(self._drawn_again(run, rows[run], duals))

        return in_order(on_run, runs, scenarios.threads)

    def _drawn_again(self, run: slice, rows: Ints, find: Operation | Finder) -> Part:
        part = Part(run, self._scenarios.take(rows), self._empty(len(rows)), np.arange(len(rows)))
        if not isinstance(find, Operation):
            found_at = self._found_at[rows - self._held]
            for each in set(found_at.tolist()):
                find(part._replace(rows=part.rows[found_at == each]), self._operations[each])
        return part

    def _empty(self, count: int) -> Duals:
        energy, unknown = np.empty((count, self._periods)), np.full((count, self._noted), np.nan)
        return Duals._make([energy, *np.empty((4, count)), unknown])
