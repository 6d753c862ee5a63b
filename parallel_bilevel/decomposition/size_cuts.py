"""For every size of plant, a bound on what its best tariff earns: an outer approximation.

Optimality cuts bound plans. To bound sizes, take a plane over the sizes, and ask the master how far
any plan can rise above it. The plane of the cut that binds at some sizes is usually tight there.
Where another tariff spoils that, the same plane is tried on an ever smaller window.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..model.investment import Sizes
from ..model.problem import Choice
from .ehpr.cut_table import Options, ShouldStop
from .ehpr.master import Incumbent, Proposal, rounding
from .ehpr.masters import AnyMaster
from .ehpr.sized import SizedMaster, SizeRange

_SLACK_LEFT = 0.25  # of the slack at the sizes asked about, which a plane may leave


class Window(NamedTuple):
    first_battery: int
    last_battery: int
    fewest: int  # modules
    most: int

    @property
    def batteries(self) -> range:
        return range(self.first_battery, self.last_battery + 1)


class SizeCut(NamedTuple):
    """Within the window, no plan is more than `height` above the sizes' part of this cut."""

    cut: int
    window: Window
    height: float


class SizeCuts:
    def __init__(
        self, master: AnyMaster, tried: Collection[Choice], retired: list[Options]
    ) -> None:
        """`tried` and `retired` may grow. The bounds leave out the tariffs retired."""
        self._master, self._tried, self._retired = master, tried, retired
        self.cuts: list[SizeCut] = []
        self._whole = Window(0, len(master.max_modules) - 1, 0, int(master.max_modules[0]))
        self.bounds = np.full((len(master.max_modules), self._whole.most + 1), np.inf)
        self._proposals: dict[Sizes, tuple[tuple[int, int], Proposal]] = {}

    def without(self, retired: list[Options]) -> "SizeCuts":
        """A copy that goes on for fewer tariffs."""
        copy = SizeCuts(self._master, self._tried, retired)
        copy.cuts, copy.bounds = self.cuts.copy(), self.bounds.copy()
        return copy

    def tighten_at(self, sizes: Sizes, should_stop: ShouldStop) -> Choice | None:
        """Bring the bound most of the way down to the cuts there. Returns their best plan."""
        window, (choice, _, top, _) = self._whole, self.proposal_at(sizes, should_stop)
        if choice is None:
            if top == -math.inf:  # every tariff is retired
                self.bounds[:] = top
            return None
        slack, cut = self.bounds[sizes] - top, int(self._master.by_cut(choice).argmin())
        plane = self._master.size_entries()[cut]
        tight = top - (plane[sizes.battery] + plane[-1] * sizes.modules)
        while slack > rounding(top):
            if window == _only(sizes):
                self.add(SizeCut(cut, window, tight))
                break
            floor = tight + rounding(top) / 2
            higher, _, height, _ = self._within(window, plane).propose(floor, should_stop, None)
            self.add(SizeCut(cut, window, height))
            if height - tight <= max(_SLACK_LEFT * slack, rounding(top)) or should_stop():
                break
            window = _narrowed(window, sizes, higher)
        return choice

    def add(self, size_cut: SizeCut) -> None:
        cut, window, height = size_cut
        plane, rows = self._master.size_entries()[cut], np.s_[window[0] : window[1] + 1]
        part = self.bounds[rows, window.fewest : window.most + 1]
        modules = np.arange(window.fewest, window.most + 1)
        np.minimum(part, (height + plane[rows, None]) + plane[-1] * modules, out=part)
        self.cuts.append(size_cut)

    def proposal_at(self, sizes: Sizes, should_stop: ShouldStop) -> Proposal:
        """The best tariff for these sizes, by the cuts."""
        counts = len(self._master.cuts), len(self._retired)
        if sizes not in self._proposals or self._proposals[sizes][0] != counts:
            self._proposals[sizes] = counts, self._propose_at(sizes, should_stop)
        return self._proposals[sizes][1]

    def tariffs_above(self, sizes: Sizes, floor: float, should_stop: ShouldStop) -> list[Options]:
        plans = self._within(_only(sizes)).plans_above(floor, (), should_stop)
        return [each.tariff for each in plans]

    def _propose_at(self, sizes: Sizes, should_stop: ShouldStop) -> Proposal:
        tariffs = {each.tariff for each in self._tried}.difference(self._retired)
        if not tariffs:
            return self._within(_only(sizes)).propose(-math.inf, should_stop, None)
        tried = (Choice(sizes.battery, each, sizes.modules) for each in tariffs)
        value, known = max((self._master.estimate(each), each) for each in tried)
        floor = value + rounding(value) / 2
        found = self._within(_only(sizes)).propose(floor, should_stop, Incumbent(known, value))
        if found.choice is not None and found.estimate > value:
            return found
        return Proposal(known, value, found.bound, found.is_too_large)

    def _within(self, window: Window, plane: Floats | None = None) -> SizedMaster:
        """A master of the window's plans, with the plane taken off."""
        most = np.full(len(window.batteries), window.most)
        charges = np.zeros(len(self.bounds) + 1) if plane is None else plane
        sizes = SizeRange(window.batteries, window.fewest, most)
        return SizedMaster(self._master, sizes, charges, self._retired)


def _only(sizes: Sizes) -> Window:
    return Window(sizes.battery, sizes.battery, sizes.modules, sizes.modules)


def _narrowed(window: Window, sizes: Sizes, higher: Choice | None) -> Window:
    """It keeps the sizes, and loses the plan that rose above their plane."""
    if higher is None or higher.sizes == sizes:
        return _only(sizes)
    if higher.battery > sizes.battery:
        return window._replace(last_battery=(sizes.battery + higher.battery - 1) // 2)
    if higher.battery < sizes.battery:
        return window._replace(first_battery=(sizes.battery + higher.battery + 2) // 2)
    edge = sizes.modules + int((higher.pv_modules - sizes.modules) / 3)
    return window._replace(most=edge) if higher.pv_modules > edge else window._replace(fewest=edge)
