"""Seeded draws in which scenario `i` depends on the seed and `i` alone."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..case.schema import Case
from ..case.timeline import Timeline
from ..case.uncertainty import Competitor, Demand, Scenarios
from .capture import Capture
from .series import Series, empty_series
from .spot_rules import SpotRule, SpotRules
from .year_draws import COMPETITOR, DEMAND, PRICE_LEVEL, YearDraws, lognormal

# Scenarios are drawn in packets of about this many periods, each from its own random stream.
# Changing it changes every drawn scenario.
_PACKET_PERIODS = 6144


class Weather(NamedTuple):
    """What a source draws, before the case's rules. By [scenario, period], or by period alone."""

    spot_price: Floats
    pv_yield: Floats
    loads: list[Floats]  # of one customer of each class


class Drawer:
    """The random numbers of one packet of scenarios."""

    def __init__(self, settings: Scenarios, packet: int, timeline: Timeline) -> None:
        self.random = np.random.Generator(np.random.PCG64([settings.seed, packet]))
        self.size = packet_size(timeline)
        self.start = packet * self.size
        self.year = YearDraws(settings, packet, self.size)
        self._timeline = timeline

    def shocks(self, day_share: float) -> Floats:
        """Standard normals by [scenario, period]; a day's share `day_share` of their variance."""
        daily, own = self._daily_and_own()
        own *= math.sqrt(1 - day_share)
        own += (math.sqrt(day_share) * daily).repeat(self._timeline.day_lengths, axis=1)
        return own

    def varied(self, values: Floats, rule: Competitor | Demand) -> Floats:
        """Times normal factors around 1, which are never negative."""
        if not rule.variation:
            self._daily_and_own()  # so that no later draw depends on it
            return np.broadcast_to(values, (self.size, len(self._timeline)))
        factors = self.shocks(rule.day_share)
        factors *= rule.variation
        factors += 1
        factors[factors < 0] = 0.0
        factors *= values
        return factors

    def _daily_and_own(self) -> tuple[Floats, Floats]:
        days = self.size * len(self._timeline.day_labels)
        normals = self.random.standard_normal(days + self.size * len(self._timeline))
        return normals[:days].reshape(self.size, -1), normals[days:].reshape(self.size, -1)

    def at_year_level(self, values: Floats, deviation: float, dimension: int) -> Floats:
        """All classes share the year's shock, or it would average out over them."""
        if not deviation:
            return values
        return values * lognormal(1.0, deviation, self.year.shocks(dimension))[:, None]

    def level_factors(self, settings: Scenarios, mean: float, own_means: Floats | float) -> Floats:
        """By [scenario, 1], what scales the spot price to the level and spread that the case sets.

        `mean` is the source's expected yearly price, and `own_means` each scenario's.
        """
        level = settings.price_level or mean
        if settings.price_level_sd is None:
            return np.full((self.size, 1), level / mean if settings.price_level else 1.0)
        shocks = self.year.shocks(PRICE_LEVEL)
        return (lognormal(level, settings.price_level_sd, shocks) / own_means)[:, None]


