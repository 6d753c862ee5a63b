"""A scenario's Pyomo model as an LP in HiGHS, with the first stage held by its bounds."""

import math
from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ..arrays import Floats
from ..errors import InputError, RunError
from .first_stage import Model, first_stage_variables

_FLOWS = ("sales", "pv", "curtailed", "bought", "exported", "charge", "discharge", "level")


class LinearProgram:
    """The Pyomo model is not kept, as it is many times the size of its matrix."""

    def __init__(self, model: Model) -> None:
        self._variables = [each for var in first_stage_variables(model) for each in var.values()]
        self._held = np.arange(len(self._variables))
        self._column = {id(variable): column for column, variable in enumerate(self._variables)}
        model.first_stage.deactivate()
        rows = list(model.component_data_objects(pyo.Constraint, active=True))
        constants, *matrix = self._sparse(rows)
        self._flows = self._sparse(
            each for name in _FLOWS for each in model.component(name).values()
        )
        offset, _, columns, costs = self._sparse([model.profit])

        highs = self._highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.addVars(len(self._variables), *_bounds(self._variables))
        highs.addRows(len(rows), *(_bounds(rows) - constants), len(matrix[1]), *matrix)
        highs.changeColsCost(len(columns), columns, costs)
        highs.changeObjectiveOffset(offset[0])
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._held_bounds = _bounds(self._variables[: len(self._held)])
        self.integer_variable: str | None = None
        self._mark_integers()
        del self._variables, self._column

    def solve(self, first_stage: Floats) -> float:
        """The profit: -inf where no dispatch is feasible, and inf where it is unbounded."""
        lower, upper = self._held_bounds
        if (first_stage < lower).any() or (first_stage > upper).any():
            return -math.inf
        highs, statuses = self._highs, highspy.HighsModelStatus
        highs.changeColsBounds(len(self._held), self._held, first_stage, first_stage)
        highs.run()
        if highs.getModelStatus() != statuses.kOptimal:  # settle the cause without a warm start
            highs.clearSolver()
            highs.setOptionValue("presolve", "off")
            highs.run()
        if highs.getModelStatus() == statuses.kOptimal:
            return highs.getObjectiveValue()
        if (status := highs.getModelStatus()) not in (statuses.kUnbounded, statuses.kInfeasible):
            raise RunError(
                f"HiGHS could not solve a scenario: {highs.modelStatusToString(status)}."
            )
        return math.inf if status == statuses.kUnbounded else -math.inf

    def slopes(self) -> Floats:
        """The reduced costs of the first stage."""
        return np.array(self._highs.getSolution().col_dual[: len(self._held)])

    def flows(self) -> Floats:
        """The dispatch, end to end in the order of `Dispatch`."""
        constants, starts, columns, factors = self._flows
        terms = factors * np.array(self._highs.getSolution().col_value)[columns]
        rows = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(columns)))
        return constants + np.bincount(rows, terms, len(starts))

    def _sparse(self, parts: Iterable[Any]) -> tuple[np.ndarray, ...]:
        """Constraints or expressions as constants, and rows of starts, columns and values."""
        constants, starts, values = [], [], []
        columns: list[int] = []
        for part in parts:
            form = generate_standard_repn(getattr(part, "body", part), quadratic=False)
            if not form.is_linear():
                raise InputError(f"the added {part.name} is not linear.")
            for variable in form.linear_vars:
                if self._column.setdefault(id(variable), len(self._variables)) == len(
                    self._variables
                ):
                    self._variables.append(variable)
            constants.append(form.constant)
            starts.append(len(columns))
            columns += [self._column[id(variable)] for variable in form.linear_vars]
            values += form.linear_coefs
        return (
            np.array(constants, float),
            np.array(starts, np.int32),
            np.array(columns, np.int32),
            np.array(values, float),
        )

    def _mark_integers(self) -> None:
        for column, variable in enumerate(self._variables):
            if column < len(self._held) and variable.fixed:
                raise InputError(
                    f"{variable.name} is fixed; narrow the choices in the case instead."
                )
            if column >= len(self._held) and not variable.is_continuous():
                self.integer_variable = self.integer_variable or variable.name
                self._highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)


def _bounds(parts: list[Any]) -> Floats:
    lower = [-math.inf if part.lb is None else part.lb for part in parts]
    return np.array([lower, [math.inf if part.ub is None else part.ub for part in parts]], float)
