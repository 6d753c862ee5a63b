"""The master's side of a pass: the ranks' profits become a CVaR, and their duals a cut."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..errors import RunError
from ..model.cuts import integer_scale
from ..model.problem import Design
from ..model.risk import find_tail
from ..parallel.team import Team
from .worker import Worker


class Scope(NamedTuple):
    """The scenarios that a pass visits, and the probability in their tail."""

    subset: Ints | None
    mass: float


class Evaluation(NamedTuple):
    value: float
    cut: Floats
    profits: Floats  # of the scenarios visited


class Passes:
    def __init__(self, team: Team[Worker], on_progress: Callable[[float], None]) -> None:
        """`on_progress` hears the share done of a pass that takes several rounds."""
        self.team, self.problem = team, team.worker.problem
        self.probability = team.worker.scenarios.outline.probability()
        self.signal: str | None = None
        self.count = 0
        self.scenario_solves = 0
        self._on_progress = on_progress
        self._everyone = np.arange(len(self.probability))

    def evaluate(self, design: Design, scope: Scope) -> Evaluation:
        profits, magnitude = self.profits(design, scope.subset)
        scenarios, probability = self._everyone, self.probability
        if scope.subset is not None:
            scenarios, probability = scope.subset, probability[scope.subset]
        tail, value = find_tail(profits, probability, scenarios, scope.mass)
        if not abs(value) + magnitude < np.inf:
            raise RunError("a profit overflowed. State the case in larger units.")
        scale = integer_scale(magnitude)
        terms, *others = self.team.ask(Worker.cut_terms, tail, scale)
        return Evaluation(value, self.team.worker.recourse.cut(sum(others, terms), scale), profits)

    def profits(self, design: Design, subset: Ints | None) -> tuple[Floats, float]:
        """The profit of each scenario visited, and the largest magnitude of their cut terms."""
        count = len(self.probability if subset is None else subset)
        self.count += 1
        self.scenario_solves += count
        parts = self.rounds(count)
        rounds = []
        for part in range(parts):
            rounds.append(self.team.ask(Worker.evaluate, design, subset, part, parts))
            if parts > 1:
                self._on_progress((part + 1) / parts)
        in_order = (answer for of_rank in zip(*rounds, strict=True) for answer in of_rank)
        profits, magnitudes, signals = zip(*in_order, strict=True)
        self.signal = self.signal or next(filter(None, signals), None)
        return np.concatenate(profits), max(magnitudes)

    def rounds(self, scenarios: int) -> int:
        """Into how many rounds to split work, so that progress and errors show promptly."""
        each = -(-scenarios // self.team.ranks.size)
        work = each * len(self.problem.timeline)
        return min(each, 1 + work // self.team.worker.recourse.periods_a_round)

    def distinct_entries(self) -> Flags:
        """Levels above every competitor's price are one and the same: allow only the lowest."""
        problem = self.problem
        highest = np.max(self.team.ask(Worker.highest_rival), axis=0)
        ceiling = np.full(len(problem.levels), -np.inf)
        # Twice the tolerance, so that rounding can only keep a level.
        margin = np.minimum(2 * problem.followers.possible_above, 0)
        np.maximum.at(ceiling, problem.periods.block, highest - margin[:, None])
        allowed = np.ones(problem.group_starts[-1], dtype=np.bool_)
        for block, levels in enumerate(problem.levels):
            start, end = problem.group_starts[block + 1 : block + 3]
            allowed[start + levels.searchsorted(ceiling[block]) + 1 : end] = False
        return allowed
