"""The most that a class on contracts can earn the retailer in a box of prices, under each cut.

A bill rises with every price, with or without shifting. So in a box some customers surely stay,
some surely leave, and those in doubt pay at most the bill that they tolerate. Each scenario is
bounded by itself. For a box of one tariff the bound is exact.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiling.marks import kernel, step
from .ledger import BASE, COST, LEAST_COST, TOLERATED, WEIGHT, Contract, Ledger, shifted_bills
from .shifting import MIN_SAVING
from .sums import weighted_sum

_WORK_A_PULSE = 50_000_000  # boxes times the numbers in the ledgers: under a tenth of a second
_REMEMBERED_VALUES = 4_000_000
_FEW_BLOCKS = 8


class Margins:
    def __init__(self, contract: Contract) -> None:
        self._contract = contract
        self._ledgers: list[Ledger] = []
        self._shifted: dict[tuple[bytes, int], Floats] = {}  # bills, by pattern and cut
        self._remembered = 0

    def add(self, ledger: Ledger) -> None:
        self._ledgers.append(ledger)

    def add_bounds(
        self, low: Floats, high: Floats, cuts: range, sums: Floats, pulse: Callable[[], None]
    ) -> None:
        """Add to `sums[cut, box]`, for some of the cuts. The boxes' corners are prices."""
        is_open = np.any(low != high, axis=1)
        # Prices within the tolerance count as equal, so a bill may fall by that much.
        leeway = 2 * self._contract.flexibility.tolerance * is_open[:, None]
        corners = low - leeway, high + leeway
        for pattern, members in self._by_pattern(low):
            by_cut = []
            for cut in cuts:
                pulse()
                by_cut.append(self._bills_at(pattern, low[members[0]], cut))
            bills, starts = np.hstack(by_cut), np.cumsum([0, *(each.shape[1] for each in by_cut)])
            scratch = np.empty((3, np.diff(starts).max()))
            run = max(1, _WORK_A_PULSE // max(bills.size, 1))
            for first in range(0, len(members), run):
                pulse()
                some, shares = members[first : first + run], self._contract.shares
                _add_margins(bills, starts, shares, *corners, is_open, some, scratch, sums)

    def _by_pattern(self, prices: Floats) -> Iterator[tuple[bytes, Ints]]:
        """The tariffs that move the same load: it depends only on the gaps between prices."""
        contract = self._contract
        if not len(prices):
            return
        if not len(contract.slot):
            yield b"", np.arange(len(prices))
            return
        tolerance = contract.flexibility.tolerance
        if contract.indexed or contract.blocks > _FEW_BLOCKS:
            patterns = np.rint((prices - prices[:, :1]) * (100 / tolerance)).astype(np.int64)
        else:
            savings = np.unique(np.append(contract.flexibility.parts[:, MIN_SAVING], 0))
            gaps = (prices[:, :, None] - prices[:, None, :]).reshape(len(prices), -1)
            patterns = (savings + tolerance).searchsorted(gaps).astype(np.int8)
        keys = patterns.view(f"V{patterns[0].nbytes}").ravel()
        distinct, which, counts = np.unique(keys, return_inverse=True, return_counts=True)
        members = np.split(which.argsort(kind="stable"), counts.cumsum()[:-1])
        yield from zip(map(bytes, distinct), members, strict=True)

    def _bills_at(self, pattern: bytes, prices: Floats, cut: int) -> Floats:
        if not pattern:
            return self._ledgers[cut].bills
        if (bills := self._shifted.get((pattern, cut))) is None:
            if self._remembered > _REMEMBERED_VALUES:
                self._shifted, self._remembered = {}, 0
            bills = shifted_bills(self._contract, self._ledgers[cut], prices)
            self._shifted[pattern, cut] = bills
            self._remembered += bills.size + 50  # with the dict's overhead
        return bills


@kernel
def _add_margins(
    bills: Floats,
    starts: Ints,
    shares: Floats,
    low: Floats,
    high: Floats,
    is_open: Flags,
    boxes: Ints,
    scratch: Floats,
    sums: Floats,
) -> None:
    for cut in range(len(sums)):
        first, end = starts[cut], starts[cut + 1]
        weight, least = bills[WEIGHT][first:end], scratch[0][: end - first]
        for box in boxes:
            _fill_bills(bills, first, low[box], least)
            most, cost = least, bills[COST][first:end]
            if is_open[box]:
                most, cost = scratch[1][: end - first], bills[LEAST_COST][first:end]
                _fill_bills(bills, first, high[box], most)
            best = scratch[2][: end - first]
            _fill_best_margins(bills, first, shares, least, most, cost, best)
            sums[cut, box] += weighted_sum(best, weight)


@step
def _fill_bills(bills: Floats, first: int, prices: Floats, totals: Floats) -> None:
    base = bills[BASE][first:]
    for scenario in range(len(totals)):
        totals[scenario] = base[scenario]
    for block, price in enumerate(prices):
        usage = bills[len(bills) - len(prices) + block][first:]
        for scenario in range(len(totals)):
            totals[scenario] += price * usage[scenario]


@step
def _fill_best_margins(
    bills: Floats,
    first: int,
    shares: Floats,
    least: Floats,
    most: Floats,
    cost: Floats,
    best: Floats,
) -> None:
    """Try each segment as the last to stay, at the highest bill at which it does."""
    most_loyal = bills[TOLERATED][first:]
    for scenario in range(len(best)):
        best[scenario] = 0.0 if most[scenario] > most_loyal[scenario] else -math.inf
    for segment, share in enumerate(shares):
        is_last = segment + 1 == len(shares)
        tolerated, next_tolerated = bills[TOLERATED + segment], bills[TOLERATED + segment + 1]
        tolerated, next_tolerated = tolerated[first:], next_tolerated[first:]
        for scenario in range(len(best)):
            limit, highest, so_far = tolerated[scenario], most[scenario], best[scenario]
            margin = share * ((highest if highest < limit else limit) - cost[scenario])
            fits = (least[scenario] <= limit) & (is_last | (highest > next_tolerated[scenario]))
            best[scenario] = margin if fits & (margin > so_far) else so_far
