"""Setting the ranks to work on every future. Futures share what they have in common."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from operator import itemgetter
from typing import TypeVar

from ...case.futures import NOW
from ...case.loading import as_json
from ...case.schema import Case
from ...case.stages import stages_of, with_free_plant
from ...decomposition.monitor import Observer
from ...decomposition.staged.operation import Operation
from ...decomposition.staged.search import Tree
from ...decomposition.subproblems import Subproblems
from ...decomposition.worker import RecourseMaker, Worker
from ...engine.settings import Settings
from ...engine.teams import note_memory, recourse_maker
from ...engine.warming import warm_up
from ...errors import InputError
from ...model.hedging import check_deliveries
from ...model.problem import Problem
from ...parallel.memory import Needs, share_to_hold
from ...parallel.ranks import Ranks
from ...parallel.team import Detail, OnRoot, Team
from ...scenarios import loading
from ...scenarios.loading import Resources
from ...scenarios.own import OwnScenarios
from ...scenarios.series import Outline, Source

Value = TypeVar("Value")


class Holdings(dict[str, Worker]):
    """A rank's workers, by their cases, and the scenarios that they share."""

    def __init__(self, ranks: Ranks, make_recourse: RecourseMaker, resources: Resources) -> None:
        self.ranks, self.make_recourse, self.resources = ranks, make_recourse, resources
        self.scenarios: dict[str, OwnScenarios] = {}


class Forest:
    """On rank 0: the ranks, ready to take up the tree of any case."""

    def __init__(self, team: Team[Holdings], settings: Settings, observer: Observer) -> None:
        self._team, self._settings, self._observer = team, settings, observer

    @contextmanager
    def holding(self, case: Case) -> Iterator[Tree]:
        """The ranks load what they lack of it, and drop that again after the block."""
        held, stages = self._team.worker, stages_of(case)
        before = list(held), list(held.scenarios)
        cases = {name: with_free_plant(stage.case) for name, stage in stages.items()}
        self._load(case, cases)
        modules = max(each.pv.max_modules for each in cases.values())
        keys = {name: as_json(each) for name, each in cases.items()}
        operations = {
            key: Operation(self._passes(key), modules) for key in dict.fromkeys(keys.values())
        }
        yield Tree(stages, {name: operations[key] for name, key in keys.items()})
        self._team.ask(_keep_only, *before)

    def _load(self, case: Case, cases: dict[str, Case]) -> None:
        held = self._team.worker
        outlines = {key: each.outline for key, each in held.scenarios.items()}
        keys = {name: loading.scenarios_key(each) for name, each in cases.items()}
        sources: dict[str, Source] = {}
        problems: dict[str, tuple[str, Problem]] = {}
        for name, each in cases.items():
            with _named(name):
                if (key := keys[name]) not in outlines:
                    sources[key] = loading.open_source(each)
                    outlines[key] = sources[key].outline
                if (own := as_json(each)) not in held and own not in problems:
                    must_list = self._settings.constraints is not None
                    problems[own] = key, Problem(each, outlines[key].timeline, must_list)
        shape = loading.tree_of(stages_of(case), {name: outlines[keys[name]] for name in cases})
        new = {
            keys[name]: (outlines[keys[name]], shape.owners(name, held.ranks.size))
            for name in cases
            if keys[name] in sources
        }
        tables = {key for key, source in sources.items() if loading.is_read_once(source)}
        self._team.ask(_take_up, case, new, tables, problems, OnRoot(sources))

    def _passes(self, key: str) -> Subproblems:
        progress = partial(self._observer.progress, "pass over the scenarios")
        passes = Subproblems(Detail(self._team, itemgetter(key)), progress)
        check_deliveries(passes.problem.case, passes.book, passes.probability)
        return passes


def lead_forest(
    case: Case,
    settings: Settings,
    ranks: Ranks,
    observer: Observer,
    lead: Callable[[Forest, Tree], Value],
) -> Value | None:
    """Collective. Run `lead` on rank 0, with the case's tree, while the others serve it."""
    team = Team(ranks, Holdings(ranks, recourse_maker(settings), settings.resources(ranks)))

    def begin() -> Value:
        forest = Forest(team, settings, observer)
        with forest.holding(case) as tree:
            now = tree.operations[NOW].passes
            observer.loaded(now.problem, now.team.worker.scenarios.outline, ranks.size)
            observer.note(
                f"The case has {len(case.futures)} futures. With now, they need "
                f"{len(team.worker.scenarios)} of {len(tree.stages)} sets of scenarios."
            )
            note_memory(team.worker.scenarios.values(), observer)
            for each in tree.distinct:
                warm_up(each.passes, observer)
            ranks.reset_clock()
            return lead(forest, tree)

    return team.run(begin)


@contextmanager
def _named(future: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"futures.{future}: {error}" if future != NOW else str(error)) from None


def _take_up(
    held: Holdings,
    case: Case,
    new: dict[str, tuple[Outline, list[range]]],
    tables: set[str],
    problems: dict[str, tuple[str, Problem]],
    sources: OnRoot[dict[str, Source]],
) -> None:
    ranks, resources = held.ranks, held.resources
    needs = _needs(held, case, new, tables, [key for key, _ in problems.values()])
    what = f"{case.path}: the {len(held.scenarios) + len(new)} sets of scenarios of its futures"
    share = share_to_hold(ranks, needs, resources.memory, what)
    for key, (outline, slices) in new.items():
        source = sources.value[key] if ranks.is_root else None
        held.scenarios[key] = loading.load_slices(
            source, outline, slices, ranks, share, resources.threads
        )
    for own, (key, problem) in problems.items():
        held[own] = Worker(problem, held.scenarios[key], held.make_recourse, ranks)


def _needs(
    held: Holdings,
    case: Case,
    new: dict[str, tuple[Outline, list[range]]],
    tables: set[str],
    users: list[str],
) -> Needs:
    """`users` has the key of each new worker's scenarios. Every worker has duals of its own."""
    sets = {key: (each.outline, each.held_count) for key, each in held.scenarios.items()}
    sets |= {key: (outline, len(slices[held.ranks.rank])) for key, (outline, slices) in new.items()}
    scratch = max(loading.batch_bytes(case, each, held.resources) for each, _ in sets.values())
    fixed = optional = taken = 0
    for key, (outline, count) in sets.items():
        workers = users.count(key) + sum(
            w.scenarios is held.scenarios.get(key) for w in held.values()
        )
        fixed += workers * loading.working_bytes(case, outline, held.ranks)
        size = count * (loading.series_bytes(case, outline) + workers * loading.dual_bytes(outline))
        if key in tables:
            fixed += size
        elif key in new:
            optional += size
        else:
            taken += size
    return Needs(fixed, optional, taken, scratch)


def _keep_only(held: Holdings, workers: list[str], scenarios: list[str]) -> None:
    for key in held.keys() - workers:
        del held[key]
    held.scenarios = {key: held.scenarios[key] for key in scenarios}
