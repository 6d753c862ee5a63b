"""For every size of plant, a bound on what its best tariff earns.

Cuts bound plans. To bound sizes, take a plane over the sizes, and ask the master how far any plan
can rise above it. The plane of the cut that binds at some sizes is usually tight there. Where
another tariff spoils that, the same plane is tried on an ever smaller window.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...model.additions import Sizes
from ...model.problem import Choice
from ..ehpr.cut_table import Options, ShouldStop
from ..ehpr.master import Incumbent, Proposal, rounding
from ..ehpr.masters import AnyMaster
from ..state import State

_SLACK_LEFT = 0.25  # of the slack at the sizes asked about, which a plane may leave


class Window(NamedTuple):
    first_battery: int
    last_battery: int
    fewest: int  # modules
    most: int

    @property
    def batteries(self) -> slice:
        return slice(self.first_battery, self.last_battery + 1)


class Lid(NamedTuple):
    """Within the window, no plan is more than `height` above the sizes' part of this cut."""

    cut: int
    window: Window
    height: float


class Ceiling:
    def __init__(self, state: State, modules: int) -> None:
        """`values` has room for so many modules, though the master may allow fewer."""
        self.state, self.lids = state, list[Lid]()
        limits = state.master.max_modules
        self._whole = Window(0, len(limits) - 1, 0, int(limits[0]))
        self.values = np.full((len(limits), modules + 1), -np.inf)
        self.values[:, : self._whole.most + 1] = np.inf
        self._proposals: dict[Sizes, tuple[int, Proposal]] = {}  # with the count of cuts then

    def lower_at(self, sizes: Sizes, should_stop: ShouldStop) -> Choice:
        """Bring the ceiling most of the way down to the cuts there. Returns their best plan."""
        master, window = self.state.master, self._whole
        choice, _, top, _ = self.proposal_at(sizes, should_stop)
        assert choice is not None
        slack, cut = self.values[sizes] - top, int(master.by_cut(choice).argmin())
        plane = master.size_entries()[cut]
        tight = top - (plane[sizes.battery] + plane[-1] * sizes.modules)
        while slack > rounding(top):
            if window == _only(sizes):
                self.add(Lid(cut, window, tight))
                break
            higher, _, height, _ = self._propose(
                window, plane, tight + rounding(top) / 2, should_stop
            )
            self.add(Lid(cut, window, height))
            if height - tight <= max(_SLACK_LEFT * slack, rounding(top)) or should_stop():
                break
            window = _narrowed(window, sizes, higher)
        return choice

    def add(self, lid: Lid) -> None:
        plane, window = self.state.master.size_entries()[lid.cut], lid.window
        part = self.values[window.batteries, window.fewest : window.most + 1]
        modules = np.arange(window.fewest, window.most + 1)
        np.minimum(
            part, (lid.height + plane[window.batteries, None]) + plane[-1] * modules, out=part
        )
        self.lids.append(lid)

    def proposal_at(self, sizes: Sizes, should_stop: ShouldStop) -> Proposal:
        """The best tariff for these sizes, by the cuts."""
        master = self.state.master
        count, proposal = self._proposals.get(sizes, (0, None))
        if proposal is None or count < len(master.cuts):
            tried = (Choice(sizes.battery, each, sizes.modules) for each in self.state.by_tariff)
            value, known = max((master.estimate(each), each) for each in tried)
            near = Incumbent(Choice(0, known.tariff, 0), value)
            flat = np.zeros(len(master.max_modules) + 1)
            found = self._propose(
                _only(sizes), flat, value + rounding(value) / 2, should_stop, near
            )
            is_better = found.choice is not None and found.estimate > value
            proposal = (
                found if is_better else Proposal(known, value, found.bound, found.is_too_large)
            )
            self._proposals[sizes] = len(master.cuts), proposal
        return proposal

    def tariffs_above(self, sizes: Sizes, floor: float, should_stop: ShouldStop) -> list[Options]:
        flat = np.zeros(len(self.state.master.max_modules) + 1)
        plans = self._within(_only(sizes), flat).plans_above(floor, (), should_stop)
        return [each.tariff for each in plans]

    def _propose(
        self,
        window: Window,
        plane: Floats,
        floor: float,
        should_stop: ShouldStop,
        near: Incumbent | None = None,
    ) -> Proposal:
        found = self._within(window, plane).propose(floor, should_stop, near)
        if found.choice is None:
            return found
        battery, tariff, modules = found.choice
        choice = Choice(window.first_battery + battery, tariff, window.fewest + modules)
        return found._replace(choice=choice)

    def _within(self, window: Window, plane: Floats) -> AnyMaster:
        """A master of the window's plans, counted from its corner, with the plane taken off."""
        entries = self.state.master.size_entries() - plane
        batteries = entries[:, window.batteries] + window.fewest * entries[:, -1:]
        limits = np.full(batteries.shape[1], window.most - window.fewest)
        return self.state.master.with_sizes(np.hstack([batteries, entries[:, -1:]]), limits)


def _only(sizes: Sizes) -> Window:
    return Window(sizes.battery, sizes.battery, sizes.modules, sizes.modules)


def _narrowed(window: Window, sizes: Sizes, higher: Choice | None) -> Window:
    """It keeps the sizes, and loses the plan that rose above their plane."""
    if higher is None or (higher.battery, higher.pv_modules) == sizes:
        return _only(sizes)
    if higher.battery > sizes.battery:
        return window._replace(last_battery=(sizes.battery + higher.battery - 1) // 2)
    if higher.battery < sizes.battery:
        return window._replace(first_battery=(sizes.battery + higher.battery + 2) // 2)
    edge = sizes.modules + int((higher.pv_modules - sizes.modules) / 3)
    return window._replace(most=edge) if higher.pv_modules > edge else window._replace(fewest=edge)
