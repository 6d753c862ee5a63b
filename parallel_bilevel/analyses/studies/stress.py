"""A plan held fixed while the world changes."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from ...case.schema import Case
from ...decomposition.subproblems import Subproblems
from ...engine.plans import checked_plan
from ...engine.shocking import kwh_under
from ...errors import InputError
from ...model.plan import Plan
from ...model.risk import objective
from ...scenarios.shocks import NO_SHOCK, Shock
from ..break_even import price_level_of
from .inquiry import Inquiry
from .record import Findings
from .variants import restated, vary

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
    inquiry: Inquiry,
    findings: Findings,
    plan: Plan | None = None,
    key: str = "",
    values: Sequence[float] = (),
) -> None:
    factors = factors_of(key, values)
    held = checked_plan(inquiry.passes, plan or inquiry.solve(inquiry.case.risk.alpha).plan)
    value = partial(_value, inquiry, held)
    base = inquiry.once("as stated", partial(value, NO_SHOCK, inquiry.passes))
    findings.headline |= {"key": key or None, "plan": asdict(held), "base": base}
    if held.hedges:
        findings.notes.append(HEDGES_HELD)
    if not factors:
        vary(inquiry, findings, key, values, partial(value, NO_SHOCK))
        for point in findings.points:
            point["key"] = findings.headline["key"]
        return
    if "price_level" in factors:
        _check_price_level(inquiry.passes, factors, findings)
    changes = [(name, factor) for name, each in factors.items() for factor in each]
    for done, (name, factor) in enumerate(changes, start=1):
        if name == EQUIPMENT:
            work = partial(
                restated, inquiry, dearer(inquiry.case, factor), partial(value, NO_SHOCK)
            )
        else:
            work = partial(value, Shock(**{name: factor}), inquiry.passes)
        findings.points.append(
            {"key": name, "value": factor} | inquiry.once(f"{name} {factor}", work)
        )
        inquiry.observer.progress("stress", done / len(changes))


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


def _check_price_level(
    passes: Subproblems, factors: dict[str, Sequence[float]], findings: Findings
) -> None:
    if price_level_of(passes) is None:
        del factors["price_level"]
        findings.notes.append(NO_PRICE_LEVEL)
    elif not passes.team.worker.scenarios.outline.spot_rules:
        findings.notes.append(
            "The price level moves the table's market prices, and leaves the competitor's alone."
        )


def _value(inquiry: Inquiry, plan: Plan, shock: Shock, passes: Subproblems) -> dict[str, Any]:
    risk, probability = passes.problem.case.risk, passes.probability
    plan = checked_plan(passes, plan)
    appraiser = inquiry.appraiser(passes, plan, risk.alpha, shock=shock)
    profits = appraiser.profits
    finance, (sold, wanted) = inquiry.finance_by(appraiser), kwh_under(passes, shock, plan)
    return {
        "objective": objective(profits, probability, risk.alpha, risk.mean_weight),
        "expected_profit": float(probability @ profits),
        "cvar": objective(profits, probability, risk.alpha, 0.0),
        "demand_won": float(sold / wanted) if wanted else None,
        "npv": finance and finance["project"]["npv"],
        "finance": finance,
    }


def dearer(case: Case, factor: float) -> Case:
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
