"""Setting the ranks to work on a case."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from ..case.schema import Case
from ..model.problem import Problem
from ..model.recourse import KernelRecourse
from ..parallel.ranks import Ranks
from ..parallel.team import Team
from ..scenarios.loading import load_scenarios, open_on_root
from ..solver.monitor import Observer
from ..solver.passes import Passes
from ..solver.worker import RecourseMaker, Worker
from .settings import Settings

Value = TypeVar("Value")


def lead_team(
    case: Case,
    settings: Settings,
    ranks: Ranks,
    observer: Observer,
    lead: Callable[[Passes], Value],
    with_spot: bool = False,
    make_recourse: RecourseMaker | None = None,
) -> Value | None:
    """Collective. Load the scenarios, and run `lead` on rank 0 while the others serve it."""
    ranks.together(lambda: settings.check_output(case) if ranks.is_root else None)
    scenarios = load_scenarios(case, open_on_root(case, ranks, with_spot), ranks)
    problem = ranks.together(lambda: Problem(case, scenarios.outline.timeline))
    maker = make_recourse or recourse_maker(settings)
    worker = ranks.together(lambda: Worker(problem, scenarios, maker, ranks))
    team = Team(ranks, worker)

    def begin() -> Value:
        observer.loaded(problem, scenarios.outline, ranks.size)
        return lead(Passes(team, partial(observer.progress, "pass over the scenarios")))

    if make_recourse is None:
        ranks.reset_clock()
    return team.run(begin)


def recourse_maker(settings: Settings) -> RecourseMaker:
    if settings.constraints is None:
        return KernelRecourse
    from ..reference.recourse import LpRecourse

    return partial(LpRecourse, constraints=settings.constraints)
