"""A plan held fixed while the world changes, and what is left of it after pricing anew."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from ...case.loading import changed
from ...case.stresses import STANDARD, fault_of_factor, keys_in
from ...engine.plans import checked_plans
from ...engine.shocking import kwh_under
from ...engine.tree import Tree
from ...errors import InputError
from ...model.plan import Json, Plan, whole_plan
from ...scenarios.shocks import NO_SHOCK, Shock
from ..appraising import Appraiser
from ..repricing import Repriced, open_to_repricing
from ..stresses import Stress, applicable, idle_factors, own_stresses, standard_stresses
from .study_run import Findings, StudyRun
from .variants import about_change, points_at, variants_of

HEDGES_HELD = "The hedges keep the volumes and the prices that they were struck at."


def stress(
    run: StudyRun,
    findings: Findings,
    plan: Plan | None = None,
    key: str = "",
    values: Sequence[float] = (),
) -> None:
    _check_options(run, key, values)
    plans = checked_plans(run.tree, plan or run.solve(run.alpha).plan)
    held = whole_plan(plans)
    base = run.once("as stated", partial(_value, run, held, run.tree, NO_SHOCK))
    findings.headline |= {"key": key or None, "plan": asdict(held), "base": base}
    if any(each.hedges for each in plans.values()):
        findings.notes.append(HEDGES_HELD)

    def figures(tree: Tree, shock: Shock) -> Json:
        return _value(run, held, tree, shock) | {"repriced": _repriced(run, held, tree, shock)}

    for each, point in points_at(run, _stresses(run, findings, key, values), figures):
        named = {} if each.value is not None else {"changes": dict(each.changes)}
        findings.points.append({"key": each.key, "value": each.value} | named | point)


def _check_options(run: StudyRun, key: str, values: Sequence[float]) -> None:
    is_named = key in run.tree.case.stresses
    if is_named and values:
        raise InputError(f"the stress {key} has its own changes, and takes no --values.")
    if key not in STANDARD and not is_named and bool(key) != bool(values):
        raise InputError(
            "stress needs both a key and values, such as --key scenarios.price_level --values "
            "0.06,0.08, or neither for the standard set."
        )
    for factor in values if key in STANDARD else ():
        if fault := fault_of_factor(key, factor):
            raise InputError(f"values: {fault}")


def _stresses(run: StudyRun, findings: Findings, key: str, values: Sequence[float]) -> list[Stress]:
    tree, own = run.tree, own_stresses(run.tree.case)
    if key in STANDARD:
        chosen = [Stress.of(key, each) for each in sorted(set(values or STANDARD[key]))]
    elif values:
        return variants_of(run, findings, key, values)
    else:
        chosen = [each for each in own if each.key == key] or [*standard_stresses(tree), *own]
    names, idle = {name for each in chosen for name in each.changes}, idle_factors(tree)
    findings.notes += [why for name, why in idle.items() if name in names or not key]
    if "price_level" in names - idle.keys() and not all(
        n.outline.spot_rules for n in tree.nodes.values()
    ):
        findings.notes.append(
            "The price level moves the table's market prices, and leaves the competitor's alone."
        )
    for each in chosen:
        case = changed(tree.case, keys := keys_in(each.changes))
        findings.notes += [f"In {each.key}: {note}" for k in keys for note in about_change(case, k)]
    return [each for each in (applicable(each, tree) for each in chosen) if each.changes]


def _value(run: StudyRun, plan: Plan, tree: Tree, shock: Shock) -> Json:
    plans = checked_plans(tree, plan)
    appraiser = Appraiser(tree, plans, run.monitor, shock)
    finance = run.finance_by(appraiser)
    sold, wanted = tree.weighted(
        lambda name, node: np.hstack(node.ask(kwh_under, shock, plans[name])) @ node.probability
    )
    return {
        "objective": appraiser.worth(plans),
        "expected_profit": appraiser.worth(plans, mean_weight=1.0),
        "cvar": appraiser.worth(plans, mean_weight=0.0),
        "demand_won": float(sold / wanted) if wanted else None,
        "npv": finance["project"]["npv"] if finance else None,
        "finance": finance,
    }


def _repriced(run: StudyRun, plan: Plan, tree: Tree, shock: Shock) -> Repriced | None:
    try:
        world = open_to_repricing(tree.shocked(shock), run.tree, checked_plans(tree, plan))
        with world.in_place_of(tree):
            best, _ = run.search(world)
            cvar = Appraiser(world, best.plan.by_node(), run.monitor).worth(best.plan.by_node(), 0)
    except InputError as error:  # a user's constraints may not allow every tariff
        run.warnings.append(f"Some stresses are not priced anew, as {error}")
        return None
    return {
        "tariffs": best.tariffs,
        "hedges": best.hedges,
        "objective": best.objective,
        "expected_profit": best.expected_profit,
        "cvar": cvar,
    }