def packet_size(timeline: Timeline) -> int:
    return max(1, _PACKET_PERIODS // len(timeline))


class Drawing:
    """Applies the case's rules to a source's draws.

    Draws are made on `timeline` and each period is then cut into `parts`, so that a finer step
    changes no scenario.
    """

    def __init__(self, case: Case, timeline: Timeline, parts: int, with_spot: bool) -> None:
        assert case.market is not None
        self._case, self._timeline, self._parts = case, timeline, parts
        self._classes = case.classes
        tariff = self._classes[0].tariff
        self._buy = SpotRule.of(case.market.buy, tariff, timeline)
        self._sell = SpotRule.of(case.market.sell, tariff, timeline)
        supply_cost = case.market.supply_cost
        self._supply = SpotRule.of(supply_cost, tariff, timeline) if supply_cost else None
        self._charge = timeline.by_period(case.market.network_charge, tariff)
        self._forward_factors = [
            (each.competitor.forward_factor if each.competitor else None) or 0.0
            for each in self._classes
        ]
        forward_price = case.scenarios.price_level or 0.0
        self._rivals = [
            SpotRule.of(each.competitor, each.tariff, timeline).plus(factor * forward_price)
            for each, factor in zip(self._classes, self._forward_factors, strict=True)
        ]
        # A shock needs the spot price to move these, and a fixed buying price does not show it.
        supply_factor = self._supply.spot_factor if self._supply else 0.0
        follows_market = any(
            [case.scenarios.solar_capture_rate, supply_factor, *self._forward_factors]
        )
        self.with_spot = with_spot or (follows_market and not self._buy.spot_factor)
        self.with_supply_cost = supply_cost is not None

    def spot_rules(self, mean_price: float) -> SpotRules:
        """`mean_price` is the source's own, which the case's `price_level` replaces."""
        settings, parts = self._case.scenarios, self._parts
        return SpotRules(
            self._buy.plus(self._charge).split(parts),
            self._sell.split(parts),
            self._supply.split(parts) if self._supply else None,
            [rival.split(parts) for rival in self._rivals],
            self._forward_factors,
            settings.price_level or mean_price,
            settings,
            packet_size(self._timeline),
        )

    def read(self, draw: Callable[[Drawer], Weather], start: int, stop: int) -> Series:
        periods, size = len(self._timeline) * self._parts, packet_size(self._timeline)
        series = empty_series(
            stop - start, len(self._classes), periods, self.with_spot, self.with_supply_cost
        )
        for packet in range(start // size, -(-stop // size)):
            drawer = Drawer(self._case.scenarios, packet, self._timeline)
            first, last = max(start, drawer.start), min(stop, drawer.start + size)
            drawn = self._apply_rules(draw(drawer), drawer)
            for name, target, values in zip(Series._fields, series, drawn, strict=True):
                if target.size:
                    wanted = values[first - drawer.start : last - drawer.start]
                    target[first - start : last - start] = self._split(name, wanted)
        return series

    def _apply_rules(self, weather: Weather, drawer: Drawer) -> Series:
        spot_price, pv_yield, loads = weather
        if rate := self._case.scenarios.solar_capture_rate:
            tilt = Capture(spot_price, pv_yield, self._timeline.weight).tilt_to(rate)
            spot_price = spot_price + tilt
        demands, rivals = [], []
        for each, load, rival in zip(self._classes, loads, self._rivals, strict=True):
            assert each.competitor is not None
            demand = drawer.varied(load, each.demand)
            demand = drawer.at_year_level(demand, each.demand.year_variation, DEMAND)
            if each.demand.own_pv_kwp:
                demand = np.maximum(demand - each.demand.own_pv_kwp * pv_yield, 0)
            demands.append(each.demand.customers * demand)
            prices = drawer.varied(rival.price(spot_price), each.competitor)
            rivals.append(drawer.at_year_level(prices, each.competitor.year_variation, COMPETITOR))
        buy_price = self._buy.price(spot_price) + self._charge
        # 0.9 times a negative spot price would be above the buying price.
        sell_price = np.minimum(self._sell.price(spot_price), buy_price)
        by_class = _by_class(demands), _by_class(rivals)
        supply_cost = self._supply.price(spot_price) if self._supply else spot_price[:, :0]
        return Series(buy_price, sell_price, pv_yield, *by_class, spot_price, supply_cost)

    def _split(self, name: str, values: Floats) -> Floats:
        if self._parts == 1:
            return values
        repeated = np.repeat(values, self._parts, axis=-1)
        return repeated / self._parts if name in ("pv_yield", "demand") else repeated


def _by_class(values: list[Floats]) -> Floats:
    return np.stack(values, axis=1) if len(values) > 1 else values[0][:, None]
