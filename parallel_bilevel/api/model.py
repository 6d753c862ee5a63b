"""A case that stays loaded, with its series, its scenarios, its ranks and its cuts."""

import os
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from .. import defaults
from ..analyses import solving
from ..case.loading import changed, load_case, warn_of_none
from ..case.schema import Case
from ..decomposition.monitor import Observer, Progress
from ..engine.engine import Engine
from ..engine.holding import Hold, as_hold
from ..engine.plans import AnyPlan, as_plan
from ..engine.settings import Settings, check_method
from ..engine.tree import Tree
from ..engine.trees import Trees
from ..outputs import check_outputs
from ..parallel.ranks import Ranks
from ..results.run import Run
from .result import Result

Location = str | os.PathLike[str]
AnyCase = Case | Mapping[str, Any] | Location


class Model:
    """A case that can be solved, valued and studied again and again, and changed in between.

    The scenarios are drawn on first use. With an mpi4py communicator every call is collective,
    and every rank gets the result. Each method also takes the keywords from `alpha` to `step`.
    """

    _is_kept = True  # for more than one call

    def __init__(
        self,
        case: AnyCase,
        comm: Any = None,
        *,
        alpha: float | None = None,
        mean_weight: float | None = None,
        scenarios: int | None = None,
        seed: int | None = None,
        step: float | None = None,
        constraints: Callable[[Any], object] | None = None,
        threads: int | None = None,
        memory: str | float | None = None,
    ) -> None:
        self._ranks = ranks = comm if isinstance(comm, Ranks) else Ranks(comm)
        self._settings = Settings(constraints=constraints, threads=threads, memory=memory)
        changes = defaults.case_changes(
            alpha=alpha, mean_weight=mean_weight, scenarios=scenarios, seed=seed, step=step
        )
        self._case = ranks.from_root(lambda: load_case(case, changes))
        self._trees = Trees(Engine(ranks, self._settings, self._observer(), self._is_kept))
        self._own: dict[bool, Tree] = {}

    @property
    def case(self) -> Case:
        return self._case

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A model with other values at some dotted keys, which shares all that is still valid."""
        warn_of_none(changes)
        other = copy(self)
        other._case, other._own = self._ranks.from_root(lambda: changed(self._case, changes)), {}
        return other

    def solve(
        self,
        *,
        hold: Hold | None = None,
        progress: Progress | None = None,
        top: int = defaults.TOP,
        gap: float = defaults.GAP,
        time_limit: float | None = None,
        method: str = defaults.METHOD,
        solver: str = defaults.SOLVER,
        output: Location | None = None,
        resume: bool = False,
        checkpoint_every: float = defaults.CHECKPOINT_SECONDS,
        dispatch: int | str = defaults.DISPATCH,
        finance: bool = defaults.FINANCE,
        **flags: float | None,
    ) -> Result:
        """Find the plan with the highest CVaR of profit, and a bound that proves it.

        `hold` gives parts of the plan, by the names of `Plan`'s fields. Rank 0 calls `progress`
        with each round of the search. Nothing is written without `output`.
        """
        settings = replace(
            self._settings,
            top=top,
            gap=gap,
            time_limit=time_limit,
            method=method,
            solver=solver,
            output=_path(output),
            resume=resume,
            checkpoint_seconds=checkpoint_every,
            dispatch=dispatch,
            finance=finance,
        )
        check_method(self._case, method)
        held, observer = as_hold(hold), self._trees.observer
        return self._with(flags)._run(
            lambda tree: solving.solve(tree, settings, observer, held, progress), settings, hold
        )

    def evaluate(
        self,
        plan: AnyPlan,
        *,
        output: Location | None = None,
        dispatch: int | str = defaults.DISPATCH,
        finance: bool = defaults.FINANCE,
        **flags: float | None,
    ) -> Result:
        """Value a `Plan`, a `Result`'s plan, or a dict with the same keys."""
        settings = replace(self._settings, output=_path(output), dispatch=dispatch, finance=finance)
        given, observer = as_plan(plan), self._trees.observer
        return self._with(flags)._run(
            lambda tree: solving.evaluate(tree, given, settings, observer), settings, plan
        )

    def study(
        self,
        name: str,
        *,
        gap: float = defaults.GAP,
        time_limit: float | None = None,
        output: Location | None = None,
        resume: bool = False,
        checkpoint_every: float = defaults.CHECKPOINT_SECONDS,
        finance: bool = defaults.FINANCE,
        **options: Any,
    ) -> Result:
        """Run a study, such as `study("frontier", alphas=[0, 0.5, 1])`.

        The result is that of the case itself. `result.table("study")` has the study's points, and
        `result.to_dict()` its findings too.
        """
        from ..analyses.studies.running import check_study, run_study

        settings = replace(
            self._settings,
            gap=gap,
            time_limit=time_limit,
            output=_path(output),
            resume=resume,
            checkpoint_seconds=checkpoint_every,
            finance=finance,
        )
        flags = {key: options.pop(key, None) for key in defaults.CASE_KEY_OF_FLAG}
        own = {key: v.tolist() if hasattr(v, "tolist") else v for key, v in options.items()}
        check_study(name, own)
        if (plan := own.get("plan")) is not None:
            own["plan"] = as_plan(plan)
        return self._with(flags)._run(
            lambda tree: run_study(name, tree, own, settings, self._trees.observer),
            settings,
            plan,
            with_spot=name == "offers",
        )

    def __repr__(self) -> str:
        return f"<Model of {self._case.path}>"

    def _with(self, flags: Mapping[str, float | None]) -> Self:
        for name in flags.keys() - defaults.CASE_KEY_OF_FLAG.keys():
            raise TypeError(f"unexpected keyword argument '{name}'")
        changes = defaults.case_changes(**flags)
        return self.changed(changes) if changes else self

    def _run(
        self, work: Callable[[Tree], Run], settings: Settings, plan: object, with_spot: bool = False
    ) -> Result:
        inputs = [*settings.inputs(self._case), *(plan.files if isinstance(plan, Result) else [])]

        def lead() -> Run:
            check_outputs(settings.targets, inputs)
            with self._trees.loaded(self._case, with_spot, settings.method) as tree:
                run = work(tree)
            self._own[with_spot] = tree  # the ranks keep its scenarios and cuts while it is held
            return run

        return self._result(self._trees.engine.run(lead))

    def _observer(self) -> Observer:
        return Observer()

    def _result(self, run: Run | None) -> Result:
        return Result.of(self._ranks.broadcast(run))


class UsedOnce(Model):
    _is_kept = False


def _path(location: Location | None) -> Path | None:
    return None if location is None else Path(location)
