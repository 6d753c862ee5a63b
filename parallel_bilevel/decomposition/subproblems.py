"""The master's side of a pass: the ranks' profits become an objective, and their duals a cut."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.schema import Case
from ..model import ledger
from ..model.cuts import integer_scale
from ..model.hedging import HedgeBook, joined, struck_book
from ..model.plan import Plan, ValuedPlan
from ..model.problem import Problem
from ..model.risk import Blend, tail_mass
from ..parallel import signals
from ..parallel.team import Detail, Team
from .ehpr.frontier import BoxCut
from .monitor import Clock, Interrupted
from .risk_measure import HedgeTerms, Risk, RiskMeasure, ScenarioSet
from .worker import Subset, Worker

_RUN_PERIODS = 2000
_DEAR_SECONDS = 0.02


class Evaluation(NamedTuple):
    weighing: Risk
    cut: Any  # as the problem's master takes it


class Subproblems:
    def __init__(
        self, team: Team[Worker], on_progress: Callable[[float], None], heeds_signals: bool = True
    ) -> None:
        """`on_progress` hears the share done of a pass that takes several rounds."""
        self.team, self._heeds_signals = team, heeds_signals
        self.probability = team.worker.scenarios.outline.probability()
        self.signal: str | None = None
        self.holds_duals = False  # for every scenario
        self._magnitude, self._values_battery = 0.0, True
        self.count = 0
        self.scenario_solves = 0
        self.on_progress = on_progress
        self._should_stop: Callable[[], bool] = lambda: False
        self.risk_measures: Team[RiskMeasure] = Detail(team, attrgetter("risk_measure"))
        self._least_mass = tail_mass(1.0, self.probability)
        self._total = float(self.probability.sum())
        self.book = self._struck_book()

    @property
    def problem(self) -> Problem:
        return self.team.worker.problem

    @contextmanager
    def restated(self, case: Case) -> Iterator[None]:
        """Within the block, the ranks work on another case with the same scenarios."""
        original, book = self.problem.case, self.book
        self.team.ask(Worker.restate, case)
        self.holds_duals = False
        try:
            if case.hedges != original.hedges:
                self.book = self._struck_book()
            yield
        finally:
            self.team.ask(Worker.restore)
            self.holds_duals, self.book = False, book

    @contextmanager
    def abandoned_if(self, should_stop: Callable[[], bool]) -> Iterator[None]:
        """Within the block, a long pass may end between two rounds, and with it the block."""
        self._should_stop = should_stop
        try:
            yield
        except Interrupted:
            self.holds_duals = False
        finally:
            self._should_stop = lambda: False

    @contextmanager
    def without_batteries(self) -> Iterator[None]:
        """For a search that builds none. Its passes are quicker, as its cuts need not rate one."""
        self._values_battery = False
        try:
            yield
        finally:
            self._values_battery = True

    def _struck_book(self) -> HedgeBook:
        case = self.problem.case
        parts = self.team.ask(Worker.deliveries) if case.hedges else []
        return struck_book(case, joined(parts, len(self.probability)), self.probability)

    def stop_reason(self, clock: Clock) -> str | None:
        if self._heeds_signals and (signal := self.signal or signals.received()):
            return signal
        return "time_limit" if clock.remaining <= 0 else None

    @property
    def offer(self) -> HedgeTerms | None:
        book, after_tax = self.book, 1 - self.problem.tax.rate
        if not book.names:
            return None
        return HedgeTerms(book.prices, (book.least_kw, book.most_kw), book.turnover, after_tax)

    def whole_set(self, alpha: float, mean_weight: float) -> ScenarioSet:
        mass, blend = max(1.0 - alpha, self._least_mass), Blend(1 - mean_weight, mean_weight)
        return ScenarioSet(mass, blend, len(self.probability), self._total)

    def evaluate(self, plan: Plan, scope: ScenarioSet, renew_duals: bool = True) -> Evaluation:
        """Without `renew_duals` the value is only a bound, but the cut is as valid."""
        magnitude = self._pass(plan, scope, renew_duals, self._values_battery)
        return self._with_cut(self.weigh(scope), magnitude)

    def refute(self, plan: Plan, scope: ScenarioSet, target: float) -> tuple[Evaluation, bool]:
        """Bound the plan by the duals held, and renew them only until the bound is at the target.

        The tail comes first, as only its duals enter the cut. Returns whether all were renewed,
        so that the value is exact.
        """
        magnitude = self._pass(plan, scope, False, self._values_battery)
        if (found := self.weigh(scope)).value <= target:
            return self._with_cut(found, magnitude), False
        # Runs of neighbours are quick to read, and each stripe has some of every rank's.
        run = 1 + _RUN_PERIODS // len(self.problem.timeline)
        sizes = self.risk_measures.jointly(RiskMeasure.stripe, run, scope.stride)
        stripes = [scope._replace(size=size, stripe=n) for n, size in enumerate(sizes) if size]
        while stripes and found.value > target:
            renewed = self._pass(plan, stripes.pop(0), True, self._values_battery)
            found, magnitude = self.weigh(scope), max(magnitude, renewed)
        if not stripes and scope.size == len(self.probability):
            self.team.jointly(Worker.remember, _key_of(plan))
        return self._with_cut(found, magnitude), not stripes

    def at_other_alphas(self, alphas: list[float], mean_weight: float) -> list[Evaluation]:
        """What the last pass, which renewed every dual, says at each of some rising alphas.

        Without hedges their tails are nested, so all their listed cuts cost as much as one.
        """
        if self.book.names or self.problem.menu.is_boxed:
            scopes = [self.whole_set(alpha, mean_weight) for alpha in alphas]
            return [self._with_cut(self.weigh(each), self._magnitude) for each in scopes]
        weighings = [
            self.weigh(self.whole_set(alpha, mean_weight))
            for alpha in [0.0] * (mean_weight > 0) + alphas
        ]
        tails, scale = [each.tail for each in weighings], integer_scale(self._magnitude)
        nested = self.team.jointly(Worker.nested_terms, tails, scale)
        cuts = [
            self._cut_of(terms, scale * tail.mass)
            for tail, terms in zip(tails, nested, strict=True)
        ]
        blended = [(1 - mean_weight) * cut + mean_weight * cuts[0] for cut in cuts]
        return list(map(Evaluation, weighings, blended))[-len(alphas) :]

    def weigh(self, scope: ScenarioSet) -> Risk:
        """The profits that the ranks hold: those of the last pass, or of the plan last recalled."""
        return self.risk_measures.jointly(RiskMeasure.weigh, scope, self.offer)

    def valued(self, plan: Plan, weighing: Risk, scope: ScenarioSet) -> ValuedPlan:
        """The plan that was weighed, with its best hedges."""
        if weighing.volumes is not None:
            plan = self.book.holding(plan, weighing.volumes)
        mean, sd = self.risk_measures.jointly(
            RiskMeasure.mean_and_sd, scope, self.offer, weighing.volumes
        )
        return ValuedPlan(
            **vars(plan), objective=weighing.value, expected_profit=mean, profit_sd=sd
        )

    def _with_cut(self, weighing: Risk, magnitude: float) -> Evaluation:
        """`weighing` must be the last."""
        self._magnitude, scale = magnitude, integer_scale(magnitude)
        cut = self._cut_of(self.team.jointly(Worker.cut_terms, scale), scale)
        # Every plan has one battery option, so those entries hold a cut's constant.
        cut[: self.problem.group_starts[1]] += weighing.best_earnings
        if not self.problem.menu.is_boxed:
            return Evaluation(weighing, cut)
        by_class = zip(*self.team.ask(Worker.ledgers), strict=True)
        return Evaluation(weighing, BoxCut(cut, list(map(ledger.joined, by_class))))

    def _cut_of(self, terms: Ints, scale: float) -> Floats:
        return self.problem.tax.deduct_from_cut(self.team.worker.recourse.cut(terms, scale))

    def recall(self, plan: Plan) -> None:
        """Have the ranks hold the plan's exact profits. A recent plan needs no pass."""
        if (key := _key_of(plan)) in self.team.worker.remembered:
            self.team.jointly(Worker.recall, key)
        else:
            self._pass(plan, None, renew_duals=True, values_battery=False)

    def profits(self, plan: Plan, subset: Ints | None = None) -> Floats:
        """Each scenario's profit after hedges and tax, on rank 0. No search needs them there."""
        if subset is None or _key_of(plan) in self.team.worker.remembered:
            self.recall(plan)
        else:
            self._pass(plan, subset, renew_duals=True, values_battery=False)
        whole = np.concatenate(self.team.ask(Worker.profits, subset))
        if plan.hedges:
            earnings = self.book.earnings(plan)[slice(None) if subset is None else subset]
            whole += (1 - self.problem.tax.rate) * earnings
        return whole

    def _pass(self, plan: Plan, subset: Subset, renew_duals: bool, values_battery: bool) -> float:
        """Returns a bound on the terms of a cut."""
        count = len(self.probability) if subset is None else subset.size
        self.count += 1
        self.scenario_solves += count * renew_duals
        parts, magnitude = self.rounds(count) if renew_duals else 1, 0.0
        for part in range(parts):
            if part and self._should_stop():
                raise Interrupted
            largest, signal = self.team.jointly(
                Worker.evaluate, plan, subset, renew_duals, part, parts, values_battery
            )
            magnitude, self.signal = max(magnitude, largest), self.signal or signal
            if parts > 1:
                self.on_progress((part + 1) / parts)
        if renew_duals and count == len(self.probability):
            self.holds_duals = True
            self.team.jointly(Worker.remember, _key_of(plan))
        return magnitude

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

    def distinct_entries(self) -> Flags:
        """Levels above every competitor's price are one and the same: allow only the lowest."""
        problem, menu, followers = self.problem, self.problem.menu, self.problem.rules.followers
        allowed = problem.allowed.copy()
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
