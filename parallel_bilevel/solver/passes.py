"""The master's side of a pass: the ranks' profits become an objective, and their duals a cut."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.schema import Case
from ..errors import RunError
from ..model.cuts import integer_scale
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.risk import Blend, Tail, expectation, find_tail, tail_mass
from ..parallel import signals
from ..parallel.team import Team
from .monitor import Clock
from .worker import Worker

_STRIPES, _RUN_PERIODS = 8, 2000


class Scope(NamedTuple):
    """The scenarios that a pass visits, and how it weighs them."""

    subset: Ints | None
    mass: float  # the probability in their tail
    blend: Blend


class Evaluation(NamedTuple):
    value: float
    cut: Floats
    profits: Floats  # of the scenarios visited


class Passes:
    def __init__(
        self, team: Team[Worker], on_progress: Callable[[float], None], heeds_signals: bool = True
    ) -> None:
        """`on_progress` hears the share done of a pass that takes several rounds."""
        self.team, self._heeds_signals = team, heeds_signals
        self.probability = team.worker.scenarios.outline.probability()
        self.signal: str | None = None
        self.holds_duals = False  # for every scenario
        self._magnitude = 0.0
        self.count = 0
        self.scenario_solves = 0
        self.on_progress = on_progress
        self._everyone = np.arange(len(self.probability))

    @property
    def problem(self) -> Problem:
        return self.team.worker.problem

    @contextmanager
    def restated(self, case: Case) -> Iterator[None]:
        """Within the block, the ranks work on another case with the same scenarios."""
        original = self.problem.case
        self.team.ask(Worker.restate, case)
        self.holds_duals = False
        try:
            yield
        finally:
            self.team.ask(Worker.restate, original)
            self.holds_duals = False

    def stop_reason(self, clock: Clock) -> str | None:
        if self._heeds_signals and (signal := self.signal or signals.received()):
            return signal
        return "time_limit" if clock.remaining <= 0 else None

    def whole_scope(self, alpha: float, mean_weight: float) -> Scope:
        return Scope(None, tail_mass(alpha, self.probability), Blend(1 - mean_weight, mean_weight))

    def members(self, scope: Scope) -> tuple[Ints, Floats]:
        """The scope's scenarios, and their probabilities."""
        if scope.subset is None:
            return self._everyone, self.probability
        return scope.subset, self.probability[scope.subset]

    def evaluate(self, plan: Plan, scope: Scope, renew_duals: bool = True) -> Evaluation:
        """Without `renew_duals` the value is only a bound, but the cut is as valid."""
        profits, magnitude = self.profits(plan, scope.subset, renew_duals)
        tail, value = self._weigh(profits, scope)
        return Evaluation(value, self._cut(scope, tail, magnitude), profits)

    def refute(self, plan: Plan, scope: Scope, target: float) -> tuple[Evaluation, bool]:
        """Bound the plan by the duals held, and renew them only until the bound is at the target.

        The tail comes first, as only its duals enter the cut. Returns whether all were renewed,
        so that the value is exact.
        """
        scenarios, _ = self.members(scope)
        profits, magnitude = self.profits(plan, scope.subset, renew_duals=False)
        tail, value = self._weigh(profits, scope)
        in_tail = (profits <= tail.threshold) | bool(scope.blend.mean)
        run = 1 + _RUN_PERIODS // len(self.problem.timeline)
        # Runs of neighbours are quick to read, and each stripe has some of every rank's.
        turn = np.where(in_tail, np.arange(len(profits)) // run % _STRIPES, _STRIPES)
        stripes = [
            stripe for each in range(_STRIPES + 1) if len(stripe := np.flatnonzero(turn == each))
        ]
        while stripes and value > target:
            stripe = stripes.pop(0)
            profits[stripe], renewed = self.profits(plan, scenarios[stripe])
            (tail, value), magnitude = self._weigh(profits, scope), max(magnitude, renewed)
        return Evaluation(value, self._cut(scope, tail, magnitude), profits), not stripes

    def at_other_alphas(
        self, profits: Floats, alphas: list[float], mean_weight: float
    ) -> list[Evaluation]:
        """What the last pass, which renewed every dual, says at each of some rising alphas.

        Their tails are nested, so all their cuts together cost as much as one.
        """
        scopes = [
            self.whole_scope(alpha, mean_weight) for alpha in [0.0] * (mean_weight > 0) + alphas
        ]
        tails, values = zip(*(self._weigh(profits, scope) for scope in scopes), strict=True)
        scale, recourse = integer_scale(self._magnitude), self.team.worker.recourse
        by_rank = self.team.ask(Worker.nested_terms, tails, scale)
        cuts = [
            recourse.cut(np.sum(terms, axis=0), scale * tail.mass)
            for tail, *terms in zip(tails, *by_rank, strict=True)
        ]
        blended = [(1 - mean_weight) * cut + mean_weight * cuts[0] for cut in cuts]
        return [Evaluation(*pair, profits) for pair in zip(values, blended, strict=True)][
            -len(alphas) :
        ]

    def _weigh(self, profits: Floats, scope: Scope) -> tuple[Tail, float]:
        scenarios, probability = self.members(scope)
        tail, value = find_tail(profits, probability, scenarios, scope.mass)
        if scope.blend.mean:
            value = scope.blend.tail * value + scope.blend.mean * expectation(profits, probability)
        if not abs(value) < np.inf:
            raise RunError("a profit overflowed. State the case in larger units.")
        return tail, value

    def _cut(self, scope: Scope, tail: Tail, magnitude: float) -> Floats:
        self._magnitude, scale = magnitude, integer_scale(magnitude)
        scaled = Blend(scope.blend.tail * scale, scope.blend.mean * scale)
        terms, *others = self.team.ask(Worker.cut_terms, scope.subset, tail, scaled)
        return self.team.worker.recourse.cut(sum(others, terms), scale)

    def profits(
        self, plan: Plan, subset: Ints | None = None, renew_duals: bool = True
    ) -> tuple[Floats, float]:
        """The profit of each scenario visited, and the largest magnitude of their cut terms."""
        count = len(self.probability if subset is None else subset)
        self.count += 1
        self.scenario_solves += count * renew_duals
        self.holds_duals |= renew_duals and subset is None
        parts = self.rounds(count) if renew_duals else 1
        rounds = []
        for part in range(parts):
            rounds.append(self.team.ask(Worker.evaluate, plan, subset, renew_duals, part, parts))
            if parts > 1:
                self.on_progress((part + 1) / parts)
        in_order = (answer for of_rank in zip(*rounds, strict=True) for answer in of_rank)
        profits, magnitudes, heard = zip(*in_order, strict=True)
        self.signal = self.signal or next(filter(None, heard), None)
        return np.concatenate(profits), max(magnitudes)

    def seconds(self, scenarios: int) -> float:
        """A rough cost of visiting so many scenarios on one rank. It never reads a clock."""
        return scenarios * len(self.problem.timeline) / self.team.worker.recourse.periods_a_second

    def rounds(self, scenarios: int) -> int:
        """Into how many rounds to split work, so that progress and errors show promptly."""
        each = -(-scenarios // self.team.ranks.size)
        return 1 + int(self.seconds(each))

    def distinct_entries(self) -> Flags:
        """Levels above every competitor's price are one and the same: allow only the lowest."""
        problem, menu, followers = self.problem, self.problem.menu, self.problem.rules.followers
        allowed = problem.allowed.copy()
        if all(group.is_table for group in menu.groups):
            return allowed
        highest = np.max(self.team.ask(Worker.highest_rival), axis=0)
        ceiling = np.full(len(menu.levels), -np.inf)
        # Twice the tolerance, so that rounding can only keep a level.
        margin = np.minimum(2 * followers.possible_above, 0)
        np.maximum.at(ceiling, followers.block, highest - margin[:, None])
        for index, group in enumerate(menu.groups):
            if not group.is_table:
                (block,), (start, end) = group.blocks, problem.group_starts[index + 1 : index + 3]
                allowed[start + menu.levels[block].searchsorted(ceiling[block]) + 1 : end] = False
        return allowed
