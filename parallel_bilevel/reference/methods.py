"""The methods that put all scenarios in one MILP on rank 0.

`extensive` and `single-level` solve it once for each tariff wanted. `paper` is Algorithm 1: its
MILP is only a relaxation, so the ranks find the true response and best sizes for each tariff that
it proposes. All three have their plans valued exactly by the ranks.
"""

import math
from contextlib import suppress

from .. import defaults
from ..decomposition.benders import Search
from ..decomposition.ehpr.masters import new_master
from ..decomposition.monitor import Aside, Clock, Interrupted, Observer
from ..decomposition.state import Goal, Outcome, State
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import Worker
from ..errors import InputError, RunError
from ..model.problem import Choice
from ..results.records import GAP_CLOSED, Iteration
from ..scenarios.series import Series, concatenated
from .extensive import Whole, extensive_form
from .first_stage import choice_in, no_good_cut
from .scenario_model import HIGH_POINT, Constraints
from .solvers import MipSolver

# What a MILP solver's own tolerances may leave between its bound and the plan's exact value.
_SOLVER_NOISE = 1e-5


class MilpSearch:
    def __init__(
        self,
        passes: Subproblems,
        goal: Goal,
        clock: Clock,
        observer: Observer,
        method: str,
        solver: str,
    ) -> None:
        self._passes, self._goal, self._clock, self._observer = passes, goal, clock, observer
        self._form = HIGH_POINT if method == defaults.PAPER else method
        problem = passes.problem
        self._solver = MipSolver(solver, goal.gap, self._should_stop)
        self._state = State(new_master(problem, problem.allowed))

    def run(self, constraints: Constraints) -> Outcome:
        passes, state, closed = self._passes, self._state, False
        outline = passes.team.worker.scenarios.outline
        series = concatenated(passes.team.ask(own_series))
        with suppress(Interrupted):
            whole = extensive_form(
                passes.problem,
                outline,
                series,
                passes.book,
                self._form,
                constraints,
                self._should_stop,
            )
            closed = self._close_gap(whole, constraints)
        if not state.evaluated or state.bound == math.inf:
            self._fall_back(self._clock if closed else Clock(0))
        reason = passes.stop_reason(self._clock) or "time_limit"
        outcome = state.outcome(state.best(self._goal.top), reason)
        if closed:
            value = outcome.best.objective
            is_met = outcome.bound - value <= self._goal.tolerance(value) + solver_noise(value)
            reason = GAP_CLOSED if is_met else passes.stop_reason(self._clock) or "numerical_limit"
        return outcome._replace(stop_reason=reason)

    def _close_gap(self, whole: Whole, constraints: Constraints) -> bool:
        problem, state, goal = self._passes.problem, self._state, self._goal
        while not self._should_stop():
            report = self._solver.solve(whole.model, self._clock.remaining)
            if report.bound == -math.inf and not state.evaluated:
                if constraints is None:
                    raise RunError("the solver calls the model infeasible. Try another --solver.")
                raise InputError("no plan keeps the added constraints in every scenario.")
            if not report.has_plan:
                state.open_bound = min(state.open_bound, report.bound)
            else:
                choice = choice_in(whole.first, problem)
                bound = (
                    self._best_sizes(choice) if self._form == HIGH_POINT else self._value(choice)
                )
                value = state.value(state.by_tariff[choice.tariff])
                if report.bound >= value - solver_noise(value):  # or its own plan refutes it
                    state.open_bound = min(state.open_bound, report.bound)
                whole.model.no_good_cuts.add(no_good_cut(whole.first, problem, choice))
                state.master.retire(choice.tariff)
                state.retired_bound = max(state.retired_bound, min(bound, state.open_bound))
            best = list(map(state.value, state.best(goal.top)))
            if best:
                self._log(best[0])
            if not report.is_finished or not report.has_plan:
                return report.is_finished
            if len(best) == goal.top:
                met = state.open_bound <= best[-1] + goal.tolerance(best[-1])
                if met or self._form != HIGH_POINT:
                    return True
        return False

    def _value(self, choice: Choice) -> float:
        """Record the plan, best hedged. It says nothing of other sizes, so bounds no tariff."""
        passes, goal = self._passes, self._goal
        plan = passes.problem.plan(choice)
        scope = passes.whole_set(goal.alpha, goal.mean_weight)
        passes.recall(plan)
        self._state.record(choice, passes.valued(plan, passes.weigh(scope), scope))
        return math.inf

    def _best_sizes(self, choice: Choice) -> float:
        """Steps 5 and 6, with only the tariff held. Returns the bound on that tariff."""
        state = State(self._state.master.holding(choice.tariff))
        search = Search(self._passes, self._goal._replace(top=1), state, self._clock, Observer())
        outcome = search.run(choice)
        self._state.record(outcome.choice, outcome.best)
        return outcome.bound

    def _fall_back(self, clock: Clock) -> None:
        """The solver left no plan, or no certain bound. A pass of the decomposition has both."""
        self._observer.note("The solver gave no certain bound, so this is the decomposition's.")
        known = self._state.best(1)
        state = State(self._state.master.afresh())
        aside = Aside(self._observer, "the decomposition")
        try:
            outcome = Search(self._passes, self._goal, state, clock, aside).run(*known)
        except InputError:  # it cannot take every added constraint
            if not known:
                raise
            return
        self._state.record(outcome.choice, outcome.best)
        self._state.open_bound = min(self._state.open_bound, outcome.bound)
        self._state.retired_bound = min(self._state.retired_bound, outcome.bound)
        self._log(outcome.best.objective)

    def _log(self, best: float) -> None:
        state = self._state
        figures = self._clock.elapsed, max(state.bound, best), best, len(state.master.retired)
        state.history.append(Iteration(len(state.history) + 1, *figures))
        self._observer.iteration(state.history[-1])

    def _should_stop(self) -> bool:
        self._observer.busy("the MILP")
        return self._passes.stop_reason(self._clock) is not None


def solver_noise(value: float) -> float:
    return _SOLVER_NOISE * max(abs(value), 1.0)


def own_series(worker: Worker) -> Series:
    return worker.scenarios.whole()
