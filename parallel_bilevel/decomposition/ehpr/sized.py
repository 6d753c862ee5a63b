"""A master over some of the sizes, which charges for them. The cuts themselves know no prices."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...model.investment import Sizes
from ...model.problem import Choice
from .cut_table import Options, ShouldStop
from .master import Incumbent, Proposal
from .masters import AnyMaster


class SizeRange(NamedTuple):
    batteries: Sequence[int]  # rising positions among those on offer
    fewest: int  # modules
    most: Ints  # beside each of those batteries

    def holds(self, sizes: Sizes) -> bool:
        return sizes.battery in self.batteries and self.nearest(sizes) == sizes

    def nearest(self, sizes: Sizes) -> Sizes:
        place = int(np.abs(np.subtract(self.batteries, sizes.battery)).argmin())
        modules = min(max(sizes.modules, self.fewest), int(self.most[place]))
        return Sizes(self.batteries[place], modules)


class SizedMaster:
    """It takes up the cuts that `whole` gets, and speaks of plans as `whole` does."""

    def __init__(
        self,
        whole: AnyMaster,
        sizes: SizeRange,
        charges: Floats,
        retired: list[Options],
        tariff: Options | None = None,
    ) -> None:
        """`charges` are laid out as `size_entries`. A `tariff` is the only one allowed."""
        self._whole, self.sizes, self._charges, self.retired = whole, sizes, charges, retired
        tariffs = whole if tariff is None else whole.holding(tariff)
        self._own = tariffs.with_sizes(self._entries(0), sizes.most - sizes.fewest)
        self._own.retired = retired

    def middling(self) -> Choice:
        return self._outer(self._own.middling())

    def estimate(self, choice: Choice) -> float:
        return self._master().estimate(self._inner(choice))

    def propose(self, floor: float, should_stop: ShouldStop, near: Incumbent | None) -> Proposal:
        near = near and near._replace(choice=self._inner(near.choice))
        return self._proposal(self._master().propose(floor, should_stop, near))

    def best_sizes(self, tariff: Options, floor: float, bound: float) -> Proposal:
        return self._proposal(self._master().best_sizes(tariff, floor, bound))

    def plans_above(
        self, floor: float, excluded: Collection[Options], should_stop: ShouldStop
    ) -> list[Choice]:
        return list(map(self._outer, self._master().plans_above(floor, excluded, should_stop)))

    def sizes_above(self, tariff: Options, floor: float) -> list[Choice]:
        return list(map(self._outer, self._master().sizes_above(tariff, floor)))

    def _master(self) -> AnyMaster:
        if (known := len(self._own.cuts)) < len(self._whole.cuts):
            for cut in self._whole.resized_cuts(self._entries(known)):
                self._own.add_cut(cut)  # type: ignore[arg-type]
        return self._own

    def _entries(self, first_cut: int) -> Floats:
        entries = self._whole.size_entries(first_cut) - self._charges
        slopes = entries[:, -1:]
        return np.hstack([entries[:, self.sizes.batteries] + self.sizes.fewest * slopes, slopes])

    def _proposal(self, inner: Proposal) -> Proposal:
        return inner._replace(choice=inner.choice and self._outer(inner.choice))

    def _outer(self, choice: Choice) -> Choice:
        batteries, fewest, _ = self.sizes
        return Choice(batteries[choice.battery], choice.tariff, choice.pv_modules + fewest)

    def _inner(self, choice: Choice) -> Choice:
        batteries, fewest, _ = self.sizes
        return Choice(batteries.index(choice.battery), choice.tariff, choice.pv_modules - fewest)
