"""The ranks at work. They load only what they lack of a case, and keep it while it is in use."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from itertools import count
from typing import TypeVar
from weakref import WeakValueDictionary

from .. import defaults
from ..case.futures import NOW, naming
from ..case.loading import as_json
from ..case.stages import Stage, operating_case
from ..decomposition.monitor import Observer
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import RecourseMaker, Worker
from ..model.hedging import check_deliveries
from ..model.problem import Problem
from ..model.recourse import KernelRecourse
from ..parallel.limits import usable_memory
from ..parallel.ranks import Ranks
from ..parallel.team import Detail, OnRoot, Team
from ..scenarios import loading
from ..scenarios.series import Outline, Source
from ..scenarios.shocks import Shock
from .operation import Operation
from .settings import Settings
from .store import NewSet, Store

Value = TypeVar("Value")
_SPARE_SHARE = 0.05  # of the memory
_PLANTS_KEPT = 3  # the best, none, and the next larger


class Engine:
    """Every rank has one. Only `run` is collective: the rest is for rank 0, within a run."""

    def __init__(
        self, ranks: Ranks, settings: Settings, observer: Observer, is_kept: bool = False
    ) -> None:
        """One that `is_kept` for several runs spends some spare memory to shorten them."""
        self._is_kept = is_kept
        self.ranks, self.observer, self._constraints = ranks, observer, settings.constraints
        self.team = Team(ranks, Store(ranks, _recourse_maker(settings), settings.resources(ranks)))
        self._in_use = WeakValueDictionary[tuple[str, str], Operation]()
        self._numbers = count()

    def run(self, lead: Callable[[], Value]) -> Value | None:
        """Rank 0 runs `lead` and gets its value, while the others serve it."""
        return self.team.run(lead)

    def operations(
        self,
        stages: dict[str, Stage],
        sets: dict[str, str],
        with_spot: bool = False,
        method: str = defaults.METHOD,
        shocks: Mapping[str, tuple[str, Shock]] = {},
    ) -> dict[str, Operation]:
        """By node, on the scenarios with these keys. Nodes that are alike get the same.

        `shocks` makes some of those keys from the scenarios of others, which the ranks hold.
        """
        # A user's function may read the annuity, which only a single node can know.
        is_priced = self._constraints is not None and len(stages) == 1
        cases = {name: operating_case(each.case, is_priced) for name, each in stages.items()}
        keys = {name: (sets[name], as_json(each)) for name, each in cases.items()}
        known = dict(self._in_use)
        outlines = {each.scenarios_key: each.subproblems.outline for each in known.values()}
        made = {key: each for key, each in shocks.items() if key not in outlines}
        outlines |= {key: outlines[base] for key, (base, _) in made.items()}
        sources: dict[str, Source] = {}
        problems: dict[tuple[str, str], Problem] = {}
        for name, key in keys.items():
            with naming(name):
                if sets[name] not in outlines:
                    sources[key[0]] = loading.open_source(stages[name].case, with_spot)
                    outlines[key[0]] = sources[key[0]].outline
                if key not in known and key not in problems:
                    timeline = outlines[key[0]].timeline
                    problems[key] = Problem(cases[name], timeline, self._constraints is not None)
        by_node = {name: outlines[key] for name, key in sets.items()}
        if problems:
            now = problems.get(keys[NOW]) or known[keys[NOW]].subproblems.problem
            self._check_size(now, sum(each.count for each in by_node.values()), method)
            new = self._new_sets(stages, sets, by_node, sources)
            known |= self._take_up(stages[NOW], known, new | made, problems)
        return {name: known[key] for name, key in keys.items()}

    def set_aside(self, operations: Iterable[Operation]) -> None:
        """Their duals stay only if they are small. A search takes the same steps either way."""
        for subproblems in (each.subproblems for each in operations):
            subproblems.holds_duals = False
            if not self._has_room_for(subproblems):
                subproblems.release_duals()

    def _has_room_for(self, subproblems: Subproblems) -> bool:
        """Whether to keep duals that only a later call could use."""
        if not self._is_kept or self._constraints or self.team.worker.resources.memory:
            return False
        size = subproblems.outline.count * loading.dual_bytes(subproblems.outline)
        return _PLANTS_KEPT * size < _SPARE_SHARE * self._usable_memory

    @cached_property
    def _usable_memory(self) -> int:
        return usable_memory()

    def _new_sets(
        self,
        stages: dict[str, Stage],
        sets: dict[str, str],
        outlines: dict[str, Outline],
        sources: dict[str, Source],
    ) -> dict[str, NewSet]:
        """The scenario tree deals them out."""
        tree, nodes = loading.tree_of(stages, outlines), {key: name for name, key in sets.items()}
        return {
            key: NewSet(
                source.outline,
                tree.owners(nodes[key], self.ranks.size),
                loading.is_read_once(source),
                OnRoot(source),
            )
            for key, source in sources.items()
        }

    def _take_up(
        self,
        now: Stage,
        known: dict[tuple[str, str], Operation],
        sets: Mapping[str, NewSet | tuple[str, Shock]],
        problems: dict[tuple[str, str], Problem],
    ) -> dict[tuple[str, str], Operation]:
        numbers = dict(zip(problems, self._numbers, strict=False))
        kept = {each.number: each.scenarios_key for each in known.values()}
        new = {numbers[key]: (key[0], problem) for key, problem in problems.items()}
        self.team.jointly(Store.take_up, now.case, kept, sets, new)
        operations = {}
        for key, number in numbers.items():
            subproblems = Subproblems(Detail(self.team, partial(_worker, number)), self.observer)
            check_deliveries(subproblems.problem.case, subproblems.book, subproblems.probability)
            if len(problems) == 1 and self._has_room_for(subproblems):
                subproblems.team.ask(Worker.keep_duals_of, _PLANTS_KEPT)
            self._in_use[key] = operations[key] = Operation(subproblems, number, key[0])
        return operations

    def _check_size(self, problem: Problem, scenarios: int, method: str) -> None:
        """What Pyomo could not hold is refused before any scenario is loaded."""
        if method != defaults.DECOMPOSITION or self._constraints:
            from ..reference.extensive import check_size

            if method == defaults.DECOMPOSITION:
                scenarios, method = -(-scenarios // self.ranks.size), defaults.EXTENSIVE
            check_size(problem, scenarios, method)


def _worker(number: int, store: Store) -> Worker:
    return store.workers[number]


def _recourse_maker(settings: Settings) -> RecourseMaker:
    if settings.constraints is None:
        return KernelRecourse
    from ..reference.recourse import LpRecourse

    return partial(LpRecourse, constraints=settings.constraints)
