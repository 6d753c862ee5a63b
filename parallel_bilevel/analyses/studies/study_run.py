"""What every study works with: the case's tree, and a record of the work that is finished."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ...arrays import Floats, Ints
from ...decomposition.monitor import Clock, Monitor, Observer, Stopped
from ...decomposition.state import Goal
from ...engine.checkpoint import Checkpoint
from ...engine.samples import Sampler, do_jobs
from ...engine.settings import Settings
from ...engine.tree import Tree
from ...errors import InputError
from ...model.plan import Json, Plan, ValuedPlan
from ...results import migrations
from ...results.appraisal import Appraisal
from ...results.records import GAP_CLOSED, Iteration, Solution
from ..appraising import Appraiser
from ..solving import best_of

Job = TypeVar("Job")
_ROUND_SECONDS = 1.0


@dataclass
class Findings:
    """The study's part of the JSON, filled as it goes so that an early stop keeps what is known."""

    headline: Json = field(default_factory=dict)
    points: list[Json] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class StudyRun:
    def __init__(self, tree: Tree, settings: Settings, observer: Observer, stated: Json) -> None:
        """`stated` has the study's name and options."""
        self.tree, self.settings, self.observer = tree, settings, observer
        self.monitor = Monitor(Clock(settings.time_limit), observer, "a search")
        self.checkpoint, self.alpha = Checkpoint.of(tree, settings, stated), tree.case.risk.alpha
        self.warnings: list[str] = []
        self.unproven: tuple[Solution, list[Iteration]] | None = None  # of a search that stopped
        self._by_alpha, self._done = {self.alpha: tree}, Json()
        if self.checkpoint and settings.resume:
            if loaded := self.checkpoint.load():
                done, _, version = loaded
                self._done = migrations.finished_work(done, version, stated["study"], tree.case)
            resuming = f"Resuming from {self.checkpoint.path}."
            observer.note(resuming if loaded else "There is no checkpoint: starting afresh.")

    def once(self, key: str, compute: Callable[[], Any]) -> Any:
        """A piece of work that a resumed study does not repeat. Its value must be plain JSON."""
        if key not in self._done:
            if self._done:
                self._check_stop()
            self._done[key] = compute()
            self._save_if_due()
        return self._done[key]

    def save(self) -> None:
        if self.checkpoint:
            self.checkpoint.save(self._done, np.zeros((0, 0)))

    def expect(self, alphas: Iterable[float]) -> None:
        """From now on, every full pass also gives these alphas a cut and a plan's value."""
        for alpha in alphas:
            self.at(alpha)

    def at(self, alpha: float) -> Tree:
        if not 0 <= alpha <= 1:
            raise InputError(f"alphas: {alpha} must be from 0 to 1.")
        if alpha not in self._by_alpha:
            self._by_alpha[alpha] = self.tree.changed({"risk.alpha": float(alpha)})
        return self._by_alpha[alpha]

    def solve(self, alpha: float) -> Solution:
        return Solution.from_dict(self._solved(alpha))

    def history(self, alpha: float) -> list[Iteration]:
        return [Iteration(*row) for row in self._solved(alpha)["history"]]

    def solve_variant(self, key: str, tree: Tree) -> Solution:
        return Solution.from_dict(self.once(key, lambda: self.search(tree)[0].to_dict()))

    def search(self, tree: Tree) -> tuple[Solution, list[Iteration]]:
        state = tree.new_state()
        found = best_of(tree, self.settings, self.monitor, state), state.history
        if found[0].stop_reason != GAP_CLOSED:
            self.unproven = found
            raise Stopped(found[0].stop_reason)
        return found

    def finance(
        self, plan: Plan | ValuedPlan, alpha: float, is_best: bool = False
    ) -> Appraisal | None:
        """What a plan's plant earns by itself, in the study's own case."""
        if not self.settings.finance:
            return None
        goal = Goal(self.settings.gap) if is_best else None
        appraiser = Appraiser(self.at(alpha), plan.plan.by_node(), self.monitor, goal=goal)
        key = f"finance {alpha!r} {plan.plan!r} {is_best}"
        return self.once(key, lambda: self.finance_by(appraiser))

    def finance_by(self, appraiser: Appraiser) -> Appraisal | None:
        if not self.settings.finance:
            return None
        try:
            return appraiser.appraisal()
        except InputError as error:  # a user's constraints may need some plant
            self.warnings = self.warnings or [f"No finance figures, as {error}"]
            return None

    def point_of(self, tree: Tree, solution: Solution) -> Json:
        appraiser = Appraiser(tree, solution.plan.by_node(), self.monitor)
        return solution.to_dict() | {"finance": self.finance_by(appraiser)}

    def spread(
        self, task: str, work: Callable[[Sampler, Job], Any], jobs: Sequence[Job]
    ) -> list[Any]:
        """Sample jobs, dealt out to the ranks in turn. Each job's answer must be plain JSON."""
        return self._in_rounds(task, work, jobs, np.arange(len(jobs)) % self.tree.ranks)

    def of_each_scenario(
        self, task: str, node: str, work: Callable[[Sampler, int], float]
    ) -> Floats:
        """A small job for each scenario of a node, done by its owner, who is given its row."""
        counts = self.tree.nodes[node].owned_counts()
        rows = [row for count in counts for row in range(count)]
        owners = np.repeat(np.arange(len(counts)), counts)
        return np.array(self._in_rounds(task, work, rows, owners))

    def _in_rounds(
        self, task: str, work: Callable[[Sampler, Job], Any], jobs: Sequence[Job], owners: Ints
    ) -> list[Any]:
        """A round takes about a second, so that progress shows and a stop is prompt."""
        answers, each = self._done.setdefault(task, [None] * len(jobs)), 1
        is_open, clock = np.array([answer is None for answer in answers]), self.monitor.clock
        queues = [np.flatnonzero(is_open & (owners == rank)) for rank in range(self.tree.ranks)]
        while any(map(len, queues)):
            self._check_stop()
            start, shares = clock.elapsed, [queue[:each].tolist() for queue in queues]
            replies = do_jobs(self.tree, work, [[jobs[job] for job in share] for share in shares])
            for share, found in zip(shares, replies, strict=True):
                for job, answer in zip(share, found, strict=True):
                    answers[job] = answer
            queues = [queue[each:] for queue in queues]
            each *= 2 if clock.elapsed - start < _ROUND_SECONDS / 2 else 1
            self.observer.progress(task, 1 - sum(map(len, queues)) / len(jobs))
            self._save_if_due()
        return answers

    def _solved(self, alpha: float) -> Json:
        def compute() -> Json:
            tree = self.at(alpha)
            waiting = [own for each, own in self._by_alpha.items() if _key(each) not in self._done]
            with tree.also_serving(waiting):
                solution, history = self.search(tree)
            return solution.to_dict() | {"history": history}

        return self.once(_key(alpha), compute)

    def _save_if_due(self) -> None:
        if self.checkpoint and self.checkpoint.is_due:
            self.save()

    def _check_stop(self) -> None:
        if reason := self.monitor.clock.stop_reason():
            raise Stopped(reason)


def percent_of(difference: float, base: float) -> float | None:
    """Of the base's size, so that a gain on a loss is positive. `None` on a base of zero."""
    if abs(difference) <= 1e-6 + 1e-9 * abs(base):
        return 0.0
    return 100 * difference / abs(base) if abs(base) > 1e-6 else None


def _key(alpha: float) -> str:
    return f"alpha {float(alpha)!r}"
