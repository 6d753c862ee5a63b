"""The master of a tree of several nodes.

A dynamic programme chooses the sizes by each node's size cuts, and each node's EHPR its tariff.
"""

import math
from collections.abc import Callable

from ..model.investment import Sizes
from ..model.problem import Choice
from .cut_pool import CutPool
from .ehpr.cut_table import Options, ShouldStop, never
from .ehpr.master import Incumbent, Proposal, rounding
from .expansion import Expansion
from .nodes import Nodes
from .size_cuts import SizeCuts
from .state import Goal, State

_WORTH_ANOTHER_LOOK = 0.2  # of the gap: if the bounds fell by more, other sizes may now be best
_STUCK = 1e-3  # of the gap


class TreeMaster:
    def __init__(self, nodes: Nodes, goal: Goal, state: State, should_stop: ShouldStop) -> None:
        self._goal, self._state, self._should_stop = goal, state, should_stop
        self._pools = [each.pool for each in nodes.values()]
        self._expansion = Expansion(nodes)
        self._root_cuts: SizeCuts | None = None

    def open(self, _: Callable[[Nodes], Choice]) -> None:
        """Value a first plan: the start given, or else the least plant at middling prices."""
        start = self._state.start
        if start and len(start.nodes) != len(self._pools):  # of a tree before it was merged
            start = None
        if start is None or not self._expansion.allows([each.sizes for each in start.nodes]):
            tariffs = [each.master.middling().tariff for each in self._pools]
            if start:
                tariffs = [each.tariff for each in start.nodes]
            pairs = zip(self._expansion.cheapest(), tariffs, strict=True)
            start = Choice.of([Choice(at.battery, tariff, at.modules) for at, tariff in pairs])
        for pool, own in zip(self._pools, start.nodes, strict=True):
            pool.evaluate(own)
        self._record(start)

    def propose(self, incumbent: Incumbent) -> Proposal:
        """Its estimate is the bound on all open tariffs, which holds for its own too."""
        state, cuts = self._state, self._size_cuts(incumbent.choice)
        ranking = state.best(len(state.retired) + 1)
        leader = next((each for each in ranking if each.tariff not in state.retired), None)
        level = max(incumbent.value, state.value(leader) if leader else -math.inf)
        while True:
            bound, sizes = self._expansion.best([each.bounds for each in cuts])
            if bound == -math.inf:
                return Proposal(None, bound, bound)
            if level > -math.inf and bound <= level + self._goal.tolerance(level):
                return Proposal(
                    leader if leader and state.value(leader) == level else None, bound, bound
                )
            pairs = list(zip(cuts, sizes, strict=True))
            chosen = [each.tighten_at(at, self._should_stop) for each, at in pairs]
            fall = bound - self._expansion.value(sizes, [each.bounds[at] for each, at in pairs])
            choice = Choice.of(list(filter(None, chosen))) if all(chosen) else None
            gap = bound - level if level > -math.inf else max(abs(bound), 1.0)
            if choice and choice not in state.evaluated and fall <= _WORTH_ANOTHER_LOOK * gap:
                return Proposal(choice, bound, bound)
            if fall < _STUCK * gap or self._should_stop():
                found = (each.proposal_at(at, self._should_stop) for each, at in pairs)
                return Proposal(None, level, bound, any(each.is_too_large for each in found))

    def separate(self, choice: Choice, estimate: float, incumbent: Incumbent) -> None:
        """Solve every node's subproblems, unless the time runs out."""
        for pool, own in zip(self._pools, choice.nodes, strict=True):
            if not self._should_stop():
                with pool.subproblems.abandoned_if(self._should_stop):
                    pool.evaluate(own)
            if own not in pool.evaluated:
                return
        self._record(choice)

    def preferred(self, best: list[Choice]) -> list[Choice]:
        """Each with the lowest prices that are worth as much. No two share the tariff of now."""
        settled: list[Choice] = []
        for place, choice in enumerate(best):
            taken = {each.tariff for each in (*settled, *best[place + 1 :])}
            lowest = [
                self._with_lowest_prices(pool, own, taken if node == 0 else set())
                for node, (pool, own) in enumerate(zip(self._pools, choice.nodes, strict=True))
            ]
            settled.append(Choice.of(lowest))
            self._state.record(settled[-1], self._value(settled[-1]))
        # Among equals, the lower tariff comes first.
        values = list(map(self._state.value, settled))
        rank = [sum(other > each + rounding(each) for other in values) for each in values]
        return [
            each
            for *_, each in sorted(zip(rank, (e.tariff for e in settled), settled, strict=True))
        ]

    def _size_cuts(self, known: Choice) -> list[SizeCuts]:
        """By node. Retired tariffs are those of now alone, though a future may share its pool."""
        cuts = [each.size_cuts for each in self._pools]
        for each, own in zip(cuts, known.nodes, strict=True):
            if not each.cuts:
                each.tighten_at(own.sizes, never)
        if self._state.retired:
            cuts[0] = self._root_cuts = self._root_cuts or cuts[0].without(self._state.retired)
        return cuts

    def _record(self, choice: Choice) -> None:
        """And the same sizes with the best tariffs known for them."""

        def best_at(pool: CutPool, sizes: Sizes, retired: list[Options]) -> Choice:
            tried = [each for each in pool.tried_at(sizes) if each.tariff not in retired]
            return max(tried, key=pool.value)

        now, *later = zip(self._pools, (each.sizes for each in choice.nodes), strict=True)
        improved = Choice.of(
            [best_at(*now, self._state.retired), *(best_at(*n, []) for n in later)]
        )
        for each in (improved, choice):
            self._state.record(each, self._value(each))

    def _value(self, choice: Choice) -> float:
        earnings = [pool.value(own) for pool, own in zip(self._pools, choice.nodes, strict=True)]
        return self._expansion.value([each.sizes for each in choice.nodes], earnings)

    def _with_lowest_prices(self, pool: CutPool, choice: Choice, refuted: set[Options]) -> Choice:
        floor = pool.value(choice) - rounding(pool.value(choice))
        while not self._should_stop():
            tariffs = pool.size_cuts.tariffs_above(choice.sizes, floor, self._should_stop)
            lowest = choice._replace(tariff=min({choice.tariff, *tariffs} - refuted))
            pool.evaluate(lowest)
            if pool.value(lowest) > floor:
                return lowest
            refuted.add(lowest.tariff)
        return choice
