"""The constants of a case, in the form that the kernels take."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.schema import Case
from ..case.tariff import PER_CUSTOMER_KEYS
from ..case.timeline import Timeline
from ..compiling.records import record
from .menu import Menu
from .shifting import Shifting, shifting_of

TIE_TOLERANCE = 1e-9
_LARGE_PRICE = 1024  # above it the tolerance grows with the prices, as their rounding does

# How far the competitor's price must be above the tariff for (a certain sale, a possible one).
_TIE_MARGINS = {
    "optimistic": (TIE_TOLERANCE, -TIE_TOLERANCE),
    "stay": (-TIE_TOLERANCE, -TIE_TOLERANCE),
    "leave": (TIE_TOLERANCE, TIE_TOLERANCE),
}
SHARE, MARGIN = 0, 1
CHARGE, RIVAL_CHARGE, COST_TO_SERVE = 0, 1, 2


@record
class Followers(NamedTuple):
    """By class."""

    block: Ints  # [class, period]
    indexed: Flags
    by_contract: Flags
    certain_above: Floats  # by the hour: the competitor's lead above which a sale is certain,
    possible_above: Floats  # and possible
    segments: Floats  # by contract: [class, segment, (SHARE, MARGIN)], the tie rule in the margin
    standing: Floats  # [class, (CHARGE, RIVAL_CHARGE, COST_TO_SERVE)], of all its heads a year
    first_block: Ints
    end_block: Ints
    periods: np.ndarray  # [class, position]: its periods, sorted by block,
    block_starts: Ints  # and [class, block]: where each block starts among them


@record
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


@record
class Connection(NamedTuple):
    """Limits are kWh in one period, and infinite where there is none."""

    curtail: bool
    export_limit: float
    import_limit: float
    excess_price: float


@record
class Rules(NamedTuple):
    weight: Floats  # by period
    cycle_starts: Ints  # the battery is at its minimum before each, and after the last period
    followers: Followers
    shifting: Shifting
    storage: Storage
    connection: Connection
    price_unit: float  # a cut counts a kWh as this much money, so that both round alike
    has_contracts: Literal[True] | None  # `None` is a type, so the compiler drops the dead branch
    has_shifting: Literal[True] | None


def rules_of(case: Case, timeline: Timeline, menu: Menu, carry_over: bool) -> Rules:
    day_starts = np.flatnonzero(np.diff(timeline.day, prepend=-1))
    shifting = shifting_of(case.classes, timeline, TIE_TOLERANCE * _tolerance_scale(menu))
    return Rules(
        timeline.weight,
        np.append(day_starts[:1] if carry_over else day_starts, len(timeline)),
        _followers(case, timeline, menu),
        shifting,
        _storage(case, timeline.period_hours),
        _connection(case, timeline.period_hours),
        menu.price_unit,
        any(each.tariff.choice == "contract" for each in case.classes) or None,
        bool(shifting.shifts.any()) or None,
    )


def _tolerance_scale(menu: Menu) -> float:
    return max(1.0, menu.price_unit / _LARGE_PRICE)


def _followers(case: Case, timeline: Timeline, menu: Menu) -> Followers:
    tariffs = [each.tariff for each in case.classes]
    first_block = np.array([blocks.start for blocks in menu.blocks_of_class])
    certain, possible = zip(*(_TIE_MARGINS[tariff.ties] for tariff in tariffs), strict=True)
    segments = np.zeros((len(tariffs), max(len(t.segments) for t in tariffs) or 1, 2))
    for rows, tariff in zip(segments, tariffs, strict=True):
        tie = -TIE_TOLERANCE if tariff.ties == "leave" else TIE_TOLERANCE
        stated = tariff.all_segments if tariff.choice == "contract" else []
        total = sum(segment.share for segment in stated)
        for row, segment in zip(rows, stated, strict=False):
            row[:] = segment.share / total, (1 + segment.loyalty_margin) * (1 + tie) - 1
    block = np.array([timeline.blocks(tariff) for tariff in tariffs]) + first_block[:, None]
    return Followers(
        block,
        np.array([tariff.indexed for tariff in tariffs]),
        np.array([tariff.choice == "contract" for tariff in tariffs]),
        np.array(certain) * _tolerance_scale(menu),
        np.array(possible) * _tolerance_scale(menu),
        segments,
        np.array(
            [
                [each.demand.customers * getattr(each.tariff, key) for key in PER_CUSTOMER_KEYS]
                for each in case.classes
            ]
        ),
        first_block,
        np.array([blocks.stop for blocks in menu.blocks_of_class]),
        block.argsort(axis=1, kind="stable").astype(np.uint32),
        np.array([np.sort(row).searchsorted(np.arange(len(menu.levels) + 1)) for row in block]),
    )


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


def _connection(case: Case, period_hours: float) -> Connection:
    grid = case.grid
    export_limit, import_limit = (
        math.inf if limit is None else limit * period_hours
        for limit in (grid.export_limit_kw, grid.import_limit_kw)
    )
    return Connection(case.pv.curtail, export_limit, import_limit, grid.excess_price_per_kwh or 0.0)
