"""Two ways to visit fewer scenarios without weakening the proof."""

import numpy as np

from ..arrays import Floats
from ..model.problem import Choice
from ..model.risk import find_tail
from .passes import Passes, Scope

SAMPLE_EVERY = 16
# Below this many periods in all, a pass costs little more than the master's turn.
WORTHWHILE_PERIODS = 20_000
MAX_SCREEN_SHARE = 0.4
SPARE_SCENARIOS = 8


def sample_of(passes: Passes, scope: Scope) -> Scope | None:
    """An even sample of the scope. Its optimum is a good start, but its cuts bound nothing."""
    scenarios = np.arange(len(passes.probability)) if scope.subset is None else scope.subset
    sample = scenarios[::SAMPLE_EVERY].copy()
    if len(sample) < 16 or len(sample) * len(passes.problem.timeline) < WORTHWHILE_PERIODS // 4:
        return None
    share = passes.probability[sample].sum() / passes.probability[scenarios].sum()
    return Scope(sample, float(scope.mass * share)) if share > 0 else None


class Screen:
    """The scenarios that were in or near the tail of some plan.

    Their own tail has valid CVaR weights for the whole scope, so its cut is valid too.
    """

    def __init__(self, passes: Passes, scope: Scope) -> None:
        self._scenarios = np.arange(len(passes.probability)) if scope.subset is None else scope.subset
        self.probability = passes.probability[self._scenarios]
        count, total = len(self._scenarios), float(self.probability.sum())
        self._mass = scope.mass
        self._watched_mass = 2 * scope.mass + SPARE_SCENARIOS * total / count
        large = count * len(passes.problem.timeline) >= WORTHWHILE_PERIODS
        self._useful = large and self._watched_mass <= MAX_SCREEN_SHARE * total
        self._watched = np.zeros(count, dtype=np.bool_)
        self._scope: Scope | None = None
        self._screened: set[Choice] = set()

    def watch_tail(self, profits: Floats) -> None:
        if self._useful:
            tail, _ = find_tail(profits, self.probability, self._scenarios, self._watched_mass)
            near = profits <= tail.threshold
            self._watched |= near
            if self._watched.mean() > MAX_SCREEN_SHARE:
                self._watched = near
            self._scope = Scope(self._scenarios[self._watched], self._mass)

    def scope_for(self, choice: Choice) -> Scope | None:
        """Where to screen a plan, or `None` if it has passed a screen or there is none."""
        if choice in self._screened:
            return None
        self._screened.add(choice)
        return self._scope
