"""The methods that put all scenarios in one MILP on rank 0.

`extensive` and `single-level` solve it once for each tariff wanted. `paper` is Algorithm 1: its
MILP is only a relaxation, so the ranks find the true response and best sizes for each tariff that
it proposes. All three have their plans valued exactly by the ranks.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from .. import defaults
from ..case.stages import with_free_plant
from ..decomposition.benders import Search
from ..decomposition.cut_pool import CutPool
from ..decomposition.ehpr.cut_table import Options
from ..decomposition.ehpr.masters import new_master
from ..decomposition.expansion import Expansion
from ..decomposition.monitor import Clock, Interrupted, Monitor
from ..decomposition.nodes import OVER_BUDGET, Nodes, SearchNode
from ..decomposition.state import Goal, Outcome, State
from ..decomposition.worker import Worker
from ..errors import InputError, RunError
from ..model.plan import ValuedPlan
from ..model.problem import Choice
from ..results.records import GAP_CLOSED, NUMERICAL_LIMIT
from ..scenarios.series import Outline, Series, concatenated, take
from .extensive import check_size, extensive_form
from .first_stage import Model, choice_in, hold_sizes, no_good_cut
from .multistage import Year, multistage_form
from .scenario_model import HIGH_POINT, Constraints
from .solvers import MipSolver

# What a MILP solver's own tolerances may leave between its bound and the plan's exact value.
_SOLVER_NOISE = 1e-5


class _Gathered(NamedTuple):
    outline: Outline
    series: Series

    def read(self, start: int, stop: int) -> Series:
        return take(self.series, slice(start, stop))


class MilpSearch:
    def __init__(
        self, nodes: Nodes, goal: Goal, state: State, monitor: Monitor, method: str, solver: str
    ) -> None:
        own = {node.pool: _with_every_level(node.pool) for node in nodes.values()}
        self._nodes = {name: node._replace(pool=own[node.pool]) for name, node in nodes.items()}
        self._goal, self._state, self._monitor, self._method = goal, state, monitor, method
        self._form = HIGH_POINT if method == defaults.PAPER else method
        self._solver = MipSolver(solver, goal.gap, self._should_stop)
        self._plans: dict[Choice, list[ValuedPlan]] = {}

    def run(self, constraints: Constraints) -> Outcome:
        state, clock, closed = self._state, self._monitor.clock, False
        with suppress(Interrupted):
            closed = self._close_gap(*self._model(constraints), constraints)
        if not state.evaluated or state.bound == math.inf:
            self._fall_back(clock if closed else Clock(0))
        best = state.best(self._goal.top)
        value, reason = state.value(best[0]), clock.stop_reason() or "time_limit"
        if closed:
            is_met = state.bound - value <= self._goal.tolerance(value) + _noise(value)
            reason = GAP_CLOSED if is_met else clock.stop_reason() or NUMERICAL_LIMIT
        plans = {choice: self._plans[choice] for choice in best}
        return Outcome(plans, value, max(state.bound, value), reason)

    def _model(self, constraints: Constraints) -> tuple[Model, list[tuple[Model, Year]]]:
        """The MILP, and for each node a leaf whose decisions the others there equal."""
        root, *later = nodes = list(self._nodes.values())
        counts = (len(each.pool.subproblems.probability) for each in nodes)
        check_size(root.pool.subproblems.problem, sum(counts), self._method)
        years = {name: _year(node) for name, node in self._nodes.items()}
        if later:
            stages = {name: node.stage for name, node in self._nodes.items()}
            model, leaves = multistage_form(stages, years, constraints, self._should_stop)
        else:
            problem, source, book = years[name := root.stage.name]
            years[name] = Year(problem := problem.priced(root.stage.case), source, book)
            series = source.read(0, source.outline.count)
            model, first = extensive_form(
                problem, source.outline, series, book, self._form, constraints, self._should_stop
            )
            leaves = {name: first}
        for name, node in self._nodes.items():
            hold_sizes(leaves[name], years[name].problem, node.limits, node.signings)
        return model, [(leaves[name], years[name]) for name in years]

    def _close_gap(
        self, model: Model, leaves: list[tuple[Model, Year]], constraints: Constraints
    ) -> bool:
        state, goal, (first, now) = self._state, self._goal, leaves[0]
        while not self._should_stop():
            report = self._solver.solve(model, self._monitor.clock.remaining)
            if report.bound == -math.inf and not state.evaluated:
                if constraints:
                    raise InputError("no plan keeps the added constraints in every scenario.")
                if any(
                    each.limits.fewest or each.limits.batteries[0] for each in self._nodes.values()
                ):
                    raise InputError(OVER_BUDGET)
                raise RunError("the solver calls the model infeasible. Try another --solver.")
            if not report.has_plan:
                state.open_bound = min(state.open_bound, report.bound)
            else:
                choice = Choice.of([choice_in(leaf, year.problem) for leaf, year in leaves])
                bound = self._learn(choice)
                value = state.value(state.by_tariff[choice.tariff])
                if report.bound >= value - _noise(value):  # or its own plan refutes it
                    state.open_bound = min(state.open_bound, report.bound)
                model.no_good_cuts.add(no_good_cut(first, now.problem, choice))
                state.retire(choice.tariff, min(bound, state.open_bound))
            best = list(map(state.value, state.best(goal.top)))
            if best:
                self._log()
            if not report.is_finished or not report.has_plan:
                return report.is_finished
            if len(best) == goal.top:
                met = state.open_bound <= best[-1] + goal.tolerance(best[-1])
                if met or self._form != HIGH_POINT:
                    return True
        return False

    def _learn(self, choice: Choice) -> float:
        """Record the plan, best hedged. Returns what that proves of its tariff."""
        if self._form == HIGH_POINT:  # steps 5 and 6, with only the tariff held
            return self._decompose(Goal(self._goal.gap), self._monitor.clock, choice, choice.tariff)
        pairs = zip(self._nodes.values(), choice.nodes, strict=True)
        self._plans[choice] = plans = [node.pool.valued(own) for node, own in pairs]
        sizes, earnings = [each.sizes for each in choice.nodes], [each.objective for each in plans]
        self._state.record(choice, Expansion(self._nodes).value(sizes, earnings))
        return math.inf

    def _decompose(
        self, goal: Goal, clock: Clock, start: Choice | None, tariff: Options | None = None
    ) -> float:
        """Record the decomposition's best plan, and return its bound."""
        monitor = replace(self._monitor, clock=clock).for_task("the decomposition")
        outcome = Search(self._nodes, goal, State(start=start), monitor, tariff).run()
        self._plans |= outcome.plans
        self._state.record(outcome.choice, outcome.value)
        return outcome.bound

    def _fall_back(self, clock: Clock) -> None:
        """The solver left no plan, or no certain bound. A pass of the decomposition has both."""
        state, note = self._state, self._monitor.observer.note
        note("The solver gave no certain bound, so this is the decomposition's.")
        try:
            bound = self._decompose(self._goal, clock, next(iter(state.best(1)), None))
        except InputError:  # it cannot take every added constraint
            if not state.evaluated:
                raise
            return
        state.open_bound = min(state.open_bound, bound)
        state.retired_bound = min(state.retired_bound, bound)
        self._log()

    def _log(self) -> None:
        self._monitor.log(self._state.log(self._monitor.clock.elapsed))

    def _should_stop(self) -> bool:
        self._monitor.observer.busy("the MILP")
        return self._monitor.clock.stop_reason() is not None


def _with_every_level(pool: CutPool) -> CutPool:
    """A MILP may pick any of the price levels that the decomposition takes for one."""
    own, problem = CutPool(pool.subproblems, pool.alpha, pool.mean_weight), pool.subproblems.problem
    own.master = new_master(problem, problem.allowed)
    return own


def _year(node: SearchNode) -> Year:
    subproblems = node.pool.subproblems
    source = _Gathered(subproblems.outline, concatenated(subproblems.team.ask(_own_series)))
    problem = subproblems.problem.priced(with_free_plant(node.stage.case))
    return Year(problem, source, subproblems.book)  # type: ignore[arg-type]


def _noise(value: float) -> float:
    return _SOLVER_NOISE * max(abs(value), 1.0)


def _own_series(worker: Worker) -> Series:
    return worker.scenarios.whole()
