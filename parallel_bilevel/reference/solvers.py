"""Handing a MILP to any Pyomo solver, and believing only what its answer certainly means."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from io import StringIO
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from ..errors import InputError, RunError
from .first_stage import Model
from .scaling import ScaledModel

_HIGHS = "highs"
# Each solver's names for the relative gap and the time limit.
_OPTION_NAMES = {
    _HIGHS: ("mip_rel_gap", "time_limit"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "xpress": ("miprelstop", "maxtime"),
    "scip": ("limits/gap", "limits/time"),
    "cbc": ("ratioGap", "sec"),
    "glpk": ("mipgap", "tmlim"),
}
_GLPK_MET_THE_GAP = "RELATIVE MIP GAP TOLERANCE REACHED"

End = pyo.TerminationCondition


class Report(NamedTuple):
    has_plan: bool
    bound: float  # -inf where no plan is feasible, and inf where nothing is certain
    is_finished: bool


class MipSolver:
    """Solves one model that maximises, and solves it again as constraints are added.

    Only HiGHS's own bound is read. For other solvers Pyomo's "bound" can be the best plan's value
    (CBC), or missing (GLPK). Theirs follows from the gap at which they were told to stop.
    """

    def __init__(self, name: str, gap: float, should_stop: Callable[[], bool]) -> None:
        self._name, self._should_stop = name, should_stop
        self._family = next((each for each in _OPTION_NAMES if each in name), None)
        # Solvers divide the gap by different things. At half, every reading is within the whole.
        self._gap = gap if self._family == _HIGHS else gap / 2
        available = False
        with _without_warnings(), suppress(ValueError, RuntimeError):
            self._solver = pyo.SolverFactory(name)
            available = self._solver.available(exception_flag=False)
        if not available:
            raise InputError(
                f"solver = {name}: Pyomo cannot find it. The default, highs, is installed."
            )
        self._scaled: ScaledModel | None = None

    def solve(self, model: Model, seconds: float) -> Report:
        """Loads the best plan found, if any, into the model."""
        deadline = time.monotonic() + seconds
        scaled = self._prepared(model)
        limits = self._limits(deadline - time.monotonic())
        with _without_warnings():
            results = self._solver.solve(scaled.model, load_solutions=False, **limits)
        end = self._end_of(results, time.monotonic() >= deadline)
        if end in (End.infeasible, End.infeasibleOrUnbounded):
            return Report(False, -math.inf, True)
        if end not in (End.optimal, End.maxTimeLimit):
            raise RunError(f"{self._name} ended with the condition '{end}'.")
        has_plan = _has_plan(results)
        if has_plan:
            results.solver.status = pyo.SolverStatus.ok  # or Pyomo warns of an early stop
            scaled.model.solutions.load_from(results)
            scaled.load_solution()
        least_cost = self._least_cost(results, scaled, has_plan and end == End.optimal)
        return Report(has_plan, scaled.objective_of(least_cost), end == End.optimal)

    def _end_of(self, results: Any, is_late: bool) -> Any:
        """Any early stop counts as the time limit. The caller knows which it was."""
        end = results.solver.termination_condition
        if self._family == _HIGHS and end in (End.optimal, End.infeasible):
            return end
        if is_late or self._should_stop():  # CBC, cut short, can call a model infeasible
            return End.maxTimeLimit
        if end == End.feasible and _GLPK_MET_THE_GAP in (getattr(self._solver, "_log", "") or ""):
            return End.optimal
        return End.maxTimeLimit if end in (End.feasible, End.intermediateNonInteger) else end

    def _least_cost(self, results: Any, scaled: ScaledModel, has_met_gap: bool) -> float:
        if self._family == _HIGHS:
            bound = results.problem.lower_bound
            return bound if bound is not None and math.isfinite(bound) else -math.inf
        if self._family is None or not has_met_gap:
            return -math.inf
        cost = pyo.value(scaled.model.cost)
        return cost - abs(cost) * self._gap / (1 - self._gap)

    def _prepared(self, model: Model) -> ScaledModel:
        is_first = self._scaled is None
        scaled = self._scaled = self._scaled or ScaledModel(model)
        scaled.update()
        # A persistent solver does not notice new constraints by itself, but HiGHS does.
        if self._name.endswith("_persistent") or (is_first and self._name == _HIGHS):
            self._solver.set_instance(scaled.model)
        highs = getattr(self._solver, "_solver_model", None)
        if is_first and self._name == _HIGHS and highs:
            # Python sees a signal only when it runs, so have HiGHS call it now and then.
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self._should_stop()))
        return scaled

    def _limits(self, seconds: float) -> dict[str, Any]:
        whole_seconds = None if seconds == math.inf else max(math.ceil(seconds), 1)
        if self._family is None:
            return {"timelimit": whole_seconds} if whole_seconds else {}
        gap, time_limit = _OPTION_NAMES[self._family]
        options = {gap: self._gap}
        if whole_seconds:
            options[time_limit] = max(seconds, 0.0) if self._family == _HIGHS else whole_seconds
        return {"options": options}


def _has_plan(results: Any) -> bool:
    unusable = (End.intermediateNonInteger, End.infeasible, End.infeasibleOrUnbounded)
    found = len(results.solution) > 0 and len(results.solution(0).variable) > 0
    return found and results.solver.termination_condition not in unusable


def _without_warnings() -> LoggingIntercept:
    """Pyomo prints of an unknown solver or an interrupt, which are reported here in any case."""
    return LoggingIntercept(StringIO(), "pyomo")
