"""Ways to do less work on many scenarios. None of them weakens the proof."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..model.problem import Choice
from ..model.risk import Blend, find_tail
from .passes import Passes, Scope

SAMPLE_EVERY = 16
# Below this, a pass costs little more than the master's turn.
WORTHWHILE_SECONDS = 1e-3
MAX_SCREEN_SHARE = 0.4
SPARE_SCENARIOS = 8
TRUSTED_ROOF_SHARE = 0.02


def sample_of(passes: Passes, scope: Scope) -> Scope | None:
    """An even sample of the scope. Its optimum is a good start, but its cuts bound nothing."""
    scenarios, probability = passes.members(scope)
    sample = scenarios[::SAMPLE_EVERY].copy()
    if len(sample) < 4 or passes.seconds(len(sample)) < WORTHWHILE_SECONDS / 4:
        return None
    share = float(passes.probability[sample].sum() / probability.sum())
    if share == 0:
        return None
    return Scope(sample, scope.mass * share, Blend(scope.blend.tail, scope.blend.mean / share))


def step_toward(choice: Choice, start: Choice, max_modules: Ints) -> Choice:
    """The choice's tariff, with sizes near those of `start`.

    Early cuts favour extreme sizes. A cut made one step away rules those out just as well, and
    the sizes in between too.
    """
    battery = min(max(choice.battery, start.battery - 1), start.battery + 1)
    reach = 1 + int(TRUSTED_ROOF_SHARE * max_modules[0])
    modules = min(max(choice.pv_modules, start.pv_modules - reach), start.pv_modules + reach)
    return Choice(battery, choice.tariff, min(modules, int(max_modules[battery])))


class Trial(NamedTuple):
    scope: Scope
    renew_duals: bool


class Screen:
    """Cheap trials that most plans fail. Only a plan that is proposed again gets the next one.

    One solves only the scenarios that were in or near the tail of some plan: their own tail has
    valid CVaR weights. The other keeps every scenario's duals, and only finds the tail anew.
    """

    def __init__(self, passes: Passes, scope: Scope) -> None:
        self._scope = scope
        self._scenarios, self.probability = passes.members(scope)
        count, total = len(self._scenarios), float(self.probability.sum())
        self.is_large = passes.seconds(count) >= WORTHWHILE_SECONDS
        self._has_tail = self.is_large and scope.blend.tail > 0 and scope.mass < 0.99 * total
        self._watched_mass = 2 * scope.mass + SPARE_SCENARIOS * total / count
        self._is_thin = not scope.blend.mean and self._watched_mass <= MAX_SCREEN_SHARE * total
        # With contracts, adding up a cut costs more than finding its duals.
        self._duals_are_dear = not passes.problem.rules.followers.by_contract.any()
        self._watched = np.zeros(count, dtype=np.bool_)
        self._trials: list[Trial] = []
        self._passed: Counter[Choice] = Counter()

    def watch_tail(self, profits: Floats) -> None:
        """Learn from a full pass, which has also left duals for every scenario."""
        if not self._has_tail:
            return
        self._trials = [Trial(self._scope, renew_duals=False)] * self._duals_are_dear
        if self._is_thin:
            tail, _ = find_tail(profits, self.probability, self._scenarios, self._watched_mass)
            near = profits <= tail.threshold
            self._watched |= near
            if self._watched.mean() > MAX_SCREEN_SHARE:
                self._watched = near
            watched = self._scope._replace(subset=self._scenarios[self._watched])
            self._trials = [Trial(watched, renew_duals=True), *self._trials]

    def next_trial(self, choice: Choice) -> Trial | None:
        passed = self._passed[choice]
        self._passed[choice] += 1
        return self._trials[passed] if passed < len(self._trials) else None
