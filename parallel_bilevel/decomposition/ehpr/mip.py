"""The master as a MIP in HiGHS: for masters too large for the search, and as its check."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import highspy
import numpy as np

from ...arrays import Flags, Floats, Ints
from ...model.problem import Choice

_CLEARLY = 1e-7


def solve_by_mip(
    all_cuts: Floats,
    all_starts: Ints,
    allowed: Flags,
    max_modules: Ints,
    retired: list[tuple[int, ...]],
    should_stop: Callable[[], bool],
    floor: float = -math.inf,
) -> tuple[Choice | None, float]:
    """A plan whose tariff is not retired, and HiGHS's bound on all of those.

    It is the best plan, or else the first that is clearly above the floor.
    """
    entries = np.flatnonzero(allowed)
    starts, cuts = entries.searchsorted(all_starts), all_cuts[:, np.append(entries, -1)]
    max_modules = max_modules[entries[: starts[1]]]
    modules, objective = starts[-1], starts[-1] + 1  # the columns after the one-hot entries
    # Measured from each group's best entry, coefficients are small, and so are rounding errors.
    tops = np.maximum.reduceat(cuts[:, :-1], starts[:-1], axis=1)
    cuts[:, :-1] -= np.repeat(tops, np.diff(starts), axis=1)
    offset = tops.sum(axis=1).min()

    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    if floor > -math.inf:
        options["objective_target"] = floor - offset + _CLEARLY * max(abs(floor), 1)
    for name, value in (options | {"mip_feasibility_tolerance": 1e-9}).items():
        highs.setOptionValue(name, value)
    upper = np.append(np.ones(len(entries)), [max_modules.max(), math.inf])
    highs.addVars(len(upper), np.append(np.zeros(objective), floor - offset), upper)
    integer = np.full(objective, highspy.HighsVarType.kInteger)
    highs.changeColsIntegrality(objective, np.arange(objective), integer)
    highs.changeColCost(objective, 1.0)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def add_row(lower: float, upper: float, columns: Any, values: Any) -> None:
        values = np.broadcast_to(values, len(columns)).astype(np.float64)
        highs.addRow(lower, upper, len(columns), np.asarray(columns), values)

    for start, end in pairwise(starts):
        add_row(1, 1, np.arange(start, end), 1)
    add_row(-math.inf, 0, [*range(starts[1]), modules], [*-max_modules, 1])
    for cut, top in zip(cuts, tops.sum(axis=1), strict=True):
        add_row(-math.inf, top - offset, np.arange(objective + 1), np.append(-cut, 1))
    for tariff in retired:
        if allowed[own := all_starts[1:-1] + tariff].all():
            add_row(-math.inf, len(tariff) - 1, entries.searchsorted(own), 1)

    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, floor
    bound, solution = highs.getInfo().mip_dual_bound + offset, highs.getSolution()
    if not solution.value_valid:
        return None, bound if math.isfinite(bound) else math.inf
    values = np.array(solution.col_value)
    taken = [start + values[start:end].argmax() for start, end in pairwise(starts)]
    battery, *chosen = (entries[taken] - all_starts[:-1]).tolist()
    return Choice(battery, tuple(chosen), round(values[modules])), bound
