"""Solving a case, and valuing a given plan. Both are collective, and answer on rank 0."""

from typing import Any

from .. import defaults
from ..case.schema import Case
from ..errors import InputError
from ..model.plan import Plan
from ..model.problem import Choice
from ..model.risk import mean_and_sd, objective
from ..parallel.ranks import Ranks
from ..results.records import EVALUATED, GAP_CLOSED, Solution
from ..results.result import Result
from ..solver.checkpoint import Checkpoint, restore_search, save_search
from ..solver.loop import Search, new_state
from ..solver.monitor import Clock, Observer
from ..solver.passes import Passes
from ..solver.state import Goal, Outcome, State
from ..solver.warming import warm_up
from .finishing import finish
from .plans import checked_plan, solution_of
from .settings import Settings
from .teams import lead_team


def solve_case(case: Case, settings: Settings, ranks: Ranks, observer: Observer) -> Result | None:
    return lead_team(
        case, settings, ranks, observer, lambda passes: _solve(passes, settings, observer)
    )


def evaluate_plan(
    case: Case, plan: Plan, settings: Settings, ranks: Ranks, observer: Observer
) -> Result | None:
    def lead(passes: Passes) -> Result:
        return finish(passes, evaluated(passes, plan), [], settings)

    return lead_team(case, settings, ranks, observer, lead)


def evaluated(passes: Passes, plan: Plan) -> Solution:
    clock, risk, plan = Clock(), passes.problem.case.risk, checked_plan(passes, plan)
    profits, _ = passes.profits(plan)
    mean, sd = mean_and_sd(profits, passes.probability)
    return Solution(
        **vars(plan),
        objective=objective(profits, passes.probability, risk.alpha, risk.mean_weight),
        expected_profit=mean,
        profit_sd=sd,
        mean_weight=risk.mean_weight,
        status=EVALUATED,
        bound=None,
        stop_reason=EVALUATED,
        alpha=risk.alpha,
        scenarios=len(profits),
        ranks=passes.team.ranks.size,
        solve_seconds=clock.elapsed,
        method="evaluate",
    )


def without_investment(
    passes: Passes, goal: Goal, state: State, near: Choice, clock: Clock
) -> Outcome:
    """The best plan that builds nothing. The cuts made so far hold for it too."""
    search = Search(
        passes, goal._replace(top=1), State(state.master.building_nothing()), clock, Observer()
    )
    return search.run(None if search.has_sample else Choice(0, near.tariff, 0))


def finance_basis(
    passes: Passes, goal: Goal, state: State, outcome: Outcome, clock: Clock
) -> dict[str, Any]:
    """What `finish` needs for the finance figures, or a warning where it cannot be had."""
    try:
        second = without_investment(passes, goal, state, outcome.choice, clock)
    except InputError as error:  # a user's constraints may need some investment, or integers
        return {"warnings": [f"No finance figures, as {error}"]}
    if second.stop_reason != GAP_CLOSED:
        return {"warnings": [f"No finance figures: their second solve met {second.stop_reason}."]}
    return {"without_investment": second.best}


def _solve(passes: Passes, settings: Settings, observer: Observer) -> Result:
    case, checkpoint = passes.problem.case, None
    goal = settings.goal(case)
    warm_up(passes, observer)
    if settings.method == defaults.DECOMPOSITION:
        checkpoint, clock = settings.checkpoint(passes, {}), Clock(settings.time_limit)
        state = new_state(passes)
        outcome = _decompose(passes, goal, state, clock, observer, checkpoint, settings.resume)
    else:
        from ..reference.methods import MilpSearch

        state, clock = new_state(passes), Clock(settings.time_limit)
        search = MilpSearch(passes, goal, clock, observer, settings.method, settings.solver)
        outcome = search.run(settings.constraints)
    solution = solution_of(passes, goal, outcome, clock.elapsed, settings.method)
    is_closed = outcome.stop_reason == GAP_CLOSED
    if checkpoint and (checkpoint.is_due or not is_closed):
        save_search(checkpoint, state)
    observer.searched()
    more = (
        finance_basis(passes, goal, state, outcome, clock) if settings.finance and is_closed else {}
    )
    result = finish(passes, solution, outcome.history, settings, **more)
    if checkpoint and is_closed:
        checkpoint.discard()
    return result


def _decompose(
    passes: Passes,
    goal: Goal,
    state: State,
    clock: Clock,
    observer: Observer,
    checkpoint: Checkpoint | None,
    resume: bool,
) -> Outcome:
    if checkpoint and resume:
        resumed = restore_search(checkpoint, state)
        found = f"Resuming from {checkpoint.path}, with {len(state.master.cuts):,} cuts."
        observer.note(found if resumed else "There is no checkpoint: starting afresh.")

    def after_pass(state: State) -> None:
        if checkpoint and checkpoint.is_due:
            save_search(checkpoint, state)

    return Search(passes, goal, state, clock, observer, after_pass).run()
