"""Plans as users write them, checked against a case. Their values may lie off its grid."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ..case.futures import NOW, naming
from ..case.section import LARGEST
from ..errors import InputError, suggest
from ..model.plan import Json, Plan, Plans, ValuedPlan
from .node import Node
from .tree import Tree

AnyPlan = Plan | ValuedPlan | Mapping[str, Any]


def as_plan(plan: AnyPlan) -> Plan:
    if isinstance(plan, Plan | ValuedPlan):
        plan = vars(plan.plan)
    if not isinstance(plan, Mapping) or not isinstance(plan.get("tariffs"), Mapping):
        raise InputError("a plan is a Plan, a Result, or a dict with tariffs and the two sizes.")
    if not isinstance(plan.get("futures", {}), Mapping):
        raise InputError("a plan's futures must map each name to a dict with the keys of a plan.")
    return Plan.from_dict(plan)


def checked_plans(tree: Tree, plan: Plan) -> Plans:
    """What a future leaves out, it takes from the one before it. New hedges get its own prices."""
    if len(tree.nodes) > 1:  # or else the plan of now is all that is asked about
        check_futures(tree, plan.futures)
    plans: Plans = {}
    for name, node in tree.nodes.items():
        own, before = replace(plan, futures={}), plans.get(node.stage.parent or "")
        if before:
            own = Plan.from_dict(vars(before) | {"hedge_prices": {}} | plan.futures.get(name, {}))
        with naming(name):
            if before:
                own = _bound_by(plans[NOW], own, plan.futures.get(name, {}), tree, node)
            plans[name] = own = _checked(node, own)
        for key in ("pv_modules", "battery_kwh") if before else ():
            if getattr(own, key) < getattr(before, key):
                raise InputError(
                    f"the plan's futures.{name}.{key} = {getattr(own, key):g} must not be below "
                    f"the {getattr(before, key):g} of {node.stage.parent}: a plant never shrinks."
                )
    return plans


def _bound_by(now: Plan, plan: Plan, stated: Mapping[str, Any], tree: Tree, node: Node) -> Plan:
    """A future's plan, with the long hedges that were signed now and have not expired."""
    signed, binding = tree.now.problem.signings[0].keys(), node.problem.signings[0].keys()
    parts: Json = {}
    for key in ("hedges", "hedge_prices") if signed else ():
        check_parts(node, Plan({}, **{key: stated.get(key, {})}))
        terms = {name: getattr(now, key)[name] for name in binding}
        for name in binding & stated.get("hedges", {}).keys():
            if stated["hedges"][name] != now.hedges[name]:
                raise InputError(
                    f"hedges.{name} = {stated['hedges'][name]:g} must be the {now.hedges[name]:g} "
                    "kW that the plan signs now: a long hedge binds for its whole term."
                )
        parts[key] = {k: each for k, each in getattr(plan, key).items() if k not in signed} | terms
    return replace(plan, **parts)


def check_futures(tree: Tree, futures: Mapping[str, Any]) -> None:
    for name, stated in futures.items():
        if name not in tree.nodes:
            raise InputError(
                f"the plan has the future {name}, which {tree.case.path} lacks. "
                f"{suggest(name, tree.nodes)}"
            )
        if not isinstance(stated, Mapping):
            raise InputError(f"the plan's futures.{name} must be a dict with the keys of a plan.")


def _checked(node: Node, plan: Plan) -> Plan:
    """A hedge that the plan leaves out is not bought. One without a price gets the case's."""
    check_parts(node, plan)
    names, book = node.problem.menu.block_names, node.book
    if missing := [name for name in names if name not in plan.tariffs]:
        raise InputError(f"the plan has no price for {', '.join(missing)}; each block needs one.")
    tariffs = {name: float(plan.tariffs[name]) for name in names}
    volumes = np.array([plan.hedges.get(name, 0) for name in book.names], dtype=np.float64)
    sized = Plan(tariffs, int(plan.pv_modules), float(plan.battery_kwh))
    return book.at_prices(plan.hedge_prices).holding(sized, volumes)


def check_parts(node: Node, plan: Plan) -> None:
    """Of whatever the plan states."""
    case, blocks, hedges = node.case, node.problem.menu.block_names, node.book.names
    for key in ("tariffs", "hedges", "hedge_prices"):
        if not isinstance(stated := getattr(plan, key), Mapping):
            kind = "block" if key == "tariffs" else "hedge"
            raise InputError(f"the plan's {key} must map each {kind}'s name to a number.")
        for name, value in stated.items():
            if key == "tariffs" and name not in blocks:
                hint = suggest(name, blocks)
                raise InputError(f"the plan prices {name}, no block of {case.path}. {hint}")
            label = f"the price of {name}" if key == "tariffs" else f"{key}.{name}"
            _check_number(label, value, -LARGEST)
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
    for name, volume in plan.hedges.items():
        if name not in hedges and (volume or name not in plan.hedge_prices):
            hint = suggest(name, hedges) if hedges else "The case has no [hedges.NAME] table."
            raise InputError(f"the plan holds {name}, no hedge of {case.path}. {hint}")


def _check_number(name: str, value: Any, least: float) -> None:
    if (
        not isinstance(value, Real)
        or not math.isfinite(value)
        or not least <= float(value) <= LARGEST
    ):
        raise InputError(f"{name} = {value} must be a number from {least:g} to {LARGEST:g}.")
