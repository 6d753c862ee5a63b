"""Solving a case, and valuing a given plan. Both are collective, and answer on rank 0."""

import numpy as np

from ..case.schema import Case
from ..model.problem import Choice
from ..model.risk import expectation, objective
from ..parallel.ranks import Ranks
from ..results.records import EVALUATED, GAP_CLOSED, Plan, Solution
from ..results.result import Result
from ..solver.checkpoint import Checkpoint, restore_search, save_search
from ..solver.loop import Search, new_state
from ..solver.master import Master
from ..solver.monitor import Clock, Observer
from ..solver.passes import Passes
from ..solver.state import Goal, Outcome, State
from ..solver.warming import warm_up
from .finishing import finish
from .plans import design_of, solution_of, valued_plan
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
    clock, risk, design = Clock(), passes.problem.case.risk, design_of(passes.problem, plan)
    profits, _ = passes.profits(design)
    return Solution(
        dict(zip(passes.problem.menu.block_names, design.prices.tolist(), strict=True)),
        design.pv_modules,
        design.battery_kwh,
        objective=objective(profits, passes.probability, risk.alpha, risk.mean_weight),
        expected_profit=expectation(profits, passes.probability),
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
    starts, allowed = state.master.group_starts, state.master.allowed.copy()
    allowed[1 : starts[1]] = False
    master = Master(starts, np.zeros_like(state.master.max_modules), allowed)
    for cut in state.master.cuts:
        master.add_cut(cut)
    search = Search(passes, goal._replace(top=1), State(master), clock, Observer())
    return search.run(None if search.has_sample else Choice(0, near.tariff, 0))


def _solve(passes: Passes, settings: Settings, observer: Observer) -> Result:
    case = passes.problem.case
    goal = settings.goal(case)
    checkpoint = settings.output and Checkpoint(
        settings.output, passes, settings.binding_cuts(case), settings.checkpoint_seconds
    )
    warm_up(passes, observer)
    clock = Clock(settings.time_limit)
    state = new_state(passes)
    if settings.method == "decomposition":
        if checkpoint and settings.resume:
            resumed = restore_search(checkpoint, state)
            found = f"Resuming from {checkpoint.path}, with {len(state.master.cuts):,} cuts."
            observer.note(found if resumed else "There is no checkpoint: starting afresh.")

        def after_pass(state: State) -> None:
            if checkpoint and checkpoint.is_due:
                save_search(checkpoint, state)

        outcome = Search(passes, goal, state, clock, observer, after_pass).run()
        seconds = clock.elapsed
        if checkpoint and (checkpoint.is_due or outcome.stop_reason != GAP_CLOSED):
            save_search(checkpoint, state)
    else:
        from ..reference.methods import solve_by_method

        method = settings.method, settings.solver, settings.constraints
        outcome = solve_by_method(passes, goal, clock, observer, *method)
        seconds = clock.elapsed
    observer.searched()
    solution = solution_of(passes, goal, outcome, seconds, settings.method)
    baseline, warnings = None, []
    if settings.finance and outcome.stop_reason == GAP_CLOSED:
        second = without_investment(passes, goal, state, outcome.plans[0].choice, clock)
        if second.stop_reason == GAP_CLOSED:
            baseline = valued_plan(passes.problem, second.plans[0])
        else:
            warnings.append(f"No finance figures: their second solve met {second.stop_reason}.")
    result = finish(
        passes, solution, outcome.history, settings, without_investment=baseline, warnings=warnings
    )
    if checkpoint and outcome.stop_reason == GAP_CLOSED:
        checkpoint.discard()
    return result
