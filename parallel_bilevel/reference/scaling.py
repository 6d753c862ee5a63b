"""A linear Pyomo model restated in units that suit a solver, whose tolerances are absolute.

The model itself stays in the case's units, for the user's constraints and for an export. Nothing
here knows what its variables mean: their units follow from the coefficients alone.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ..arrays import Flags, Floats, Ints
from ..errors import InputError
from .first_stage import Model

# Continuous variables come out near this size, and so do the objective's coefficients: far above
# a solver's tolerance of 1e-6, and yet small enough that rounding stays far below it.
_TYPICAL_SIZE = 128.0


class ScaledModel:
    """`self.model` is the copy to solve. It minimises, as solvers report that most reliably."""

    def __init__(self, original: Model) -> None:
        self._original = original
        self._variables: list[Any] = []
        self._column: dict[int, int] = {}
        self._copied: set[int] = set()
        (objective,) = original.component_data_objects(pyo.Objective, active=True)
        self._offset, columns, costs = self._terms(objective.expr, objective)
        rows = self._new_rows()
        self._is_integer = np.array([each.is_integer() for each in self._variables])
        self._units = variable_units(self._matrix(rows), self._is_integer)

        self.model = pyo.ConcreteModel()
        self.model.x = pyo.Var(range(len(self._variables)))
        self._copies = list(self.model.x.values())
        for copy, each, unit in zip(self._copies, self._variables, self._units, strict=True):
            copy.domain = pyo.Integers if each.is_integer() else pyo.Reals
            copy.bounds = _divided(each.lb, unit), _divided(each.ub, unit)
        costs = costs * self._units[columns]
        self._objective_unit = int(objective.sense) * _middle(costs) / _TYPICAL_SIZE
        self.model.cost = pyo.Objective(expr=self._sum(columns, costs / self._objective_unit))
        self.model.rows = pyo.ConstraintList()
        self._copy(rows)

    def update(self) -> None:
        """Take over the constraints that were added since, on the variables that there were."""
        self._copy(self._new_rows())

    def objective_of(self, cost: float) -> float:
        """A value of the copy's objective, as one of the original's."""
        return self._offset + cost * self._objective_unit

    def load_solution(self) -> None:
        for copy, each, unit in zip(self._copies, self._variables, self._units, strict=True):
            each.set_value((copy.value or 0.0) * float(unit), skip_validation=True)

    def _new_rows(self) -> list[tuple[Any, float, Ints, Floats]]:
        constraints = self._original.component_data_objects(pyo.Constraint, active=True)
        rows = [each for each in constraints if id(each) not in self._copied]
        self._copied.update(map(id, rows))
        return [(row, *self._terms(row.body, row)) for row in rows]

    def _terms(self, expression: Any, owner: Any) -> tuple[float, Ints, Floats]:
        """The constant, the columns and their coefficients."""
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"the added {owner.name} is not linear.")
        for variable in form.linear_vars:
            if id(variable) not in self._column:
                self._column[id(variable)] = len(self._variables)
                self._variables.append(variable)
        columns = np.array([self._column[id(each)] for each in form.linear_vars], dtype=np.int64)
        return float(form.constant), columns, np.array(form.linear_coefs, dtype=np.float64)

    def _matrix(self, rows: list[tuple[Any, float, Ints, Floats]]) -> sparse.coo_array:
        _, _, columns, values = zip(*rows, strict=True)
        places = np.repeat(np.arange(len(rows)), list(map(len, columns))), np.concatenate(columns)
        return sparse.coo_array((np.concatenate(values), places), (len(rows), len(self._variables)))

    def _copy(self, rows: list[tuple[Any, float, Ints, Floats]]) -> None:
        for row, constant, columns, values in rows:
            values = values * self._units[columns]
            continuous = values[~self._is_integer[columns]]
            unit = _middle(continuous if len(continuous) else values)
            lower, upper = (_divided(bound, unit, constant) for bound in (row.lb, row.ub))
            body = self._sum(columns, values / unit)
            self.model.rows.add(body == upper if row.equality else (lower, body, upper))

    def _sum(self, columns: Ints, values: Floats) -> LinearExpression:
        variables = [self._copies[column] for column in columns.tolist()]
        return LinearExpression(constant=0, linear_coefs=values.tolist(), linear_vars=variables)


def variable_units(matrix: sparse.coo_array, is_integer: Flags) -> Floats:
    """The unit of each column, as a power of two, so that scaling rounds nothing.

    With a unit for each row too, they make the coefficients as near to 1 as can be, by least
    squares on their logarithms (the scaling of Curtis and Reid). An integer must keep its unit.
    """
    rows, columns = matrix.shape
    entries, is_free = np.arange(matrix.nnz), ~is_integer[matrix.col]
    logarithms = np.log2(np.abs(matrix.data) / np.where(is_free, 1.0, _TYPICAL_SIZE))
    # An entry's equation: its row's logarithm, less its column's, is its own.
    unknowns = np.concatenate([matrix.row, rows + matrix.col[is_free]])
    signs = np.concatenate([np.ones(matrix.nnz), -np.ones(is_free.sum())])
    balance = 1 / np.sqrt(np.maximum(np.bincount(unknowns, minlength=rows + columns), 1))
    places = np.concatenate([entries, entries[is_free]]), unknowns
    system = sparse.csr_array((signs * balance[unknowns], places), (matrix.nnz, rows + columns))
    fitted = lsqr(system, logarithms, atol=1e-7, btol=1e-7)[0] * balance
    return np.exp2(np.rint(fitted[rows:]))


def _middle(values: Floats) -> float:
    """The power of two that is nearest to their geometric mean."""
    return float(np.exp2(np.rint(np.log2(np.abs(values)).mean()))) if len(values) else 1.0


def _divided(bound: float | None, unit: float, constant: float = 0.0) -> float | None:
    return None if bound is None else float((bound - constant) / unit)
