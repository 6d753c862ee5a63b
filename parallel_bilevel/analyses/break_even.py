"""The price level, or the solar capture rate, at which an investment is worth nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..decomposition.worker import Worker
from ..engine.node import Node
from ..engine.tree import Tree
from ..model.plan import Plan
from ..model.tax import kept_share
from ..scenarios.shocks import Shock, has_price_level

LOWEST_FACTOR, HIGHEST_FACTOR = 0.01, 10.0
_CLOSE_ENOUGH = 0.004  # of the factor, for a step; what is left after that step is far less
_MOST_STEPS = 14
# By the kernel. The first is a little over the 128 hourly years that `init` asks for. Earnings are
# nearly straight in the capture rate, in every scenario alike, so that needs far fewer.
_SECONDS_A_PASS = {"price_level": 0.08, "solar_capture_rate": 0.005}
_SHARE_IF_SAMPLED = 0.3  # of that time: scaled to match the rest, few scenarios are enough
_FEWEST_SCENARIOS = 10


def price_level_of(tree: Tree) -> float | None:
    """That of now, if every node has one."""
    now, *later = (
        _level_in(node) for node in {n.operation: n for n in tree.nodes.values()}.values()
    )
    return now if all(later) else None


def _level_in(node: Node) -> float | None:
    """The mean spot price that scenarios are drawn around. For a table, its mean buying price."""
    if rules := node.outline.spot_rules:
        return rules.level if has_price_level(node.outline) else None
    level = float(np.concatenate(node.ask(_mean_buy_prices)) @ node.probability)
    return level if level > 0 else None


class Lead(NamedTuple):
    """What a plan earns over another in one node, before the annuity."""

    node: Node
    plans: list[Plan]
    gains: Floats  # by scenario, at today's level
    upkeep: float  # which was taken off those, and which no price level changes

    def earned(self, gains: Floats, probability: Floats) -> float:
        return float(probability @ gains) + kept_share(self.node.case) * self.upkeep


def break_even_factor(
    moved: str, leads: list[Lead], shock: Shock, gain: float, check_stop: Callable[[], None]
) -> float | None:
    """On one part of the shock, at which a plan that gains so much today gains nothing."""
    curves = [_earnings(moved, each, shock, _SECONDS_A_PASS[moved] / len(leads)) for each in leads]
    earned = sum(
        each.node.weight * each.earned(each.gains, each.node.probability) for each in leads
    )

    def gain_at(factor: float) -> float:
        check_stop()
        return gain + sum(
            each.node.weight * curve(factor) for each, curve in zip(leads, curves, strict=True)
        )

    return root_near_one(gain_at, gain, 1 - gain / earned if earned > 0 else 2.0)


def _earnings(moved: str, lead: Lead, shock: Shock, seconds: float) -> Callable[[float], float]:
    """How the lead changes with the factor.

    In a large case only some scenarios are moved, and their earnings are scaled to match those of
    all at today's level.
    """
    node, plans, gains, _ = lead
    count = int(seconds / node.seconds(1))
    if count < len(gains):
        count = max(_FEWEST_SCENARIOS, int(_SHARE_IF_SAMPLED * count))
    some, probability = node.some_scenarios(count)
    earned, sampled = lead.earned(gains, node.probability), lead.earned(gains[some], probability)
    scale = earned / sampled if min(earned, sampled) > 0 else 1.0

    def change(factor: float) -> float:
        own = shock._replace(**{moved: getattr(shock, moved) * factor})
        first, second = node.simulate_each(plans, shock=own, subset=some)
        return scale * (lead.earned(first - second, probability) - sampled)

    return change


def root_near_one(function: Callable[[float], float], at_one: float, guess: float) -> float | None:
    """By secants, as the function is nearly straight. Once it has changed sign they stay between.

    Each value costs two passes, and no bracket is known at first, so Brent's method is no help.
    """
    if at_one == 0:
        return 1.0
    before, point = (1.0, at_one), guess if abs(guess - 1) > 0.01 else 1.01
    ends, tried = {at_one > 0: 1.0}, {1.0}  # the latest point of each sign
    for _ in range(_MOST_STEPS):
        if (point := min(max(point, LOWEST_FACTOR), HIGHEST_FACTOR)) in tried:
            untried = {LOWEST_FACTOR, HIGHEST_FACTOR} - tried
            if len(ends) == 2 or not untried:
                break
            point = min(untried)
        tried.add(point)
        value = function(point)
        ends[value > 0] = point
        slope = (value - before[1]) / (point - before[0])
        before, step = (point, value), -value / slope if slope else 0.0
        if slope and abs(step) < _CLOSE_ENOUGH * point:
            return point + step
        point += step
        if len(ends) == 2 and not min(ends.values()) < point < max(ends.values()):
            point = sum(ends.values()) / 2
    return sum(ends.values()) / 2 if len(ends) == 2 else None


def _mean_buy_prices(worker: Worker) -> Floats:
    """By scenario, so that no sum depends on the ranks."""
    weight = worker.problem.timeline.weight
    sums = worker.scenarios.map(lambda _, series: np.einsum("st,t->s", series.buy_price, weight))
    return np.concatenate([np.empty(0), *sums]) / weight.sum()
