"""The master's side of a node's subproblems: their profits give a value, and their duals a cut.

A pass solves them for one plan. Values and cuts are after tax, and before the annuity.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..model import ledger
from ..model.cuts import integer_scale
from ..model.hedging import joined, struck_book
from ..model.plan import Plan, ValuedPlan
from ..model.risk import Blend, tail_mass
from ..model.tax import kept_share
from ..parallel import signals
from ..parallel.team import Detail, Team
from .ehpr.cut_table import never
from .ehpr.frontier import BoxCut
from .ehpr.masters import AnyMaster, new_master
from .monitor import Interrupted, Observer
from .risk_measure import HedgeTerms, Risk, RiskMeasure, ScenarioSet
from .worker import Subset, Worker

_RUN_PERIODS = 2000
_DEAR_SECONDS = 0.02


class Evaluation(NamedTuple):
    risk: Risk
    cut: Any  # as the problem's master takes it


class Subproblems:
    def __init__(self, team: Team[Worker], observer: Observer) -> None:
        self.team, self.problem, self._observer = team, team.worker.problem, observer
        self.outline = team.worker.scenarios.outline
        self.probability = self.outline.probability()
        self.holds_duals = False  # for every scenario
        self.passes = self.scenario_solves = 0
        self.risk_measures: Team[RiskMeasure] = Detail(team, attrgetter("risk_measure"))
        self._magnitude, self._kept = 0.0, kept_share(self.problem.case)
        self._should_stop: Callable[[], bool] = never
        self._least_mass = tail_mass(1.0, self.probability)
        parts = team.ask(Worker.deliveries) if self.problem.case.hedges else []
        deliveries = joined(parts, len(self.probability))
        self.book = struck_book(self.problem.case, deliveries, self.probability)
        self._long = [self.book.names.index(name) for name in self.problem.signings[0]]
        self._signings = np.array([list(each.values()) for each in self.problem.signings])
        self._signed = self._signings[0]  # by the plan whose profits the ranks hold

    def release_duals(self) -> None:
        """They take a sixth as much memory as the scenarios."""
        self.team.ask(Worker.release_duals)
        self.holds_duals = False

    @contextmanager
    def abandoned_if(self, should_stop: Callable[[], bool]) -> Iterator[None]:
        """Within the block, a long pass may end between two rounds, and with it the block."""
        self._should_stop = should_stop
        try:
            yield
        except Interrupted:
            self.holds_duals = False
        finally:
            self._should_stop = never

    @property
    def hedge_terms(self) -> HedgeTerms | None:
        book = self.book
        if not book.names:
            return None
        least, most = book.least_kw.copy(), book.most_kw.copy()
        least[self._long] = most[self._long] = self._signed
        return HedgeTerms(book.prices, (least, most), book.turnover)

    def whole_set(self, alpha: float, mean_weight: float) -> ScenarioSet:
        mass, blend = max(1.0 - alpha, self._least_mass), Blend(1 - mean_weight, mean_weight)
        return ScenarioSet(mass, blend, len(self.probability), float(self.probability.sum()))

    def evaluate(
        self,
        plan: Plan,
        scenarios: ScenarioSet,
        renew_duals: bool = True,
        values_battery: bool = True,
    ) -> Evaluation:
        """Without `renew_duals` the value is only a bound, but the cut is as valid.

        A search that builds no battery saves time without `values_battery`: see `Recourse`.
        """
        magnitude = self._pass(plan, scenarios, renew_duals, values_battery)
        return self._with_cut(self.measure(scenarios), magnitude)

    def refute(
        self, plan: Plan, scenarios: ScenarioSet, target: float, values_battery: bool
    ) -> tuple[Evaluation, bool]:
        """Bound the plan by the duals held, and renew them only until the bound is at the target.

        The tail comes first, as only its duals enter the cut. Returns whether all were renewed,
        so that the value is exact.
        """
        magnitude = self._pass(plan, scenarios, False, values_battery)
        if (found := self.measure(scenarios)).value <= target:
            return self._with_cut(found, magnitude), False
        # Runs of neighbours are quick to read, and each stripe has some of every rank's.
        run = 1 + _RUN_PERIODS // len(self.problem.timeline)
        sizes = self.risk_measures.jointly(RiskMeasure.stripe, run, scenarios.stride)
        stripes = [scenarios._replace(size=size, stripe=n) for n, size in enumerate(sizes) if size]
        while stripes and found.value > target:
            renewed = self._pass(plan, stripes.pop(0), True, values_battery)
            found, magnitude = self.measure(scenarios), max(magnitude, renewed)
        if not stripes and scenarios.size == len(self.probability):
            self.team.jointly(Worker.remember, _key_of(plan))
        return self._with_cut(found, magnitude), not stripes

    def at_other_alphas(self, alphas: list[float], mean_weight: float) -> list[Evaluation]:
        """What the last pass, which renewed every dual, says at each of some rising alphas.

        Without hedges their tails are nested, so all their listed cuts cost as much as one.
        """
        if self.book.names or self.problem.menu.is_boxed:
            sets = [self.whole_set(alpha, mean_weight) for alpha in alphas]
            return [self._with_cut(self.measure(each), self._magnitude) for each in sets]
        levels = [0.0, *alphas] if mean_weight else alphas  # the tail at 0 is the mean
        risks = [self.measure(self.whole_set(alpha, mean_weight)) for alpha in levels]
        tails, scale = [each.tail for each in risks], integer_scale(self._magnitude)
        nested = self.team.jointly(Worker.nested_terms, tails, scale)
        cuts = [
            self._cut_of(terms, scale * tail.mass)
            for tail, terms in zip(tails, nested, strict=True)
        ]
        blended = [(1 - mean_weight) * cut + mean_weight * cuts[0] for cut in cuts]
        return list(map(Evaluation, risks, blended))[-len(alphas) :]

    def measure(self, scenarios: ScenarioSet) -> Risk:
        """The profits that the ranks hold: those of the last pass, or of the plan last recalled."""
        risk = self.risk_measures.jointly(RiskMeasure.measure, scenarios, self.hedge_terms)
        kept = self._kept
        return risk._replace(value=kept * risk.value, best_earnings=kept * risk.best_earnings)

    def valued(self, plan: Plan, risk: Risk, scenarios: ScenarioSet) -> ValuedPlan:
        """The plan that was measured, with its best hedges."""
        if risk.volumes is not None:
            plan = self.book.holding(plan, risk.volumes)
        mean, sd = self.risk_measures.jointly(
            RiskMeasure.mean_and_sd, scenarios, self.hedge_terms, risk.volumes
        )
        return ValuedPlan(
            plan=plan,
            objective=risk.value,
            expected_profit=self._kept * mean,
            profit_sd=self._kept * sd,
        )

    def _with_cut(self, risk: Risk, magnitude: float) -> Evaluation:
        """`risk` must be the last."""
        self._magnitude, scale = magnitude, integer_scale(magnitude)
        cut = self._cut_of(self.team.jointly(Worker.cut_terms, scale), scale)
        # Every plan has one battery option, so those entries hold a cut's constant.
        batteries, others = np.split(cut, [len(self.problem.plant.battery_kwh)])
        earnings = np.full(len(self._signings), risk.best_earnings)
        if self._long and risk.earnings_a_kw is not None:
            more = (self._signings - self._signed) * risk.earnings_a_kw[self._long]
            earnings += self._kept * more.sum(axis=1)
        cut = np.append(earnings[:, None] + batteries, others)
        if not self.problem.menu.is_boxed:
            return Evaluation(risk, cut)
        by_class = zip(*self.team.ask(Worker.ledgers), strict=True)
        return Evaluation(risk, BoxCut(cut, list(map(ledger.joined, by_class))))

    def _cut_of(self, terms: Ints, scale: float) -> Floats:
        return self._kept * self.team.worker.recourse.cut(terms, scale)

    def recall(self, plan: Plan) -> None:
        """Have the ranks hold the plan's exact profits. A recent plan needs no pass."""
        if self.remembers(plan):
            self._sign(plan)
            self.team.jointly(Worker.recall, _key_of(plan))
        else:
            self._pass(plan, None, renew_duals=True, values_battery=False)

    def remembers(self, plan: Plan) -> bool:
        return _key_of(plan) in self.team.worker.remembered

    def operating_profits(self, plan: Plan, subset: Ints | None = None) -> Floats:
        """By scenario, on rank 0. No search needs them there."""
        if subset is None or self.remembers(plan):
            self.recall(plan)
        else:
            self._pass(plan, subset, renew_duals=True, values_battery=False)
        return np.concatenate(self.team.ask(Worker.profits, subset))

    def _pass(self, plan: Plan, subset: Subset, renew_duals: bool, values_battery: bool) -> float:
        """Returns a bound on the terms of a cut."""
        count = len(self.probability) if subset is None else subset.size
        self.passes += 1
        self._sign(plan)
        self.scenario_solves += count if renew_duals else 0
        parts, magnitude = self.rounds(count) if renew_duals else 1, 0.0
        for part in range(parts):
            if part and self._should_stop():
                raise Interrupted
            largest, signal = self.team.jointly(
                Worker.evaluate, plan, subset, renew_duals, part, parts, values_battery
            )
            magnitude = max(magnitude, largest)
            signals.pass_on(signal)
            self.report(part, parts)
        if renew_duals and count == len(self.probability):
            self.holds_duals = True
            self.team.jointly(Worker.remember, _key_of(plan))
        return magnitude

    def _sign(self, plan: Plan) -> None:
        self._signed = np.array([plan.hedges.get(name, 0.0) for name in self.problem.signings[0]])

    def report(self, part: int, parts: int) -> None:
        if parts > 1:
            self._observer.progress("pass over the scenarios", (part + 1) / parts)

    def seconds(self, scenarios: int) -> float:
        """A rough cost of visiting so many scenarios on one rank. It never reads a clock."""
        return scenarios * len(self.problem.timeline) / self.team.worker.recourse.periods_a_second

    def is_dear(self, scenarios: int) -> bool:
        """Whether a pass over so many scenarios is worth some trouble to avoid."""
        return self.seconds(scenarios) > _DEAR_SECONDS

    def rounds(self, scenarios: int) -> int:
        """Into how many rounds to split work, so that progress and errors show promptly."""
        each = -(-scenarios // self.team.ranks.size)
        return 1 + int(self.seconds(each))

    def new_master(self) -> AnyMaster:
        return new_master(self.problem, self.distinct_entries)

    @cached_property
    def distinct_entries(self) -> Flags:
        """Levels above every competitor's price are one and the same: allow only the lowest."""
        problem, menu, followers = self.problem, self.problem.menu, self.problem.rules.followers
        allowed = problem.allowed
        tabled = {block for blocks in menu.tables for block in blocks}
        if len(tabled) == len(menu.levels):
            return allowed
        highest = self.team.jointly(Worker.highest_rival)
        ceiling = np.full(len(menu.levels), -np.inf)
        # Twice the tolerance, so that rounding can only keep a level.
        margin = np.minimum(2 * followers.possible_above, 0)
        np.maximum.at(ceiling, followers.block, highest - margin[:, None])
        for index, group in enumerate(menu.groups):
            if group.blocks.start not in tabled:
                (block,), (start, end) = group.blocks, problem.group_starts[index + 1 : index + 3]
                allowed[start + menu.levels[block].searchsorted(ceiling[block]) + 1 : end] = False
        return allowed


def _key_of(plan: Plan) -> Hashable:
    """Hedges are added to the profits later."""
    return plan.prices.tobytes(), plan.pv_modules, plan.battery_kwh
