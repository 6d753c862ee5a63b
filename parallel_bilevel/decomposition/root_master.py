"""The master of a tree of one node, where the EHPR chooses the sizes together with the tariff."""

import math
from collections.abc import Callable

import numpy as np

from .. import defaults
from ..errors import InputError
from ..model.investment import budget_of, list_price, outlay
from ..model.problem import Choice
from .cut_pool import CutPool
from .ehpr.cut_table import Options, ShouldStop
from .ehpr.master import Incumbent, Proposal, rounding
from .ehpr.sized import SizedMaster, SizeRange
from .nodes import OVER_BUDGET, Nodes, SearchNode
from .queue import Queue
from .shortcuts import Screen, sample_of, step_toward
from .state import Goal, State
from .ties import Ties


class RootMaster:
    def __init__(
        self,
        node: SearchNode,
        goal: Goal,
        state: State,
        should_stop: ShouldStop,
        tariff: Options | None = None,
        may_refute: bool = True,
    ) -> None:
        """A `tariff` is the only one allowed. Unless `may_refute`, a pass is never cut short."""
        self._node, self._goal, self._state, self._should_stop = node, goal, state, should_stop
        self._pool, self._subproblems = pool, subproblems = node.pool, node.pool.subproblems
        self._sizes, batteries = _affordable(node), len(node.cost.batteries)
        charges = np.append(
            np.resize(node.cost.batteries, len(pool.master.max_modules)), node.cost.module
        )
        self._master = SizedMaster(pool.master, self._sizes, charges, state.retired, tariff)
        self._queue, self._screen = Queue(self._master), Screen(subproblems, pool.scenarios)
        self._sample = sample_of(subproblems, pool.scenarios)
        self._values_battery = any(each % batteries for each in self._sizes.batteries)
        # With contracts, adding up a cut costs as much as its duals, so a weak one is no saving.
        # Nor is it where a full pass would serve other alphas too.
        saves = not subproblems.problem.rules.has_contracts and not pool.companions
        self._refutes = may_refute and saves and subproblems.is_dear(pool.scenarios.size)
        self._holds_duals = subproblems.holds_duals
        for choice in pool.evaluated:
            if self._sizes.holds(choice.sizes) and tariff in (None, choice.tariff):
                self._record(choice)
        has_start = bool(state.start or state.evaluated or self._sample)
        self._starts_near = self._screen.is_large and has_start
        self._is_watching = not state.evaluated

    def open(self, best_for: Callable[[Nodes], Choice]) -> None:
        """Value a first plan: the start given, the best for a sample, or else a middling one."""
        start, pool = self._state.start, self._pool
        if self._sample and not (start and self._sizes.holds(start.sizes)):
            sampled = CutPool(self._subproblems, pool.alpha, pool.mean_weight, self._sample)
            start = best_for({self._node.stage.name: self._node._replace(pool=sampled)})
        self._evaluate(self._within_limits(start) if start else self._master.middling())

    def propose(self, incumbent: Incumbent) -> Proposal:
        floor = self._floor(incumbent.value)
        if proposal := self._queue.next(floor, self._state.open_bound):
            return proposal
        proposal = self._master.propose(floor, self._should_stop, incumbent)
        if self._goal.top > 1:
            self._queue.refill(proposal, floor, self._should_stop)
        return proposal

    def separate(self, choice: Choice, estimate: float, incumbent: Incumbent) -> None:
        """Cut the plan off. Most plans fail, so where passes are dear, do just enough for that."""
        self._watch_known_tail(incumbent.choice)
        # The master's best comes again if it passes a screen. A merely good plan may not.
        is_best, cutoff = estimate >= self._state.open_bound, incumbent.value
        worth_a_pass = math.inf if is_best else (cutoff + estimate) / 2
        choice, subproblems = self._damped(choice, incumbent), self._subproblems
        plan, cost = subproblems.problem.plan(choice), self._node.cost.of(choice.sizes)
        with subproblems.abandoned_if(self._should_stop):
            if watched := self._screen.scenarios_for(choice):
                risk, cut = subproblems.evaluate(plan, watched, True, self._values_battery)
                self._pool.master.add_cut(cut)
                if risk.value - cost > worth_a_pass:
                    self._evaluate(choice)
            elif self._refutes and self._holds_duals:
                self._refute(choice, self._floor(cutoff) - rounding(cutoff) + cost)
            else:
                self._evaluate(choice)

    def preferred(self, best: list[Choice]) -> list[Choice]:
        prices, state = list_price(self._node.stage.case), self._state
        ties = Ties(self._master, prices, state, self._goal, self._evaluate, self._should_stop)
        return ties.settled(best)

    def _floor(self, cutoff: float) -> float:
        """Only plans above the floor are worth the master's search."""
        if cutoff == -math.inf:
            return cutoff
        if self._goal.gap > defaults.GAP:
            return cutoff + 0.99 * self._goal.tolerance(cutoff)
        return cutoff - rounding(cutoff)  # low enough to find the incumbent, and so a tight bound

    def _damped(self, choice: Choice, incumbent: Incumbent) -> Choice:
        """Where passes are dear, try sizes near the incumbent's first, if they could beat it."""
        best, cutoff = incumbent
        if not self._starts_near or cutoff == -math.inf:
            return choice
        near = self._within_limits(
            step_toward(choice, best, int(self._sizes.most[0]), len(self._node.cost.batteries))
        )
        # A screened plan is next solved in full, which only the master's own choice is worth.
        if near in self._state.evaluated or near in self._screen.screened:
            return choice
        is_promising = self._master.estimate(near) > cutoff + self._goal.tolerance(cutoff)
        return near if is_promising else choice

    def _within_limits(self, choice: Choice) -> Choice:
        battery, modules = self._sizes.nearest(choice.sizes)
        return Choice(battery, choice.tariff, modules)

    def _refute(self, choice: Choice, target: float) -> None:
        subproblems, pool = self._subproblems, self._pool
        plan = subproblems.problem.plan(choice)
        found, is_exact = subproblems.refute(plan, pool.scenarios, target, self._values_battery)
        if is_exact:
            pool.record(choice, found)
            self._note_exact(choice)
        else:
            pool.master.add_cut(found.cut)

    def _evaluate(self, choice: Choice) -> None:
        self._pool.evaluate(choice, self._values_battery)
        self._note_exact(choice)

    def _note_exact(self, choice: Choice) -> None:
        self._record(choice)
        self._screen.watch_tail(self._pool.evaluated[choice].hedges)
        self._holds_duals = self._is_watching = True

    def _record(self, choice: Choice) -> None:
        self._state.record(choice, self._pool.value(choice) - self._node.cost.of(choice.sizes))

    def _watch_known_tail(self, best: Choice) -> None:
        """A search that began with plans of the pool has seen no tail, but the ranks may have."""
        if self._is_watching or not self._screen.is_useful:
            return
        self._is_watching, valued = True, self._pool.evaluated
        for each in (valued[best], *reversed(valued.values())):
            if self._subproblems.remembers(each.plan):
                self._subproblems.recall(each.plan)
                self._screen.watch_tail(each.hedges)
                return


def _affordable(node: SearchNode) -> SizeRange:
    (batteries, fewest, most, _), case = node.limits, node.stage.case
    prices, module = outlay(case)
    left = {each: budget_of(case) - prices[each] for each in batteries}
    kept = [each for each in batteries if left[each] >= fewest * module]
    if not kept:
        raise InputError(OVER_BUDGET)
    modules = [max(fewest, min(most, left[each] / module)) if module else most for each in kept]
    options = [first + each for first in node.signings for each in kept]
    return SizeRange(options, fewest, np.array(modules * len(node.signings), dtype=np.int64))
