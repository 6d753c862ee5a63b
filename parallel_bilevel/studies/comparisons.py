"""Two or three ways of doing business, side by side, for the retailer and for its customers."""

from functools import partial
from typing import Any

import numpy as np

from ..case.blocks import Block
from ..case.schema import Case
from ..case.tariff import Tariff
from ..case.timeline import Timeline
from ..model.accounts import bills_of
from ..results.records import Solution
from ..results.run import class_figures
from ..runs.accounting import accounts_of, profiles_of
from ..solver.passes import Passes
from .inquiry import Findings, Inquiry, percent_of

_CHANGES = ("objective", "expected_profit", "mean_tariff", "bill")


def baseline(inquiry: Inquiry, findings: Findings) -> None:
    """With investment against without (the paper's Fig. 8)."""
    plans = {
        "with_investment": inquiry.solve(inquiry.case.risk.alpha),
        "without_investment": inquiry.solve_without_investment(),
    }
    for name, solution in plans.items():
        point = inquiry.once(f"bills {name}", partial(_with_bills, inquiry.passes, solution))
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
    forms = {
        "flat": lambda tariff: _flat(_reindexed(tariff, False, timeline, spot_price)),
        "time-of-use": lambda tariff: _reindexed(tariff, False, timeline, spot_price),
        "indexed": lambda tariff: _reindexed(tariff, True, timeline, spot_price),
    }
    if spot_price is None:
        del forms["indexed"]
        findings.notes.append("There is no indexed offer, as the scenarios have no spot_price.")
    else:
        findings.notes.append(
            "An indexed block's range is the fixed one's, less its mean spot price."
        )

    def solve(form: Any) -> dict[str, Any]:
        with passes.restated(_with_tariffs(inquiry.case, form)):
            return _with_bills(passes, inquiry.search(passes))

    for done, (name, form) in enumerate(forms.items(), start=1):
        findings.points.append({"name": name} | inquiry.once(name, partial(solve, form)))
        inquiry.observer.progress("offers", done / len(forms))
    findings.headline["best"] = max(findings.points, key=lambda point: point["objective"])["name"]


def _with_bills(passes: Passes, solution: Solution) -> dict[str, Any]:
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
    return solution.to_dict() | {
        "bill": float(probability @ bills),
        "bill_sd": float(np.sqrt(probability @ (bills - probability @ bills) ** 2)),
        "mean_tariff": float((tariff * demand).sum() / total),  # weighted by demand, won or not
        "demand_won": float(probability @ accounts["sales_kwh"].sum(axis=1) / total),
        "classes": classes,
    }


def _with_tariffs(case: Case, form: Any) -> Case:
    """The scenarios are drawn already, so the rules that name the old blocks can go."""
    customers = {
        name: each.model_copy(update={"tariff": form(each.tariff)})
        if isinstance(each.tariff, Tariff)
        else each
        for name, each in case.customers.items()
    }
    tariff = case.tariff and form(case.tariff)
    return case.model_copy(update={"tariff": tariff, "customers": customers, "market": None})


def _flat(tariff: Tariff) -> Tariff:
    blocks = tariff.blocks.values()
    block = Block(
        hours=["0-24"], min=min(each.min for each in blocks), max=max(each.max for each in blocks)
    )
    return tariff.model_copy(update={"blocks": {"flat": block}, "order": [], "max_ratio": None})


def _reindexed(tariff: Tariff, indexed: bool, timeline: Timeline, spot_price: Any) -> Tariff:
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
