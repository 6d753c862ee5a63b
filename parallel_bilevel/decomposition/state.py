"""What a search aims for, and how far it has come."""

import math
from bisect import bisect_left, insort
from dataclasses import dataclass, field
from typing import NamedTuple

from .. import defaults
from ..model.plan import ValuedPlan
from ..model.problem import Choice
from ..results.records import Iteration
from .ehpr.cut_table import Options
from .ehpr.master import rounding

ABSOLUTE_GAP = 1e-6


class Goal(NamedTuple):
    gap: float = defaults.GAP
    top: int = 1

    def tolerance(self, value: float) -> float:
        return max(self.gap * abs(value), ABSOLUTE_GAP, rounding(value))


@dataclass
class State:
    """A tariff here is that of now. The optimality cuts are in the nodes' pools."""

    evaluated: dict[Choice, float] = field(default_factory=dict)  # with their objectives
    retired: list[Options] = field(default_factory=list)  # by the paper's no-good cut (32)
    open_bound: float = math.inf  # on the tariffs not retired
    retired_bound: float = -math.inf
    history: list[Iteration] = field(default_factory=list)
    start: Choice | None = None  # to try first
    by_tariff: dict[Options, Choice] = field(default_factory=dict)  # its best sizes so far
    sizes_tried: dict[Options, list[Choice]] = field(default_factory=dict)
    _ranking: list[Choice] = field(default_factory=list)  # of `by_tariff`, the best first

    def record(self, choice: Choice, value: float) -> None:
        if choice in self.evaluated:
            return
        self.evaluated[choice] = value
        self.sizes_tried.setdefault(choice.tariff, []).append(choice)
        if known := self.by_tariff.get(choice.tariff):
            if value <= self.value(known):
                return
            self._ranking.remove(known)
        self.by_tariff[choice.tariff] = choice
        insort(self._ranking, choice, key=self._loss)

    def retire(self, tariff: Options, bound: float) -> None:
        """Never propose this tariff again. No plan with it is worth more than `bound`."""
        self.retired.append(tariff)
        self.retired_bound = max(self.retired_bound, bound)

    def reopen(self) -> None:
        """For a closer gap, which the retired tariffs may not meet."""
        self.open_bound, self.retired_bound = self.bound, -math.inf
        self.retired.clear()

    def value(self, choice: Choice) -> float:
        return self.evaluated[choice]

    def best(self, count: int) -> list[Choice]:
        """The best plans known, each with a tariff of its own."""
        return self._ranking[:count]

    def above(self, floor: float) -> list[Choice]:
        return self.best(bisect_left(self._ranking, -floor, key=self._loss))

    def _loss(self, choice: Choice) -> float:
        return -self.value(choice)

    @property
    def bound(self) -> float:
        return max(self.open_bound, self.retired_bound)

    def log(self, seconds: float) -> Iteration:
        best = self.value(self._ranking[0])
        figures = seconds, max(self.bound, best), best, len(self.retired)
        self.history.append(Iteration(len(self.history) + 1, *figures))
        return self.history[-1]


class Outcome(NamedTuple):
    """What any method hands back."""

    # The best first. Each has its nodes' plans, valued before the annuities.
    plans: dict[Choice, list[ValuedPlan]]
    value: float  # of the best
    bound: float
    stop_reason: str  # "gap_closed" where the proof is complete

    @property
    def choice(self) -> Choice:
        return next(iter(self.plans))
