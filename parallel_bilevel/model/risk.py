"""CVaR: the mean profit of the worst `1 - alpha` of the probability."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiling.marks import kernel, step


class Tail(NamedTuple):
    """Enough for a rank to weigh its own scenarios. Equal profits enter in scenario order."""

    mass: float
    threshold: float  # the highest profit in the tail: the value at risk
    last_scenario: int  # the last at that profit to enter,
    last_mass: float  # and how much of its probability does


class Blend(NamedTuple):
    """A scenario weighs `tail` times its weight in the tail, plus `mean` times its probability."""

    tail: float
    mean: float


def tail_mass(alpha: float, probability: Floats) -> float:
    """`1 - alpha`. A tail thinner than the least likely scenario is the worst scenario, exactly."""
    return max(1.0 - alpha, float(probability.min(where=probability > 0, initial=1.0)))


def find_tail(
    profits: Floats, probability: Floats, scenarios: Ints, mass: float
) -> tuple[Tail, float]:
    """The worst `mass` of probability among the scenarios, and its mean profit."""
    threshold, last, last_mass, mean = _find_tail(
        profits, probability, mass, np.empty((2, len(profits)))
    )
    return Tail(mass, threshold, int(scenarios[last]), last_mass), mean


def tail_at(profits: Floats, probability: Floats, alpha: float) -> tuple[Tail, float]:
    return find_tail(profits, probability, np.arange(len(profits)), tail_mass(alpha, probability))


def objective(profits: Floats, probability: Floats, alpha: float, mean_weight: float) -> float:
    """The CVaR, blended with the mean where the case asks for that."""
    cvar = tail_at(profits, probability, alpha)[1]
    return (1 - mean_weight) * cvar + mean_weight * expectation(profits, probability)


def mean_and_sd(values: Floats, probability: Floats) -> tuple[float, float]:
    mean = expectation(values, probability)
    return mean, math.sqrt(expectation((values - mean) ** 2, probability))


def expectation(values: Floats, probability: Floats) -> float:
    """A sum in scenario order: the rounding of a BLAS product depends on its threads."""
    return float((probability * values).cumsum()[-1])


def tail_weights(
    profits: Floats, probability: Floats, scenarios: Ints, tail: Tail, blend: Blend
) -> Floats:
    """The weights `q` of some scenarios."""
    masses = probability * is_within(tail, profits, scenarios)
    masses[scenarios == tail.last_scenario] = tail.last_mass
    return blend.tail * (masses / tail.mass) + blend.mean * probability


def is_within(tail: Tail, profits: Floats, scenarios: Ints) -> Flags:
    """Which scenarios come before the tail's last."""
    is_earlier_tie = (profits == tail.threshold) & (scenarios < tail.last_scenario)
    return (profits < tail.threshold) | is_earlier_tie


@kernel
def _find_tail(
    profits: Floats, probability: Floats, mass: float, scratch: Floats
) -> tuple[float, int, float, float]:
    threshold = _quantile(profits, probability, mass, scratch[0], scratch[1])
    below = shortfall = 0.0
    for index in range(len(profits)):
        inside = probability[index] if profits[index] < threshold else 0.0
        below += inside
        shortfall += inside * (threshold - profits[index])
    left, last, last_mass = max(mass - below, 0.0), 0, 0.0
    for index in range(len(profits)):
        if profits[index] == threshold and probability[index] > 0:
            last, last_mass = index, left
            if left <= probability[index]:
                break
            left -= probability[index]
    return threshold, last, last_mass, threshold - shortfall / mass


@step
def _quantile(
    profits: Floats, probability: Floats, mass: float, values: Floats, masses: Floats
) -> float:
    """Weighted quickselect: keep the side of a pivot that holds the quantile."""
    count = 0
    for index in range(len(profits)):
        values[count], masses[count] = profits[index], probability[index]
        count += probability[index] > 0
    pivot, draw = math.nan, 1
    while count > 0:
        draw = draw * 48271 % 2147483647  # a fixed, patternless order of pivots
        pivot = values[draw % count]
        below = equal = 0.0
        for index in range(count):
            below += masses[index] if values[index] < pivot else 0.0
            equal += masses[index] if values[index] == pivot else 0.0
        if below < mass <= below + equal:
            break
        go_down = mass <= below
        if not go_down:
            mass -= below + equal
        kept = 0
        for index in range(count):
            value = values[index]
            values[kept], masses[kept] = value, masses[index]
            kept += value < pivot if go_down else value > pivot
        count = kept
    return pivot
