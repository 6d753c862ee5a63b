"""Pricing anew: the best tariffs and hedges in a changed world, for what is built and signed."""

from functools import partial
from typing import TypedDict

import numpy as np

from ..case.futures import NOW
from ..case.schema import Case
from ..case.tariff import Tariff
from ..engine.holding import holding
from ..engine.node import Node
from ..engine.tree import Tree
from ..model.plan import Json, Plans


class Repriced(TypedDict):
    tariffs: dict[str, float]
    hedges: dict[str, float]
    objective: float
    expected_profit: float
    cvar: float


def open_to_repricing(world: Tree, stated: Tree, plans: Plans) -> Tree:
    """The changed world with the plant and the long hedges held, and its price ranges moved."""
    sizes = {
        name: {"pv_modules": plan.pv_modules, "battery_kwh": plan.battery_kwh}
        for name, plan in plans.items()
    }
    signed = [name for name, each in world.now.case.hedges.items() if each.is_long]
    hold: Json = sizes.pop(NOW) | {
        "hedges": {name: plans[NOW].hedges[name] for name in signed},
        "hedge_prices": {name: plans[NOW].hedge_prices[name] for name in signed},
        "futures": sizes,
    }
    return holding(world.restated(partial(_following_competitor, stated)), hold)


def _following_competitor(stated: Tree, node: Node) -> Case:
    before = stated.nodes.get(node.stage.name, node)

    def moved(prefix: str, tariff: Tariff) -> Tariff:
        then, now = (_rival_prices(each, prefix) for each in (before, node))
        blocks = {}
        for name, block in tariff.blocks.items():
            shift = round((now[name] - then.get(name, now[name])) / tariff.step) * tariff.step
            ends = {"min": round(block.min + shift, 12), "max": round(block.max + shift, 12)}
            blocks[name] = block.model_copy(update=ends)
        return tariff.model_copy(update={"blocks": blocks})

    finance = node.case.finance.model_copy(update={"budget": None})  # the plant is bought
    return node.case.with_tariffs(moved).model_copy(update={"finance": finance})


def _rival_prices(node: Node, prefix: str) -> dict[str, float]:
    """The competitor's mean in each block. An indexed tariff sees what is above the spot price."""
    classes, timeline = node.case.classes, node.outline.timeline
    place = next(index for index, each in enumerate(classes) if each.prefix == prefix)
    tariff, prices = classes[place].tariff, node.profiles["competitor_price_mean"][place]
    if tariff.indexed:
        prices = prices - node.profiles["spot_price_mean"]
    sums, hours = (
        np.bincount(timeline.blocks(tariff), timeline.weight * each, len(tariff.blocks))
        for each in (prices, 1.0)
    )
    return dict(zip(tariff.blocks, (sums / np.maximum(hours, 1e-300)).tolist(), strict=True))
