"""A case on its timeline, as the arrays and constants that the kernels take."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..case.schema import Case
from ..case.timeline import Timeline
from ..errors import InputError

TIE_TOLERANCE = 1e-9
MAX_CARRIED_WEIGHT_RATIO = 1.05

# How far the competitor's price must be above the tariff for (a certain sale, a possible one).
_TIE_MARGINS = {
    "optimistic": (TIE_TOLERANCE, -TIE_TOLERANCE),
    "stay": (-TIE_TOLERANCE, -TIE_TOLERANCE),
    "leave": (TIE_TOLERANCE, TIE_TOLERANCE),
}


class Choice(NamedTuple):
    """A plan as the master sees it."""

    battery: int  # position in `Problem.battery_kwh`
    levels: tuple[int, ...]  # of each block's price
    pv_modules: int


class Design(NamedTuple):
    """A plan in physical units. It need not lie on the case's grid."""

    prices: Floats  # by block
    pv_modules: int
    battery_kwh: float


class Periods(NamedTuple):
    weight: Floats
    cycle_starts: Ints  # the battery is at its minimum before each, and after the last period
    block: Ints  # [class, period]


class Followers(NamedTuple):
    """By class, the competitor's lead above which a sale is certain, and possible."""

    certain_above: Floats
    possible_above: Floats


class Storage(NamedTuple):
    """The battery, with its limits as shares of its size."""

    charge_efficiency: float
    discharge_efficiency: float
    max_charge: float  # in one period, at the meter
    max_discharge: float
    min_level: float
    usable: float
    wear_cost: float
    burn_price: float  # below it, charging while discharging pays


class Grid(NamedTuple):
    """All blocks' price levels, end to end."""

    prices: Floats
    starts: Ints  # of each block in `prices`, and the end of the last
    step: Floats  # by block


class Problem:
    def __init__(self, case: Case, timeline: Timeline) -> None:
        self.case, self.timeline = case, timeline
        classes = case.classes
        self.block_names = [each.prefix + name for each in classes for name in each.tariff.blocks]
        self.grid = _grid(case)
        self.levels = [self.grid.prices[start:end] for start, end in pairwise(self.grid.starts)]
        self.battery_kwh = np.array(case.battery.options_kwh)
        self.max_modules = case.pv.max_modules
        self.carry_over = _carries_over(case, timeline)
        self.storage = _storage(case, timeline.period_hours)
        self.followers = followers([each.tariff.ties for each in classes])
        first_blocks = np.cumsum([0, *(len(each.tariff.blocks) for each in classes)])
        day_starts = np.flatnonzero(np.diff(timeline.day, prepend=-1))
        self.periods = Periods(
            timeline.weight,
            np.append(day_starts[:1] if self.carry_over else day_starts, len(timeline)),
            np.array([timeline.blocks(each.tariff) for each in classes]) + first_blocks[:-1, None],
        )
        self.module_kwp = case.pv.module_kwp
        self.module_annuity = case.finance.recovery_factor * case.pv.module_cost
        self._kwh_annuity = case.finance.recovery_factor * case.battery.cost_per_kwh
        self.battery_annuity = self._kwh_annuity * self.battery_kwh
        # The master's one-hot groups: the battery, then each block.
        self.group_starts: Ints = np.append(0, len(self.battery_kwh) + self.grid.starts)

    @property
    def tariff_count(self) -> int:
        return math.prod(len(levels) for levels in self.levels)

    def design(self, choice: Choice) -> Design:
        prices = self.grid.prices[self.grid.starts[:-1] + choice.levels]
        return Design(prices, choice.pv_modules, float(self.battery_kwh[choice.battery]))

    def investment(self, design: Design) -> float:
        pv, battery = self.case.pv, self.case.battery
        return pv.module_cost * design.pv_modules + battery.cost_per_kwh * design.battery_kwh

    def annuity(self, design: Design) -> float:
        return self.module_annuity * design.pv_modules + self._kwh_annuity * design.battery_kwh


def followers(tie_rules: list[str]) -> Followers:
    certain, possible = zip(*(_TIE_MARGINS[rule] for rule in tie_rules), strict=True)
    return Followers(np.array(certain), np.array(possible))


def _grid(case: Case) -> Grid:
    tariffs = [each.tariff for each in case.classes]
    blocks = [(block, tariff.step) for tariff in tariffs for block in tariff.blocks.values()]
    levels = [block.levels(step) for block, step in blocks]
    starts = np.cumsum([0, *map(len, levels)])
    return Grid(np.concatenate(levels), starts, np.array([step for _, step in blocks]))


def _storage(case: Case, period_hours: float) -> Storage:
    battery = case.battery
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    wear = battery.wear_cost_per_kwh
    return Storage(
        battery.charge_efficiency,
        battery.discharge_efficiency,
        battery.charge_rate * period_hours,
        battery.discharge_rate * period_hours,
        battery.min_level,
        battery.max_level - battery.min_level,
        wear,
        -wear * (1 + round_trip) / (1 - round_trip) if round_trip < 1 else -math.inf,
    )


def _carries_over(case: Case, timeline: Timeline) -> bool:
    if case.battery.carry_over is None:
        return timeline.is_consecutive
    least, most = timeline.day_weights.min(), timeline.day_weights.max()
    uneven = most > least * MAX_CARRIED_WEIGHT_RATIO * (1 + 1e-12)
    if case.battery.carry_over and uneven and any(case.battery.sizes_kwh):
        raise InputError(
            f"{case.path}: battery.carry_over = true, but the day weights run from {least:g} to "
            f"{most:g}. Charge carried between days whose weights differ by over 5% would create "
            "energy. Set carry_over = false."
        )
    return case.battery.carry_over
