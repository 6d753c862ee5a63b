"""A case on its timeline: the plans to choose from, and the rules that value them."""

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.long_hedges import signings_of
from ..case.schema import Case
from ..case.timeline import Timeline
from ..errors import InputError
from .hedging import delivery_weights
from .investment import Sizes
from .ledger import Contract, contract_of
from .menu import Menu
from .plan import Plan
from .plant import Plant
from .rules import rules_of

MAX_CARRIED_WEIGHT_RATIO = 1.05


class Choice(NamedTuple):
    """Where a plan lies on the case's grid: all that the master knows of it."""

    battery: int  # position among the sizes on offer, which repeat for each way to sign long hedges
    tariff: tuple[int, ...]  # the option of each of the menu's groups
    pv_modules: int
    later: tuple["Choice", ...] = ()  # of the other nodes, in the tree's order

    @staticmethod
    def of(nodes: list["Choice"]) -> "Choice":
        return nodes[0]._replace(later=tuple(nodes[1:]))

    @property
    def sizes(self) -> Sizes:
        return Sizes(self.battery, self.pv_modules)

    @property
    def nodes(self) -> tuple["Choice", ...]:
        return (self._replace(later=()), *self.later)


class Problem:
    def __init__(self, case: Case, timeline: Timeline, must_list: bool = False) -> None:
        """With `must_list`, the menu lists whole tariffs however many they are."""
        self.case, self.timeline, self.must_list = case, timeline, must_list
        try:
            self.menu = Menu(case.classes, must_list)
            self.carry_over = _carries_over(case, timeline)
            self.rules = rules_of(case, timeline, self.menu, self.carry_over)
            delivery_weights(case, timeline)  # refuses a hedge that is in no period
        except InputError as error:
            raise InputError(f"{case.path}: {error}") from None
        self.plant, self.signings = Plant(case), signings_of(case)

    def priced(self, case: Case) -> "Problem":
        """For a case that differs only in its risk and in what its plant costs."""
        problem = copy(self)
        problem.case, problem.plant = case, Plant(case)
        return problem

    @property
    def max_modules(self) -> Ints:
        """For each option of the master's first group: a battery, with a signing."""
        return np.tile(self.plant.max_modules, len(self.signings))

    @property
    def group_starts(self) -> Ints:
        """The master's one-hot groups: the battery, then the menu's."""
        return np.append(0, len(self.max_modules) + self.menu.starts)

    @property
    def allowed(self) -> Flags:
        batteries = np.ones(len(self.max_modules), dtype=np.bool_)
        return np.concatenate([batteries, *(group.allowed for group in self.menu.groups)])

    @cached_property
    def contracts(self) -> list[Contract]:
        """The classes on contracts."""
        customers = np.flatnonzero(self.rules.followers.by_contract).tolist()
        return [contract_of(customer, self.rules) for customer in customers]

    @cached_property
    def network_charge(self) -> Floats:
        """By period, the part of the buying price that the case names as the network's."""
        charge = self.case.market.network_charge if self.case.market else 0.0
        return self.timeline.by_period(charge, self.case.classes[0].tariff)

    def plan(self, choice: Choice) -> Plan:
        prices = self.menu.prices(choice.tariff).tolist()
        tariffs = dict(zip(self.menu.block_names, prices, strict=True))
        signing, battery = divmod(choice.battery, len(self.plant.battery_kwh))
        kwh, signed = self.plant.battery_kwh[battery], dict(self.signings[signing])
        return Plan(tariffs, choice.pv_modules, kwh, signed)

    def choice(self, plan: Plan) -> Choice:
        """Of a plan on the grid."""
        tariff = self.menu.options(self.menu.nearest_levels(plan.prices))
        sizes, signed = (
            self.plant.battery_kwh,
            {name: plan.hedges[name] for name in self.signings[0]},
        )
        option = self.signings.index(signed) * len(sizes) + sizes.index(plan.battery_kwh)
        return Choice(option, tariff, plan.pv_modules)


def _carries_over(case: Case, timeline: Timeline) -> bool:
    battery = case.battery
    if battery.carry_over is None:
        return timeline.is_consecutive
    least, most = timeline.day_weights.min(), timeline.day_weights.max()
    uneven = most > least * MAX_CARRIED_WEIGHT_RATIO * (1 + 1e-12)
    if battery.carry_over and uneven and (any(battery.prices) or battery.existing_kwh):
        raise InputError(
            f"battery.carry_over = true, but the day weights run from {least:g} to {most:g}. "
            "Charge carried between days whose weights differ by over 5% would create energy. "
            "Set carry_over = false."
        )
    return battery.carry_over
