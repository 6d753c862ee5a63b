"""How a drawn scenario's prices follow its spot price, so that they can be moved with it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..case.tariff import Tariff
from ..case.timeline import Timeline
from ..case.uncertainty import PriceRule, Scenarios
from .year_draws import PRICE_LEVEL, YearDraws, lognormal


class SpotRule(NamedTuple):
    spot_factor: float
    fixed: Floats  # by period

    @staticmethod
    def of(rule: PriceRule | None, tariff: Tariff, timeline: Timeline) -> "SpotRule":
        assert rule is not None
        return SpotRule(rule.spot_factor, timeline.by_period(rule.fixed, tariff))

    def price(self, spot_price: Floats) -> Floats:
        return self.spot_factor * spot_price + self.fixed

    def plus(self, amount: Floats | float) -> "SpotRule":
        return self._replace(fixed=self.fixed + amount)

    def split(self, parts: int) -> "SpotRule":
        return self._replace(fixed=np.repeat(self.fixed, parts))


@dataclass(frozen=True)
class SpotRules:
    buy: SpotRule  # with the network charge
    sell: SpotRule
    supply: SpotRule | None
    rivals: list[SpotRule]  # by class, with what they take from the forward price
    forward_factors: list[float]  # by class
    level: float  # the expected mean spot price of a year
    settings: Scenarios
    packet_size: int

    def level_factors(self, scenarios: Ints, factor: float) -> Floats:
        """What scales each scenario's spot price when the level moves, and its spread does not."""
        if not (deviation := self.settings.price_level_sd):
            return np.full(len(scenarios), factor)
        size = self.packet_size
        packets, position = np.unique(scenarios // size, return_inverse=True)
        drawn = [
            YearDraws(self.settings, each, size).shocks(PRICE_LEVEL) for each in packets.tolist()
        ]
        shocks = np.array(drawn)[position, scenarios % size]
        moved, stated = (lognormal(each * self.level, deviation, shocks) for each in (factor, 1))
        return moved / stated
