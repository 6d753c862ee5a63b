"""The sizes that can be built, what they deliver, and what they cost."""

import math

import numpy as np

from ..arrays import Ints
from ..case.schema import Case


class Plant:
    """Sizes are those of new equipment. What the retailer owns already is added to them."""

    def __init__(self, case: Case) -> None:
        finance, self.pv, self.battery = case.finance, case.pv, case.battery
        budget = math.inf if finance.budget is None else finance.budget * (1 + 1e-12)
        self.module_outlay = cost = self.pv.module_cost * (1 - self.pv.grant_share)
        share = 1 - self.battery.grant_share
        spare = {size: budget - share * price for size, price in self.battery.prices.items()}
        self.battery_kwh = [size for size, money in spare.items() if money >= 0]
        left = (spare[size] for size in self.battery_kwh)
        # By battery option.
        self.max_modules: Ints = np.array(
            [int(min(self.pv.max_modules, money / cost if cost else math.inf)) for money in left]
        )
        self.pv_recovery, self.battery_recovery = map(
            finance.recovery_factor, (self.pv, self.battery)
        )
        self._pv_left, self._battery_left = map(finance.mean_capacity, (self.pv, self.battery))

    def working_kwp(self, modules: float) -> float:
        """The PV that works on average over its discounted life."""
        return self._pv_left * (self.pv.existing_kwp + modules * self.pv.module_kwp)

    def working_kwh(self, battery_kwh: float) -> float:
        return self._battery_left * (self.battery.existing_kwh + battery_kwh)

    def battery_outlay(self, battery_kwh: float) -> float:
        return self.battery.price_of(battery_kwh) * (1 - self.battery.grant_share)

    def outlay(self, modules: int, battery_kwh: float) -> float:
        """The investment less its grants: what a budget caps, and what the annuity repays."""
        return modules * self.module_outlay + self.battery_outlay(battery_kwh)

    def annuity(self, modules: int, battery_kwh: float) -> float:
        pv_annuity = self.pv_recovery * modules * self.module_outlay
        return pv_annuity + self.battery_recovery * self.battery_outlay(battery_kwh)

    def maintenance(self, modules: int, battery_kwh: float) -> float:
        kwp = self.pv.existing_kwp + modules * self.pv.module_kwp
        kwh = self.battery.existing_kwh + battery_kwh
        return kwp * self.pv.maintenance_per_kwp + kwh * self.battery.maintenance_per_kwh

    def yearly_cost(self, modules: int, battery_kwh: float) -> float:
        return self.annuity(modules, battery_kwh) + self.maintenance(modules, battery_kwh)

    @property
    def module_working_kwp(self) -> float:
        return self._pv_left * self.pv.module_kwp

    @property
    def module_maintenance(self) -> float:
        return self.pv.maintenance_per_kwp * self.pv.module_kwp
