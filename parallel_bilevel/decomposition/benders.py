"""The search: propose a plan, solve its subproblems and add their cut, until the bounds meet."""

import math

from .. import defaults
from ..model.problem import Choice
from ..results.records import GAP_CLOSED, NUMERICAL_LIMIT, TOO_LARGE
from .ehpr.cut_table import Options
from .ehpr.master import Incumbent, Proposal
from .monitor import Monitor
from .nodes import Nodes
from .root_master import RootMaster
from .state import Goal, Outcome, State
from .tree_master import TreeMaster

_SAMPLE_GAP = 1e-4


class Search:
    def __init__(
        self,
        nodes: Nodes,
        goal: Goal,
        state: State,
        monitor: Monitor,
        tariff: Options | None = None,
        may_refute: bool = True,
    ) -> None:
        """`tariff` and `may_refute` are as `RootMaster` takes them."""
        self.nodes, self.goal, self.state, self.monitor = nodes, goal, state, monitor
        root, *later = nodes.values()
        self._master = (
            TreeMaster(nodes, goal, state, monitor.should_stop)
            if later
            else RootMaster(root, goal, state, monitor.should_stop, tariff, may_refute)
        )
        self._tariff, self._has_tried = tariff, False
        self._earlier_seconds = state.history[-1].seconds if state.history else 0.0

    def run(self) -> Outcome:
        state, goal = self.state, self.goal
        self.open()
        reason = self._close_gap()
        best = state.best(goal.top)
        if reason == GAP_CLOSED and goal.gap <= defaults.GAP:
            best = self._master.preferred(best)
        self._log()
        pools = [each.pool for each in self.nodes.values()]
        plans = {
            choice: [pool.evaluated[own] for pool, own in zip(pools, choice.nodes, strict=True)]
            for choice in best
        }
        value = state.value(best[0])
        return Outcome(plans, value, max(state.bound, value), reason)

    def open(self) -> float:
        """The incumbent's objective. If there is none yet, a first plan is valued."""
        if not self.state.evaluated:
            self._master.open(self._best_for)
            self._has_tried = True
        return self.state.value(self.state.best(1)[0])

    def _best_for(self, sample: Nodes) -> Choice:
        goal, monitor = Goal(max(self.goal.gap, _SAMPLE_GAP)), self.monitor
        aside = Monitor(monitor.clock, monitor.observer, "a start from a sample")
        return Search(sample, goal, State(), aside, self._tariff).run().choice

    def _close_gap(self) -> str:
        state, goal, clock = self.state, self.goal, self.monitor.clock
        while True:
            best = state.best(goal.top)
            first, last = state.value(best[0]), state.value(best[-1])
            # With fewer than K tariffs known, any new tariff would make the list.
            cutoff = last if len(best) == goal.top else -math.inf
            incumbent, enough = Incumbent(best[0], cutoff), cutoff + goal.tolerance(last)
            proposal = Proposal(None, cutoff, state.open_bound)  # a resumed proof may be whole
            if state.open_bound > enough:
                proposal = self._master.propose(incumbent)
            state.open_bound = min(state.open_bound, proposal.bound)
            if proposal.choice and self._sizes_are_proven(proposal.choice, proposal.estimate):
                state.retire(proposal.choice.tariff, proposal.estimate)
                if state.open_bound > enough:
                    continue
            if state.open_bound <= enough:
                proven = state.bound <= first + goal.tolerance(first)
                return GAP_CLOSED if proven else NUMERICAL_LIMIT
            self._log()
            self.monitor.after_round()
            if proposal.choice is None:
                stuck = TOO_LARGE if proposal.is_too_large else NUMERICAL_LIMIT
                return clock.stop_reason() or stuck
            # Every run tries a plan, so that resuming again and again must end.
            if (reason := clock.stop_reason()) and self._has_tried:
                return reason
            self._master.separate(proposal.choice, proposal.estimate, incumbent)
            self._has_tried = True

    def _sizes_are_proven(self, choice: Choice, estimate: float) -> bool:
        if (known := self.state.by_tariff.get(choice.tariff)) is None:
            return False
        value = self.state.value(known)
        return estimate <= value + self.goal.tolerance(value) or choice in self.state.evaluated

    def _log(self) -> None:
        self.monitor.log(self.state.log(self._earlier_seconds + self.monitor.clock.elapsed))
