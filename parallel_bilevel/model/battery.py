"""The value of stored energy in each period, found exactly without an LP solver.

Forward, the stock holds the cost of arriving at each level of charge, as pieces sorted by slope. A
period merges the pieces of its own cost into it, and trims it to the battery's range. Backward,
the value of a stored kWh is the next period's, clamped to the stock's slopes.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ..arrays import Ints
from ..compiling.lanes import WIDTH, count_true, greater, lesser, load, store, where
from ..compiling.marks import step
from ..scenarios.series import Series
from .period_cost import fill_curve, fill_offers, level_change, widest_changes
from .rules import Rules
from .workspace import Scenario, Stock, Workspace, Workspaces, scenario_at

# With no battery, a vanishing one gives the duals, and so the worth of the first kWh of size.
VANISHING_KWH = 1e-30

# Unsigned, which spares the check for a negative index at every access.
Position = cast(Callable[[Any], int], np.uint64)
Slopes = tuple[float, float, float]  # rising; a piece of no length has an infinite one
Changes = tuple[float, float, float, float]  # of the charge: before those pieces, and after each
_FIRST, _LAST = 0, 1


@step
def value_storage(series: Series, rows: Ints, size: float, rules: Rules, works: Workspaces) -> None:
    """Fill the `stored_value` of one workspace for each row, whose response it holds."""
    full, (least, most) = size * rules.storage.usable, widest_changes(size, rules.storage)
    for lane in range(len(rows)):
        fill_offers(scenario_at(series, rows[lane]), size, rules, works[lane])
    for cycle in range(len(rules.cycle_starts) - 1):
        start, end = rules.cycle_starts[cycle], rules.cycle_starts[cycle + 1]
        for lane in range(len(rows)):
            works[lane].stock.slope[WIDTH] = math.inf
            _trim(works[lane].stock, WIDTH, WIDTH, full)
        for t in range(Position(start), Position(end)):
            for lane in range(len(rows)):
                work = works[lane]
                offers, stock = work.offers, work.stock
                if work.plain[t]:
                    slopes = offers.low[t], offers.middle[t], offers.high[t]
                    changes = least, offers.after_low[t], offers.after_middle[t], most
                    work.lowest[t], work.highest[t] = _merge(stock, slopes, changes, full)
                else:
                    scenario = scenario_at(series, rows[lane])
                    _merge_curve(scenario, int(np.int64(t)), size, rules, work)
        for lane in range(len(rows)):
            _sweep_back(start, end, works[lane])


@step
def _sweep_back(start: int, end: int, work: Workspace) -> None:
    lowest, highest, stored_value = work.lowest, work.highest, work.stored_value
    value = lowest[end - 1]  # the cycle ends empty
    for before_end in range(end - start):
        t = Position(end - 1 - before_end)
        stored_value[t] = value = min(max(value, lowest[t]), highest[t])


@step
def _merge_curve(scenario: Scenario, t: int, size: float, rules: Rules, work: Workspace) -> None:
    """Offer the curve's pieces one by one, outward from the point of no change."""
    curve, storage, stock = work.curve, rules.storage, work.stock
    pieces = fill_curve(scenario, t, size, rules, work)
    for turn in range(2 * pieces):
        piece = pieces - 1 - turn if turn < pieces else turn - pieces
        left, right = level_change(curve, piece, storage), level_change(curve, piece + 1, storage)
        if turn < pieces:
            before, after = left - min(right, 0.0), 0.0
        else:
            before, after = 0.0, right - max(left, 0.0)
        if before < after:
            slopes = curve.slope[piece], math.inf, math.inf
            _merge(stock, slopes, (before, after, after, after), size * storage.usable)
    work.lowest[t], work.highest[t] = (
        stock.slope[stock.ends[_FIRST]],
        stock.slope[stock.ends[_LAST]],
    )


@step
def _merge(stock: Stock, slopes: Slopes, changes: Changes, full: float) -> tuple[float, float]:
    """Merge in three pieces, without a branch. Returns the least slope left, and the greatest.

    Each place of the merged list follows from the old piece there and the three before it.
    """
    (low, middle, high), slope, level = slopes, stock.slope, stock.level
    first, last = np.int64(stock.ends[_FIRST]), np.int64(stock.ends[_LAST])
    half = len(slope) >> 1
    start = WIDTH + (half if first < half else 0)
    place, target, new_first, new_last = first, start, start, start
    while place <= max(last + 3, first + WIDTH):
        own, one_back, two_back = load(slope, place), load(slope, place - 1), load(slope, place - 2)
        merged = greater(lesser(own, low), lesser(one_back, middle))
        merged = greater(greater(merged, lesser(two_back, high)), load(slope, place - 3))
        reached = load(level, place - 3) + changes[3]
        reached = where(two_back <= high, load(level, place - 2) + changes[2], reached)
        reached = where(one_back <= middle, load(level, place - 1) + changes[1], reached)
        reached = where(own <= low, load(level, place) + changes[0], reached)
        store(slope, target, merged)
        store(level, target, reached)
        new_first += count_true(reached <= 0.0)
        new_last += count_true(reached < full)
        place, target = place + WIDTH, target + WIDTH
    extremes = slope[Position(new_first)], slope[Position(new_last)]
    _trim(stock, new_first, new_last, full)
    return extremes


@step
def _trim(stock: Stock, first: int, last: int, full: float) -> None:
    """Keep these pieces, between others of no length as far as `_merge` reads."""
    slope, level = stock.slope, stock.level
    stock.ends[_FIRST], stock.ends[_LAST] = first, last
    store(slope, first - WIDTH, -math.inf)
    store(level, first - WIDTH, 0.0)
    for ahead in range(0, 2 * WIDTH, WIDTH):
        store(slope, last + 1 + ahead, math.inf)
        store(level, last + ahead, full)
