"""The mix of cuts that bounds the master best: the duals of its LP relaxation.

Any mix is a valid cut, so no proof rests on this simplex reaching its optimum. It stands in for
HiGHS because the whole LP costs less than one call into a solver.
"""

import math

from ....arrays import Floats, Ints
from ....compiling.marks import kernel, step

_NO_CUT = -1


@kernel
def mix_cuts(cuts: Floats, columns: Ints, starts: Ints, tableau: Floats, owners: Ints) -> None:
    """Overwrite row 0 with the best mix of the other rows, judged on `columns` alone.

    `starts` splits `columns` into groups. `tableau` is scratch of shape [cuts + groups,
    columns + 2], and `owners` of the length of both its sides.
    """
    row_owner, column_owner = owners[: len(tableau)], owners[len(tableau) :]
    _start_tableau(cuts, columns, starts, tableau, row_owner, column_owner)
    for _ in range(20 * len(tableau)):
        column = _entering(tableau[0])
        row = _leaving(tableau, column) if column else 0
        if not row:
            break
        _pivot(tableau, row, column)
        row_owner[row], column_owner[column] = column_owner[column], row_owner[row]
    total = 0.0
    for column in range(1, tableau.shape[1]):
        tableau[0, column] = max(-tableau[0, column], 0.0) * (column_owner[column] != _NO_CUT)
        total += tableau[0, column]
    if 0 < total < math.inf:
        cuts[0, :] = 0.0
        for column in range(1, tableau.shape[1]):
            if tableau[0, column] > 0:
                share, cut = tableau[0, column] / total, cuts[column_owner[column]]
                for entry in range(len(cut)):
                    cuts[0, entry] += share * cut[entry]


@step
def _start_tableau(
    cuts: Floats, columns: Ints, starts: Ints, tableau: Floats, row_owner: Ints, column_owner: Ints
) -> None:
    """Start at the plan that the old mix likes best.

    Each row gives a basic variable: its value, then its rate in each other variable. Row 0 is
    the objective. The owner of a row or column is the cut whose slack it is.
    """
    count, objective = len(cuts), tableau.shape[1] - 1
    tableau[:] = 0.0
    row_owner[:] = _NO_CUT
    column_owner[:] = _NO_CUT
    spread = 1e-300
    for group in range(len(starts) - 1):
        key = starts[group]
        for index in range(starts[group], starts[group + 1]):
            key = index if cuts[0, columns[index]] > cuts[0, columns[key]] else key
        tableau[count + group, 0] = 1.0
        for index in range(starts[group], starts[group + 1]):
            tableau[count + group, index + 1] = -1.0 if index != key else 0.0
        for cut in range(1, count):
            tableau[cut, 0] += cuts[cut, columns[key]]
            for index in range(starts[group], starts[group + 1]):
                tableau[cut, index + 1] = cuts[cut, columns[index]] - cuts[cut, columns[key]]
                spread = max(spread, abs(tableau[cut, index + 1]))
    tightest = 1
    for cut in range(1, count):
        for column in range(objective):
            tableau[cut, column] /= spread
        tableau[cut, objective], row_owner[cut] = -1.0, cut
        tightest = cut if tableau[cut, 0] < tableau[tightest, 0] else tightest
    tableau[0, objective] = 1.0
    _pivot(tableau, tightest, objective)
    tableau[tightest, :] = 0.0  # the objective is free, so its row never limits a step
    row_owner[tightest], column_owner[objective] = _NO_CUT, tightest


@step
def _entering(rates: Floats) -> int:
    best, best_rate = 0, 1e-11
    for column in range(1, len(rates)):
        if rates[column] > best_rate:
            best, best_rate = column, rates[column]
    return best


@step
def _leaving(tableau: Floats, column: int) -> int:
    best, best_step = 0, math.inf
    for row in range(1, len(tableau)):
        if tableau[row, column] < -1e-9:
            # Among rows already at zero, the small offset picks the largest pivot.
            length = (max(tableau[row, 0], 0.0) + 1e-14) / -tableau[row, column]
            if length < best_step:
                best, best_step = row, length
    return best


@step
def _pivot(tableau: Floats, row: int, column: int) -> None:
    pivot_row = tableau[row]
    inverse = 1 / pivot_row[column]
    for index in range(len(pivot_row)):
        pivot_row[index] *= -inverse
    pivot_row[column] = inverse
    for other in range(len(tableau)):
        rate, other_row = tableau[other, column], tableau[other]
        if other != row and rate != 0:
            other_row[column] = 0.0
            for index in range(len(pivot_row)):
                other_row[index] += rate * pivot_row[index]
