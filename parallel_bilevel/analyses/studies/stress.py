"""A plan held fixed while the world changes."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from ...case.schema import Case
from ...engine.node import Node
from ...engine.plans import checked_plans
from ...engine.shocking import kwh_under
from ...engine.tree import Tree
from ...errors import InputError
from ...model.plan import Json, Plan, whole_plan
from ...scenarios.shocks import NO_SHOCK, Shock
from ..appraising import Appraiser
from ..break_even import price_level_of
from .study_run import Findings, StudyRun
from .variants import Variant, points_at, variants_of

EQUIPMENT = "equipment_prices"
# The factors on what the case states.
STANDARD: dict[str, Sequence[float]] = {
    "price_level": (0.7, 1.3),
    "competitor": (0.95, 1.05),
    "demand": (0.9, 1.1),
    "sun": (0.9, 1.1),
    EQUIPMENT: (0.8, 1.2),
}
HEDGES_HELD = "The hedges keep the volumes and the prices that they were struck at."
NO_PRICE_LEVEL = "The price level is not moved, as the buying price follows no positive spot price."
_LARGEST_FACTOR = 100


def stress(
    run: StudyRun,
    findings: Findings,
    plan: Plan | None = None,
    key: str = "",
    values: Sequence[float] = (),
) -> None:
    factors = factors_of(key, values)
    plans = checked_plans(run.tree, plan or run.solve(run.alpha).plan)
    value = partial(_value, run, held := whole_plan(plans))
    base = run.once("as stated", partial(value, run.tree, NO_SHOCK))
    findings.headline |= {"key": key or None, "plan": asdict(held), "base": base}
    if any(each.hedges for each in plans.values()):
        findings.notes.append(HEDGES_HELD)
    variants = (
        _by_factors(run.tree, factors, findings)
        if factors
        else variants_of(run, findings, key, values)
    )
    for each, point in points_at(run, variants, value):
        findings.points.append({"key": each.key, "value": each.value} | point)


def factors_of(key: str, values: Sequence[float]) -> dict[str, Sequence[float]]:
    """Empty for a key of the case."""
    if key and key not in STANDARD and values:
        return {}
    if key not in STANDARD and (key or values):
        raise InputError(
            "stress needs both a key and values, such as --key scenarios.price_level --values "
            "0.06,0.08, or neither for the standard set."
        )
    for factor in values:
        if not 0 < factor <= _LARGEST_FACTOR:
            raise InputError(
                f"values: {factor} must be above 0 and at most {_LARGEST_FACTOR}. For {key} it is "
                "a factor, so 0.9 means 10% less."
            )
    return {key: sorted(set(values or STANDARD[key]))} if key else dict(STANDARD)


def _by_factors(
    tree: Tree, factors: dict[str, Sequence[float]], findings: Findings
) -> list[Variant]:
    if "price_level" in factors and price_level_of(tree) is None:
        del factors["price_level"]
        findings.notes.append(NO_PRICE_LEVEL)
    elif "price_level" in factors and not all(n.outline.spot_rules for n in tree.nodes.values()):
        findings.notes.append(
            "The price level moves the table's market prices, and leaves the competitor's alone."
        )
    return [
        Variant(name, factor, partial(tree.restated, partial(_dearer, factor)))
        if name == EQUIPMENT
        else Variant(name, factor, lambda: tree, Shock(**{name: factor}))
        for name, own in factors.items()
        for factor in own
    ]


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


def _dearer(factor: float, node: Node) -> Case:
    case = node.case
    pv, battery = case.pv, case.battery
    quotes = battery.catalogue and [
        quote.model_copy(update={"price": factor * quote.price}) for quote in battery.catalogue
    ]
    prices = {"cost_per_kwh": battery.cost_per_kwh and factor * battery.cost_per_kwh}
    return case.model_copy(
        update={
            "pv": pv.model_copy(update={"cost_per_kwp": factor * pv.cost_per_kwp}),
            "battery": battery.model_copy(update=prices | {"catalogue": quotes}),
        }
    )
