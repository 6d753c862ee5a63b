"""The scenarios' numbers, and what a source of them offers."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Flags, Floats
from ..case.section import LARGEST
from ..case.timeline import Timeline
from .spot_rules import SpotRules

PER_CLASS = ("demand", "competitor_price")
PROBABILITY_TOLERANCE = 1e-4  # allows for rounded cells; the rest is rescaled


class Series(NamedTuple):
    """Arrays by [scenario, period]; those in `PER_CLASS` by [scenario, class, period]."""

    buy_price: Floats
    sell_price: Floats
    pv_yield: Floats
    demand: Floats
    competitor_price: Floats
    spot_price: Floats  # without periods where nothing needs it
    supply_cost: Floats  # without periods where there is none


def absent(with_spot: bool, with_supply_cost: bool) -> list[str]:
    """The arrays that have no periods."""
    is_kept = {"spot_price": with_spot, "supply_cost": with_supply_cost}
    return [name for name in is_kept if not is_kept[name]]


def empty_series(
    scenarios: int, classes: int, periods: int, with_spot: bool, with_supply_cost: bool = False
) -> Series:
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(PER_CLASS, (classes, periods))
    shapes |= dict.fromkeys(absent(with_spot, with_supply_cost), (0,))
    return Series(
        *(np.empty((scenarios, *shapes.get(name, (periods,)))) for name in Series._fields)
    )


def filled(series: Series) -> dict[str, Floats]:
    """The arrays by name, without those that are absent."""
    return {name: values for name, values in series._asdict().items() if values.shape[-1]}


def take(series: Series, rows: slice | np.ndarray) -> Series:
    return Series(*(values[rows] for values in series))


def concatenated(parts: list[Series]) -> Series:
    return parts[0] if len(parts) == 1 else Series(*map(np.concatenate, zip(*parts, strict=True)))


def bytes_per_scenario(
    classes: int, periods: int, with_spot: bool, with_supply_cost: bool = False
) -> int:
    return sum(
        values.nbytes for values in empty_series(1, classes, periods, with_spot, with_supply_cost)
    )


def digest(*arrays: np.ndarray) -> str:
    checksum = hashlib.sha256()
    for values in arrays:
        checksum.update(np.ascontiguousarray(values).data)
    return checksum.hexdigest()


def batches(count: int, periods: int, periods_a_batch: int = 200_000) -> Iterator[slice]:
    """Split scenarios into runs whose working arrays stay small."""
    size = max(1, periods_a_batch // periods)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def value_rules(column: str, values: Floats) -> Iterator[tuple[Flags, str]]:
    """Where a column's values keep each of its rules, with what to say where they do not."""
    yield np.abs(values) <= LARGEST, f"must be a finite number, at most {LARGEST:g} in size"
    if column.endswith(("demand", "pv_yield")):
        yield values >= 0, "must not be negative"


@dataclass(frozen=True)
class Outline:
    """All that is known of the scenarios without their hourly numbers."""

    timeline: Timeline
    count: int
    origin: str  # in words, for the summary
    labels: tuple[str, ...] = ()  # empty where they are 1, 2, 3, ...
    stated_probability: Floats | None = None  # None where all are equal
    recipe: str = ""  # identifies drawn scenarios without their numbers
    has_spot_price: bool = False
    warnings: list[str] = field(default_factory=list)
    spot_rules: SpotRules | None = None  # of drawn scenarios
    has_supply_cost: bool = False

    @property
    def extras(self) -> tuple[bool, bool]:
        """Whether the series have a spot price, and a supply cost."""
        return self.has_spot_price, self.has_supply_cost

    def probability(self) -> Floats:
        if self.stated_probability is None:
            return np.full(self.count, 1 / self.count)
        total = self.stated_probability.sum()
        # Left alone where it is 1 but for rounding, so that what we wrote reads back bit for bit.
        return self.stated_probability / (1.0 if abs(total - 1) < 1e-13 else total)

    def label(self, scenario: int) -> str:
        return self.labels[scenario] if self.labels else str(scenario + 1)


def shows_spot_price(outline: Outline) -> bool:
    """Whether the scenarios keep their spot price, or at least a price that follows it."""
    rules = outline.spot_rules
    return not rules or outline.has_spot_price or rules.buy.spot_factor != 0


def spot_price_in(series: Series, outline: Outline) -> Floats:
    """In a table that keeps none, the buying price stands for it."""
    if series.spot_price.shape[-1]:
        return series.spot_price
    if rules := outline.spot_rules:
        return (series.buy_price - rules.buy.fixed) / rules.buy.spot_factor
    return series.buy_price


class Source(Protocol):
    outline: Outline

    def read(self, start: int, stop: int) -> Series:
        """The scenarios from `start` up to `stop`."""
