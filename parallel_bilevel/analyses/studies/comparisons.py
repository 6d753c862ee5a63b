"""Two or three ways of doing business, side by side, for the retailer and for its customers."""

from functools import partial

import numpy as np

from ...arrays import Floats
from ...case.schema import Case
from ...case.tariff import Tariff
from ...engine.node import Node
from ...engine.tree import Tree
from ...model.plan import Json, Plan, ValuedPlan
from ...model.profit import bills_of, profit_of
from ...model.risk import mean_and_sd
from ...results.records import Solution
from ...results.run import class_figures
from ..finishing import expected_sales, pooled_accounts
from ..flat_price import BestFlat, flattened
from .study_run import Findings, StudyRun, percent_of

_CHANGES = ("objective", "expected_profit", "mean_tariff", "bill")


def baseline(run: StudyRun, findings: Findings) -> None:
    """With investment against without (the paper's Fig. 8)."""
    plans = {
        "with_investment": run.solve(run.alpha),
        "without_investment": solve_without_investment(run),
    }
    for name, solution in plans.items():
        point = run.once(f"bills {name}", partial(_with_bills, run, run.tree, solution))
        findings.headline[name] = point
        findings.points.append({"name": name.replace("_", " ")} | point)
    invested, bare = findings.points
    findings.headline["change_percent"] = {
        key: percent_of(invested[key] - bare[key], bare[key]) for key in _CHANGES
    }


def solve_without_investment(run: StudyRun) -> Solution:
    return run.solve_variant("without investment", run.tree.without_investment())


def offers(run: StudyRun, findings: Findings) -> None:
    """A flat, a time-of-use and an indexed tariff, each at its best and on the same scenarios."""
    stated = run.tree
    if all("spot_price_mean" in node.profiles for node in stated.nodes.values()):
        fixed, indexed = (stated.restated(partial(_reindexed, each)) for each in (False, True))
        trees = {"time-of-use": fixed, "indexed": indexed}
        findings.notes.append(
            "An indexed block's range is the fixed one's, less its mean spot price."
        )
    else:
        trees = {"time-of-use": (fixed := stated)}
        findings.notes.append("There is no indexed offer, as the scenarios have no spot_price.")
    trees = {"flat": fixed.restated(lambda node: flattened(node.case))} | trees

    def solve(tree: Tree) -> Json:
        with tree.in_place_of(stated):
            return _with_bills(run, tree, run.search(tree)[0])

    for done, (name, tree) in enumerate(trees.items(), start=1):
        findings.points.append({"name": name} | run.once(name, partial(solve, tree)))
        run.observer.progress("offers", done / len(trees))
    flat, *others = findings.points
    plan = ValuedPlan.from_dict(flat)
    profits = trees["flat"].simulate(plan.plan.by_node())
    best_flat = BestFlat(trees["flat"], plan, flat["bound"], profits)
    for point in others:
        tree, plans = trees[point["name"]], Plan.from_dict(point).by_node()
        accounts = tree.accounts(plans)
        sold = {name: expected_sales(node, accounts[name]) for name, node in tree.nodes.items()}
        profits = {name: profit_of(each) for name, each in accounts.items()}
        point["flat_price"] = best_flat.against(point["objective"], profits, sold).to_dict()
    better = [point for point in others if not point["flat_price"]["does_as_well"]]
    findings.headline["best"] = max([flat, *better], key=lambda point: point["objective"])["name"]


def _with_bills(run: StudyRun, tree: Tree, solution: Solution) -> Json:
    plans, probability = solution.plan.by_node(), tree.probability
    accounts = pooled_accounts(tree.accounts(plans))
    bill, bill_sd = mean_and_sd(bills_of(accounts).sum(axis=1), probability)
    priced, demand = tree.weighted(lambda name, node: _priced_demand(node, plans[name])).tolist()
    return run.point_of(tree, solution) | {
        "bill": bill,
        "bill_sd": bill_sd,
        "mean_tariff": priced / max(demand, 1e-300),
        "demand_won": float(probability @ accounts["sales_kwh"].sum(axis=1)) / max(demand, 1e-300),
        "classes": class_figures([each.name for each in tree.case.classes], accounts, probability),
    }


def _priced_demand(node: Node, plan: Plan) -> Floats:
    """The mean demand, won or not: at the plan's prices, and in kWh."""
    followers, spot_price = node.problem.rules.followers, node.profiles.get("spot_price_mean", 0)
    tariff = plan.prices[followers.block] + followers.indexed[:, None] * spot_price
    demand = node.profiles["demand_mean"] * node.outline.timeline.weight
    return np.array([(tariff * demand).sum(), demand.sum()])


def _reindexed(indexed: bool, node: Node) -> Case:
    """Move each block's range by its mean spot price, in whole steps."""
    timeline, spot_price = node.outline.timeline, node.profiles["spot_price_mean"]

    def moved(_: str, tariff: Tariff) -> Tariff:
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
        changes = {"blocks": blocks, "indexed": indexed, "order": [], "max_ratio": None}
        return tariff.model_copy(update=changes)

    return node.case.with_tariffs(moved)
