"""A rank's part in a pass over the scenarios."""

import signal
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..case.schema import Case
from ..model.hedging import Deliveries, deliveries_in, joined
from ..model.ledger import WEIGHT, Ledger
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.recourse import KernelRecourse, Recourse
from ..model.risk import Tail
from ..parallel import signals
from ..parallel.ranks import Ranks
from ..scenarios.own import OwnScenarios
from ..scenarios.series import Series
from .risk_measure import RiskMeasure, ScenarioSet

RecourseMaker = Callable[[Problem, OwnScenarios], Recourse]
Subset = ScenarioSet | Ints | None  # a scope, or rising scenario numbers, or all

_PLANS_REMEMBERED = 8


class Worker:
    """`evaluate`, `cut_terms`, `nested_terms`, `deliveries` and `highest_rival` are collective."""

    def __init__(
        self, problem: Problem, scenarios: OwnScenarios, make_recourse: RecourseMaker, ranks: Ranks
    ) -> None:
        self.scenarios, self.make_recourse, self.ranks = scenarios, make_recourse, ranks
        # A study may leave the means to read more scenarios, by their start and count.
        self.spare_scenarios: Callable[[int, int], Series] | None = None
        self.problem = problem
        self.recourse = make_recourse(problem, scenarios)
        self.risk_measure = RiskMeasure(scenarios, ranks)
        self.remembered: dict[Hashable, Floats] = {}  # exact profits by plan, the latest last
        self._owned = owned = scenarios.owned
        self.probability = scenarios.outline.probability()[owned.start : owned.stop].copy()
        self._set_aside: list[tuple[Problem, dict[Hashable, Floats], Deliveries | None]] = []

    def on(self, scenarios: OwnScenarios, ranks: Ranks) -> "Worker":
        """A worker on the same problem, with other scenarios."""
        return Worker(self.problem, scenarios, self.make_recourse, ranks)

    def restate(self, case: Case) -> None:
        """Take up another case on the same scenarios."""
        problem = Problem(case, self.scenarios.outline.timeline, self.problem.must_list)
        self._set_aside.append((self.problem, self.remembered, self.risk_measure.deliveries))
        self.problem, self.remembered = problem, {}
        self.recourse = self.make_recourse(problem, self.scenarios)

    def restore(self) -> None:
        """Go back to the case before. Its duals are lost."""
        self.problem, self.remembered, self.risk_measure.deliveries = self._set_aside.pop()
        self.recourse = self.make_recourse(self.problem, self.scenarios)

    def rows(self, subset: Subset) -> Ints:
        """The positions, in this rank's slice, of its scenarios in the subset."""
        if subset is None:
            return np.arange(len(self._owned))
        if isinstance(subset, ScenarioSet):
            return self.risk_measure.rows(subset)
        first, last = subset.searchsorted((self._owned.start, self._owned.stop))
        return subset[first:last] - self._owned.start

    def evaluate(
        self,
        plan: Plan,
        subset: Subset,
        renew_duals: bool,
        part: int,
        parts: int,
        values_battery: bool,
    ) -> tuple[float, str | None]:
        """Find the profits of one part of the subset. Returns their magnitude, and any signal."""
        rows, profits = self.rows(subset), self.risk_measure.profits
        rows = rows[len(rows) * part // parts : len(rows) * (part + 1) // parts]

        def own_part() -> tuple[None, tuple[float, int]]:
            magnitude = self.recourse.evaluate(plan, rows, renew_duals, profits, values_battery)
            if self.problem.tax.rate:
                profits[rows] -= self.problem.tax.due(profits[rows], plan)
            return None, (magnitude, signal.Signals[name] if (name := signals.received()) else 0)

        _, (magnitude, number) = self.ranks.together_with_highest(own_part, 2)
        return magnitude, signal.Signals(int(number)).name if number else None

    def profits(self, subset: Subset) -> Floats:
        return self.risk_measure.profits[self.rows(subset)]

    def remember(self, plan: Hashable) -> None:
        self.remembered.pop(plan, None)
        self.remembered[plan] = self.risk_measure.profits.copy()
        if len(self.remembered) > _PLANS_REMEMBERED:
            del self.remembered[next(iter(self.remembered))]

    def recall(self, plan: Hashable) -> None:
        self.remembered[plan] = self.risk_measure.profits[:] = self.remembered.pop(plan)

    def cut_terms(self, scale: float) -> Ints:
        """Of the last weighing."""
        rows, weights = self.risk_measure.weights()
        return self.ranks.added(self._terms(rows, scale * weights))

    def nested_terms(self, tails: Sequence[Tail], scale: float) -> Ints:
        """For ever thinner tails, terms weighted by probability. Each scenario is added once."""
        inner, terms = np.zeros(len(self._owned)), []
        for tail in reversed(tails):
            rows, weights = self.risk_measure.weights(tail)
            terms.append(self._terms(rows, scale * weights - scale * inner))
            inner = weights
        return self.ranks.added(np.cumsum(terms, axis=0)[::-1])

    def _terms(self, rows: Ints, weights: Floats) -> Ints:
        counts = weights.nonzero()
        return self.ranks.together(lambda: self.recourse.terms(rows[counts], weights[counts]))

    def ledgers(self) -> list[Ledger]:
        """What the duals held say of each class on contracts, in the last weighing's tail."""
        assert isinstance(self.recourse, KernelRecourse)  # any other has its tariffs listed
        rows, weights = self.risk_measure.weights()
        counts = weights.nonzero()
        ledgers = self.recourse.ledgers(rows[counts])
        for each in ledgers:
            each.bills[WEIGHT] = (1 - self.problem.tax.rate) * weights[counts]
        return ledgers

    def deliveries(self) -> Deliveries:
        """Of its own scenarios. From now on it weighs with them."""
        case, timeline = self.problem.case, self.problem.timeline
        parts = self.scenarios.map(lambda _, series: deliveries_in(series, case, timeline))
        of_none = deliveries_in(self.scenarios.take(np.arange(0)), case, timeline)
        own = self.ranks.together(lambda: joined([of_none, *parts], len(self._owned)))
        self.risk_measure.deliveries = Deliveries(*map(self.risk_measure.pool.pooled, own))
        return own

    def highest_rival(self) -> Floats:
        own = self.ranks.together(lambda: self.recourse.highest_rival(self.probability))
        return self.ranks.maximum(own)
