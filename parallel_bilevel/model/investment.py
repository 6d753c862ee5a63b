"""What each node adds to the plant, and what that costs. No subproblem knows these prices."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..case.futures import NOW
from ..case.loading import as_json
from ..case.plant import Equipment, Finance
from ..case.schema import Case
from ..case.stages import Stage, path_to
from .plan import Plan, Plans
from .statement import COST, Accounts, Line

PV, BATTERY = ASSETS = ("pv", "battery")
LINES = {"annuity": Line(COST, 70)}


class Annuity(NamedTuple):
    before_tax: float = 0.0
    after_tax: float = 0.0

    @property
    def relief(self) -> float:
        return self.before_tax - self.after_tax


def accounts(annuity: Annuity, scenarios: int) -> Accounts:
    return {"annuity": np.full(scenarios, annuity.before_tax)}


class Sizes(NamedTuple):
    battery: int  # position among the sizes on offer, of which the first is none
    modules: int


class SizeLimits(NamedTuple):
    """The plants that a node may have."""

    batteries: Sequence[int]  # rising positions
    fewest: int  # modules
    most: int
    builds: bool = True  # or else it keeps what it inherits

    @staticmethod
    def of(case: Case) -> "SizeLimits":
        return SizeLimits(range(len(case.battery.prices)), 0, case.pv.max_modules)


class Cost(NamedTuple):
    """Of a whole plant. An addition costs the difference between two plants."""

    batteries: Floats
    module: float

    def of(self, sizes: Sizes) -> float:
        return float(
            self.batteries[sizes.battery % len(self.batteries)] + self.module * sizes.modules
        )


def yearly_cost(case: Case) -> Cost:
    """The annuity, after grants and tax."""
    return _cost(case, *map(case.finance.yearly_share, (case.battery, case.pv)))


def list_price(case: Case) -> Cost:
    return _cost(case, 1.0, 1.0)


def outlay(case: Case) -> Cost:
    """What a budget caps."""
    return _cost(case, 1 - case.battery.grant_share, 1 - case.pv.grant_share)


def budget_of(case: Case) -> float:
    return math.inf if case.finance.budget is None else case.finance.budget * (1 + 1e-12)


def _cost(case: Case, battery_share: float, pv_share: float) -> Cost:
    prices = np.array(list(case.battery.prices.values()))
    return Cost(battery_share * prices, pv_share * case.pv.module_cost)


class Purchase(NamedTuple):
    equipment: Equipment
    size: float  # in kWp or kWh
    price: float
    upkeep: float  # a year

    @property
    def grant(self) -> float:
        return self.price * self.equipment.grant_share

    def annuity(self, finance: Finance) -> Annuity:
        before_tax = (self.price - self.grant) * finance.recovery_factor(self.equipment)
        if not finance.tax_rate:
            return Annuity(before_tax, before_tax)
        return Annuity(before_tax, self.price * finance.yearly_share(self.equipment))


def purchases_of(case: Case, plan: Plan) -> dict[str, Purchase]:
    """Of the assets that the plan has, were they all bought at the case's prices."""
    pv, battery = case.pv, case.battery
    kwp, kwh = plan.pv_modules * pv.module_kwp, plan.battery_kwh
    both = {
        PV: Purchase(pv, kwp, plan.pv_modules * pv.module_cost, kwp * pv.maintenance_per_kwp),
        BATTERY: Purchase(battery, kwh, battery.price_of(kwh), kwh * battery.maintenance_per_kwh),
    }
    return {name: each for name, each in both.items() if each.size}


class Additions:
    """What each node buys of some assets, at its own prices."""

    def __init__(
        self, stages: dict[str, Stage], plans: Plans, assets: Collection[str] = ASSETS
    ) -> None:
        self.stages, self._plans = stages, plans
        self.bought: dict[str, dict[str, Purchase]] = {}
        self.upkeep: dict[str, float] = {}  # of all that has been built by then
        for name, stage in stages.items():
            whole = {
                k: each for k, each in purchases_of(stage.case, plans[name]).items() if k in assets
            }
            inherited = purchases_of(stage.case, plans[stage.parent]) if stage.parent else {}
            added = {k: _less(each, inherited.get(k)) for k, each in whole.items()}
            self.bought[name] = {asset: each for asset, each in added.items() if each.size}
            self.upkeep[name] = sum(each.upkeep for each in whole.values())

    @property
    def assets(self) -> list[str]:
        return [asset for asset in ASSETS if any(asset in each for each in self.bought.values())]

    @cached_property
    def is_level(self) -> bool:
        """Whether all years are alike: no future changes the case or the plan."""
        now = self.stages[NOW].case
        return all(
            self._plans[name] == self._plans[NOW] and as_json(stage.case) == as_json(now)
            for name, stage in self.stages.items()
            if stage.parent
        )

    def investment(self, name: str) -> float:
        return sum((each.price for each in self.bought[name].values()), 0.0)

    def outlay(self, name: str) -> float:
        return sum((each.price - each.grant for each in self.bought[name].values()), 0.0)

    def annuity(self, name: str) -> Annuity:
        """What a node pays for its own additions, and for those before it."""
        paid = [
            each.annuity(stage.case.finance)
            for stage in path_to(name, self.stages)
            for each in self.bought[stage.name].values()
        ]
        return Annuity(*map(sum, zip(*paid, strict=True)))

    def mean_annuity(self) -> Annuity:
        weights = [each.weight for each in self.stages.values()]
        return Annuity(*np.dot(weights, list(map(self.annuity, self.stages))).tolist())


def _less(whole: Purchase, inherited: Purchase | None) -> Purchase:
    if inherited is None:
        return whole
    return whole._replace(size=whole.size - inherited.size, price=whole.price - inherited.price)
