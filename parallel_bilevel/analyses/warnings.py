"""What a reader of a plan should know before trusting it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..case.futures import NOW
from ..case.long_hedges import about_terms
from ..engine.node import Node
from ..engine.tree import Tree
from ..model.investment import SizeLimits, budget_of
from ..model.plan import Plan, Plans
from ..model.problem import Problem
from ..model.statement import Accounts
from ..results.amounts import money
from ..results.appraisal import ASSET_NAMES, Appraisal
from ..results.pricing import Pricing
from ..results.records import EVALUATED, TOO_LARGE, Solution
from .comparing import Comparisons
from .exposure import about_baseline, about_cheaper_competitor
from .position import about_bets, position_of
from .pricing import about_prices_below_cost
from .several_rates import about_several_rates
from .unit_slips import about_units

_MOST_NAMED = 5


def warnings_of(
    tree: Tree,
    searched: Tree,
    solution: Solution,
    accounts: dict[str, Accounts],
    pricing: dict[str, Pricing],
    found: Comparisons,
) -> list[str]:
    """`searched` is the tree with whatever was held."""
    plans, baseline = solution.plan.by_node(), found.without_investment

    def of_inputs(name: str, node: Node) -> Iterator[str]:
        if node.stage.parent:
            yield from node.case.idle_changes
        yield from node.outline.warnings
        yield from about_case(node.problem)
        yield from about_units(node.problem, node.profiles)

    def of_trade(name: str, node: Node) -> Iterator[str]:
        yield from about_prices_below_cost(pricing[name], node.case.currency)
        yield from about_bets(node, plans[name], position_of(node, plans[name], accounts[name]))

    def of_plan(name: str, node: Node) -> Iterator[str]:
        if solution.status != EVALUATED:
            yield from about_edges(searched.nodes[name], plans, searched.limits.get(name))
        if solution.status == EVALUATED or solution.held:
            yield from about_grid(node, plans)
        yield from about_operation(accounts[name])

    builds = tree.additions(plans).assets
    return [
        *tree.case.idle_changes,
        *about_terms(tree.case),
        *_by_node(tree, of_inputs),
        *about_search(tree.now.problem, solution),
        *_by_node(tree, of_trade),
        *about_cheaper_competitor(tree.now, plans[NOW], accounts[NOW]),
        *(about_baseline(tree, solution, baseline, accounts) if baseline and builds else ()),
        *about_assets(found.appraisal, tree.case.currency),
        *about_several_rates(found.appraisal),
        *_by_node(tree, of_plan),
        *found.warnings,
    ]


def _by_node(tree: Tree, about: Callable[[str, Node], Iterator[str]]) -> Iterator[str]:
    """Each warning once, with the nodes that it is about unless those are all."""
    where: dict[str, list[str]] = defaultdict(list)
    for name, node in tree.nodes.items():
        for warning in dict.fromkeys(about(name, node)):
            where[warning].append(name)
    for warning, names in where.items():
        listed = ", ".join(names[:_MOST_NAMED])
        if len(names) > _MOST_NAMED:
            listed += f" and {len(names) - _MOST_NAMED} more"
        yield warning if len(names) == len(tree.nodes) else f"In {listed}: {warning}"


def about_search(problem: Problem, solution: Solution) -> Iterator[str]:
    if solution.stop_reason != TOO_LARGE or solution.gap is None:
        return
    tariffs = [each.tariff for each in problem.case.classes if each.tariff.is_chosen_whole]
    cures = ["a larger step", "narrower ranges around these prices", "fewer blocks"]
    if any(len(each.order) < len(each.blocks) for each in tariffs):
        cures.append("an order of the blocks")
    yield (
        "Too many tariffs are nearly as good as this one for the proof to fit in memory. What "
        f"would help is {', '.join(cures[:-1])} or {cures[-1]}. To accept the plan as it is, ask "
        f"for a --gap above {solution.gap:.2g}."
    )


def about_case(problem: Problem) -> Iterator[str]:
    days = problem.timeline.days_a_year
    if not 364 <= days <= 367:
        yield (
            f"The day weights add up to {days:,.6g} days, not a year, yet a whole year's annuity "
            "is charged against them."
        )


def about_assets(appraisal: Appraisal | None, currency: str) -> Iterator[str]:
    for name, figures in (appraisal["assets"] if appraisal else {}).items():
        if figures["npv"] < 0:
            safety = (
                f" It is there for safety: it raises the CVaR by {money(figures['cvar_gain'])} "
                f"{currency} a year."
            )
            yield (
                f"The {ASSET_NAMES[name]} loses money on average: its own NPV is "
                f"{money(figures['npv'])} {currency}.{safety if figures['cvar_gain'] > 0 else ''}"
            )


def about_edges(node: Node, plans: Plans, limits: SizeLimits | None) -> Iterator[str]:
    """A choice at the end of its range may want to go further."""
    case, problem, plan = node.case, node.problem, plans[node.stage.name]
    batteries, fewest, most, _ = limits or SizeLimits.of(case)
    for name, levels, price in zip(
        problem.menu.block_names, problem.menu.levels, plan.prices, strict=True
    ):
        if len(levels) > 1 and price in (levels[0], levels[-1]):
            end, key = ("highest", "max") if price == levels[-1] else ("lowest", "min")
            yield f"{name} is at the {end} price allowed, {price:g}. Moving its {key} may pay."
    if fewest < plan.pv_modules == most:
        yield f"PV fills the available area ({plan.pv_modules:,} modules). More area may pay."
    if len(batteries) > 1 and plan.battery_kwh == max(case.battery.prices):
        yield f"The battery is the largest on offer, {plan.battery_kwh:g} kWh. More may pay."
    for name, hedge in case.hedges.items():
        ends, volume = {hedge.min_kw: "min_kw", hedge.max_kw: "max_kw"}, plan.hedges[name]
        if hedge.is_long and volume == hedge.most_kw:
            yield f"The hedge {name} is the largest on offer, {volume:g} kW. More may pay."
        elif volume and volume in ends and len(ends) > 1:
            yield f"The hedge {name} is at its limit, {ends[volume]} = {volume:g}. More may pay."
    if case.finance.budget is not None:
        larger = [size for size in case.battery.prices if size > plan.battery_kwh][:1]
        steps = [replace(plan, battery_kwh=size) for size in larger if len(batteries) > 1]
        if plan.pv_modules < most:
            steps.append(replace(plan, pv_modules=plan.pv_modules + 1))
        if any(_outlay(node, plans, each) > case.finance.budget for each in steps):
            yield f"The budget of {case.finance.budget:,.0f} allows no next size. More may pay."


def about_grid(node: Node, plans: Plans) -> Iterator[str]:
    """A given plan may be one that `solve` could not choose."""
    menu, case, plan = node.problem.menu, node.case, plans[node.stage.name]
    options = menu.options(menu.nearest_levels(plan.prices))
    off_grid = np.abs(menu.prices(options) - plan.prices) > 1e-9 * menu.price_unit
    for name in np.array(menu.block_names)[off_grid]:
        yield f"The price of {name} is none of the case's levels."
    if not menu.allows(options) and not off_grid.any():
        yield "The prices break the case's order or max_ratio."
    if plan.battery_kwh not in case.battery.prices:
        yield f"{plan.battery_kwh:g} kWh is none of the case's battery sizes."
    for name, hedge in case.hedges.items():
        if hedge.is_long and plan.hedges[name] not in hedge.volumes:
            yield f"{plan.hedges[name]:g} kW is none of the sizes of the hedge {name}."
        elif not hedge.min_kw <= (volume := plan.hedges[name]) <= hedge.most_kw:
            limits = f"{hedge.min_kw:g} to {hedge.most_kw:g} kW"
            yield f"{volume:g} kW of the hedge {name} is outside the case's limits, {limits}."
    if (outlay := _outlay(node, plans, plan)) > budget_of(case):
        yield f"The outlay of {outlay:,.0f} is above the case's budget."


def _outlay(node: Node, plans: Plans, plan: Plan) -> float:
    """On what the plan adds to the plant that the node inherits."""
    before, outlay = plans.get(node.stage.parent or "", Plan({})), node.problem.plant.outlay
    return outlay(plan.pv_modules, plan.battery_kwh) - outlay(before.pv_modules, before.battery_kwh)


def about_operation(accounts: Accounts) -> Iterator[str]:
    if burning := int(accounts["burning_periods"].sum()):
        yield (
            f"In {burning:,} periods, over all scenarios, the battery charges and discharges at "
            "once to waste energy that has a negative value. A real one may not be allowed to."
        )
