"""What one rank holds: its share of each set of scenarios, and a worker for each kind of year."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from ..case.schema import Case
from ..decomposition.worker import RecourseMaker, Worker
from ..model.problem import Problem
from ..parallel.memory import Needs, share_to_hold
from ..parallel.ranks import Ranks
from ..parallel.team import OnRoot
from ..scenarios import loading
from ..scenarios.loading import Resources
from ..scenarios.own import OwnScenarios
from ..scenarios.series import Outline, Series, Source
from ..scenarios.shocks import Shock


class NewSet(NamedTuple):
    outline: Outline
    owners: list[range]  # by rank
    is_table: bool  # and so held whole
    source: OnRoot[Source]


class Store:
    def __init__(self, ranks: Ranks, make_recourse: RecourseMaker, resources: Resources) -> None:
        self.ranks, self.make_recourse, self.resources = ranks, make_recourse, resources
        self.scenarios: dict[str, OwnScenarios] = {}  # by `scenarios_key`
        self.workers: dict[int, Worker] = {}
        # By the same key, the means to read more scenarios, from their start and count.
        self.fresh: dict[str, Callable[[int, int], Series]] = {}

    def take_up(
        self,
        case: Case,
        kept: dict[int, str],
        sets: Mapping[str, NewSet | tuple[str, Shock]],
        problems: dict[int, tuple[str, Problem]],
    ) -> None:
        """Collective. Drop all but the workers `kept`, and add new ones. Each names its set."""
        self.workers = {number: self.workers[number] for number in kept}
        self.scenarios = {key: self.scenarios[key] for key in kept.values()}
        self.fresh = {key: each for key, each in self.fresh.items() if key in self.scenarios}
        if new := {key: each for key, each in sets.items() if isinstance(each, NewSet)}:
            self._load(case, new, [key for key, _ in problems.values()])
        for key, each in sets.items():
            if not isinstance(each, NewSet):
                self.scenarios[key] = self._shocked(case, *each)
        for number, (key, problem) in problems.items():
            worker = Worker(problem, self.scenarios[key], self.make_recourse, self.ranks)
            self.workers[number] = worker

    def _load(self, case: Case, sets: dict[str, NewSet], users: Collection[str]) -> None:
        (first, *_), *others = sets.values()
        what = f"{first.count:,} scenarios of {len(first.timeline):,} periods"
        if others:
            what = f"the {len(sets)} sets of scenarios of its futures"
        ranks, (threads, memory) = self.ranks, self.resources
        share = share_to_hold(ranks, self._needs(case, sets, users), memory, f"{case.path}: {what}")
        for key, (outline, owners, _, source) in sets.items():
            own = source.value if ranks.is_root else None
            self.scenarios[key] = loading.load_slices(own, outline, owners, ranks, share, threads)

    def _shocked(self, case: Case, key: str, shock: Shock) -> OwnScenarios:
        """Those that do not fit are shocked again for each pass."""
        own = self.scenarios[key]
        taken = sum(loading.held_bytes(case, each) for each in self.scenarios.values())
        size = loading.series_bytes(case, own.outline) + loading.dual_bytes(own.outline)
        scratch = loading.batch_bytes(case, own.outline, self.resources)
        needs = Needs(0, size * len(own.owned), taken, scratch)
        share = share_to_hold(self.ranks, needs, self.resources.memory, f"{case.path}: a stress")
        return self.ranks.together(lambda: loading.load_shocked(own, shock, share))

    def _needs(self, case: Case, sets: dict[str, NewSet], users: Collection[str]) -> Needs:
        """`users` has the key of each new worker's scenarios. Every worker has duals of its own."""
        fixed = optional = 0
        for key, (outline, owners, is_table, _) in sets.items():
            workers = sum(each == key for each in users)
            fixed += workers * loading.working_bytes(case, outline, self.ranks)
            each = loading.series_bytes(case, outline) + workers * loading.dual_bytes(outline)
            size = each * len(owners[self.ranks.rank])
            fixed, optional = (fixed + size, optional) if is_table else (fixed, optional + size)
        taken = sum(loading.held_bytes(case, each) for each in self.scenarios.values())
        outlines = (each.outline for each in sets.values())
        scratch = max(loading.batch_bytes(case, each, self.resources) for each in outlines)
        return Needs(fixed, optional, taken, scratch)
