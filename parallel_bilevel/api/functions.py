"""Solving, valuing, studying, reading and reporting."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import defaults
from ..analyses.solving import evaluate_plan, solve_case
from ..case.loading import load_case
from ..case.schema import Case
from ..decomposition.monitor import Observer
from ..engine.plans import as_plan
from ..engine.settings import Settings
from ..model.plan import Plan
from ..outputs import check_outputs
from ..parallel.ranks import Ranks
from ..results import storage
from .result import Result

Location = str | os.PathLike[str]
AnyCase = Case | Mapping[str, Any] | Location


def solve(
    case: AnyCase,
    comm: Any = None,
    *,
    alpha: float | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    step: float | None = None,
    top: int = defaults.TOP,
    gap: float = defaults.GAP,
    time_limit: float | None = None,
    method: str = defaults.METHOD,
    solver: str = defaults.SOLVER,
    constraints: Callable[[Any], object] | None = None,
    output: Location | None = None,
    resume: bool = False,
    checkpoint_every: float = defaults.CHECKPOINT_SECONDS,
    dispatch: int | str = defaults.DISPATCH,
    finance: bool = defaults.FINANCE,
    threads: int | None = None,
    memory: str | int | None = None,
) -> Result:
    """Find the plan with the highest CVaR of profit, and a bound that proves it.

    With an mpi4py communicator the call is collective, and every rank gets the result. The
    keywords are the flags of `parallel-bilevel solve`. Nothing is written without `output`.
    """
    ranks = Ranks(comm)
    settings = Settings(
        top=top,
        gap=gap,
        time_limit=time_limit,
        method=method,
        solver=solver,
        constraints=constraints,
        output=_path(output),
        resume=resume,
        checkpoint_seconds=checkpoint_every,
        dispatch=dispatch,
        finance=finance,
        threads=threads,
        memory=memory,
    )
    case = _case(case, ranks, alpha=alpha, scenarios=scenarios, seed=seed, step=step)
    _check_files(case, settings, ranks)
    return Result.of(ranks.broadcast(solve_case(case, settings, ranks, Observer())))


def evaluate(
    case: AnyCase,
    plan: Plan | Mapping[str, Any],
    comm: Any = None,
    *,
    alpha: float | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    constraints: Callable[[Any], object] | None = None,
    output: Location | None = None,
    dispatch: int | str = defaults.DISPATCH,
    finance: bool = defaults.FINANCE,
    threads: int | None = None,
    memory: str | int | None = None,
) -> Result:
    """Value a `Plan`, a `Result`'s plan, or a dict with the same keys, on the case's scenarios."""
    ranks = Ranks(comm)
    settings = Settings(
        constraints=constraints,
        output=_path(output),
        dispatch=dispatch,
        finance=finance,
        threads=threads,
        memory=memory,
    )
    case = _case(case, ranks, alpha=alpha, scenarios=scenarios, seed=seed)
    _check_files(case, settings, ranks, plan)
    return Result.of(
        ranks.broadcast(evaluate_plan(case, as_plan(plan), settings, ranks, Observer()))
    )


def study(
    name: str,
    case: AnyCase,
    comm: Any = None,
    *,
    alpha: float | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    step: float | None = None,
    time_limit: float | None = None,
    constraints: Callable[[Any], object] | None = None,
    output: Location | None = None,
    resume: bool = False,
    finance: bool = defaults.FINANCE,
    threads: int | None = None,
    memory: str | int | None = None,
    **options: Any,
) -> Result:
    """Run a study, such as `study("frontier", case, alphas=[0, 0.5, 1])`.

    The result is that of the case itself. `result.table("study")` has the study's points, and
    `result.to_dict()` its findings too.
    """
    from ..analyses.studies.running import run_study

    ranks = Ranks(comm)
    settings = Settings(
        time_limit=time_limit,
        constraints=constraints,
        output=_path(output),
        resume=resume,
        finance=finance,
        threads=threads,
        memory=memory,
    )
    options = {
        key: value.tolist() if hasattr(value, "tolist") else value for key, value in options.items()
    }
    if (plan := options.get("plan")) is not None:
        options["plan"] = as_plan(plan)
    case = _case(case, ranks, alpha=alpha, scenarios=scenarios, seed=seed, step=step)
    _check_files(case, settings, ranks, plan)
    return Result.of(ranks.broadcast(run_study(name, case, options, settings, ranks, Observer())))


def read_result(path: Location) -> Result:
    """Read what `solve`, `evaluate` or a study wrote."""
    return Result.of(storage.read_result(path))


def write_report(results: Result | Sequence[Result], output: Location) -> None:
    """Write one self-contained HTML page."""
    from ..report import page

    page.write_report([results] if isinstance(results, Result) else list(results), Path(output))


def _case(case: AnyCase, ranks: Ranks, **flags: float | None) -> Case:
    changes = defaults.case_changes(**flags)
    return ranks.from_root(lambda: load_case(case, changes))


def _check_files(case: Case, settings: Settings, ranks: Ranks, plan: object = None) -> None:
    of_plan = plan.files if isinstance(plan, Result) else []
    ranks.from_root(lambda: check_outputs(settings.targets, [*settings.inputs(case), *of_plan]))


def _path(location: Location | None) -> Path | None:
    return None if location is None else Path(location)
