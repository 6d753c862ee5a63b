"""The decomposition: propose a plan, evaluate it, add its cut, until the bounds meet."""

import math
from collections.abc import Callable

from .. import defaults
from ..model.plan import ValuedPlan
from ..model.problem import Choice
from ..results.records import GAP_CLOSED, NUMERICAL_LIMIT, TOO_LARGE, Iteration
from .ehpr.master import Incumbent, Proposal, rounding
from .ehpr.masters import new_master
from .monitor import Aside, Clock, Observer
from .queue import Queue
from .risk_measure import Risk, ScenarioSet
from .shortcuts import Screen, sample_of, step_toward
from .state import Goal, Outcome, State
from .subproblems import Evaluation, Subproblems
from .ties import Ties

_SAMPLE_GAP = 1e-4
_GRACE_SECONDS = 1.0  # for the first step of a run whose time is up at once


def new_state(passes: Subproblems) -> State:
    return State(new_master(passes.problem, passes.distinct_entries()))


class Search:
    def __init__(
        self,
        passes: Subproblems,
        goal: Goal,
        state: State,
        clock: Clock,
        observer: Observer,
        after_pass: Callable[[State], None] = lambda state: None,
        sample: ScenarioSet | None = None,
        on_exact: Callable[[Choice, Risk], None] | None = None,
        may_refute: bool = True,
    ) -> None:
        """With `sample`, solve that sample of the scenarios as if it were all of them.

        `on_exact` hears of each plan valued, while the ranks still hold its duals. Unless
        `may_refute`, a plan that passes the screen is valued in full.
        """
        self.passes, self.goal, self.state, self.clock = passes, goal, state, clock
        self._observer, self._after_pass, self._on_exact = observer, after_pass, on_exact
        self._scope = sample or passes.whole_set(goal.alpha, goal.mean_weight)
        self.screen = Screen(passes, self._scope)
        self._queue = Queue(state.master)
        self._starts_near, self._holds_duals = False, passes.holds_duals
        # With contracts, adding up a cut costs as much as its duals, so a weak one is no saving.
        is_dear = passes.is_dear(self._scope.size)
        self._refutes = may_refute and is_dear and not passes.problem.rules.has_contracts
        self._earlier_passes = passes.count
        self._earlier_seconds = state.history[-1].seconds if state.history else 0.0

    @property
    def has_sample(self) -> bool:
        return sample_of(self.passes, self._scope) is not None

    def run(self, start: Choice | None = None) -> Outcome:
        state = self.state
        has_start = bool(start or state.evaluated) or self.has_sample
        self._starts_near = self.screen.is_large and has_start
        self.open(start)
        reason = self._close_gap()
        plans = state.best(self.goal.top)
        if reason == GAP_CLOSED and self.goal.gap <= defaults.GAP:
            ties = Ties(self.passes.problem, state, self.goal, self._evaluate, self._should_stop)
            plans = ties.settled(plans)
        outcome = state.outcome(plans, reason)
        self._log(outcome.bound)
        return outcome

    def open(self, start: Choice | None = None) -> ValuedPlan:
        """The best plan known. If there is none yet, a first one is valued."""
        if not self.state.evaluated:
            self._evaluate(start or self._opening())
        return self.state.evaluated[self.state.best(1)[0]]

    def _opening(self) -> Choice:
        """The plan to try first: the best for a sample, or else a middling one."""
        master = self.state.master
        if sample := sample_of(self.passes, self._scope):
            goal = self.goal._replace(gap=max(self.goal.gap, _SAMPLE_GAP), top=1)
            state = State(master.afresh())
            aside = Aside(self._observer, "a start from a sample")
            return Search(self.passes, goal, state, self.clock, aside, sample=sample).run().choice
        return master.middling()

    def _close_gap(self) -> str:
        state, goal = self.state, self.goal
        while True:
            best = state.best(goal.top)
            first, last = state.value(best[0]), state.value(best[-1])
            # With fewer than K tariffs known, any new tariff would make the list.
            cutoff = last if len(best) == goal.top else -math.inf
            proposal = Proposal(None, cutoff, state.open_bound)  # a resumed proof may be whole
            if state.open_bound > cutoff + goal.tolerance(last):
                proposal = self._propose(self._floor(cutoff), Incumbent(best[0], cutoff))
            state.open_bound = min(state.open_bound, proposal.bound)
            if proposal.choice and self._sizes_are_proven(proposal):
                state.master.retire(proposal.choice.tariff)
                state.retired_bound = max(state.retired_bound, proposal.estimate)
                if state.open_bound > cutoff + goal.tolerance(last):
                    continue
            if state.open_bound <= cutoff + goal.tolerance(last):
                proven = state.bound <= first + goal.tolerance(first)
                return GAP_CLOSED if proven else NUMERICAL_LIMIT
            self._log(max(state.bound, first))
            self._after_pass(state)
            if proposal.choice is None:
                return self._stop_reason() or (
                    TOO_LARGE if proposal.is_too_large else NUMERICAL_LIMIT
                )
            # Every run tries a pass, so that resuming again and again must end.
            if (reason := self._stop_reason()) and self.passes.count > self._earlier_passes:
                return reason
            # The master's best comes again if it passes a screen. A merely good plan may not.
            is_best = proposal.estimate >= state.open_bound
            worth_a_pass = math.inf if is_best else (cutoff + proposal.estimate) / 2
            with self.passes.abandoned_if(self._should_stop):
                self._try(self._damped(proposal.choice, best[0], cutoff), cutoff, worth_a_pass)

    def _propose(self, floor: float, best: Incumbent) -> Proposal:
        if proposal := self._queue.next(floor, self.state.open_bound):
            return proposal
        proposal = self.state.master.propose(floor, self._should_stop, best)
        if self.goal.top > 1:
            self._queue.refill(proposal, floor, self._should_stop)
        return proposal

    def _floor(self, cutoff: float) -> float:
        """Only plans above the floor are worth the master's search."""
        if cutoff == -math.inf:
            return cutoff
        if self.goal.gap > defaults.GAP:
            return cutoff + 0.99 * self.goal.tolerance(cutoff)
        return cutoff - rounding(cutoff)  # low enough to find the incumbent, and so a tight bound

    def _sizes_are_proven(self, proposal: Proposal) -> bool:
        assert proposal.choice is not None
        known = self.state.by_tariff.get(proposal.choice.tariff)
        if known is None:
            return False
        value = self.state.value(known)
        no_better = proposal.estimate <= value + self.goal.tolerance(value)
        return no_better or proposal.choice in self.state.evaluated

    def _damped(self, choice: Choice, best: Choice, cutoff: float) -> Choice:
        """Where passes are dear, try sizes near the best plan's first, if they could beat it."""
        master = self.state.master
        if not self._starts_near:
            return choice
        near = step_toward(choice, best, master.max_modules)
        # A screened plan is next solved in full, which only the master's own choice is worth.
        is_tried = near in self.state.evaluated or near in self.screen.screened
        is_open = not is_tried and cutoff > -math.inf
        promising = is_open and master.estimate(near) > cutoff + self.goal.tolerance(cutoff)
        return near if promising else choice

    def _try(self, choice: Choice, cutoff: float, worth_a_pass: float) -> None:
        """Most plans fail. Where passes are dear, do just enough to show that."""
        plan = self.passes.problem.plan(choice)
        if scope := self.screen.scope_for(choice):
            weighing, cut = self.passes.evaluate(plan, scope)
            self.state.master.add_cut(cut)
            if weighing.value > worth_a_pass:
                self._evaluate(choice)
        elif self._refutes and self._holds_duals:
            target = self._floor(cutoff) - rounding(cutoff)
            evaluation, is_exact = self.passes.refute(plan, self._scope, target)
            if is_exact:
                self._record(choice, evaluation)
            else:
                self.state.master.add_cut(evaluation.cut)
        else:
            self._evaluate(choice)

    def _evaluate(self, choice: Choice) -> None:
        self._record(choice, self.passes.evaluate(self.passes.problem.plan(choice), self._scope))

    def _record(self, choice: Choice, evaluation: Evaluation) -> None:
        weighing, cut = evaluation
        self.state.master.add_cut(cut)
        plan = self.passes.problem.plan(choice)
        self.state.record(choice, self.passes.valued(plan, weighing, self._scope))
        self.screen.watch_tail(weighing.volumes)
        self._holds_duals = True
        if self._on_exact:
            self._on_exact(choice, weighing)

    def _should_stop(self) -> bool:
        """Asked again and again during a long step."""
        self._observer.busy("the search")
        return self._stop_reason() is not None and self.clock.elapsed > _GRACE_SECONDS

    def _stop_reason(self) -> str | None:
        return self.passes.stop_reason(self.clock)

    def _log(self, bound: float) -> None:
        state = self.state
        seconds = self._earlier_seconds + self.clock.elapsed
        best = state.value(state.best(1)[0])
        row = Iteration(len(state.history) + 1, seconds, bound, best, len(state.master.retired))
        state.history.append(row)
        self._observer.iteration(row)
