"""The enriched high-point relaxation (EHPR): the first stage, optimality cuts and no-good cuts."""

import math
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..model.problem import Choice
from .cut_table import CutTable, Options

MAX_LISTED = 2_000
# A table is made anew, without the entries ruled out, once that saves this many.
_WORTH_DROPPING = 200


class Proposal(NamedTuple):
    choice: Choice | None  # None where no plan is above the floor
    estimate: float  # the least cut at the choice, whose sizes are the best for its tariff
    bound: float  # on every plan whose tariff is not retired


class Master:
    def __init__(
        self, group_starts: Ints, max_modules: Ints, allowed: Flags, cuts: Iterable[Floats] = ()
    ) -> None:
        """Group 0 is the battery, with `max_modules` for each option; then come the tariff's."""
        self.group_starts, self.max_modules, self.allowed = group_starts, max_modules, allowed
        self.cuts = list(cuts)
        self.retired: list[Options] = []
        self._table = self._table_of(allowed)
        self._table_floor = -math.inf  # the table holds every plan above this

    def with_cuts(self, cuts: Iterable[Floats] = ()) -> "Master":
        """The same choices, with other cuts and no no-good cuts."""
        return Master(self.group_starts, self.max_modules, self.allowed, cuts)

    def holding(self, tariff: Options) -> "Master":
        """A master of the sizes alone, with the same cuts."""
        return Master(self.group_starts, self.max_modules, self._holding(tariff), self.cuts)

    def building_nothing(self) -> "Master":
        """A master of the tariffs alone, with the same cuts."""
        allowed = self.allowed.copy()
        allowed[1 : self.group_starts[1]] = False
        return Master(self.group_starts, np.zeros_like(self.max_modules), allowed, self.cuts)

    def add_cut(self, cut: Floats) -> None:
        self.cuts.append(cut)
        self._table.add(cut)

    def retire(self, tariff: Options) -> None:
        """The paper's no-good cut (32): never propose this tariff again."""
        self.retired.append(tariff)

    def estimate(self, choice: Choice) -> float:
        """The least cut at a plan."""
        entries = np.append(np.add(self.group_starts[:-1], (choice.battery, *choice.tariff)), -1)
        chosen = np.array([cut[entries] for cut in self.cuts])
        return float((chosen[:, :-1].sum(axis=1) + chosen[:, -1] * choice.pv_modules).min())

    def propose(self, floor: float, should_stop: Callable[[], bool] = lambda: False) -> Proposal:
        """A plan whose cuts are all above the floor: the best, unless that takes long to find."""
        table = self._table_above(floor)
        choices, estimate, bound, alive = table.search(self.retired, floor, 1)
        if (
            choices
            and len(alive) > _WORTH_DROPPING
            and (~alive).sum() > max(_WORTH_DROPPING, len(alive) / 4)
        ):
            self._table = CutTable(
                self.group_starts, self.max_modules, table.entries[alive], self.cuts
            )
            self._table_floor = floor
        if bound <= estimate:
            return Proposal(choices[0] if choices else None, estimate, estimate)
        if not choices:
            from .mip import solve_by_mip

            choice, mip_bound = solve_by_mip(
                self.cuts,
                self.group_starts,
                self.allowed,
                self.max_modules,
                self.retired,
                should_stop,
            )
            choices, bound = [choice] if choice else [], max(min(bound, mip_bound), floor)
        if choices:
            sizes = self._table_of(self._holding(choices[0].tariff))
            choices, estimate, *_ = sizes.search([], floor, 1)
        return Proposal(choices[0] if choices else None, estimate, max(bound, estimate))

    def plans_above(self, floor: float, excluded: Collection[Options]) -> list[Choice]:
        """Plans above the floor, retired or not, each with the fewest modules that it needs."""
        choices = self._table_above(floor).search(excluded, floor, MAX_LISTED).choices
        if len(choices) == MAX_LISTED:  # too many to list, as where a class is not worth winning
            choices.append(self._lowered(min(choices), floor))
        return choices

    def _lowered(self, choice: Choice, floor: float) -> Choice:
        """Take, group by group, the first option that keeps the plan above the floor."""
        cuts, starts = np.array(self.cuts), self.group_starts
        entries = np.add(starts[:-1], (choice.battery, *choice.tariff))
        for group in range(1, len(entries)):
            rest = cuts[:, np.delete(entries, group)].sum(axis=1) + cuts[:, -1] * choice.pv_modules
            options = slice(starts[group], entries[group])
            fits = self.allowed[options] & (cuts[:, options] + rest[:, None] > floor).all(axis=0)
            entries[group] = starts[group] + np.append(fits, True).argmax()
        return choice._replace(tariff=tuple((entries - starts[:-1])[1:].tolist()))

    def _table_above(self, floor: float) -> CutTable:
        return self._table if floor >= self._table_floor else self._table_of(self.allowed)

    def _table_of(self, allowed: Flags) -> CutTable:
        return CutTable(self.group_starts, self.max_modules, allowed.nonzero()[0], self.cuts)

    def _holding(self, tariff: Options) -> Flags:
        allowed = self.allowed.copy()
        allowed[self.group_starts[1] :] = False
        allowed[np.add(self.group_starts[1:-1], tariff)] = True
        return allowed
