"""Choose sizes by the ceilings, lower those where they were loose, and value the plans left."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from ... import defaults
from ...case.stages import Stage
from ...model.additions import Sizes
from ...model.problem import Choice
from ...results.records import GAP_CLOSED, NUMERICAL_LIMIT, TOO_LARGE, Iteration
from ..ehpr.cut_table import never
from ..monitor import Clock, Observer
from ..state import Goal
from .growth import NOTHING, Growth
from .operation import Operation

_GRACE_SECONDS = 1.0  # for a run whose time is up at once
_WORTH_ANOTHER_LOOK = 0.2  # of the gap: if the ceilings fell by more, other sizes may now be best

Choices = dict[str, Choice]  # by future


@dataclass
class Progress:
    best: Choices = field(default_factory=dict)
    value: float = -math.inf
    bound: float = math.inf
    history: list[Iteration] = field(default_factory=list)


class Tree(NamedTuple):
    stages: dict[str, Stage]
    operations: dict[str, Operation]  # by future

    @property
    def distinct(self) -> list[Operation]:
        return list(dict.fromkeys(self.operations.values()))


class TreeSearch:
    def __init__(
        self,
        tree: Tree,
        builders: Collection[str],
        goal: Goal,
        progress: Progress,
        clock: Clock,
        observer: Observer,
        after_pass: Callable[[], None] = lambda: None,
    ) -> None:
        self.tree, self._growth = tree, Growth(tree.stages, builders)
        self.goal, self.progress, self.clock = goal, progress, clock
        self.observer, self._after_pass = observer, after_pass
        self._earlier_seconds = progress.history[-1].seconds if progress.history else 0.0
        self._earlier_work = self._work_done()

    def run(self) -> str:
        """Returns why it stopped."""
        progress, operations = self.progress, self.tree.operations
        if not progress.best:
            self.offer(self._opening())
        reason = self._close_gap()
        if reason == GAP_CLOSED and self.goal.gap <= defaults.GAP:
            progress.best = {
                name: operations[name].with_lowest_prices(choice, self.should_stop)
                for name, choice in progress.best.items()
            }
        self.log()
        return reason

    def offer(self, choices: Choices) -> None:
        """Value a plan for every future, and keep them if they are the best so far."""
        operations = self.tree.operations
        for name, choice in choices.items():
            if not self.progress.best:
                operations[name].evaluate(choice)
            elif not self.should_stop():
                with operations[name].passes.abandoned_if(self.should_stop):
                    operations[name].evaluate(choice)
        sizes = {name: Sizes(each.battery, each.pv_modules) for name, each in choices.items()}
        known = {name: best for name in sizes if (best := operations[name].best_known(sizes[name]))}
        if len(known) == len(sizes):
            earnings = {name: operations[name].state.value(each) for name, each in known.items()}
            if (value := self._growth.value(sizes, earnings)) > self.progress.value:
                self.progress.best, self.progress.value = known, value

    def _opening(self) -> Choices:
        return {
            name: Choice(NOTHING.battery, each.state.master.middling().tariff, NOTHING.modules)
            for name, each in self.tree.operations.items()
        }

    def _close_gap(self) -> str:
        progress, operations = self.progress, self.tree.operations
        for name, (battery, _, modules) in progress.best.items():
            if not operations[name].ceiling.lids:
                operations[name].ceiling.lower_at(Sizes(battery, modules), never)
        while True:
            ceilings = {name: each.ceiling.values for name, each in operations.items()}
            bound, sizes = self._growth.best(ceilings)
            progress.bound = min(progress.bound, bound)
            if (gap := bound - progress.value) <= self.goal.tolerance(progress.value):
                return GAP_CLOSED
            if (reason := self._stop_reason()) and self._work_done() > self._earlier_work:
                return reason
            work = self._work_done()
            choices = {
                name: each.ceiling.lower_at(sizes[name], self.should_stop)
                for name, each in operations.items()
            }
            left = self._growth.value(sizes, {name: ceilings[name][sizes[name]] for name in sizes})
            if bound - left <= _WORTH_ANOTHER_LOOK * gap:
                value = progress.value
                self.offer(choices)
                self.log()
                self._after_pass()
                is_stuck = self._work_done()[0] == work[0] and bound - left < 1e-3 * gap
                if is_stuck and progress.value == value:
                    return self._stop_reason() or self._why_stuck(sizes)

    def _why_stuck(self, sizes: dict[str, Sizes]) -> str:
        ceilings = ((each.ceiling, sizes[name]) for name, each in self.tree.operations.items())
        is_large = any(each.proposal_at(at, self.should_stop).is_too_large for each, at in ceilings)
        return TOO_LARGE if is_large else NUMERICAL_LIMIT

    def _work_done(self) -> tuple[int, int]:
        """The plans valued, and the lids found. A checkpoint keeps both."""
        distinct = self.tree.distinct
        plans = sum(len(each.state.evaluated) for each in distinct)
        return plans, sum(len(each.ceiling.lids) for each in distinct)

    def should_stop(self) -> bool:
        self.observer.busy("the search")
        return self._stop_reason() is not None and self.clock.elapsed > _GRACE_SECONDS

    def _stop_reason(self) -> str | None:
        reasons = (each.passes.stop_reason(self.clock) for each in self.tree.distinct)
        return next(filter(None, reasons), None)

    def log(self) -> None:
        progress, seconds = self.progress, self._earlier_seconds + self.clock.elapsed
        bound = max(progress.bound, progress.value)
        progress.history.append(
            Iteration(len(progress.history) + 1, seconds, bound, progress.value, 0)
        )
        self.observer.iteration(progress.history[-1])
