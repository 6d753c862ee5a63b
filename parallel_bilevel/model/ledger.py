"""A cut's terms for a class on contracts, kept by scenario so that they serve any tariff.

Under a cut, a customer who stays earns the retailer the bill less what the load costs at the duals.
A ledger holds what that takes: a few numbers a scenario, and for a class that shifts, a few more
for each slot of each day.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiling.marks import kernel, step
from ..compiling.records import record
from ..scenarios.series import Series
from .duals import cost_of_sales
from .follower import fill_usage, shifted_rival_bill, tolerated_bill
from .rules import COST_TO_SERVE, MARGIN, SHARE, Rules
from .shifting import MIN_SAVING, PART_SHARE, Flexibility, move_load
from .sums import weighted_sum
from .workspace import Response, Scenario, scenario_at

# The rows of `bills`. After them come each segment's tolerated bill, and each block's kWh.
# BASE is the bill at prices of zero. No way of shifting makes the load cheaper than LEAST_COST.
WEIGHT, BASE, COST, LEAST_COST, TOLERATED = range(5)
# The rows of a scenario's `slots`: the demand, what it costs, and what one more kWh would.
DEMAND, OWN_COST, KWH_COST, INDEX = range(4)


@record
class Contract(NamedTuple):
    """A class on contracts. Its periods form slots, which no tariff tells apart."""

    customer: int
    margins: Floats  # by segment, the most loyal first
    shares: Floats  # of each segment together with those before it
    indexed: bool
    blocks: int
    slot: Ints  # by period; empty where the class does not shift
    block: Ints  # by slot, counted from the class's first
    periods: Floats  # by slot
    flexibility: Flexibility


@record
class Ledger(NamedTuple):
    bills: Floats  # [row, scenario], before any shifting
    slots: Floats  # [scenario, row, slot]


def contract_of(customer: int, rules: Rules) -> Contract:
    followers, (shifts, parts, rooms, day_starts, tolerance) = rules.followers, rules.shifting
    indexed, first = bool(followers.indexed[customer]), followers.first_block[customer]
    block, room = followers.block[customer] - first, rooms[customer]
    day = np.repeat(np.arange(len(day_starts) - 1), np.diff(day_starts))
    alike = np.vstack([day, np.arange(len(day)) if indexed else block, room]).T
    alike = alike if shifts[customer] else alike[:0]
    _, example, slot = np.unique(alike, axis=0, return_index=True, return_inverse=True)
    periods = np.bincount(slot.ravel()).astype(np.float64)
    flexibility = Flexibility(
        parts[customer],
        np.ascontiguousarray(room[:, example] * periods),
        day[example].searchsorted(np.arange(len(day_starts))),
        rules.weight[example],
        tolerance,
    )
    segments = followers.segments[customer, followers.segments[customer, :, SHARE] > 0]
    segments = segments[np.argsort(-segments[:, MARGIN])]
    loyalty = segments[:, MARGIN].copy(), segments[:, SHARE].cumsum()
    blocks = int(followers.end_block[customer] - first)
    return Contract(
        customer, *loyalty, indexed, blocks, slot.ravel(), block[example], periods, flexibility
    )


def ledger_of(
    contract: Contract,
    series: Series,
    rows: Ints,
    energy_value: Floats,
    rules: Rules,
    response: Response,
) -> Ledger:
    """Its weights are left at zero."""
    ledger = Ledger(
        np.zeros((TOLERATED + len(contract.shares) + contract.blocks, len(rows))),
        np.zeros((len(rows), INDEX + contract.indexed, len(contract.block))),
    )
    _fill_ledger(contract, series, rows, energy_value, rules, response, ledger)
    return ledger


def joined(ledgers: Iterable[Ledger]) -> Ledger:
    bills, slots = zip(*ledgers, strict=True)
    return Ledger(np.hstack(bills), np.concatenate(slots))


def shifted_bills(contract: Contract, ledger: Ledger, prices: Floats) -> Floats:
    """The ledger's bills once its customers have shifted as they do at these prices.

    The bother counts in the bill that they weigh. It is no income, so it joins the cost too.
    """
    bills = ledger.bills.copy()
    _shift_bills(contract, ledger.slots, prices, np.empty((3, len(contract.block))), bills)
    return bills


@kernel
def _fill_ledger(
    contract: Contract,
    series: Series,
    rows: Ints,
    energy_value: Floats,
    rules: Rules,
    response: Response,
    ledger: Ledger,
) -> None:
    customer, followers, segments = contract.customer, rules.followers, len(contract.shares)
    for position, row in enumerate(rows):
        scenario, bills = scenario_at(series, row), ledger.bills.T[position]
        value = cost_of_sales(scenario, energy_value[row], rules, response)
        base, rival_bill = fill_usage(scenario, customer, rules, response)
        for block in range(contract.blocks):
            usage = response.usage[followers.first_block[customer] + block]
            bills[TOLERATED + segments + block] = usage
        cost = followers.standing[customer, COST_TO_SERVE]
        cost += weighted_sum(value, scenario.demand[customer])
        bills[BASE], bills[COST], bills[LEAST_COST] = base, cost, cost
        if rules.has_shifting and len(contract.slot):
            rival_bill = shifted_rival_bill(scenario, customer, rules, response)
            _fill_slots(contract, scenario, value, ledger.slots[position])
            bills[LEAST_COST] -= _most_saved(contract.flexibility, ledger.slots[position])
        for segment, margin in enumerate(contract.margins):
            bills[TOLERATED + segment] = tolerated_bill(rival_bill, margin)


@step
def _fill_slots(contract: Contract, scenario: Scenario, value: Floats, slots: Floats) -> None:
    for t, slot in enumerate(contract.slot):
        demand = scenario.demand[contract.customer, t]
        slots[DEMAND, slot] += demand
        slots[OWN_COST, slot] += demand * value[t]
        slots[KWH_COST, slot] += value[t] / contract.periods[slot]
        if contract.indexed:
            slots[INDEX, slot] = scenario.spot_price[t]


@step
def _most_saved(flexibility: Flexibility, slots: Floats) -> float:
    """What the retailer would save, less the bother, if it could move each part itself."""
    parts, room, day_starts, weight, _ = flexibility
    saved = 0.0
    for part in range(len(parts)):
        for day in range(len(day_starts) - 1):
            cheapest, day_slots = np.inf, range(day_starts[day], day_starts[day + 1])
            for slot in day_slots:
                cheapest = min(cheapest, slots[KWH_COST, slot] if room[part, slot] else np.inf)
            for slot in day_slots:
                moved_cost = slots[DEMAND, slot] * (
                    cheapest + weight[slot] * parts[part, MIN_SAVING]
                )
                if slots[OWN_COST, slot] > moved_cost:
                    saved += parts[part, PART_SHARE] * (slots[OWN_COST, slot] - moved_cost)
    return saved


@kernel
def _shift_bills(
    contract: Contract, all_slots: Floats, prices: Floats, scratch: Floats, bills: Floats
) -> None:
    price, kept, landed = scratch[0], scratch[1], scratch[2]
    usage = bills[TOLERATED + len(contract.shares) :]
    for position in range(len(all_slots)):
        slots = all_slots[position]
        for slot, block in enumerate(contract.block):
            price[slot] = prices[block] + (slots[INDEX, slot] if contract.indexed else 0.0)
        _, bother = move_load(price, slots[DEMAND], contract.flexibility, kept, landed)
        base = cost = bother
        for slot, block in enumerate(contract.block):
            gone = 1 - kept[slot]
            change = contract.flexibility.weight[slot] * (landed[slot] - gone * slots[DEMAND, slot])
            usage[block, position] += change
            base += change * slots[INDEX, slot] if contract.indexed else 0.0
            cost += landed[slot] * slots[KWH_COST, slot] - gone * slots[OWN_COST, slot]
        bills[BASE, position] += base
        bills[COST, position] += cost
