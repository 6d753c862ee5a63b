"""Solving a case with futures, and valuing a given plan on it."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ... import defaults
from ...case.futures import NOW
from ...case.schema import Case
from ...decomposition.monitor import Aside, Clock, Observer, Stopped
from ...decomposition.staged.search import Progress, Tree, TreeSearch
from ...engine.checkpoint import Checkpoint
from ...engine.plans import status_of
from ...engine.saving_trees import Searches, restore_tree, save_tree
from ...engine.settings import Settings
from ...errors import InputError
from ...model.plan import Plan, ValuedPlan
from ...parallel.ranks import Ranks
from ...results.appraisal import Figures
from ...results.records import EVALUATED, GAP_CLOSED, STOPPED, UNRESUMABLE, Iteration, Solution
from ...results.run import Run
from ...results.staged import plans_of
from ...scenarios.shocks import NO_SHOCK, Shock
from ..appraising import Patience
from .appraising import StagedAppraiser
from .finishing import finish_tree
from .plans import as_one, checked_plans, chosen_plans, valued_plans
from .teams import Forest, lead_forest

_BEST, _NO_WAITING, _NO_PLANT = (
    "the best plan",
    "the plan that builds only now",
    "the plan without investment",
)


@dataclass
class Staged:
    """The searches and figures of one tree. All its searches share their cuts."""

    tree: Tree
    settings: Settings
    clock: Clock
    observer: Observer
    checkpoint: Checkpoint | None = None
    searches: Searches = field(default_factory=lambda: defaultdict(Progress))

    def best(self, observer: Observer) -> Solution:
        search, start = self._search(_BEST, self.tree.stages, observer), self.clock.elapsed
        if self.settings.method == defaults.DECOMPOSITION:
            reason = search.run()
        else:
            from ...reference.staged_method import solve_whole

            reason = solve_whole(search, self.settings.solver, self.settings.constraints)
        plan, goal = self._plan(_BEST), search.goal
        bound = max(search.progress.bound, plan.objective)
        status = status_of(goal, reason, bound, plan.objective)
        return self._solution(plan, status, reason, bound, start, self.settings.method)

    def evaluated(self, plan: Plan) -> Solution:
        start = self.clock.elapsed
        valued = as_one(self.tree.stages, valued_plans(self.tree, checked_plans(self.tree, plan)))
        return self._solution(valued, EVALUATED, EVALUATED, None, start, "evaluate")

    def checked(self, plan: Plan) -> Plan:
        plans = checked_plans(self.tree, plan)
        return replace(
            plans[NOW], futures={name: asdict(each) for name, each in plans.items()}
        ).plan

    def compare(self, best: Solution, found: dict[str, Any]) -> None:
        """Fill in a result's further fields. It raises `Stopped`, leaving those that it has."""
        plans = plans_of(best)
        sizes = {(each.pv_modules, each.battery_kwh) for each in plans.values()}
        at_once = best.valued if len(sizes) == 1 else self._best_with(_NO_WAITING, [NOW])
        found["without_waiting"] = at_once
        if self.settings.finance:
            found["without_investment"] = self._best_with(_NO_PLANT, [])
            found["appraisal"] = self.appraisal(best)

    def appraisal(self, plan: Plan) -> Figures:
        return self.appraiser(plan).appraisal()

    def appraiser(self, plan: Plan, shock: Shock = NO_SHOCK) -> StagedAppraiser:
        patience = Patience(self.tree.operations[NOW].passes, self.clock, self.observer)
        return StagedAppraiser(self.tree, plans_of(plan), patience, shock)

    def save(self) -> None:
        if self.checkpoint:
            save_tree(self.checkpoint, self.tree, self.searches)

    def _best_with(self, name: str, builders: Collection[str]) -> ValuedPlan:
        search = self._search(name, builders, Aside(self.observer, name))
        if (reason := search.run()) != GAP_CLOSED:
            raise Stopped(reason)
        return self._plan(name)

    def _search(self, name: str, builders: Collection[str], observer: Observer) -> TreeSearch:
        def save_if_due() -> None:
            if self.checkpoint and self.checkpoint.is_due:
                self.save()

        goal, progress = self.settings.goal(self.tree.stages[NOW].case), self.searches[name]
        return TreeSearch(self.tree, builders, goal, progress, self.clock, observer, save_if_due)

    def _plan(self, name: str) -> ValuedPlan:
        return as_one(self.tree.stages, chosen_plans(self.tree, self.searches[name].best))

    def _solution(
        self,
        plan: ValuedPlan,
        status: str,
        reason: str,
        bound: float | None,
        start: float,
        method: str,
    ) -> Solution:
        risk, passes = (
            self.tree.stages[NOW].case.risk,
            [each.passes for each in self.tree.operations.values()],
        )
        return Solution(
            **vars(plan),
            status=status,
            bound=bound,
            stop_reason=reason,
            alpha=risk.alpha,
            mean_weight=risk.mean_weight,
            scenarios=sum(len(each.probability) for each in passes),
            ranks=passes[0].team.ranks.size,
            solve_seconds=self.clock.elapsed - start,
            method=method,
        )

    @property
    def history(self) -> list[Iteration]:
        return self.searches[_BEST].history


