"""Between plans as users write them, and as the solver holds them."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .. import defaults
from ..case.schema import Case
from ..case.section import LARGEST
from ..decomposition.state import Goal, Outcome
from ..decomposition.subproblems import Subproblems
from ..errors import InputError, suggest
from ..model.plan import Plan
from ..results.records import GAP_CLOSED, OPTIMAL, STOPPED, WITHIN_GAP, Solution


def solution_of(
    passes: Subproblems,
    goal: Goal,
    outcome: Outcome,
    seconds: float,
    method: str = defaults.DECOMPOSITION,
) -> Solution:
    best, *others = outcome.plans.values()
    return Solution(
        **vars(best),
        status=status_of(goal, outcome.stop_reason, outcome.bound, best.objective),
        bound=outcome.bound,
        stop_reason=outcome.stop_reason,
        alpha=goal.alpha,
        scenarios=len(passes.probability),
        ranks=passes.team.ranks.size,
        solve_seconds=seconds,
        method=method,
        mean_weight=goal.mean_weight,
        alternatives=others,
    )


def status_of(goal: Goal, stop_reason: str, bound: float, value: float) -> str:
    if stop_reason != GAP_CLOSED:
        return STOPPED
    return OPTIMAL if bound - value <= Goal(goal.alpha).tolerance(value) else WITHIN_GAP


def as_plan(plan: Plan | Mapping[str, Any]) -> Plan:
    if isinstance(plan, Plan):
        return plan.plan
    if not isinstance(plan, Mapping) or not isinstance(plan.get("tariffs"), Mapping):
        raise InputError("a plan is a Plan, a Result, or a dict with tariffs and the two sizes.")
    if not isinstance(plan.get("futures", {}), Mapping):
        raise InputError("a plan's futures must map each name to a dict with the keys of a plan.")
    return Plan.from_dict(dict(plan))


def checked_plan(passes: Subproblems, plan: Plan, case: Case | None = None) -> Plan:
    """Check a plan against the case. Prices, battery and hedges may lie off the case's grid."""
    problem = passes.problem
    names, case = problem.menu.block_names, case or problem.case
    for name, price in plan.tariffs.items():
        if name not in names:
            raise InputError(
                f"the plan prices {name}, no block of {case.path}. {suggest(name, names)}"
            )
        _check_number(f"the price of {name}", price, -LARGEST)
    if missing := [name for name in names if name not in plan.tariffs]:
        raise InputError(f"the plan has no price for {', '.join(missing)}; each block needs one.")
    _check_number("pv_modules", plan.pv_modules, 0)
    _check_number("battery_kwh", plan.battery_kwh, 0)
    if plan.pv_modules != int(plan.pv_modules) or plan.pv_modules > case.pv.max_modules:
        raise InputError(
            f"pv_modules = {plan.pv_modules} must be a whole number up to {case.pv.max_modules:,}, "
            f"which is what pv.available_area_m2 holds in {case.path}."
        )
    if plan.battery_kwh not in case.battery.prices and case.battery.cost_per_kwh is None:
        sizes = ", ".join(f"{size:g}" for size in case.battery.prices)
        raise InputError(
            f"battery_kwh = {plan.battery_kwh:g} has no price in {case.path}: {sizes}."
        )
    tariffs = {name: float(plan.tariffs[name]) for name in names}
    sized = Plan(tariffs, int(plan.pv_modules), float(plan.battery_kwh))
    return _with_hedges(sized, plan, passes)


def _with_hedges(sized: Plan, plan: Plan, passes: Subproblems) -> Plan:
    """A hedge that the plan leaves out is not bought. One without a price gets the case's."""
    names = passes.book.names
    for key, stated in (("hedges", plan.hedges), ("hedge_prices", plan.hedge_prices)):
        if not isinstance(stated, Mapping):
            raise InputError(f"the plan's {key} must map each hedge's name to a number.")
        for name, value in stated.items():
            _check_number(f"{key}.{name}", value, -LARGEST)
    for name, volume in plan.hedges.items():
        if name not in names and (volume or name not in plan.hedge_prices):
            hint = suggest(name, names) if names else "The case has no [hedges.NAME] table."
            path = passes.problem.case.path
            raise InputError(f"the plan holds {name}, no hedge of {path}. {hint}")
    volumes = np.array([plan.hedges.get(name, 0) for name in names], dtype=np.float64)
    return passes.book.at_prices(plan.hedge_prices).holding(sized, volumes)


def _check_number(name: str, value: Any, least: float) -> None:
    if (
        not isinstance(value, Real)
        or not math.isfinite(value)
        or not least <= float(value) <= LARGEST
    ):
        raise InputError(f"{name} = {value} must be a number from {least:g} to {LARGEST:g}.")
