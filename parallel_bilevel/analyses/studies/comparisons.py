"""Two or three ways of doing business, side by side, for the retailer and for its customers."""

from functools import partial
from typing import Any

import numpy as np

from ...case.schema import Case
from ...case.tariff import Tariff
from ...case.timeline import Timeline
from ...engine.accounting import accounts_of, profiles_of
from ...model.accounts import bills_of
from ...model.plan import Plan
from ...results.records import Solution
from ...results.run import class_figures
from ..flat_price import BestFlat, flattened, step_of, with_tariffs
from .inquiry import Inquiry, percent_of
from .record import Findings

_CHANGES = ("objective", "expected_profit", "mean_tariff", "bill")


def baseline(inquiry: Inquiry, findings: Findings) -> None:
    """With investment against without (the paper's Fig. 8)."""
    plans = {
        "with_investment": inquiry.solve(inquiry.case.risk.alpha),
        "without_investment": inquiry.solve_without_investment(),
    }
    for name, solution in plans.items():
        point = inquiry.once(f"bills {name}", partial(_with_bills, inquiry, solution))
        findings.headline[name] = point
        findings.points.append({"name": name.replace("_", " ")} | point)
    invested, bare = findings.points
    findings.headline["change_percent"] = {
        key: percent_of(invested[key] - bare[key], bare[key]) for key in _CHANGES
    }


def offers(inquiry: Inquiry, findings: Findings) -> None:
    """A flat, a time-of-use and an indexed tariff, each at its best and on the same scenarios."""
    passes, spot_price = inquiry.passes, profiles_of(inquiry.passes).get("spot_price_mean")
    timeline = passes.problem.timeline
    fixed, indexed = (
        with_tariffs(inquiry.case, partial(_reindexed, is_indexed, timeline, spot_price))
        if spot_price is not None
        else inquiry.case
        for is_indexed in (False, True)
    )
    cases = {"flat": flattened(fixed), "time-of-use": fixed, "indexed": indexed}
    if spot_price is None:
        del cases["indexed"]
        findings.notes.append("There is no indexed offer, as the scenarios have no spot_price.")
    else:
        findings.notes.append(
            "An indexed block's range is the fixed one's, less its mean spot price."
        )

    def solve(case: Case) -> dict[str, Any]:
        with passes.restated(case):
            return _with_bills(inquiry, inquiry.search(passes))

    for done, (name, case) in enumerate(cases.items(), start=1):
        key = "fine flat" if name == "flat" else name  # a checkpoint's "flat" is of a coarse grid
        findings.points.append({"name": name} | inquiry.once(key, partial(solve, case)))
        inquiry.observer.progress("offers", done / len(cases))
    flat, *others = findings.points
    with passes.restated(cases["flat"]):
        plan = Solution.from_dict(flat).valued
        best_flat = BestFlat(plan, flat["bound"], step_of(passes), passes.profits(plan))
    for point in others:
        with passes.restated(cases[point["name"]]):
            profits = passes.profits(Plan.from_dict(point))
        sold_kwh = sum(each["sales_kwh"] for each in point["classes"].values())
        point["flat_price"] = best_flat.against(
            passes, point["objective"], profits, sold_kwh
        ).to_dict()
    better = [point for point in others if not point["flat_price"]["does_as_well"]]
    findings.headline["best"] = max([flat, *better], key=lambda point: point["objective"])["name"]


def _with_bills(inquiry: Inquiry, solution: Solution) -> dict[str, Any]:
    passes = inquiry.passes
    problem, probability = passes.problem, passes.probability
    plan = solution.plan
    accounts = accounts_of(passes, plan)
    classes = class_figures([each.name for each in problem.case.classes], accounts, probability)
    bills = bills_of(accounts).sum(axis=1)
    profiles, followers = profiles_of(passes), problem.rules.followers
    tariff = plan.prices[followers.block] + followers.indexed[:, None] * profiles.get(
        "spot_price_mean", 0
    )
    demand = profiles["demand_mean"] * problem.timeline.weight
    total = max(float(demand.sum()), 1e-300)
    return inquiry.point_of(passes, solution) | {
        "bill": float(probability @ bills),
        "bill_sd": float(np.sqrt(probability @ (bills - probability @ bills) ** 2)),
        "mean_tariff": float((tariff * demand).sum() / total),  # weighted by demand, won or not
        "demand_won": float(probability @ accounts["sales_kwh"].sum(axis=1) / total),
        "classes": classes,
    }


def _reindexed(indexed: bool, timeline: Timeline, spot_price: Any, tariff: Tariff) -> Tariff:
    """Move each block's range by its mean spot price, in whole steps."""
    if tariff.indexed == indexed:
        return tariff
    blocks, position = {}, timeline.blocks(tariff)
    for index, (name, block) in enumerate(tariff.blocks.items()):
        weights = timeline.weight * (position == index)
        mean = float(weights @ spot_price / max(weights.sum(), 1e-300))
        shift = round(mean / tariff.step) * tariff.step * (-1 if indexed else 1)
        blocks[name] = block.model_copy(
            update={"min": round(block.min + shift, 12), "max": round(block.max + shift, 12)}
        )
    return tariff.model_copy(
        update={"blocks": blocks, "indexed": indexed, "order": [], "max_ratio": None}
    )
