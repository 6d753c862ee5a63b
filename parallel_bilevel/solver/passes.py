"""The master's side of a pass: the ranks' profits become an objective, and their duals a cut."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.schema import Case
from ..model import ledger
from ..model.cuts import integer_scale
from ..model.hedging import HedgeBook, joined, struck_book
from ..model.plan import Plan, ValuedPlan
from ..model.problem import Problem
from ..model.risk import Blend, fill_tail_weights, mean_and_sd, tail_mass
from ..parallel import signals
from ..parallel.team import Team
from .frontier import BoxCut
from .monitor import Clock, Interrupted
from .weighing import Scope, Weighing, weigh
from .worker import Worker

_STRIPES, _RUN_PERIODS = 8, 2000
_DEAR_SECONDS = 0.02


class Evaluation(NamedTuple):
    weighing: Weighing
    cut: Any  # as the problem's master takes it


class Passes:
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
        self._everyone = np.arange(len(self.probability))
        self.book = self._struck_book()

    @property
    def problem(self) -> Problem:
        return self.team.worker.problem

    @contextmanager
    def restated(self, case: Case) -> Iterator[None]:
        """Within the block, the ranks work on another case with the same scenarios."""
        original, book = self.problem.case, self.book
        self.team.ask(Worker.restate, case)
        if case.hedges != original.hedges:
            self.book = self._struck_book()
        self.holds_duals = False
        try:
            yield
        finally:
            self.team.ask(Worker.restate, original)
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

    def whole_scope(self, alpha: float, mean_weight: float) -> Scope:
        return Scope(None, tail_mass(alpha, self.probability), Blend(1 - mean_weight, mean_weight))

    def members(self, scope: Scope) -> tuple[Ints, Floats]:
        """The scope's scenarios, and their probabilities."""
        if scope.subset is None:
            return self._everyone, self.probability
        return scope.subset, self.probability[scope.subset]

    def evaluate(self, plan: Plan, scope: Scope, renew_duals: bool = True) -> Evaluation:
        """Without `renew_duals` the value is only a bound, but the cut is as valid."""
        profits, magnitude = self._profits(plan, scope.subset, renew_duals, self._values_battery)
        return self._with_cut(self.weigh(profits, scope), scope, magnitude)

    def refute(self, plan: Plan, scope: Scope, target: float) -> tuple[Evaluation, bool]:
        """Bound the plan by the duals held, and renew them only until the bound is at the target.

        The tail comes first, as only its duals enter the cut. Returns whether all were renewed,
        so that the value is exact.
        """
        scenarios, _ = self.members(scope)
        profits, magnitude = self._profits(plan, scope.subset, False, self._values_battery)
        found = self.weigh(profits, scope)
        in_tail = (found.profits <= found.tail.threshold) | bool(scope.blend.mean)
        run = 1 + _RUN_PERIODS // len(self.problem.timeline)
        # Runs of neighbours are quick to read, and each stripe has some of every rank's.
        turn = np.where(in_tail, np.arange(len(profits)) // run % _STRIPES, _STRIPES)
        stripes = [
            stripe for each in range(_STRIPES + 1) if len(stripe := np.flatnonzero(turn == each))
        ]
        while stripes and found.value > target:
            stripe = stripes.pop(0)
            profits[stripe], renewed = self._profits(
                plan, scenarios[stripe], True, self._values_battery
            )
            found, magnitude = self.weigh(profits, scope), max(magnitude, renewed)
        return self._with_cut(found, scope, magnitude), not stripes

    def at_other_alphas(
        self, profits: Floats, alphas: list[float], mean_weight: float
    ) -> list[Evaluation]:
        """What the last pass, which renewed every dual, says at each of some rising alphas.

        Without hedges their tails are nested, so all their listed cuts cost as much as one.
        """
        if self.book.names or self.problem.menu.is_boxed:
            scopes = [self.whole_scope(alpha, mean_weight) for alpha in alphas]
            return [
                self._with_cut(self.weigh(profits, each), each, self._magnitude) for each in scopes
            ]
        scopes = [
            self.whole_scope(alpha, mean_weight) for alpha in [0.0] * (mean_weight > 0) + alphas
        ]
        weighings = [self.weigh(profits, scope) for scope in scopes]
        tails = [each.tail for each in weighings]
        scale = integer_scale(self._magnitude)
        by_rank = self.team.ask(Worker.nested_terms, tails, scale)
        cuts = [
            self._cut_of(np.sum(terms, axis=0), scale * tail.mass)
            for tail, *terms in zip(tails, *by_rank, strict=True)
        ]
        blended = [(1 - mean_weight) * cut + mean_weight * cuts[0] for cut in cuts]
        return list(map(Evaluation, weighings, blended))[-len(alphas) :]

    def weigh(self, unhedged: Floats, scope: Scope) -> Weighing:
        return weigh(unhedged, *self.members(scope), scope, self.book, self.problem.tax.rate)

    def valued(self, plan: Plan, weighing: Weighing, scope: Scope) -> ValuedPlan:
        """The plan that was weighed, with its best hedges."""
        if weighing.hedged:
            plan = self.book.holding(plan, weighing.hedged.volumes)
        mean, sd = mean_and_sd(weighing.profits, self.members(scope)[1])
        return ValuedPlan(
            **vars(plan), objective=weighing.value, expected_profit=mean, profit_sd=sd
        )

    def _with_cut(self, weighing: Weighing, scope: Scope, magnitude: float) -> Evaluation:
        self._magnitude, scale = magnitude, integer_scale(magnitude)
        if (hedged := weighing.hedged) is None:
            scaled = Blend(scope.blend.tail * scale, scope.blend.mean * scale)
            terms, *others = self.team.ask(Worker.cut_terms, scope.subset, weighing.tail, scaled)
        else:
            counts = hedged.weights.nonzero()[0]
            scenarios, weights = self.members(scope)[0][counts], scale * hedged.weights[counts]
            terms, *others = self.team.ask(Worker.weighted_terms, scenarios, weights)
        cut = self._cut_of(sum(others, terms), scale)
        if hedged:  # every plan has one battery option, so those entries hold a cut's constant
            cut[: self.problem.group_starts[1]] += hedged.best_earnings
        if self.problem.menu.is_boxed:
            return Evaluation(weighing, BoxCut(cut, self._ledgers(weighing, scope)))
        return Evaluation(weighing, cut)

    def _ledgers(self, weighing: Weighing, scope: Scope) -> list[ledger.Ledger]:
        scenarios = self.members(scope)[0]
        if weighing.hedged:
            weights = weighing.hedged.weights
        else:
            profits, weights = np.empty(len(self.probability)), np.empty(len(scenarios))
            profits[scenarios], tail = weighing.profits, weighing.tail
            fill_tail_weights(profits, self.probability, scenarios, 0, tail, scope.blend, weights)
        counts = weights.nonzero()[0]
        after_tax = (1 - self.problem.tax.rate) * weights[counts]
        by_rank = self.team.ask(Worker.ledgers, scenarios[counts])
        return [ledger.joined(parts, after_tax) for parts in zip(*by_rank, strict=True)]

    def _cut_of(self, terms: Ints, scale: float) -> Floats:
        return self.problem.tax.deduct_from_cut(self.team.worker.recourse.cut(terms, scale))

    def profits(self, plan: Plan, subset: Ints | None = None) -> tuple[Floats, float]:
        """Each scenario's profit after hedges and tax, and a bound on the cut's terms."""
        return self._profits(plan, subset, renew_duals=True, values_battery=False)

    def _profits(
        self, plan: Plan, subset: Ints | None, renew_duals: bool, values_battery: bool
    ) -> tuple[Floats, float]:
        count = len(self.probability if subset is None else subset)
        self.count += 1
        self.scenario_solves += count * renew_duals
        self.holds_duals |= renew_duals and subset is None
        parts = self.rounds(count) if renew_duals else 1
        rounds = []
        for part in range(parts):
            if part and self._should_stop():
                raise Interrupted
            rounds.append(
                self.team.ask(
                    Worker.evaluate, plan, subset, renew_duals, part, parts, values_battery
                )
            )
            self.signal = self.signal or next(filter(None, (each[2] for each in rounds[-1])), None)
            if parts > 1:
                self.on_progress((part + 1) / parts)
        in_order = (answer for of_rank in zip(*rounds, strict=True) for answer in of_rank)
        profits, magnitudes, _ = zip(*in_order, strict=True)
        whole = np.concatenate(profits)
        if plan.hedges:
            earnings = self.book.earnings(plan)[slice(None) if subset is None else subset]
            whole += (1 - self.problem.tax.rate) * earnings
        return whole, max(magnitudes)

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
        highest = np.max(self.team.ask(Worker.highest_rival), axis=0)
        ceiling = np.full(len(menu.levels), -np.inf)
        # Twice the tolerance, so that rounding can only keep a level.
        margin = np.minimum(2 * followers.possible_above, 0)
        np.maximum.at(ceiling, followers.block, highest - margin[:, None])
        for index, group in enumerate(menu.groups):
            if group.blocks.start not in tabled:
                (block,), (start, end) = group.blocks, problem.group_starts[index + 1 : index + 3]
                allowed[start + menu.levels[block].searchsorted(ceiling[block]) + 1 : end] = False
        return allowed