def solve_tree(case: Case, settings: Settings, ranks: Ranks, observer: Observer) -> Run | None:
    if settings.top > 1:
        raise InputError(
            "--top lists the runner-up tariffs of one year, and futures each have their own. "
            "Leave it out, or solve one future as a case by itself."
        )
    check_method(settings.method)

    def lead(_: Forest, tree: Tree) -> Run:
        staged = Staged(tree, settings, Clock(settings.time_limit), observer)
        if settings.method == defaults.DECOMPOSITION:
            held = [each.passes for each in tree.distinct]
            staged.checkpoint = settings.checkpoint(case, held, {})
        if settings.resume and staged.checkpoint:
            is_there = restore_tree(staged.checkpoint, tree, staged.searches)
            resuming = f"Resuming from {staged.checkpoint.path}."
            observer.note(resuming if is_there else "There is no checkpoint: starting afresh.")
        return _solve(case, staged)

    return lead_forest(case, settings, ranks, observer, lead)


def _solve(case: Case, staged: Staged) -> Run:
    solution, found = staged.best(staged.observer), dict[str, Any]()
    staged.observer.searched()
    try:
        if solution.stop_reason == GAP_CLOSED:
            staged.compare(solution, found)
    except Stopped as stop:
        reason = stop.args[0]
        found["warnings"] = [
            f"The comparisons with other plans are not all there: they met {reason}."
        ]
        if reason not in UNRESUMABLE:
            solution = replace(solution, status=STOPPED, stop_reason=reason)
    if solution.stop_reason != GAP_CLOSED:
        staged.save()
    result = finish_tree(case, staged.tree, solution, staged.history, staged.settings, **found)
    if staged.checkpoint and solution.stop_reason == GAP_CLOSED:
        staged.checkpoint.discard()
    return result


def evaluate_on_tree(
    case: Case, plan: Plan, settings: Settings, ranks: Ranks, observer: Observer
) -> Run | None:
    def lead(_: Forest, tree: Tree) -> Run:
        staged = Staged(tree, settings, Clock(), observer)
        solution = staged.evaluated(plan)
        appraisal = staged.appraisal(solution) if settings.finance else None
        said = about_missing_futures(case, plan)
        return finish_tree(case, tree, solution, [], settings, appraisal=appraisal, warnings=said)

    return lead_forest(case, settings, ranks, observer, lead)


def about_missing_futures(case: Case, plan: Plan) -> list[str]:
    missing = ", ".join(name for name in case.futures if name not in plan.futures)
    return [f"The plan says nothing of {missing}, so there it keeps what it did before."] * bool(
        missing
    )


def check_method(method: str) -> None:
    if method not in (defaults.DECOMPOSITION, defaults.EXTENSIVE):
        raise InputError(
            f"the method {method} is the paper's, which invests only once, and cannot express "
            "futures. Use the decomposition, or --method extensive."
        )
