"""What a reader of a plan should know before trusting it."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..model.plan import Plan
from ..model.problem import Problem
from ..results.amounts import money
from ..results.appraisal import ASSET_NAMES, Figures
from ..results.records import TOO_LARGE, Solution


def about_search(problem: Problem, solution: Solution) -> Iterator[str]:
    if solution.stop_reason != TOO_LARGE or solution.gap is None:
        return
    tariffs = [each.tariff for each in problem.case.classes if each.tariff.is_chosen_whole]
    cures = ["a larger step", "narrower ranges around these prices", "fewer blocks"]
    cures += ["an order of the blocks"] * any(len(t.order) < len(t.blocks) for t in tariffs)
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


def about_assets(appraisal: Figures | None, currency: str) -> Iterator[str]:
    for name, figures in (appraisal["assets"] if appraisal else {}).items():
        if figures["npv"] < 0:
            safety = (
                f" It is there for safety: it raises the CVaR by {money(figures['cvar_gain'])} "
                f"{currency} a year."
            )
            yield (
                f"The {ASSET_NAMES[name]} loses money on average: its own NPV is "
                f"{money(figures['npv'])} {currency}.{safety * (figures['cvar_gain'] > 0)}"
            )


def about_edges(problem: Problem, plan: Plan) -> Iterator[str]:
    """A choice at the end of its range may want to go further."""
    case, plant = problem.case, problem.plant
    for name, levels, price in zip(
        problem.menu.block_names, problem.menu.levels, plan.prices, strict=True
    ):
        if len(levels) > 1 and price in (levels[0], levels[-1]):
            end, key = ("highest", "max") if price == levels[-1] else ("lowest", "min")
            yield f"{name} is at the {end} price allowed, {price:g}. Moving its {key} may pay."
    if 0 < plan.pv_modules == case.pv.max_modules:
        yield f"PV fills the available area ({plan.pv_modules:,} modules). More area may pay."
    if 0 < plan.battery_kwh == max(case.battery.prices):
        yield f"The battery is the largest on offer, {plan.battery_kwh:g} kWh. More may pay."
    for name, hedge in case.hedges.items():
        limits = {hedge.min_kw: "min_kw", hedge.max_kw: "max_kw"}
        if (volume := plan.hedges[name]) and volume in limits and len(limits) > 1:
            yield f"The hedge {name} is at its limit, {limits[volume]} = {volume:g}. More may pay."
    if case.finance.budget is not None:
        larger = [size for size in case.battery.prices if size > plan.battery_kwh][:1]
        steps = [(plan.pv_modules, size) for size in larger]
        steps += [(plan.pv_modules + 1, plan.battery_kwh)] * (plan.pv_modules < case.pv.max_modules)
        if any(plant.outlay(*sizes) > case.finance.budget for sizes in steps):
            yield f"The budget of {case.finance.budget:,.0f} allows no next size. More may pay."


def about_grid(problem: Problem, plan: Plan) -> Iterator[str]:
    """A given plan may be one that `solve` could not choose."""
    menu, case = problem.menu, problem.case
    options = menu.options(menu.nearest_levels(plan.prices))
    off_grid = np.abs(menu.prices(options) - plan.prices) > 1e-9 * menu.price_unit
    for name in np.array(menu.block_names)[off_grid]:
        yield f"The price of {name} is none of the case's levels."
    if not menu.allows(options) and not off_grid.any():
        yield "The prices break the case's order or max_ratio."
    if plan.battery_kwh not in case.battery.prices:
        yield f"{plan.battery_kwh:g} kWh is none of the case's battery sizes."
    for name, hedge in case.hedges.items():
        if not hedge.min_kw <= (volume := plan.hedges[name]) <= hedge.max_kw:
            limits = f"{hedge.min_kw:g} to {hedge.max_kw:g} kW"
            yield f"{volume:g} kW of the hedge {name} is outside the case's limits, {limits}."
    outlay = problem.plant.outlay(plan.pv_modules, plan.battery_kwh)
    if case.finance.budget is not None and outlay > case.finance.budget * (1 + 1e-12):
        yield f"The outlay of {outlay:,.0f} is above the case's budget."


def about_operation(accounts: dict[str, Floats]) -> Iterator[str]:
    if burning := int(accounts["burning_periods"].sum()):
        yield (
            f"In {burning:,} periods, over all scenarios, the battery charges and discharges at "
            "once to waste energy that has a negative value. A real one may not be allowed to."
        )
