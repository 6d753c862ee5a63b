"""The same scenarios in a world that has changed."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .series import Outline, Series
from .spot_rules import SpotRules


class Shock(NamedTuple):
    """Factors on what the case states."""

    price_level: float = 1.0
    competitor: float = 1.0
    demand: float = 1.0
    sun: float = 1.0


NO_SHOCK = Shock()


def has_price_level(outline: Outline) -> bool:
    """Whether the scenarios show their spot price, or at least a price that follows it."""
    rules = outline.spot_rules
    return not rules or (rules.level > 0 and (outline.has_spot_price or rules.buy.spot_factor != 0))


def shocked(series: Series, outline: Outline, scenarios: Ints, shock: Shock) -> Series:
    """`scenarios` are the numbers of the series' rows."""
    if shock.price_level != 1 and (rules := outline.spot_rules):
        series = _repriced(series, rules, rules.level_factors(scenarios, shock.price_level))
    elif shock.price_level != 1:  # a table does not say how its competitor follows the market
        market = ("buy_price", "sell_price", "spot_price")
        series = series._replace(
            **{key: shock.price_level * getattr(series, key) for key in market}
        )
    if shock.competitor != 1:
        rival = series.competitor_price
        series = series._replace(competitor_price=rival - (1 - shock.competitor) * np.abs(rival))
    if shock.demand != 1:
        series = series._replace(demand=shock.demand * series.demand)
    if shock.sun != 1:
        series = series._replace(pv_yield=shock.sun * series.pv_yield)
    return series


def _repriced(series: Series, rules: SpotRules, factors: Floats) -> Series:
    """As if they had been drawn at the other level, at a tenth of the cost."""
    has_spot = bool(series.spot_price.size)
    spot = (
        series.spot_price
        if has_spot
        else (series.buy_price - rules.buy.fixed) / rules.buy.spot_factor
    )
    moved = spot * factors[:, None]
    buy_price, rivals = rules.buy.price(moved), series.competitor_price
    if any(rule.spot_factor for rule in rules.rivals):
        rivals = rivals.copy()
        for customer, rule in enumerate(rules.rivals):
            mean = rule.price(spot)
            noise = np.divide(rivals[:, customer], mean, np.ones_like(mean), where=mean != 0)
            rivals[:, customer] = noise * rule.price(moved)
    return series._replace(
        buy_price=buy_price,
        sell_price=np.minimum(rules.sell.price(moved), buy_price),
        competitor_price=rivals,
        spot_price=moved if has_spot else series.spot_price,
    )
