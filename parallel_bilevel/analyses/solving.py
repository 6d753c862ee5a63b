"""Solving a case, and valuing a given plan. Both are collective, and answer on rank 0."""

from dataclasses import replace

from .. import defaults
from ..case.schema import Case
from ..decomposition.benders import Search, new_state
from ..decomposition.monitor import Clock, Observer
from ..decomposition.state import State
from ..decomposition.subproblems import Subproblems
from ..engine.checkpoint import Checkpoint
from ..engine.plans import checked_plan, solution_of
from ..engine.saving import SavedSearch, save_search
from ..engine.settings import Settings
from ..engine.teams import lead_team
from ..engine.warming import warm_up
from ..model.plan import Plan
from ..model.problem import Choice
from ..model.risk import mean_and_sd, objective
from ..parallel.ranks import Ranks
from ..results.records import EVALUATED, GAP_CLOSED, STOPPED, Solution
from ..results.run import Run
from .comparing import Comparisons
from .finishing import finish
from .flat_price import has_shape


def solve_case(case: Case, settings: Settings, ranks: Ranks, observer: Observer) -> Run | None:
    if case.futures:
        from .staged.solving import solve_tree

        return solve_tree(case, settings, ranks, observer)
    return lead_team(
        case, settings, ranks, observer, lambda passes: _solve(passes, settings, observer)
    )


def evaluate_plan(
    case: Case, plan: Plan, settings: Settings, ranks: Ranks, observer: Observer
) -> Run | None:
    if case.futures:
        from .staged.solving import evaluate_on_tree

        return evaluate_on_tree(case, plan, settings, ranks, observer)

    def lead(passes: Subproblems) -> Run:
        solution = evaluated(passes, plan)
        compared = Comparisons(passes, settings.goal(case), Clock(), observer)
        if settings.finance:
            compared.appraise(solution.plan, is_best=False)
        found = {"appraisal": compared.appraisal, "warnings": compared.warnings}
        return finish(passes, solution, [], settings, **found)

    return lead_team(case, settings, ranks, observer, lead)


def evaluated(passes: Subproblems, plan: Plan) -> Solution:
    clock, risk, plan = Clock(), passes.problem.case.risk, checked_plan(passes, plan)
    profits = passes.profits(plan)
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


def _solve(passes: Subproblems, settings: Settings, observer: Observer) -> Run:
    goal, decomposes = settings.goal(passes.problem.case), settings.method == defaults.DECOMPOSITION
    warm_up(passes, observer)
    checkpoint = settings.checkpoint(passes.problem.case, [passes], {}) if decomposes else None
    clock, state = Clock(settings.time_limit), new_state(passes)
    saved, start = (
        _resumed(checkpoint, passes, state, observer) if settings.resume else (None, None)
    )

    def save_if_due(current: State) -> None:
        if checkpoint and checkpoint.is_due:
            save_search(checkpoint, state, None if current is state else current)

    if decomposes:
        outcome = Search(passes, goal, state, clock, observer, save_if_due).run(start)
    else:
        from ..reference.methods import MilpSearch

        search = MilpSearch(passes, goal, clock, observer, settings.method, settings.solver)
        outcome = search.run(settings.constraints)
    solution = solution_of(passes, goal, outcome, clock.elapsed, settings.method)
    observer.searched()
    compared, second = Comparisons(passes, goal, clock, observer), None
    if settings.finance and outcome.stop_reason == GAP_CLOSED:
        second = State(state.master.building_nothing())
        if saved:
            saved.restore_second(second)
        compared.build_nothing(second, outcome.choice, save_if_due)
        if compared.without_investment:
            is_listed = decomposes and not passes.problem.menu.is_boxed
            compared.appraise(solution.plan, is_best=True, searched=state if is_listed else None)
        if has_shape(passes.problem.case) and not settings.constraints:  # those may name a block
            compared.flatten(solution.objective)
    if compared.interruption:
        solution = replace(solution, status=STOPPED, stop_reason=compared.interruption)
    is_over = solution.stop_reason == GAP_CLOSED
    if checkpoint and (checkpoint.is_due or not is_over):
        save_search(checkpoint, state, second)
    result = finish(
        passes,
        solution,
        outcome.history,
        settings,
        without_investment=compared.without_investment,
        appraisal=compared.appraisal,
        flat=compared.flat,
        warnings=compared.warnings,
    )
    if checkpoint and is_over:
        checkpoint.discard()
    return result


def _resumed(
    checkpoint: Checkpoint | None, passes: Subproblems, state: State, observer: Observer
) -> tuple[SavedSearch | None, Choice | None]:
    if not checkpoint or not (loaded := checkpoint.load()):
        observer.note("There is no checkpoint: starting afresh.")
        return None, None
    saved = SavedSearch(passes, *loaded)
    start = saved.restore(state)
    kept = "from its best plan and bound" if start else f"with {len(state.master.cuts):,} cuts"
    observer.note(f"Resuming from {checkpoint.path}, {kept}.")
    return saved, start
