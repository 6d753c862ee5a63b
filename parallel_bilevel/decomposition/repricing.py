"""What a search has learnt, carried over to the same case with other prices of equipment.

Those prices enter no scenario's operation. They only move each cut and each plan's value.
"""

from dataclasses import replace

import numpy as np

from ..model.problem import Problem
from .benders import new_state
from .ehpr.master import Master
from .state import State
from .subproblems import Subproblems


def repriced(state: State, before: Problem, passes: Subproblems) -> State:
    """A start for the case that the ranks hold now. It is blank where nothing carries over."""
    after, fresh = passes.problem, new_state(passes)
    sizes, master = after.plant.battery_kwh, fresh.master
    if not isinstance(master, Master) or sizes != before.plant.battery_kwh:
        return fresh
    assert isinstance(state.master, Master)

    def saving(modules: int, kwh: float) -> float:
        return _cost(before, modules, kwh) - _cost(after, modules, kwh)

    shift = np.zeros(len(master.allowed) + 1)
    shift[: len(sizes)] = [saving(0, kwh) for kwh in sizes]
    shift[-1] = saving(1, 0) - saving(0, 0)
    for cut in state.master.cuts:
        master.add_cut(cut + shift)
    for choice, plan in state.evaluated.items():
        if choice.pv_modules <= after.plant.max_modules[choice.battery]:
            gain = saving(plan.pv_modules, plan.battery_kwh)
            objective, mean = plan.objective + gain, plan.expected_profit + gain
            fresh.record(choice, replace(plan, objective=objective, expected_profit=mean))
    return fresh


def _cost(problem: Problem, modules: int, kwh: float) -> float:
    """Of a year, after tax."""
    before_tax = problem.plant.yearly_cost(modules, kwh)
    return (1 - problem.tax.rate) * before_tax + problem.tax.surcharge(modules, kwh)
