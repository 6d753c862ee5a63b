"""From a solution to a whole result, and its file."""

import platform
import socket
import sys
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from .. import defaults
from ..arrays import Floats
from ..decomposition.subproblems import Subproblems
from ..decomposition.worker import Worker
from ..engine.accounting import (
    accounts_of,
    check_against_duals,
    dispatch_chunks,
    dispatch_selection,
    joined,
    profiles_of,
)
from ..engine.settings import Settings
from ..model.accounts import profit_of
from ..model.plan import Plan
from ..model.risk import objective
from ..results.records import EVALUATED, Iteration, RankTime, Solution
from ..results.run import Run
from ..results.storage import read_result, write_result
from ..version import __version__
from . import warnings
from .exposure import about_baseline, about_cheaper_competitor
from .gains import gain_margin
from .shifted_load import load_profiles
from .ties import objective_if_ties_leave
from .unit_slips import about_units


def finish(
    passes: Subproblems,
    solution: Solution,
    history: list[Iteration],
    settings: Settings,
    **more: Any,
) -> Run:
    """Account for the solution in every scenario, and write the result where that is asked for."""
    problem, outline = passes.problem, passes.team.worker.scenarios.outline
    case, plan = problem.case, solution.plan
    accounts = accounts_of(passes, plan)
    profits = profit_of(accounts)
    earned = objective(profits, passes.probability, solution.alpha, case.risk.mean_weight)
    check_against_duals(solution.objective, earned, accounts)
    about_plan = warnings.about_grid if solution.status == EVALUATED else warnings.about_edges
    profiles = profiles_of(passes) | load_profiles(passes, plan)
    flat, sold_kwh = more.pop("flat", None), passes.probability @ accounts["sales_kwh"].sum(axis=1)
    baseline = more.get("without_investment") if plan.pv_modules or plan.battery_kwh else None
    return assembled(
        passes,
        plan,
        profits,
        settings,
        **vars(solution),
        case=case,
        outline=outline,
        accounts=accounts,
        profiles=profiles,
        history=history,
        warnings=[
            *outline.warnings,
            *warnings.about_search(problem, solution),
            *warnings.about_case(problem),
            *about_units(problem, profiles),
            *about_cheaper_competitor(passes, plan, accounts),
            *(about_baseline(passes, solution, baseline, accounts) if baseline else ()),
            *warnings.about_assets(more.get("appraisal"), case.currency),
            *about_plan(problem, plan),
            *warnings.about_operation(accounts),
            *more.pop("warnings", []),
        ],
        objective_if_ties_leave=objective_if_ties_leave(passes, solution),
        gain_margin=gain_margin(passes, plan, profits, baseline) if baseline else None,
        flat_price=flat and flat.against(passes, solution.objective, profits, float(sold_kwh)),
        **more,
    )


def assembled(
    passes: Subproblems, plan: Plan, profits: Floats, settings: Settings, **fields: Any
) -> Run:
    """A result of these fields, with the plan's dispatch and how the run went, and its file."""
    periods = len(passes.problem.timeline)
    selection = dispatch_selection(profits, passes.probability, periods, settings.dispatch)
    is_streamed = (
        settings.result_file is not None and settings.dispatch != defaults.SAMPLED_DISPATCH
    )
    chunks = dispatch_chunks(passes, plan, selection)
    result = Run(
        dispatch_scenarios=selection,
        dispatch={} if is_streamed else joined(list(chunks)),
        versions=versions(),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        constraints=settings.constraints_name,
        rank_times=passes.team.ask(_rank_time),
        path=settings.output,
        **fields,
    )
    if settings.output is None:
        return result
    write_result(settings.output, result, chunks if is_streamed else [result.dispatch])
    return (
        replace(result, dispatch=read_result(settings.output).dispatch) if is_streamed else result
    )


def versions() -> dict[str, str]:
    """Of the packages that took part."""
    found = {"parallel_bilevel": __version__, "python": platform.python_version()}
    for name in ("numpy", "numba", "h5py", "pydantic", "mpi4py", "pyomo", "mpisppy", "highspy"):
        if module := sys.modules.get(name) or (name == "h5py" and __import__(name)):
            found[name] = getattr(module, "__version__", None) or _installed_version(name)
    return found


def _installed_version(module: str) -> str:
    from importlib.metadata import version

    return version({"mpisppy": "mpi-sppy"}.get(module, module))


def _rank_time(worker: Worker) -> RankTime:
    seconds = worker.ranks.compute_seconds, worker.ranks.wait_seconds
    return RankTime(socket.gethostname(), len(worker.probability), *seconds)
