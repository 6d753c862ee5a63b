"""All scenarios in one MILP, built by mpi-sppy, and handed to any Pyomo solver."""

import math
from collections.abc import Callable
from contextlib import suppress
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from ..errors import InputError, RunError
from ..files import replacing
from ..model.problem import Problem
from ..model.risk import tail_mass
from ..parallel.memory import usable_memory
from ..parallel.tree import import_mpisppy
from ..scenarios.series import Outline, Series
from .first_stage import Model
from .scenario_model import COMPACT, Constraints, as_leaf, check_form, profit_model

_BYTES_A_ROW = 2_500  # in Pyomo and the solver together

# Each solver's names for the relative gap and the time limit.
_OPTION_NAMES = {
    "highs": ("mip_rel_gap", "time_limit"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "xpress": ("miprelstop", "maxtime"),
    "scip": ("limits/gap", "limits/time"),
    "cbc": ("ratioGap", "sec"),
    "glpk": ("mipgap", "tmlim"),
}


class Interrupted(Exception):  # noqa: N818
    """The time was up, or a signal came, before the model was whole."""


class Whole(NamedTuple):
    model: Model
    first: Model  # the first scenario, whose first stage the others equal


class Report(NamedTuple):
    has_plan: bool
    bound: float  # -inf where no plan is feasible
    is_finished: bool


def check_size(problem: Problem, scenarios: int, form: str) -> None:
    check_form(problem, form)
    levels = sum(len(problem.menu.levels[block]) for block in problem.rules.followers.block.ravel())
    rows = (
        8 * len(problem.timeline)
        + levels * (0.1 if form == COMPACT else 3)
        + problem.menu.starts[-1]
    )
    if (needed := scenarios * rows * _BYTES_A_ROW) > usable_memory():
        raise InputError(
            f"{problem.case.path}: the Pyomo models of {scenarios:,} scenarios need about "
            f"{needed / 1e9:,.0f} GB of memory, and there are {usable_memory() / 1e9:,.0f} GB. "
            "Use fewer scenarios, or the decomposition without added constraints."
        )


def extensive_form(
    problem: Problem,
    outline: Outline,
    series: Series,
    form: str,
    constraints: Constraints,
    should_stop: Callable[[], bool] = lambda: False,
) -> Whole:
    probability, risk = outline.probability(), problem.case.risk
    mass = tail_mass(risk.alpha, probability)
    rows = {f"scen{row}": row for row in range(outline.count) if probability[row] > 0}
    leaves = []

    def scenario_creator(name: str) -> Model:
        if should_stop():
            raise Interrupted
        row = rows[name]
        model = profit_model(problem, series, row, outline.label(row), form, constraints)
        leaves.append(as_leaf(model, float(probability[row]), mass, risk.mean_weight))
        return model

    create = import_mpisppy().utils.sputils.create_EF
    whole = create(list(rows), scenario_creator, EF_name="retailer", suppress_warnings=True)
    whole.no_good_cuts = pyo.ConstraintList()
    return Whole(whole, leaves[0])


def write_extensive_form(model: Model, path: Path) -> dict[str, int]:
    with replacing(path) as temporary:
        options = {"symbolic_solver_labels": True}
        layout = "lp" if path.suffix.lower() == ".lp" else "mps"
        model.write(str(temporary), format=layout, io_options=options)
    return {"variables": model.nvariables(), "constraints": model.nconstraints()}


class MipSolver:
    def __init__(self, name: str, gap: float, should_stop: Callable[[], bool]) -> None:
        self._name, self._gap, self._should_stop = name, gap, should_stop
        available = False
        with _without_warnings(), suppress(ValueError, RuntimeError):
            self._solver = pyo.SolverFactory(name)
            available = self._solver.available(exception_flag=False)
        if not available:
            raise InputError(
                f"solver = {name}: Pyomo cannot find it. The default, highs, is installed."
            )
        self._is_attached = False

    def solve(self, model: Model, seconds: float) -> Report:
        """Loads the best plan found, if any, into the model."""
        if not self._is_attached:
            self._attach(model)
        with _without_warnings():
            results = self._solver.solve(model, load_solutions=False, **self._limits(seconds))
        end, conditions = results.solver.termination_condition, pyo.TerminationCondition
        if end in (conditions.infeasible, conditions.infeasibleOrUnbounded):
            return Report(False, -math.inf, True)
        is_finished = end == conditions.optimal
        stopped = (conditions.maxTimeLimit, conditions.feasible, conditions.intermediateNonInteger)
        if not (is_finished or end in stopped or self._should_stop()):
            raise RunError(f"{self._name} ended with the condition '{end}'.")
        has_plan = len(results.solution) > 0 and end != conditions.intermediateNonInteger
        if has_plan:
            results.solver.status = pyo.SolverStatus.ok  # or Pyomo warns of an early stop
            model.solutions.load_from(results)
        return Report(has_plan, _upper_bound(results), is_finished)

    def _attach(self, model: Model) -> None:
        self._is_attached = True
        if self._name == "highs" or self._name.endswith("_persistent"):
            self._solver.set_instance(model)
        if self._name == "highs" and (highs := getattr(self._solver, "_solver_model", None)):
            # Python sees a signal only when it runs, so have HiGHS call it now and then.
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self._should_stop()))

    def _limits(self, seconds: float) -> dict[str, Any]:
        family = next((each for each in _OPTION_NAMES if each in self._name), None)
        if family is None:
            return {} if seconds == math.inf else {"timelimit": math.ceil(seconds)}
        gap, time_limit = _OPTION_NAMES[family]
        options = {gap: self._gap}
        if seconds < math.inf:
            options[time_limit] = (
                max(seconds, 0.0) if family == "highs" else max(math.ceil(seconds), 1)
            )
        return {"options": options}


def _without_warnings() -> LoggingIntercept:
    """Pyomo prints of an unknown solver or an interrupt, which are reported here in any case."""
    return LoggingIntercept(StringIO(), "pyomo")


def _upper_bound(results: Any) -> float:
    """Solvers disagree on which of Pyomo's two bounds is the dual one when maximising."""
    bounds = results.problem.lower_bound, results.problem.upper_bound
    lower, upper = (math.nan if each is None else float(each) for each in bounds)
    return max(upper, lower) if math.isfinite(upper) else math.inf
