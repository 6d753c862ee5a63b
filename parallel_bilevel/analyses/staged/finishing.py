"""From a staged solution to a whole result.

Its scenarios are those of all futures in turn, each with its future's weight. So every mean of the
result is over the plant's life. The profiles and the dispatch are those of now.
"""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Floats
from ...case.futures import NOW
from ...case.schema import Case
from ...decomposition.staged.operation import Operation
from ...decomposition.staged.search import Tree
from ...engine.accounting import accounts_of, check_against_duals, profiles_of
from ...engine.settings import Settings
from ...model.accounts import profit_of
from ...model.additions import budget_of
from ...model.plan import Plan, ValuedPlan
from ...model.risk import objective, tail_at
from ...results.records import EVALUATED, Iteration, Solution
from ...results.run import Run
from ...results.staged import Additions, Plans, plans_of
from ...scenarios.series import Outline
from .. import warnings
from ..exposure import about_cheaper_competitor
from ..finishing import assembled
from ..gains import gain_margin
from ..shifted_load import load_profiles
from ..unit_slips import about_units

Accounts = dict[str, Floats]


def finish_tree(
    case: Case,
    tree: Tree,
    solution: Solution,
    history: list[Iteration],
    settings: Settings,
    **more: Any,
) -> Run:
    plans, now = plans_of(solution), tree.operations[NOW].passes
    additions, futures = Additions(tree.stages, plans), dict[str, dict[str, Any]]()
    accounts = {name: _accounts(tree, name, plans[name], additions) for name in tree.stages}
    for name, stage in tree.stages.items():
        profits, risk = profit_of(accounts[name]), stage.case.risk
        probability = tree.operations[name].passes.probability
        earned = objective(profits, probability, risk.alpha, risk.mean_weight)
        check_against_duals(solution.futures[name]["objective"], earned, accounts[name])
        tail, cvar = tail_at(profits, probability, risk.alpha)
        futures[name] = solution.futures[name] | {"cvar": cvar, "value_at_risk": tail.threshold}
    pooled, baseline = _pooled(list(accounts.values())), more.get("without_investment")
    profiles = {each: profiles_of(each.passes) for each in tree.distinct}
    said = [
        *warnings.about_search(now.problem, solution),
        *_by_future(tree, plans, additions, profiles, solution.status == EVALUATED),
        *about_cheaper_competitor(now, plans[NOW], accounts[NOW]),
        *warnings.about_assets(more.get("appraisal"), case.currency),
        *warnings.about_operation(pooled),
        *more.pop("warnings", []),
    ]
    return assembled(
        now,
        plans[NOW],
        profit_of(accounts[NOW]),
        settings,
        **vars(replace(solution, futures=futures)),
        case=case,
        outline=_outline(tree),
        accounts=pooled,
        profiles=profiles[tree.operations[NOW]] | load_profiles(now, plans[NOW]),
        history=history,
        warnings=said,
        gain_margin=_margin(tree, plans, baseline) if baseline and additions.assets else None,
        **more,
    )


def _accounts(tree: Tree, name: str, plan: Plan, additions: Additions) -> Accounts:
    accounts = accounts_of(tree.operations[name].passes, plan)
    accounts["annuity"] += additions.annuity(name)
    if relief := additions.annuity(name) - additions.annuity(name, after_tax=True):
        accounts["tax"] = accounts.get("tax", np.zeros_like(accounts["annuity"])) - relief
    return accounts


def _pooled(parts: list[Accounts]) -> Accounts:
    """An account that only some futures have is zero in the others."""
    shapes = {key: values.shape[1:] for part in parts for key, values in part.items()}
    return {
        key: np.concatenate(
            [part.get(key, np.zeros((len(part["sales"]), *shape))) for part in parts]
        )
        for key, shape in shapes.items()
    }


def _outline(tree: Tree) -> Outline:
    outlines = {
        name: each.passes.team.worker.scenarios.outline for name, each in tree.operations.items()
    }
    labels = (
        f"{name} {each.label(row)}" for name, each in outlines.items() for row in range(each.count)
    )
    probability = np.concatenate(
        [tree.stages[name].weight * each.probability() for name, each in outlines.items()]
    )
    now = outlines[NOW]
    origin = f"over now and {len(outlines) - 1} futures. The {now.count:,} of now are {now.origin}"
    return Outline(now.timeline, len(probability), origin, tuple(labels), probability)


def _by_future(
    tree: Tree,
    plans: Plans,
    additions: Additions,
    profiles: dict[Operation, dict[str, Floats]],
    is_given: bool,
) -> Iterator[str]:
    """Each warning once, with the futures that it is about."""
    where: dict[str, list[str]] = defaultdict(list)
    for name, stage in tree.stages.items():
        passes = tree.operations[name].passes
        priced = copy(passes.problem)
        priced.case = stage.case
        spent = sum(each.price - each.grant for each in additions.bought[name].values())
        for warning in (
            *passes.team.worker.scenarios.outline.warnings,
            *warnings.about_case(passes.problem),
            *about_units(priced, profiles[tree.operations[name]]),
            *(warnings.about_grid if is_given else warnings.about_edges)(
                passes.problem, plans[name]
            ),
            *[f"The outlay of {spent:,.0f} is above the budget."] * (spent > budget_of(stage.case)),
        ):
            where[warning].append(name)
    for warning, names in where.items():
        listed = ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)
        yield warning if len(names) == len(tree.stages) else f"In {listed}: {warning}"


def _margin(tree: Tree, plans: Plans, baseline: ValuedPlan) -> float | None:
    """The futures share their seed, so their sampling errors are taken to add up in full."""
    total, others = 0.0, plans_of(baseline)
    for name, stage in tree.stages.items():
        passes = tree.operations[name].passes
        profits = passes.profits(plans[name])
        if (margin := gain_margin(passes, plans[name], profits, others[name])) is None:
            return None
        total += stage.weight * margin
    return total
