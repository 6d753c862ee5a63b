"""What a search proved about a plan, how it went, and what a study found."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

from ..model.plan import Json, ValuedPlan

GAP_CLOSED, TOO_LARGE, NUMERICAL_LIMIT = "gap_closed", "too_large", "numerical_limit"
UNRESUMABLE = (TOO_LARGE, NUMERICAL_LIMIT)  # more time would not help
OPTIMAL, WITHIN_GAP, STOPPED, EVALUATED = "optimal", "within_gap", "stopped", "evaluated"
# The searches of a solve, as checkpoints and progress lines name them.
BEST, NO_PLANT = "the best plan", "the plan without investment"
NO_WAITING = "the plan that builds only now"


@dataclass(frozen=True, kw_only=True)
class Solution(ValuedPlan):
    """A valued plan with what is proven of it."""

    status: str
    bound: float | None  # no plan's objective is higher; `None` for a plan that was only evaluated
    stop_reason: str
    alpha: float
    scenarios: int
    ranks: int
    solve_seconds: float
    method: str
    mean_weight: float = 0.0
    alternatives: list[ValuedPlan] = field(default_factory=list)
    held: Json = field(default_factory=dict)  # the parts of the plan that were not chosen

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else relative_gap(self.bound, self.objective)

    @property
    def cvar(self) -> float | None:
        """The objective, without any mean that is blended into it."""
        if self.mean_weight == 1:
            return None
        return (self.objective - self.mean_weight * self.expected_profit) / (1 - self.mean_weight)

    def to_dict(self) -> Json:
        proof = {name: getattr(self, name) for name in _PROOF}
        proof["alternatives"] = [each.to_dict() for each in self.alternatives]
        figures = {"gap": self.gap, "cvar": self.cvar}
        return {"status": self.status} | super().to_dict() | proof | figures

    @staticmethod
    def from_dict(stated: Json) -> "Solution":
        proof = {name: stated[name] for name in _PROOF}
        proof["alternatives"] = list(map(ValuedPlan.from_dict, stated["alternatives"]))
        return Solution(**vars(ValuedPlan.from_dict(stated)), **proof)


_PROOF = [each.name for each in fields(Solution)[len(fields(ValuedPlan)) :]]


class Iteration(NamedTuple):
    """One round of a search."""

    number: int
    seconds: float
    bound: float
    best: float
    no_good_cuts: int

    @property
    def incumbent(self) -> float:
        """The objective of the best plan so far."""
        return self.best

    @property
    def gap(self) -> float:
        return relative_gap(self.bound, self.best)


class RankTime(NamedTuple):
    host: str
    scenarios: int
    compute_seconds: float
    wait_seconds: float


@dataclass(frozen=True)
class Study:
    """A study's findings. `points` are the rows of its table."""

    name: str
    findings: Json
    points: list[Json]
    notes: list[str] = field(default_factory=list)
    stop_reason: str | None = None  # set where points are still missing

    def to_dict(self) -> Json:
        state = {"study": self.name, "study_stop_reason": self.stop_reason, "notes": self.notes}
        return state | self.findings | {"points": self.points}


def relative_gap(bound: float, value: float) -> float:
    return (bound - value) / max(abs(value), 1.0)
