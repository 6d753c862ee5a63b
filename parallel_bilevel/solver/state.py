"""What a search aims for, and all that it has learnt."""

import math
from dataclasses import dataclass, field
from heapq import nlargest
from typing import NamedTuple

from .. import defaults
from ..model.plan import ValuedPlan
from ..model.problem import Choice
from ..results.records import Iteration
from .cut_table import Options
from .master import rounding
from .masters import AnyMaster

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

    def record(self, choice: Choice, plan: ValuedPlan) -> None:
        known = self.by_tariff.get(choice.tariff)
        if known is None or plan.objective > self.value(known):
            self.by_tariff[choice.tariff] = choice
        self.evaluated[choice] = plan

    def value(self, choice: Choice) -> float:
        return self.evaluated[choice].objective

    def best(self, count: int) -> list[Choice]:
        """The best plans known, each with a tariff of its own."""
        return nlargest(count, self.by_tariff.values(), key=self.value)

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
