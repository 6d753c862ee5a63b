"""What every study works with: the ranks, shared cuts, and a record of finished work."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...arrays import Floats, Ints
from ...decomposition.benders import Search, new_state
from ...decomposition.monitor import Aside, Observer, Stopped
from ...decomposition.risk_measure import Risk
from ...decomposition.state import State
from ...decomposition.subproblems import Subproblems
from ...decomposition.worker import Worker
from ...engine.checkpoint import Checkpoint
from ...engine.plans import solution_of
from ...engine.settings import Settings
from ...errors import InputError
from ...model.plan import Plan
from ...model.problem import Choice
from ...parallel import signals
from ...results.appraisal import Figures
from ...results.records import GAP_CLOSED, Iteration, Solution
from ..appraising import Appraiser
from .record import Record

Job = TypeVar("Job")
_ROUND_SECONDS = 1.0


class Inquiry(Record):
    def __init__(
        self,
        passes: Subproblems,
        settings: Settings,
        observer: Observer,
        checkpoint: Checkpoint | None,
    ) -> None:
        super().__init__(passes, settings, observer, checkpoint)
        self.case, self._aside = passes.problem.case, Aside(observer, "a search")
        self.warnings: list[str] = []
        self._blank = new_state(passes).master
        self._states: dict[float, State] = {}  # by alpha
        self._last_exact: tuple[Plan, Risk] | None = None

    def expect(self, alphas: Iterable[float]) -> None:
        """From now on, every full pass also gives these alphas a cut and a plan's value."""
        for alpha in alphas:
            if not 0 <= alpha <= 1:
                raise InputError(f"alphas: {alpha} must be from 0 to 1.")
            self._states.setdefault(float(alpha), State(self._blank.afresh()))

    def solve(self, alpha: float) -> Solution:
        return Solution.from_dict(self._solved(alpha))

    def history(self, alpha: float) -> list[Iteration]:
        return [Iteration(*row) for row in self._solved(alpha)["history"]]

    def solve_without_investment(self) -> Solution:
        def compute() -> dict[str, Any]:
            self.expect([alpha := self.case.risk.alpha])
            master = self._states[alpha].master.building_nothing()
            return self.search(self.passes, State(master)).to_dict()

        return Solution.from_dict(self.once("without investment", compute))

    def search(self, passes: Subproblems, state: State | None = None) -> Solution:
        """A whole solve of the case that the ranks hold."""
        goal, start = self.settings.goal(passes.problem.case), self.clock.elapsed
        return self._run(
            Search(passes, goal, state or new_state(passes), self.clock, self._aside), start
        )

    def appraiser(self, passes: Subproblems, plan: Plan, alpha: float, **more: Any) -> Appraiser:
        goal = self.settings.goal(passes.problem.case)._replace(alpha=alpha)
        return Appraiser(passes, plan.plan, goal, self.clock, self.observer, **more)

    def finance(self, plan: Plan, alpha: float, is_best: bool = False) -> Figures | None:
        """What a plan's plant earns by itself, in the study's own case."""
        if not self.settings.finance:
            return None
        return self.once(
            f"finance {alpha!r} {plan.plan!r} {is_best}",
            lambda: self.finance_by(self.appraiser(self.passes, plan, alpha, is_best=is_best)),
        )

    def finance_by(self, appraiser: Appraiser) -> Figures | None:
        if not self.settings.finance:
            return None
        try:
            return appraiser.appraisal()
        except InputError as error:  # a user's constraints may need some plant
            self.warnings = self.warnings or [f"No finance figures, as {error}"]
            return None

    def point_of(self, passes: Subproblems, solution: Solution) -> dict[str, Any]:
        """A solution of the case that the ranks hold, with its finance figures."""
        appraiser = self.appraiser(passes, solution, solution.alpha)
        return solution.to_dict() | {"finance": self.finance_by(appraiser)}

    def _run(self, search: Search, start: float) -> Solution:
        outcome = search.run()
        solution = solution_of(search.passes, search.goal, outcome, self.clock.elapsed - start)
        if outcome.stop_reason != GAP_CLOSED:
            raise Stopped(outcome.stop_reason, solution, outcome.history)
        return solution

    def spread(
        self, task: str, work: Callable[[Worker, Job], Any], jobs: Sequence[Job]
    ) -> list[Any]:
        """Sample jobs, dealt out to the ranks in turn. Each job's answer must be plain JSON."""
        owners = np.arange(len(jobs)) % self.passes.team.ranks.size
        return self._in_rounds(task, work, jobs, owners)

    def of_each_scenario(self, task: str, work: Callable[[Worker, int], float]) -> Floats:
        """A small job for each scenario, done by its owner, who is given its row."""
        counts = self.passes.team.ask(_owned_count)
        rows = [row for count in counts for row in range(count)]
        return np.array(
            self._in_rounds(task, work, rows, np.repeat(np.arange(len(counts)), counts))
        )

    def _in_rounds(
        self, task: str, work: Callable[[Worker, Job], Any], jobs: Sequence[Job], owners: Ints
    ) -> list[Any]:
        """A round takes about a second, so that progress shows and a stop is prompt."""
        answers, each = self._done.setdefault(task, [None] * len(jobs)), 1
        is_open = np.array([answer is None for answer in answers])
        queues = [
            np.flatnonzero(is_open & (owners == rank))
            for rank in range(self.passes.team.ranks.size)
        ]
        while any(map(len, queues)):
            self._check_stop()
            start, shares = self.clock.elapsed, [queue[:each].tolist() for queue in queues]
            replies = self.passes.team.ask(
                _do_share, work, [[jobs[job] for job in share] for share in shares]
            )
            for share, (found, signal) in zip(shares, replies, strict=True):
                self.passes.signal = self.passes.signal or signal
                for job, answer in zip(share, found, strict=True):
                    answers[job] = answer
            queues = [queue[each:] for queue in queues]
            each *= 2 if self.clock.elapsed - start < _ROUND_SECONDS / 2 else 1
            self.observer.progress(task, 1 - sum(map(len, queues)) / len(jobs))
            self._save_if_due()
        return answers

    def _solved(self, alpha: float) -> dict[str, Any]:
        def compute() -> dict[str, Any]:
            self.expect([alpha])
            goal, state = self.settings.goal(self.case)._replace(alpha=alpha), self._states[alpha]
            others = sorted(
                each for each in self._states if each != alpha and _key(each) not in self._done
            )
            share = partial(self._share, others) if others else None
            # A full pass serves the other alphas too, and a refutation this search alone.
            search = Search(
                self.passes,
                goal,
                state,
                self.clock,
                self._aside,
                on_exact=share,
                may_refute=not others,
            )
            if self._last_exact:
                self.passes.recall(self._last_exact[0])
                search.screen.watch_tail(self._last_exact[1].volumes)
            return self._run(search, self.clock.elapsed).to_dict() | {"history": state.history}

        return self.once(_key(alpha), compute)

    def _share(self, alphas: list[float], choice: Choice, exact: Risk) -> None:
        passes, mean_weight = self.passes, self.case.risk.mean_weight
        plan = passes.problem.plan(choice)
        self._last_exact, found = (plan, exact), passes.at_other_alphas(alphas, mean_weight)
        for alpha, (weighing, cut) in zip(alphas, found, strict=True):
            scope, state = passes.whole_set(alpha, mean_weight), self._states[alpha]
            state.master.add_cut(cut)
            state.record(choice, passes.valued(plan, weighing, scope))


def percent_of(difference: float, base: float) -> float | None:
    """Of the base's size, so that a gain on a loss is positive. `None` on a base of zero."""
    if abs(difference) <= 1e-6 + 1e-9 * abs(base):
        return 0.0
    return 100 * difference / abs(base) if abs(base) > 1e-6 else None


def _key(alpha: float) -> str:
    return f"alpha {float(alpha)!r}"


def _do_share(
    worker: Worker, work: Callable[[Worker, Job], Any], shares: list[list[Job]]
) -> tuple[list[Any], str | None]:
    return [work(worker, job) for job in shares[worker.ranks.rank]], signals.received()


def _owned_count(worker: Worker) -> int:
    return len(worker.scenarios.owned)
