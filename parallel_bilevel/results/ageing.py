"""How a plant's gain falls as it ages.

The model runs each asset at its mean capacity, so it finds one gain for all the years of a node.
Here that gain is spread over the years in proportion to capacity, and keeps its present value
after tax, which may differ between nodes.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..case.stages import path_to
from ..model.investment import Additions
from .years import last_year, shares_in_use, spans_of

AgeingGains = Mapping[str, Mapping[str, float]]  # by asset, then by node
LEAST_KEPT = 1e-9  # of a gain, so that a tax of 100% leaves a mean to take


class Part(NamedTuple):
    """Of the gain, which follows one asset's capacity. Both dicts are by node."""

    asset: str
    gains: dict[str, float]
    capacity: dict[str, Floats]  # by year


def parts_of(additions: Additions, ageing: AgeingGains) -> Iterator[Part]:
    """Losses are kept apart from gains, as a mean weighted by both could have any size."""
    names = [each.name for each in spans_of(additions)]
    for asset, gains in ageing.items():
        for sign in (1, -1):
            if own := {name: gains[name] for name in names if sign * gains[name] > 0}:
                yield Part(asset, own, {name: _capacity(additions, asset, name) for name in own})


def yearly_gains(
    additions: Additions, gains: Mapping[str, float], ageing: AgeingGains
) -> dict[str, Floats]:
    """By node, what it would gain in each year."""
    years, spans = np.arange(last_year(additions) + 1.0), spans_of(additions)
    found = {each.name: np.full(len(years), gains[each.name]) for each in spans}
    for part in parts_of(additions, ageing):
        worth = at_capacity = 0.0
        for span in (each for each in spans if each.name in part.gains):
            finance = span.case.finance
            discounted = (
                max(1 - finance.tax_rate, LEAST_KEPT) / (1 + finance.discount_rate) ** years
            )
            weights = span.chance * shares_in_use(additions, span) * discounted
            worth += part.gains[span.name] * float(weights.sum())
            at_capacity += part.gains[span.name] * float(weights @ part.capacity[span.name])
        for name, gain in part.gains.items():
            found[name] += gain * (part.capacity[name] * worth / at_capacity - 1)
    return found


def _capacity(additions: Additions, asset: str, node: str) -> Floats:
    """The share that works in each year, of all that has been bought by that node."""
    passed = np.arange(last_year(additions) + 1.0) - 1
    working, size = np.zeros(len(passed)), 0.0
    for stage in path_to(node, additions.stages):
        if bought := additions.bought[stage.name].get(asset):
            life = stage.case.finance.life(bought.equipment)
            age = np.floor((np.maximum(passed - stage.start, 0) + 1e-9) % life)
            working += bought.size * (1 - bought.equipment.ageing_per_year) ** age
            size += bought.size
    return working / size if size else np.ones(len(passed))
