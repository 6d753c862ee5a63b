"""Tariffs that wait their turn, for a search that ranks many of them.

Every search of the master passes all the retired tariffs again. So once those are many, one search
lists the next few, and each is proposed until it is retired or its cuts bring it down.
"""

import math

from .ehpr.cut_table import Options, ShouldStop
from .ehpr.master import Proposal
from .ehpr.sized import SizedMaster

_MANY_RETIRED = 32
_MOST_TRIES = 4


class Queue:
    def __init__(self, master: SizedMaster) -> None:
        self._master = master
        self._waiting: list[Options] = []
        self._level = -math.inf  # which they were above
        self._reach = 1e-4  # from the best open plan down to that level, relative

    def next(self, floor: float, bound: float) -> Proposal | None:
        master = self._master
        while self._waiting:
            if self._waiting[-1] != master.retired[-1]:
                proposal = master.best_sizes(self._waiting[-1], max(floor, self._level), bound)
                if proposal.choice:
                    return proposal
            self._waiting.pop()
        return None

    def refill(self, best: Proposal, floor: float, should_stop: ShouldStop) -> None:
        """After the master's own proposal, with about a quarter as many as are retired."""
        retired = self._master.retired
        if len(retired) < _MANY_RETIRED or best.choice is None:
            return
        for _ in range(_MOST_TRIES):
            self._level = max(floor, best.estimate - self._reach * max(abs(best.estimate), 1))
            plans = self._master.plans_above(self._level, retired, should_stop)
            others = dict.fromkeys(
                plan.tariff for plan in plans if plan.tariff != best.choice.tariff
            )
            if len(others) <= len(retired) // 2:
                if len(others) < len(retired) // 6 and self._level > floor:
                    self._reach = min(2 * self._reach, 1.0)
                self._waiting = [*reversed(others), best.choice.tariff]
                return
            self._reach /= 3
