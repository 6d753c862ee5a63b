"""Seeded draws in which scenario `i` depends on the seed and `i` alone."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..case.schema import Case
from ..case.tariff import Tariff
from ..case.timeline import Timeline
from ..case.uncertainty import PriceRule
from .series import Series, empty_series

# Scenarios are drawn in packets of about this many periods, each from its own random stream.
# Changing it changes every drawn scenario.
_PACKET_PERIODS = 6144


class Drawer:
    """The random numbers of one packet of scenarios."""

    def __init__(self, seed: int, packet: int, timeline: Timeline) -> None:
        self.random = np.random.Generator(np.random.PCG64([seed, packet]))
        self.size = packet_size(timeline)
        self.start = packet * self.size
        self._timeline = timeline

    def shocks(self, day_share: float) -> Floats:
        """Standard normals by [scenario, period], a day's periods sharing `day_share` of variance."""
        timeline = self._timeline
        daily = self.random.standard_normal((self.size, len(timeline.day_labels)))
        own = self.random.standard_normal((self.size, len(timeline)))
        return (np.sqrt(day_share) * daily)[:, timeline.day] + np.sqrt(1 - day_share) * own

    def factors(self, variation: float, day_share: float) -> Floats:
        """Normal factors around 1, never negative."""
        return np.maximum(1 + variation * self.shocks(day_share), 0)


def packet_size(timeline: Timeline) -> int:
    return max(1, _PACKET_PERIODS // len(timeline))


def draw_slice(
    case: Case,
    timeline: Timeline,
    draw: Callable[[Drawer], tuple[Floats, Floats, list[Floats]]],
    start: int,
    stop: int,
) -> Series:
    """Apply the case's rules to a drawn spot price, PV yield and load of each class."""
    classes = case.classes
    series = empty_series(stop - start, len(classes), len(timeline))
    assert case.market is not None
    buy = _price_function(case.market.buy, classes[0].tariff, timeline)
    sell = _price_function(case.market.sell, classes[0].tariff, timeline)
    rivals = [_price_function(each.competitor, each.tariff, timeline) for each in classes]
    size = packet_size(timeline)
    for packet in range(start // size, -(-stop // size)):
        drawer = Drawer(case.scenarios.seed, packet, timeline)
        first, last = max(start, drawer.start), min(stop, drawer.start + size)
        wanted = slice(first - drawer.start, last - drawer.start)
        rows = slice(first - start, last - start)
        spot_price, pv_yield, loads = draw(drawer)
        spot_price = spot_price[wanted]
        series.buy_price[rows] = buy(spot_price)
        # 0.9 times a negative spot price would be above the buying price.
        series.sell_price[rows] = np.minimum(sell(spot_price), series.buy_price[rows])
        series.pv_yield[rows] = pv_yield[wanted]
        for index, (each, load, rival) in enumerate(zip(classes, loads, rivals, strict=True)):
            assert each.competitor is not None
            demand = load * drawer.factors(each.demand.variation, each.demand.day_share)
            series.demand[rows, index] = each.demand.customers * demand[wanted]
            factors = drawer.factors(each.competitor.variation, each.competitor.day_share)
            series.competitor_price[rows, index] = rival(spot_price) * factors[wanted]
    return series


def _price_function(
    rule: PriceRule | None, tariff: Tariff, timeline: Timeline
) -> Callable[[Floats], Floats]:
    assert rule is not None
    fixed: float | Floats
    if isinstance(rule.fixed, dict):
        by_block = np.array([rule.fixed[name] for name in tariff.blocks])
        fixed = by_block[timeline.blocks(tariff)]
    else:
        fixed = rule.fixed
    return lambda spot_price: rule.spot_factor * spot_price + fixed
