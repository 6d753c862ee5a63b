"""The price below which an asset that a plan leaves out would be built now."""

import math
from dataclasses import replace
from functools import partial
from itertools import count

from ..case.schema import Case
from ..decomposition.monitor import Monitor
from ..decomposition.state import Goal, State
from ..engine.node import Node
from ..engine.tree import Tree
from ..model.investment import PV, purchases_of
from ..model.plan import Plan
from ..model.plant import Plant

_JUST_ABOVE = 1.001
_SHORT_STEPS = 3


def with_smallest(asset: str, plan: Plan, case: Case) -> Plan | None:
    """The plan with the least of the asset that is on offer, if its price can matter."""
    if not case.finance.yearly_share(getattr(case, asset)):
        return None
    if asset == PV:
        return replace(plan, pv_modules=1) if case.pv.max_modules else None
    sizes = [size for size in case.battery.prices if size]
    return replace(plan, battery_kwh=sizes[0]) if sizes else None


def indifferent_price(asset: str, plan: Plan, gain: float, case: Case) -> float:
    """Per kWp or kWh, at which a plan that gains so much at the case's price would gain nothing.

    It is lower if the budget would not stretch to that.
    """
    bought = purchases_of(case, plan)[asset]
    price = bought.price + gain / case.finance.yearly_share(bought.equipment)
    if case.finance.budget is not None:
        spare = case.finance.budget - Plant(case).outlay(plan.pv_modules, plan.battery_kwh)
        price = min(price, bought.price + spare / (1 - bought.equipment.grant_share))
    return price / bought.size


def proven_price(
    tree: Tree, asset: str, objective: float, price: float, goal: Goal, monitor: Monitor
) -> float:
    """From a `price` at which some plan with the asset matches the best `objective` without it.

    This is Dinkelbach's method: solve just above the price, and if the asset is still built, move
    up to the price at which that plan stops paying. A budget can make those steps one module long,
    so after a few of them the price is doubled, and then the interval halved.
    """
    too_dear = math.inf
    for turn in count():
        tried = price * _JUST_ABOVE
        if tried >= too_dear:
            break
        if turn >= _SHORT_STEPS:
            tried = max(tried, min(2 * price, (price + too_dear) / 2))
        with tree.restated(partial(_priced, asset, tried)).in_place_of(tree) as priced:
            case, best = priced.now.case, priced.best(goal, monitor, State())
        if asset in purchases_of(case, best.plan) and best.objective > objective:
            price = max(
                tried, indifferent_price(asset, best.plan, best.objective - objective, case)
            )
        if not price or price < tried:
            too_dear = tried
    return price


def _priced(asset: str, price: float, node: Node) -> Case:
    case = node.case
    if node.stage.parent:
        return case
    if asset == PV:
        return case.model_copy(update={"pv": case.pv.model_copy(update={"cost_per_kwp": price})})
    return case.model_copy(update={"battery": case.battery.at_price(price)})
