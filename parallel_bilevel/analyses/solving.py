"""Solving a case, and valuing a given plan. Both run on rank 0, with the others at its service."""

from collections.abc import Iterator
from dataclasses import replace

from .. import defaults
from ..decomposition.monitor import Clock, Monitor, Observer, Progress
from ..decomposition.state import Goal, Outcome, State
from ..engine.checkpoint import Checkpoint
from ..engine.holding import holding
from ..engine.plans import checked_plans
from ..engine.saving import Searches, restore_searches, save_searches
from ..engine.settings import Settings
from ..engine.tree import Tree
from ..engine.warming import warm_up
from ..model.plan import Json, Plan, ValuedPlan
from ..results.records import (
    BEST,
    EVALUATED,
    GAP_CLOSED,
    OPTIMAL,
    STOPPED,
    WITHIN_GAP,
    Solution,
)
from ..results.run import Run
from .comparing import Comparer, Comparisons
from .finishing import finish


def solve(
    tree: Tree, settings: Settings, observer: Observer, hold: Json, progress: Progress | None
) -> Run:
    with holding(tree, hold).in_place_of(tree) as held:
        warm_up(held, observer)
        checkpoint, clock = (
            Checkpoint.of(held, settings, {"hold": hold or None}),
            Clock(settings.time_limit),
        )
        searches = _resumed(checkpoint, held, observer) if checkpoint and settings.resume else {}

        def save_if_due() -> None:
            if checkpoint and checkpoint.is_due:
                save_searches(checkpoint, held, searches)

        monitor = Monitor(clock, observer, progress=progress, after_round=save_if_due)
        state = searches.setdefault(BEST, held.new_state())
        solution = replace(best_of(held, settings, monitor, state), held=hold)
        observer.searched()
        comparer = Comparer(held, settings, monitor, searches)
        if solution.stop_reason == GAP_CLOSED:
            comparer.compare(solution)
    if comparer.interruption:
        solution = replace(solution, status=STOPPED, stop_reason=comparer.interruption)
    is_over = solution.stop_reason == GAP_CLOSED
    if checkpoint and (checkpoint.is_due or not is_over):
        save_searches(checkpoint, held, searches)
    result = finish(tree, solution, state.history, settings, comparer.found, searched=held)
    if checkpoint and is_over:
        checkpoint.discard()
    return result


def evaluate(tree: Tree, plan: Plan, settings: Settings, observer: Observer) -> Run:
    solution = evaluated(tree, plan)
    found = Comparisons(warnings=list(about_missing_futures(tree, plan)))
    if settings.finance:
        Comparer(tree, settings, Monitor(observer=observer), {}, found).appraise(solution)
    return finish(tree, solution, [], settings, found)


def best_of(tree: Tree, settings: Settings, monitor: Monitor, state: State) -> Solution:
    goal, start = settings.goal, monitor.clock.elapsed
    if settings.method == defaults.DECOMPOSITION:
        outcome = tree.solve(goal, monitor, state)
    else:
        from ..reference.methods import MilpSearch

        nodes, method = tree.search_nodes(), settings.method
        search = MilpSearch(nodes, goal, state, monitor, method, settings.solver)
        outcome = search.run(settings.constraints)
    best, *others = tree.plans_in(outcome)
    solution = _solution(tree, best, settings.method, monitor.clock.elapsed - start)
    return replace(
        solution,
        status=_status_of(outcome),
        bound=best.objective + (outcome.bound - outcome.value),
        stop_reason=outcome.stop_reason,
        alternatives=others,
    )


def evaluated(tree: Tree, plan: Plan) -> Solution:
    clock = Clock()
    return _solution(tree, tree.value(checked_plans(tree, plan)), "evaluate", clock.elapsed)


def about_missing_futures(tree: Tree, plan: Plan) -> Iterator[str]:
    if missing := ", ".join(name for name in tree.case.futures if name not in plan.futures):
        yield f"The plan says nothing of {missing}, so there it keeps what it did before."


def _solution(tree: Tree, plan: ValuedPlan, method: str, seconds: float) -> Solution:
    """With nothing proven of it."""
    return Solution(
        **vars(plan),
        status=EVALUATED,
        bound=None,
        stop_reason=EVALUATED,
        alpha=tree.case.risk.alpha,
        mean_weight=tree.case.risk.mean_weight,
        scenarios=sum(len(node.probability) for node in tree.nodes.values()),
        ranks=tree.ranks,
        solve_seconds=seconds,
        method=method,
    )


def _status_of(outcome: Outcome) -> str:
    if outcome.stop_reason != GAP_CLOSED:
        return STOPPED
    is_tight = outcome.bound - outcome.value <= Goal().tolerance(outcome.value)
    return OPTIMAL if is_tight else WITHIN_GAP


def _resumed(checkpoint: Checkpoint, tree: Tree, observer: Observer) -> Searches:
    if (searches := restore_searches(checkpoint, tree)) is None:
        observer.note("There is no checkpoint: starting afresh.")
        return {}
    cuts = sum(len(pool.master.cuts) for pool in tree.pools)
    kept = f"with {cuts:,} cuts" if cuts else "from its best plan"
    observer.note(f"Resuming from {checkpoint.path}, {kept}.")
    return searches
