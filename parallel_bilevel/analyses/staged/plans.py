"""A plan for every future: checked against the case, and added up into one solution."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from ...case.futures import NOW
from ...case.stages import Stage
from ...decomposition.staged.search import Choices, Tree
from ...engine.plans import checked_plan
from ...errors import InputError, suggest
from ...model.plan import Plan, ValuedPlan
from ...model.risk import mean_and_sd, objective
from ...results.staged import Additions, Plans, weighted


def checked_plans(tree: Tree, plan: Plan) -> dict[str, Plan]:
    """What a future leaves out, it takes from the one before it. New hedges get its own prices."""
    for name, stated in plan.futures.items():
        if name not in tree.stages:
            raise InputError(
                f"the plan has the future {name}, which {tree.stages[NOW].case.path} lacks. "
                f"{suggest(name, tree.stages)}"
            )
        if not isinstance(stated, Mapping):
            raise InputError(f"the plan's futures.{name} must be a dict with the keys of a plan.")
    plans: dict[str, Plan] = {}
    for name, stage in tree.stages.items():
        own, before = replace(plan, futures={}), plans.get(stage.parent or "")
        if before:
            own = Plan.from_dict(vars(before) | {"hedge_prices": {}} | plan.futures.get(name, {}))
        try:
            plans[name] = own = checked_plan(tree.operations[name].passes, own, stage.case)
        except InputError as error:
            raise InputError(f"futures.{name}: {error}" if before else str(error)) from None
        for key in ("pv_modules", "battery_kwh") if before else ():
            if getattr(own, key) < getattr(before, key):
                raise InputError(
                    f"the plan's futures.{name}.{key} = {getattr(own, key):g} must not be below "
                    f"the {getattr(before, key):g} of {stage.parent}: a plant never shrinks."
                )
    return plans


def valued_plans(tree: Tree, plans: Plans) -> dict[str, ValuedPlan]:
    """As the ranks value them, with a free plant."""
    valued = {}
    for name, plan in plans.items():
        passes, risk = tree.operations[name].passes, tree.stages[name].case.risk
        profits = passes.profits(plan)
        mean, sd = mean_and_sd(profits, passes.probability)
        value = objective(profits, passes.probability, risk.alpha, risk.mean_weight)
        valued[name] = ValuedPlan(**vars(plan), objective=value, expected_profit=mean, profit_sd=sd)
    return valued


def chosen_plans(tree: Tree, choices: Choices) -> dict[str, ValuedPlan]:
    return {name: tree.operations[name].plan(choices[name]) for name in tree.stages}


def as_one(stages: dict[str, Stage], plans: Mapping[str, ValuedPlan]) -> ValuedPlan:
    """The plan of now, with the others as its futures. Its figures are after the annuities."""
    additions, futures = Additions(stages, plans), dict[str, dict[str, Any]]()
    for name, stage in stages.items():
        plan, annuity = plans[name], additions.annuity(name, after_tax=True)
        futures[name] = asdict(plan) | {
            "objective": plan.objective - annuity,
            "expected_profit": plan.expected_profit - annuity,
            "investment": additions.investment(name),
            "after": stage.parent,
            "from_year": stage.start + 1,
            "to_year": stage.end,
            "chance": stage.chance,
            "weight": stage.weight,
        }
        del futures[name]["futures"]
    mean = weighted(futures, "expected_profit")
    variance = sum(
        each["weight"] * (each["profit_sd"] ** 2 + (each["expected_profit"] - mean) ** 2)
        for each in futures.values()
    )
    value, sd = weighted(futures, "objective"), math.sqrt(variance)
    return replace(plans[NOW], futures=futures, objective=value, expected_profit=mean, profit_sd=sd)
