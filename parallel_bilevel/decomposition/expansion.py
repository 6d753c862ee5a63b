"""The best sizes in every node, given what each size earns there: a dynamic programme."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..model.investment import Cost, Sizes, budget_of, outlay
from .ehpr.master import rounding
from .nodes import OVER_BUDGET, Nodes

NOTHING = Sizes(0, 0)


class Expansion:
    """Tables are by [battery, modules], and lists by node."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._outlays = {name: outlay(node.stage.case) for name, node in nodes.items()}
        self._budgets = {name: budget_of(node.stage.case) for name, node in nodes.items()}
        self._signings = list(zip(*(node.signings for node in nodes.values()), strict=True))
        self._batteries = len(next(iter(nodes.values())).cost.batteries)
        limits = [node.limits for node in nodes.values()]
        self._shape = (
            1 + max(each.batteries[-1] for each in limits),
            1 + max(e.most for e in limits),
        )
        # A node pays for its whole plant from then on, and is refunded for what it inherits.
        self._costs: dict[str, Cost] = {}
        for name, (stage, _, _, (batteries, module), _) in nodes.items():
            self._costs[name] = paid = Cost(
                stage.onward_weight * batteries, stage.onward_weight * module
            )
            if stage.parent:
                before = self._costs[stage.parent]
                self._costs[stage.parent] = Cost(
                    before.batteries - paid.batteries, before.module - paid.module
                )

    def value(self, sizes: Sequence[Sizes], earnings: Sequence[float]) -> float:
        return math.fsum(
            node.stage.weight * earned - self._costs[name].of(own)
            for (name, node), own, earned in zip(self._nodes.items(), sizes, earnings, strict=True)
        )

    def allows(self, sizes: Sequence[Sizes]) -> bool:
        """Of plants that never shrink."""
        firsts = tuple(each.battery - each.battery % self._batteries for each in sizes)
        if firsts not in self._signings:
            return False
        plants = dict(zip(self._nodes, _moved(sizes, [-each for each in firsts]), strict=True))
        for name, (stage, _, (batteries, fewest, most, builds), *_) in self._nodes.items():
            own, before = plants[name], plants[stage.parent] if stage.parent else NOTHING
            spent = self._outlays[name].of(own) - self._outlays[name].of(before)
            is_within = own.battery in batteries and fewest <= own.modules <= most
            if not is_within or spent > self._budgets[name] or not (builds or own == before):
                return False
        return True

    def cheapest(self) -> list[Sizes]:
        if self.allows(sizes := _moved([NOTHING] * len(self._nodes), self._signings[0])):
            return sizes
        value, sizes = self._best_plants([np.zeros(self._shape)] * len(self._nodes))
        if value == -math.inf:
            raise InputError(OVER_BUDGET)
        return _moved(sizes, self._signings[0])

    def best(self, earnings: Sequence[Floats]) -> tuple[float, list[Sizes]]:
        """Over every way to sign the long hedges. Between equal values it takes the first."""
        value, sizes = -math.inf, list[Sizes]()
        for firsts in self._signings:
            tables = [each[first:] for each, first in zip(earnings, firsts, strict=True)]
            own, plants = self._best_plants(tables)
            if not sizes or own > value + rounding(own) / 4:
                sizes = _moved(plants, firsts)
            value = max(value, own)
        return value, sizes

    def _best_plants(self, earnings: Sequence[Floats]) -> tuple[float, list[Sizes]]:
        """Between equal values it takes the smaller plant."""
        onward = dict(zip(self._nodes, map(self._own, self._nodes, earnings), strict=True))
        for name, node in reversed(self._nodes.items()):
            if node.stage.parent:
                onward[node.stage.parent] += self._by_inheritance(name, onward[name])
        sizes: dict[str, Sizes] = {}
        tops = []
        for name, (stage, *_) in self._nodes.items():
            start = sizes[stage.parent] if stage.parent else NOTHING
            options = self._reachable(name, onward[name], start)
            tops.append(top := float(options.max()))
            first = int((options >= top - stage.onward_weight * rounding(top) / 4).argmax())
            battery, modules = divmod(first, options.shape[1])
            sizes[name] = Sizes(start.battery + battery, start.modules + modules)
        return tops[0], list(sizes.values())

    def _own(self, name: str, earnings: Floats) -> Floats:
        """What each plant brings in the node's own years, less what it costs."""
        stage, _, (batteries, fewest, most, _), *_ = self._nodes[name]
        table, cost = np.full(self._shape, -np.inf), self._costs[name]
        modules = cost.module * np.arange(fewest, most + 1)
        for battery in batteries:
            row = table[battery, fewest : most + 1]
            np.multiply(stage.weight, earnings[battery, fewest : most + 1], out=row)
            row -= cost.batteries[battery]
            row -= modules
        return table

    def _by_inheritance(self, name: str, onward: Floats) -> Floats:
        """For each plant that the node may start with, the best that it can reach."""
        if not self._nodes[name].limits.builds:
            return onward
        if self._budgets[name] == math.inf:
            best = np.maximum.accumulate(onward[:, ::-1], axis=1)[:, ::-1]
            for battery in range(len(best) - 2, -1, -1):
                np.maximum(best[battery], best[battery + 1], out=best[battery])
            return best
        from scipy.ndimage import maximum_filter1d

        best = np.full_like(onward, -np.inf)
        for start, row in enumerate(best):
            for battery, more in self._affordable(name, start):
                ahead = maximum_filter1d(
                    onward[battery],
                    more + 1,
                    mode="constant",
                    cval=-np.inf,
                    origin=-((more + 1) // 2),
                )
                np.maximum(row, ahead, out=row)
        return best

    def _reachable(self, name: str, onward: Floats, start: Sizes) -> Floats:
        """The table from `start` on, without the plants that are out of reach."""
        ahead = onward[start.battery :, start.modules :]
        if not self._nodes[name].limits.builds:
            return ahead[:1, :1]
        if self._budgets[name] == math.inf:
            return ahead
        options = np.full_like(ahead, -np.inf)
        for battery, more in self._affordable(name, start.battery):
            row = battery - start.battery
            options[row, : more + 1] = ahead[row, : more + 1]
        return options

    def _affordable(self, name: str, start: int) -> list[tuple[int, int]]:
        """The batteries within the budget, each with the modules that can be added beside it."""
        (batteries, module), (rows, most) = self._outlays[name], self._shape
        left = self._budgets[name] - (batteries[:rows] - batteries[start])
        return [
            (battery, int(min(most, money / module)) if module else most)
            for battery, money in enumerate(left.tolist())
            if battery >= start and money >= 0
        ]


def _moved(sizes: Sequence[Sizes], firsts: Sequence[int]) -> list[Sizes]:
    pairs = zip(sizes, firsts, strict=True)
    return [Sizes(first + battery, modules) for (battery, modules), first in pairs]
