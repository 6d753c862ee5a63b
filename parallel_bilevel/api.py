"""The functions that `import parallel_bilevel` offers. docs/python.md lists them."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .case.loading import changed, load_case
from .case.schema import Case
from .parallel.ranks import Ranks
from .results.records import Plan
from .results.result import Result
from .runs.plans import as_plan
from .runs.settings import Settings
from .runs.solving import evaluate_plan, solve_case
from .solver.checkpoint import DEFAULT_INTERVAL_SECONDS
from .solver.monitor import Observer
from .solver.state import DEFAULT_GAP

Location = str | os.PathLike[str]


def solve(
    case: Case | Location,
    comm: Any = None,
    *,
    alpha: float | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    step: float | None = None,
    top: int = 1,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    method: str = "decomposition",
    solver: str = "highs",
    constraints: Callable[[Any], object] | None = None,
    output: Location | None = None,
    resume: bool = False,
    checkpoint_every: float = DEFAULT_INTERVAL_SECONDS,
    dispatch: int | str = "sample",
    finance: bool = True,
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
    )
    case = _case(case, ranks, alpha, scenarios, seed, step)
    return ranks.broadcast(solve_case(case, settings, ranks, Observer()))


def evaluate(
    case: Case | Location,
    plan: Plan | Mapping[str, Any],
    comm: Any = None,
    *,
    alpha: float | None = None,
    scenarios: int | None = None,
    seed: int | None = None,
    constraints: Callable[[Any], object] | None = None,
    output: Location | None = None,
    dispatch: int | str = "sample",
) -> Result:
    """Value a `Plan`, a `Result`'s plan, or a dict with the same keys, on the case's scenarios."""
    ranks = Ranks(comm)
    settings = Settings(constraints=constraints, output=_path(output), dispatch=dispatch)
    case = _case(case, ranks, alpha, scenarios, seed)
    return ranks.broadcast(evaluate_plan(case, as_plan(plan), settings, ranks, Observer()))


def study(
    name: str,
    case: Case | Location,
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
    finance: bool = True,
    **options: Any,
) -> Result:
    """Run a study, such as `study("frontier", case, alphas=[0, 0.5, 1])`.

    The result is that of the case itself. `result.table("study")` has the study's points, and
    `result.to_dict()` its findings too.
    """
    from .studies.running import run_study

    ranks = Ranks(comm)
    settings = Settings(
        time_limit=time_limit,
        constraints=constraints,
        output=_path(output),
        resume=resume,
        finance=finance,
    )
    options = {
        key: value.tolist() if hasattr(value, "tolist") else value for key, value in options.items()
    }
    if options.get("plan") is not None:
        options["plan"] = as_plan(options["plan"])
    case = _case(case, ranks, alpha, scenarios, seed, step)
    return ranks.broadcast(run_study(name, case, options, settings, ranks, Observer()))


def write_report(results: Result | Sequence[Result], output: Location) -> None:
    """Write one self-contained HTML page."""
    from .report import page

    page.write_report([results] if isinstance(results, Result) else list(results), Path(output))


def _case(case: Case | Location, ranks: Ranks, *values: float | None) -> Case:
    keys = ("risk.alpha", "scenarios.count", "scenarios.seed", "tariff.step")
    changes = dict(zip(keys, values, strict=False))
    return ranks.from_root(
        lambda: changed(case if isinstance(case, Case) else load_case(case), changes)
    )


def _path(location: Location | None) -> Path | None:
    return None if location is None else Path(location)
