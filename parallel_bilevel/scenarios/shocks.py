"""The same scenarios in a world that has changed."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from .capture import Capture
from .series import Outline, Series, filled, shows_spot_price, spot_price_in


class Shock(NamedTuple):
    """Factors on what the case states."""

    price_level: float = 1.0
    competitor: float = 1.0
    demand: float = 1.0
    sun: float = 1.0
    solar_capture_rate: float = 1.0  # on each scenario's own


NO_SHOCK = Shock()


def has_price_level(outline: Outline) -> bool:
    rules = outline.spot_rules
    return not rules or (rules.level > 0 and shows_spot_price(outline))


def shocked(series: Series, outline: Outline, scenarios: Ints, shock: Shock) -> Series:
    """`scenarios` are the numbers of the series' rows."""
    if (shock.price_level != 1 or shock.solar_capture_rate != 1) and shows_spot_price(outline):
        series = (
            _redrawn(series, outline, scenarios, shock)
            if outline.spot_rules
            else _moved_table(series, outline, shock)
        )
    if shock.competitor != 1:
        rival = series.competitor_price
        series = series._replace(competitor_price=rival - (1 - shock.competitor) * np.abs(rival))
    if shock.demand != 1:
        series = series._replace(demand=shock.demand * series.demand)
    if shock.sun != 1:
        series = series._replace(pv_yield=shock.sun * series.pv_yield)
    return series


def _tilt(spot_price: Floats, series: Series, outline: Outline, factor: float) -> Floats:
    capture = Capture(spot_price, series.pv_yield, outline.timeline.weight)
    return capture.tilt_to(factor * capture.rates)


def _moved_table(series: Series, outline: Outline, shock: Shock) -> Series:
    """A table does not say how its competitor and its supply cost follow the market."""
    market = ("buy_price", "sell_price", "spot_price")
    prices = {key: values for key, values in filled(series).items() if key in market}
    if shock.solar_capture_rate != 1:
        tilt = _tilt(spot_price_in(series, outline), series, outline, shock.solar_capture_rate)
        prices = {key: values + tilt for key, values in prices.items()}
    return series._replace(**{key: shock.price_level * values for key, values in prices.items()})


def _redrawn(series: Series, outline: Outline, scenarios: Ints, shock: Shock) -> Series:
    """As if they had been drawn at the other level and capture rate, at a tenth of the cost."""
    rules = outline.spot_rules
    assert rules is not None
    moved = spot = spot_price_in(series, outline)
    if shock.price_level != 1:
        moved = spot * rules.level_factors(scenarios, shock.price_level)[:, None]
    if shock.solar_capture_rate != 1:
        moved = moved + _tilt(moved, series, outline, shock.solar_capture_rate)
    buy_price, rivals = rules.buy.price(moved), series.competitor_price
    rises = [factor * rules.level * (shock.price_level - 1) for factor in rules.forward_factors]
    if any(rises) or any(rule.spot_factor for rule in rules.rivals):
        rivals = rivals.copy()
        for customer, (rule, rise) in enumerate(zip(rules.rivals, rises, strict=True)):
            mean = rule.price(spot)
            noise = np.divide(rivals[:, customer], mean, np.ones_like(mean), where=mean != 0)
            rivals[:, customer] = noise * rule.plus(rise).price(moved)
    return series._replace(
        buy_price=buy_price,
        sell_price=np.minimum(rules.sell.price(moved), buy_price),
        competitor_price=rivals,
        spot_price=moved if series.spot_price.size else series.spot_price,
        supply_cost=rules.supply.price(moved) if rules.supply else series.supply_cost,
    )
