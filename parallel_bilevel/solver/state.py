"""What a search aims for, and all that it has learnt."""

import math
from dataclasses import dataclass, field
from heapq import nlargest
from typing import NamedTuple

from .. import defaults
from ..arrays import Floats
from ..model.problem import Choice
from ..model.risk import mean_and_sd
from ..results.records import Iteration
from .cut_table import Options
from .master import Master

ABSOLUTE_GAP = 1e-6


class Goal(NamedTuple):
    alpha: float
    gap: float = defaults.GAP
    top: int = 1
    mean_weight: float = 0.0

    def tolerance(self, value: float) -> float:
        return max(self.gap * abs(value), ABSOLUTE_GAP, rounding(value))


def rounding(value: float) -> float:
    """Values closer than this are equal."""
    return max(1e-11 * abs(value), 1e-8)


class Incumbent(NamedTuple):
    choice: Choice
    value: float
    expected_profit: float
    profit_sd: float


def incumbent_of(choice: Choice, value: float, profits: Floats, probability: Floats) -> Incumbent:
    return Incumbent(choice, value, *mean_and_sd(profits, probability))


@dataclass
class State:
    master: Master
    evaluated: dict[Choice, Incumbent] = field(default_factory=dict)
    by_tariff: dict[Options, Incumbent] = field(default_factory=dict)
    open_bound: float = math.inf  # on the tariffs not retired
    retired_bound: float = -math.inf
    history: list[Iteration] = field(default_factory=list)

    def record(self, plan: Incumbent) -> None:
        self.evaluated[plan.choice] = plan
        known = self.by_tariff.get(plan.choice.tariff)
        if known is None or plan.value > known.value:
            self.by_tariff[plan.choice.tariff] = plan

    def best(self, count: int) -> list[Incumbent]:
        """The best plans known, each with a tariff of its own."""
        return nlargest(count, self.by_tariff.values(), key=lambda plan: plan.value)

    @property
    def bound(self) -> float:
        return max(self.open_bound, self.retired_bound)


class Outcome(NamedTuple):
    """What any method hands back."""

    plans: list[Incumbent]  # best first
    bound: float
    stop_reason: str  # "gap_closed" where the proof is complete
    history: list[Iteration]
