"""A rank's part in a pass over the scenarios."""

from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np

from ..arrays import Floats, Ints
from ..case.schema import Case
from ..model.hedging import Deliveries, deliveries_in
from ..model.ledger import Ledger
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.recourse import KernelRecourse, Recourse
from ..model.risk import Blend, Tail, fill_tail_weights
from ..parallel import signals
from ..parallel.ranks import Ranks
from ..scenarios.loading import OwnScenarios
from ..scenarios.series import Series

RecourseMaker = Callable[[Problem, OwnScenarios], Recourse]


class Worker:
    """Wherever a method takes `subset`, that is rising scenario numbers, or `None` for all."""

    def __init__(
        self, problem: Problem, scenarios: OwnScenarios, make_recourse: RecourseMaker, ranks: Ranks
    ) -> None:
        self.scenarios, self.make_recourse, self.ranks = scenarios, make_recourse, ranks
        # A study may leave the means to read more scenarios, by their start and count.
        self.spare_scenarios: Callable[[int, int], Series] | None = None
        self.problem = problem
        self.recourse = make_recourse(problem, scenarios)
        self._owned = owned = scenarios.owned
        self.probability = scenarios.outline.probability()[owned.start : owned.stop].copy()
        self._all_rows = np.arange(len(owned))
        self._profits = np.empty(len(owned))

    def on(self, scenarios: OwnScenarios, ranks: Ranks) -> "Worker":
        """A worker on the same problem, with other scenarios."""
        return Worker(self.problem, scenarios, self.make_recourse, ranks)

    def restate(self, case: Case) -> None:
        """Take up another case on the same scenarios."""
        self.problem = Problem(case, self.scenarios.outline.timeline, self.problem.must_list)
        self.recourse = self.make_recourse(self.problem, self.scenarios)

    def rows(self, subset: Ints | None) -> Ints:
        """The positions, in this rank's slice, of its scenarios in the subset."""
        if subset is None:
            return self._all_rows
        first, last = subset.searchsorted((self._owned.start, self._owned.stop))
        return subset[first:last] - self._owned.start

    def evaluate(
        self,
        plan: Plan,
        subset: Ints | None,
        renew_duals: bool,
        part: int,
        parts: int,
        values_battery: bool = True,
    ) -> tuple[Floats, float, str | None]:
        """The profits of one part of its rows, their magnitude, and any signal to stop."""
        rows = self.rows(subset)
        rows = rows[len(rows) * part // parts : len(rows) * (part + 1) // parts]
        magnitude = self.recourse.evaluate(plan, rows, renew_duals, self._profits, values_battery)
        if self.problem.tax.rate:
            self._profits[rows] -= self.problem.tax.due(self._profits[rows], plan)
        return self._profits[rows], magnitude, signals.received()

    def cut_terms(self, subset: Ints | None, tail: Tail, blend: Blend) -> Ints:
        """This rank's part of the cut at the plan last evaluated."""
        rows, first = self.rows(subset), self._owned.start
        weights = np.empty(len(rows))
        fill_tail_weights(self._profits, self.probability, rows, first, tail, blend, weights)
        return self.recourse.terms(rows, weights)

    def weighted_terms(self, scenarios: Ints, weights: Floats) -> Ints:
        """The same, under weights that rank 0 has chosen for some scenarios."""
        first, last = scenarios.searchsorted((self._owned.start, self._owned.stop))
        return self.recourse.terms(self.rows(scenarios), weights[first:last])

    def ledgers(self, scenarios: Ints) -> list[Ledger]:
        """What the duals held say of each class on contracts, in some scenarios."""
        assert isinstance(self.recourse, KernelRecourse)  # any other has its tariffs listed
        return self.recourse.ledgers(self.rows(scenarios))

    def deliveries(self) -> Deliveries:
        return deliveries_in(self.scenarios.series, self.problem.case, self.problem.timeline)

    def nested_terms(self, tails: Sequence[Tail], scale: float) -> list[Ints]:
        """For ever thinner tails, terms weighted by probability. Each scenario is added once."""
        rows, first = self._all_rows, self._owned.start
        inner, terms = np.zeros(len(rows)), []
        for tail in reversed(tails):
            weights, blend = np.empty(len(rows)), Blend(scale, 0.0)
            fill_tail_weights(
                self._profits,
                self.probability,
                rows,
                first,
                tail._replace(mass=1.0),
                blend,
                weights,
            )
            terms.append(self.recourse.terms(rows, weights - inner))
            inner = weights
        return list(accumulate(terms))[::-1]

    def highest_rival(self) -> Floats:
        return self.recourse.highest_rival(self.probability)
