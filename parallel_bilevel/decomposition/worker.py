"""A rank's own subproblems, one for each of its scenarios."""

import signal
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..model.hedging import Deliveries, deliveries_in, joined
from ..model.ledger import WEIGHT, Ledger
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.recourse import KernelRecourse, Recourse
from ..model.risk import Tail
from ..model.tax import kept_share
from ..parallel import signals
from ..parallel.ranks import Ranks
from ..scenarios.own import OwnScenarios
from .risk_measure import RiskMeasure, ScenarioSet

RecourseMaker = Callable[[Problem, OwnScenarios], Recourse]
Subset = ScenarioSet | Ints | None  # a set, or rising scenario numbers, or all

_PLANS_REMEMBERED = 8


class Worker:
    """`evaluate`, `cut_terms`, `nested_terms`, `deliveries` and `highest_rival` are collective."""

    def __init__(
        self, problem: Problem, scenarios: OwnScenarios, make_recourse: RecourseMaker, ranks: Ranks
    ) -> None:
        self.problem, self.scenarios, self.ranks = problem, scenarios, ranks
        self.make_recourse = make_recourse
        self.risk_measure = RiskMeasure(scenarios, ranks)
        self.remembered: dict[Hashable, Floats] = {}  # exact profits by plan, the latest last
        self._by_plant: dict[Hashable, Recourse] = {}  # the latest last
        self._plants_kept = 1
        self._owned = owned = scenarios.owned
        self.probability = scenarios.outline.probability()[owned.start : owned.stop].copy()

    @cached_property
    def recourse(self) -> Recourse:
        return self.make_recourse(self.problem, self.scenarios)

    def release_duals(self) -> None:
        vars(self).pop("recourse", None)
        self._by_plant.clear()

    def keep_duals_of(self, plants: int) -> None:
        """On contracts, duals stay exact for as long as the plant and the customers do."""
        self._plants_kept = plants if self.problem.rules.has_contracts else 1

    def _turn_to(self, plan: Plan) -> None:
        plant, held = (plan.pv_modules, plan.battery_kwh), self._by_plant
        if plant in held or len(held) == self._plants_kept:
            self.recourse = held.pop(plant if plant in held else next(iter(held)))
        elif held:
            self.recourse = self.make_recourse(self.problem, self.scenarios)
        held[plant] = self.recourse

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
        """Find the operating profits of one part. Returns their magnitude, and any signal."""
        rows, profits = self.rows(subset), self.risk_measure.profits
        rows = rows[len(rows) * part // parts : len(rows) * (part + 1) // parts]

        def own_part() -> tuple[None, tuple[float, int]]:
            self._turn_to(plan)
            magnitude = self.recourse.evaluate(plan, rows, renew_duals, profits, values_battery)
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
        """Of the set last measured."""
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
        """What the duals held say of each class on contracts, in the last tail."""
        assert isinstance(self.recourse, KernelRecourse)  # any other has its tariffs listed
        rows, weights = self.risk_measure.weights()
        counts = weights.nonzero()
        ledgers = self.recourse.ledgers(rows[counts])
        for each in ledgers:
            each.bills[WEIGHT] = kept_share(self.problem.case) * weights[counts]
        return ledgers

    def deliveries(self) -> Deliveries:
        """Of its own scenarios. From now on its risk counts them."""
        case, timeline = self.problem.case, self.problem.timeline
        parts = self.scenarios.map(lambda _, series: deliveries_in(series, case, timeline))
        of_none = deliveries_in(self.scenarios.take(np.arange(0)), case, timeline)
        own = self.ranks.together(lambda: joined([of_none, *parts], len(self._owned)))
        self.risk_measure.deliveries = Deliveries(*map(self.risk_measure.pool.pooled, own))
        return own

    def highest_rival(self) -> Floats:
        own = self.ranks.together(lambda: self.recourse.highest_rival(self.probability))
        return self.ranks.maximum(own)
