"""What a search aims for, and all that it has learnt."""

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
from .ehpr.masters import AnyMaster

ABSOLUTE_GAP = 1e-6


class Goal(NamedTuple):
    alpha: float
    gap: float = defaults.GAP
    top: int = 1
    mean_weight: float = 0.0

    def tolerance(self, value: float) -> float:
        return max(self.gap * abs(value), ABSOLUTE_GAP, rounding(value))


@dataclass
class State:
    master: AnyMaster
    evaluated: dict[Choice, ValuedPlan] = field(default_factory=dict)
    by_tariff: dict[Options, Choice] = field(default_factory=dict)  # its best sizes so far
    open_bound: float = math.inf  # on the tariffs not retired
    retired_bound: float = -math.inf
    history: list[Iteration] = field(default_factory=list)
    sizes_tried: dict[Options, list[Choice]] = field(default_factory=dict)
    _ranking: list[Choice] = field(default_factory=list)  # of `by_tariff`, the best first

    def record(self, choice: Choice, plan: ValuedPlan) -> None:
        tried = self.sizes_tried.setdefault(choice.tariff, [])
        known = self.by_tariff.get(choice.tariff)
        is_best = known is None or plan.objective > self.value(known)
        if known and (is_best or choice == known):
            self._ranking.remove(known)
        tried += [choice] * (choice not in self.evaluated)
        self.evaluated[choice] = plan
        if is_best or choice == known:
            self.by_tariff[choice.tariff] = choice
            insort(self._ranking, choice, key=self._loss)

    def value(self, choice: Choice) -> float:
        return self.evaluated[choice].objective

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

    def outcome(self, choices: list[Choice], stop_reason: str) -> "Outcome":
        plans = {choice: self.evaluated[choice] for choice in choices}
        return Outcome(plans, max(self.bound, self.value(choices[0])), stop_reason, self.history)


class Outcome(NamedTuple):
    """What any method hands back."""

    plans: dict[Choice, ValuedPlan]  # best first
    bound: float
    stop_reason: str  # "gap_closed" where the proof is complete
    history: list[Iteration]

    @property
    def choice(self) -> Choice:
        return next(iter(self.plans))

    @property
    def best(self) -> ValuedPlan:
        return self.plans[self.choice]
