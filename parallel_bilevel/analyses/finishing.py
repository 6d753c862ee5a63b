"""From a solution to a whole result, and its file.

A result's scenarios are those of all nodes in turn, each with its node's weight. So every mean is
over the plant's life. The profiles and the dispatch are those of now.
"""

import platform
import sys
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from .. import defaults
from ..case.futures import NOW
from ..engine.node import Node
from ..engine.settings import Settings
from ..engine.simulation import dispatch_selection, joined
from ..engine.tree import Tree
from ..errors import RunError
from ..model.profit import profit_of, profit_parts
from ..model.risk import tail_at
from ..model.statement import Accounts, over_classes
from ..results.records import STOPPED, Iteration, Solution, Study
from ..results.run import Run
from ..results.storage import read_result, write_result
from ..scenarios.series import Outline
from ..version import __version__
from .capture import capture_rate_of
from .comparing import Comparisons
from .fresh import fresh_risk
from .gains import gain_margin
from .position import position_of
from .pricing import pricing_of
from .shifted_load import load_profiles
from .ties import objective_if_ties_leave
from .warnings import warnings_of


def finish(
    tree: Tree,
    solution: Solution,
    history: list[Iteration],
    settings: Settings,
    found: Comparisons,
    study: Study | None = None,
    searched: Tree | None = None,
) -> Run:
    """Account for the solution in every scenario. `searched` is the tree with its hold."""
    now, plans = tree.now, solution.plan.by_node()
    accounts = tree.accounts(plans)
    profits = {name: profit_of(each) for name, each in accounts.items()}
    pooled = pooled_accounts(accounts)
    _check_against_duals(solution.objective, tree.objective(profits), pooled)
    futures = {name: row.copy() for name, row in solution.futures.items()}
    for name, row in futures.items():
        node = tree.nodes[name]
        tail, row["cvar"] = tail_at(profits[name], node.probability, node.case.risk.alpha)
        row["value_at_risk"] = tail.threshold
    baseline = found.without_investment if tree.additions(plans).assets else None
    sold_kwh = {name: expected_sales(tree.nodes[name], each) for name, each in accounts.items()}
    selection = dispatch_selection(
        profits[NOW], now.probability, len(now.outline.timeline), settings.dispatch
    )
    is_streamed = (
        settings.result_file is not None and settings.dispatch != defaults.SAMPLED_DISPATCH
    )
    chunks = now.dispatch(plans[NOW], selection)
    pricing = {name: pricing_of(node, plans[name]) for name, node in tree.nodes.items()}
    is_stopped = solution.status == STOPPED or bool(study and study.stop_reason)
    # A user's constraints make each scenario dear, and may not hold in one that they never saw.
    draws_fresh = settings.finance and not settings.constraints and not is_stopped
    result = Run(
        **vars(replace(solution, futures=futures)),
        case=tree.case,
        outline=_pooled_outline(tree),
        accounts=pooled,
        profiles=now.profiles | load_profiles(now, plans[NOW]),
        history=history,
        warnings=warnings_of(tree, searched or tree, solution, accounts, pricing, found),
        without_investment=found.without_investment,
        without_waiting=found.without_waiting,
        appraisal=found.appraisal,
        solar_capture_rate=capture_rate_of(tree) if settings.finance else None,
        stresses=found.stresses,
        gain_margin=gain_margin(tree, plans, baseline.plan.by_node()) if baseline else None,
        flat_price=found.flat and found.flat.against(solution.objective, profits, sold_kwh),
        objective_if_ties_leave=objective_if_ties_leave(tree, solution),
        fresh=fresh_risk(tree, plans) if draws_fresh else None,
        pricing=pricing[NOW],
        position=position_of(now, plans[NOW], accounts[NOW]),
        study=study,
        dispatch_scenarios=selection,
        dispatch={} if is_streamed else joined(list(chunks)),
        versions=versions(),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        constraints=settings.constraints_name,
        rank_times=now.rank_times(),
        path=settings.output,
    )
    if settings.output is None:
        return result
    write_result(settings.output, result, chunks if is_streamed else [result.dispatch])
    return (
        replace(result, dispatch=read_result(settings.output).dispatch) if is_streamed else result
    )


def expected_sales(node: Node, accounts: Accounts) -> float:
    return float(node.probability @ over_classes(accounts["sales_kwh"]))


def pooled_accounts(by_node: dict[str, Accounts]) -> Accounts:
    """An account that only some nodes have is zero in the others."""
    if len(parts := list(by_node.values())) == 1:
        return parts[0]  # a copy would double the memory of a million scenarios
    shapes = {key: values.shape[1:] for part in parts for key, values in part.items()}
    return {
        key: np.concatenate(
            [part.get(key, np.zeros((len(part["sales"]), *shape))) for part in parts]
        )
        for key, shape in shapes.items()
    }


def _pooled_outline(tree: Tree) -> Outline:
    now, *later = (node.outline for node in tree.nodes.values())
    if not later:
        return now
    labels = tuple(
        f"{name} {node.outline.label(row)}"
        for name, node in tree.nodes.items()
        for row in range(node.outline.count)
    )
    origin = f"over now and {len(later)} futures. The {now.count:,} of now are {now.origin}"
    return Outline(now.timeline, len(labels), origin, labels, tree.probability)


def _check_against_duals(claimed: float, found: float, accounts: Accounts) -> None:
    """The search values a plan by duals, and the accounts by a dispatch: the two must meet."""
    turnover = max(float(np.abs(part).max()) for part in profit_parts(accounts).values())
    if not abs(claimed - found) <= 1e-7 * turnover + 1e-6:
        raise RunError(
            f"the search valued the plan at {claimed:.10g}, but its dispatch earns {found:.10g}. "
            "This is a fault in parallel_bilevel; please report it with the case."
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
