"""What it costs to add to the plant, at one future's prices."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..case.schema import Case


class Sizes(NamedTuple):
    battery: int  # position among the sizes on offer, of which the first is none
    modules: int


class Cost(NamedTuple):
    """Of a whole plant. An addition costs the difference between two plants."""

    batteries: Floats
    module: float

    def of(self, sizes: Sizes) -> float:
        return float(self.batteries[sizes.battery] + self.module * sizes.modules)


def yearly_cost(case: Case) -> Cost:
    """The annuity, after grants and tax."""
    return _cost(case, *map(case.finance.yearly_share, (case.battery, case.pv)))


def outlay(case: Case) -> Cost:
    """What a budget caps."""
    return _cost(case, 1 - case.battery.grant_share, 1 - case.pv.grant_share)


def budget_of(case: Case) -> float:
    return math.inf if case.finance.budget is None else case.finance.budget * (1 + 1e-12)


def _cost(case: Case, battery_share: float, pv_share: float) -> Cost:
    prices = np.array(list(case.battery.prices.values()))
    return Cost(battery_share * prices, pv_share * case.pv.module_cost)
