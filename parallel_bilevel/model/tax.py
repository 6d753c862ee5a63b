"""Tax on a year's profit. Losses offset other income, so it is linear.

The annuity is no cost to the tax office, which allows depreciation in its place. So the tax is the
rate times the profit, plus a surcharge that depends on the plant alone.
"""

import numpy as np

from ..arrays import Floats
from ..case.schema import Case
from .plan import Plan
from .plant import Plant


class Tax:
    def __init__(self, case: Case, plant: Plant) -> None:
        self.rate, self._plant = case.finance.tax_rate, plant
        self._on_pv, self._on_battery = (
            self.rate * (1 - case.finance.present_depreciation(each)) if self.rate else 0.0
            for each in (case.pv, case.battery)
        )

    def surcharge(self, modules: int, battery_kwh: float) -> float:
        """The tax on the part of the annuity that depreciation does not cover."""
        annuity = self._plant.annuity
        return self._on_pv * annuity(modules, 0) + self._on_battery * annuity(0, battery_kwh)

    def due(self, profits: Floats, plan: Plan) -> Floats:
        return self.rate * profits + self.surcharge(plan.pv_modules, plan.battery_kwh)

    def deduct_from_cut(self, cut: Floats) -> Floats:
        """A cut on the profit before tax, under weights that add up to 1, as one after tax."""
        if not self.rate:
            return cut
        taxed, sizes = (1 - self.rate) * cut, self._plant.battery_kwh
        taxed[: len(sizes)] -= np.array([self.surcharge(0, size) for size in sizes])
        taxed[-1] -= self.surcharge(1, 0)
        return taxed
