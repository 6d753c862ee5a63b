"""What is paid on every kWh sold to a customer, whoever generated it: losses, balancing, levies.

The duals, the cuts and the ledgers count it through `duals.cost_of_sales`, and a tie through
`merit_order.list_steps`.
"""

import numpy as np

from ..arrays import Floats
from ..compiling.marks import kernel
from ..scenarios.series import Series
from .dispatch import Dispatch
from .plan import Plan
from .problem import Problem
from .statement import COST, Accounts, Line
from .sums import weighted_sum

LINES = {"supply_costs": Line(COST, 35)}


def accounts(problem: Problem, plan: Plan, series: Series, dispatch: Dispatch) -> Accounts:
    if not series.supply_cost.shape[1]:
        return {}
    costs = np.empty(dispatch.sales.shape[:2])
    _add_up(dispatch.sales, problem.rules.weight * series.supply_cost, costs)
    return {"supply_costs": costs}


@kernel
def _add_up(sales: Floats, yearly_cost: Floats, costs: Floats) -> None:
    for row in range(len(costs)):
        for customer in range(costs.shape[1]):
            costs[row, customer] = weighted_sum(sales[row, customer], yearly_cost[row])
