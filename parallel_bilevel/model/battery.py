"""The value of stored energy in each period, found exactly without an LP solver.

Forward, the stock holds the cost of arriving at each level of charge, as pieces sorted by
slope. Merging a period's cost into it and trimming to the battery's range comes to two moves:
a chance to discharge takes the stock's cheapest energy, and a chance to charge replaces its
dearest. Backward, the value of a stored kWh is the next period's, clamped to the stock's slopes.
"""

import math

import numpy as np

from .compiled import rare_step, step
from .period_cost import Piece, fill_curve, level_change, plain_pieces
from .rules import Rules
from .workspace import Scenario, Stock, Workspace

# With no battery, a vanishing one gives the duals, and so the worth of the first kWh of size.
VANISHING_KWH = 1e-30

# Unsigned positions spare the check for a negative index at every access.
Position = np.uint64
_ONE = Position(1)


@step
def value_storage(scenario: Scenario, size: float, rules: Rules, work: Workspace) -> float:
    """Fill `work.stored_value`, and return the worth of one more kWh of usable range."""
    range_value = 0.0
    for cycle in range(len(rules.cycle_starts) - 1):
        start, end = rules.cycle_starts[cycle], rules.cycle_starts[cycle + 1]
        _forward(scenario, start, end, size, rules, work)
        value = work.lowest[end - 1]  # the cycle ends empty
        for t in range(end - 1, start - 1, -1):
            clamped = min(max(value, work.lowest[t]), work.highest[t])
            range_value += max(value - clamped, 0.0)  # the value rises only while it is full
            work.stored_value[t] = value = clamped
    return range_value


@step
def _forward(
    scenario: Scenario, start: int, end: int, size: float, rules: Rules, work: Workspace
) -> None:
    stock = work.stock
    first = last = Position(len(stock.slope) // 2)
    stock.slope[first], stock.length[first] = math.inf, size * rules.storage.usable
    for t in range(Position(start), Position(end)):
        if work.plain[t]:
            for_load, for_export, from_surplus, from_grid = plain_pieces(
                scenario, t, size, rules, work.response
            )
            first = _discharge(stock, first, last, for_load)
            first = _discharge(stock, first, last, for_export)
            last = _charge(stock, first, last, from_surplus)
            last = _charge(stock, first, last, from_grid)
        else:
            first, last = _merge_curve(scenario, t, size, rules, work, first, last)
        work.lowest[t], work.highest[t] = stock.slope[first], stock.slope[last]


@rare_step
def _merge_curve(
    scenario: Scenario,
    t: int,
    size: float,
    rules: Rules,
    work: Workspace,
    first: Position,
    last: Position,
) -> tuple[Position, Position]:
    """Offer the curve's pieces to the stock, outward from the point of no change."""
    curve, storage = work.curve, rules.storage
    pieces = fill_curve(scenario, np.int64(t), size, rules, work)  # type: ignore[arg-type]
    for piece in range(pieces - 1, -1, -1):
        left, right = level_change(curve, piece, storage), level_change(curve, piece + 1, storage)
        first = _discharge(work.stock, first, last, (curve.slope[piece], min(right, 0.0) - left))
    for piece in range(pieces):
        left, right = level_change(curve, piece, storage), level_change(curve, piece + 1, storage)
        last = _charge(work.stock, first, last, (curve.slope[piece], right - max(left, 0.0)))
    return first, last


@step
def _discharge(stock: Stock, first: Position, last: Position, chance: Piece) -> Position:
    """Sell some of the energy that cost less than the chance's slope. Returns the new `first`.

    What is sold stays on offer at that slope: a later period can have it by undoing the sale.
    """
    slope, amount = chance
    if not (amount > 0) & (stock.slope[first] < slope):
        return first
    sold = 0.0
    while first <= last and stock.slope[first] < slope:
        if stock.length[first] > amount - sold:
            stock.length[first] -= amount - sold
            sold = amount
            break
        sold += stock.length[first]
        first += _ONE
    place = first - _ONE
    while place < last and stock.slope[place + _ONE] < slope:
        _move(stock, place + _ONE, place)
        place += _ONE
    stock.slope[place], stock.length[place] = slope, sold
    return first - _ONE


@step
def _charge(stock: Stock, first: Position, last: Position, chance: Piece) -> Position:
    """Replace some of the energy that cost more than the chance's slope. Returns the new `last`."""
    slope, amount = chance
    if not (amount > 0) & (stock.slope[last] > slope):
        return last
    bought = 0.0
    while first <= last and stock.slope[last] > slope:
        if stock.length[last] > amount - bought:
            stock.length[last] -= amount - bought
            bought = amount
            break
        bought += stock.length[last]
        last -= _ONE
    place = last + _ONE
    while place > first and stock.slope[place - _ONE] > slope:
        _move(stock, place - _ONE, place)
        place -= _ONE
    stock.slope[place], stock.length[place] = slope, bought
    return last + _ONE


@step
def _move(stock: Stock, source: Position, target: Position) -> None:
    stock.slope[target], stock.length[target] = stock.slope[source], stock.length[source]
