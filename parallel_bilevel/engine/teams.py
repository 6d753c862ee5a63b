"""Setting the ranks to work on a case."""

from collections.abc import Callable, Collection
from functools import partial
from typing import TypeVar

from .. import defaults
from ..case.schema import Case
from ..decomposition.monitor import Observer
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import RecourseMaker, Worker
from ..model.hedging import check_deliveries
from ..model.problem import Problem
from ..model.recourse import KernelRecourse
from ..parallel.ranks import Ranks
from ..parallel.team import Team
from ..scenarios.loading import held_bytes, load_scenarios, open_on_root
from ..scenarios.own import OwnScenarios
from ..scenarios.series import Source
from .settings import Settings

Value = TypeVar("Value")


def lead_team(
    case: Case,
    settings: Settings,
    ranks: Ranks,
    observer: Observer,
    lead: Callable[[Subproblems], Value],
    with_spot: bool = False,
    beside: Worker | None = None,
) -> Value | None:
    """Collective. Load the scenarios, and run `lead` on rank 0 while the others serve it.

    The rank may be at work `beside` this, and then the two share its recourse and its memory.
    """
    source = open_on_root(case, ranks, with_spot)
    problem = ranks.from_root(lambda: _problem(case, source, settings, ranks.size))
    resources, maker, taken = settings.resources(ranks), recourse_maker(settings), 0
    if beside:
        resources = resources._replace(threads=beside.scenarios.threads)
        maker, taken = beside.make_recourse, held_bytes(beside.problem.case, beside.scenarios)
    scenarios = load_scenarios(case, source, ranks, resources, taken)
    worker = ranks.together(lambda: Worker(problem, scenarios, maker, ranks))
    team = Team(ranks, worker)

    def begin() -> Value:
        observer.loaded(problem, scenarios.outline, ranks.size)
        note_memory([scenarios], observer)
        passes = Subproblems(team, partial(observer.progress, "pass over the scenarios"))
        check_deliveries(case, passes.book, passes.probability)
        return lead(passes)

    if beside is None:
        ranks.reset_clock()
    return team.run(begin)


def note_memory(sets: Collection[OwnScenarios], observer: Observer) -> None:
    held, owned = sum(each.held_count for each in sets), sum(len(each.owned) for each in sets)
    if held < owned:
        observer.note(
            f"The memory holds {100 * held // owned}% of the scenarios. The others are drawn or "
            "read again for each pass, which is slower and gives the same answer."
        )


def _problem(case: Case, source: Source | None, settings: Settings, ranks: int) -> Problem:
    """What cannot be solved is refused here, before any scenario is loaded."""
    assert source is not None
    problem = Problem(case, source.outline.timeline, must_list=settings.constraints is not None)
    count = source.outline.count
    if settings.method != defaults.DECOMPOSITION or settings.constraints:
        from ..reference.extensive import check_size

        if settings.method == defaults.DECOMPOSITION:
            check_size(problem, -(-count // ranks), defaults.EXTENSIVE)
        else:
            check_size(problem, count, settings.method)
    return problem


def recourse_maker(settings: Settings) -> RecourseMaker:
    if settings.constraints is None:
        return KernelRecourse
    from ..reference.recourse import LpRecourse

    return partial(LpRecourse, constraints=settings.constraints)
