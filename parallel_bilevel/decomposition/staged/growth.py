"""The best sizes in every future, given what each size earns there: a dynamic programme."""

import math
from collections.abc import Collection

import numpy as np

from ...arrays import Floats
from ...case.stages import Stage
from ...model.additions import Cost, Sizes, budget_of, outlay, yearly_cost
from ..ehpr.master import rounding

NOTHING = Sizes(0, 0)


class Growth:
    """Arrays are by [battery, modules]. Only the futures in `builders` may add to the plant."""

    def __init__(self, stages: dict[str, Stage], builders: Collection[str]) -> None:
        self._stages, self._builders = stages, builders
        self._outlays = {name: outlay(stage.case) for name, stage in stages.items()}
        # A future pays for its whole plant from then on, and is refunded for what it inherits.
        self._costs: dict[str, Cost] = {}
        for name, stage in stages.items():
            batteries, module = yearly_cost(stage.case)
            self._costs[name] = paid = Cost(
                stage.onward_weight * batteries, stage.onward_weight * module
            )
            if stage.parent:
                before = self._costs[stage.parent]
                self._costs[stage.parent] = Cost(
                    before.batteries - paid.batteries, before.module - paid.module
                )

    def value(self, sizes: dict[str, Sizes], earnings: dict[str, float]) -> float:
        return math.fsum(
            stage.weight * earnings[name] - self._costs[name].of(sizes[name])
            for name, stage in self._stages.items()
        )

    def best(self, earnings: dict[str, Floats]) -> tuple[float, dict[str, Sizes]]:
        """Between equal values it takes the smaller plant."""
        onward: dict[str, Floats] = {}
        for name, stage in self._stages.items():
            batteries, module = self._costs[name]
            onward[name] = table = stage.weight * earnings[name]
            table -= batteries[:, None]
            table -= module * np.arange(table.shape[1])
        for name, stage in reversed(self._stages.items()):
            if stage.parent:
                onward[stage.parent] += self._by_inheritance(name, onward[name])
        sizes: dict[str, Sizes] = {}
        tops = []
        for name, stage in self._stages.items():
            start = sizes[stage.parent] if stage.parent else NOTHING
            options = self._reachable(name, onward[name], start)
            tops.append(top := float(options.max()))
            first = int((options >= top - stage.onward_weight * rounding(top) / 4).argmax())
            battery, modules = divmod(first, options.shape[1])
            sizes[name] = Sizes(start.battery + battery, start.modules + modules)
        return tops[0], sizes

    def _by_inheritance(self, name: str, onward: Floats) -> Floats:
        """For each plant that the future may start with, the best that it can reach."""
        if name not in self._builders:
            return onward
        if budget_of(self._stages[name].case) == math.inf:
            best = np.maximum.accumulate(onward[:, ::-1], axis=1)[:, ::-1]
            for battery in range(len(best) - 2, -1, -1):
                np.maximum(best[battery], best[battery + 1], out=best[battery])
            return best
        from scipy.ndimage import maximum_filter1d

        best = np.full_like(onward, -np.inf)
        for start, row in enumerate(best):
            for battery, more in self._affordable(name, start, onward.shape[1]):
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
        if name not in self._builders:
            return ahead[:1, :1]
        if budget_of(self._stages[name].case) == math.inf:
            return ahead
        options = np.full_like(ahead, -np.inf)
        for battery, more in self._affordable(name, start.battery, onward.shape[1]):
            row = battery - start.battery
            options[row, : more + 1] = ahead[row, : more + 1]
        return options

    def _affordable(self, name: str, start: int, most: int) -> list[tuple[int, int]]:
        """The batteries within the budget, each with the modules that can be added beside it."""
        batteries, module = self._outlays[name]
        left = budget_of(self._stages[name].case) - (batteries - batteries[start])
        return [
            (battery, int(min(most, money / module)) if module else most)
            for battery, money in enumerate(left.tolist())
            if battery >= start and money >= 0
        ]
