"""The hedge volumes that maximise a plan's objective, and the tail weights that prove it.

In the value at risk and the volumes, the objective is a linear term plus a sum of hinges,
`weight * min(0, offset + normal . x)`. Each scenario is a hinge, and so is each limit on a volume.
As in quantile regression, a simplex walks along the edges of that surface. Each step goes to the
top of its edge, across any number of hinges, and so a few steps do for a million scenarios.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..errors import RunError
from .risk import Blend, find_tail

# Slopes are in units of a hedge's turnover. A flatter one than this is rounding, and then the
# smaller volume is preferred.
_FLAT = 1e-12
_LIMIT_WEIGHT = 4.0  # steeper than any slope, so that no optimum lies beyond a limit
_LEAST_PIVOT = 1e-10
_STEPS_A_HEDGE = 2_000


class Hedged(NamedTuple):
    volumes: Floats
    weights: Floats  # by scenario: under them the hedged profits average to the objective
    best_earnings: float  # the most that any volumes earn under those weights


class _Hinges(NamedTuple):
    offset: Floats
    normal: Floats  # [dimension, hinge]. Dimension 0 is the value at risk
    weight: Floats


def best_hedges(
    profits: Floats,
    probability: Floats,
    payoffs: Floats,
    limits: tuple[Floats, Floats],
    turnover: float,
    mass: float,
    blend: Blend,
) -> Hedged:
    """`payoffs` are by [hedge, scenario]. Sums avoid BLAS, whose rounding depends on threads."""
    unit = turnover or 1.0
    slopes, (least, most) = payoffs / unit, limits
    weights = (blend.tail / mass + blend.mean) * probability
    if blend.tail and mass < probability.sum() * (1 - 1e-9):
        # No scenario can weigh more than the whole tail, so a cap changes nothing.
        in_tail = blend.tail * np.minimum(probability / mass, 2.0)
        hinges = _hinges(profits / unit, slopes, in_tail, limits)
        linear = np.append(blend.tail, blend.mean * (slopes * probability).sum(axis=1) - _FLAT)
        point, multipliers = _climb(hinges, linear, len(profits))
        volumes, in_tail = point[1:], multipliers[: len(profits)]
        weights = in_tail * (blend.tail / in_tail.sum()) + blend.mean * probability
    else:
        mean = (slopes * weights).sum(axis=1)
        volumes = np.where(mean > _FLAT, most, np.where(mean < -_FLAT, least, 0.0))
    mean = (slopes * weights).sum(axis=1)
    volumes = np.clip(volumes, least, most) + 0.0
    # Where the slope is flat, every volume earns what these do.
    best = np.where(mean > 2 * _FLAT, most, np.where(mean < -2 * _FLAT, least, volumes))
    return Hedged(volumes, weights, unit * float((mean * best).sum()))


def _hinges(
    profits: Floats, slopes: Floats, in_tail: Floats, limits: tuple[Floats, Floats]
) -> _Hinges:
    """The scenarios; then for each hedge a hinge at zero, at its least and at its most."""
    (least, most), count = limits, len(slopes)
    one_each = np.eye(count + 1)[:, 1:]
    return _Hinges(
        np.concatenate([profits, np.zeros(count), -least, most]),
        np.hstack([np.vstack([-np.ones(len(profits)), slopes]), one_each, one_each, -one_each]),
        np.concatenate([in_tail, np.full(count, 2 * _FLAT), np.full(2 * count, _LIMIT_WEIGHT)]),
    )


def _climb(hinges: _Hinges, linear: Floats, scenarios: int) -> tuple[Floats, Floats]:
    """The top of the surface, and each hinge's multiplier there."""
    offset, normal, weight = hinges
    corner, is_bent = _first_corner(hinges, linear[0], scenarios)
    tolerance = _FLAT / 20
    for step in range(1, _STEPS_A_HEDGE * len(corner)):
        # Each row moves one of the corner's hinges by 1, and holds the others.
        edges = np.linalg.inv(normal[:, corner]).astype(np.float64)
        point = -_times(offset[corner], edges)
        multipliers = weight * is_bent
        held = -_times((normal * multipliers).sum(axis=1) + linear, edges.T)
        rises = np.maximum(-held, held - weight[corner])
        if rises.max() <= tolerance:
            multipliers[corner] = np.clip(held, 0, weight[corner])
            return _on_limits(point, hinges, corner[corner >= scenarios]), multipliers
        leaving = int(rises.argmax())
        if step % (25 * len(corner)) == 0:  # going in circles, on rounding or on a tie
            tolerance *= 2
            open_edges = np.flatnonzero(rises > tolerance / 2)
            leaving = int(open_edges[step % len(open_edges)])
        bends = bool(held[leaving] > 0)
        direction = -edges[leaving] if bends else edges[leaving]
        entering = _walk(hinges, point, direction, corner, is_bent, float(rises[leaving]))
        is_bent[corner[leaving]], corner[leaving] = bends, entering
    raise RunError("the best hedges were not found. Please report this with the case.")


def _first_corner(hinges: _Hinges, tail: float, scenarios: int) -> tuple[Ints, Flags]:
    """No hedges, at the plan's own value at risk. A hinge is bent where it is below zero."""
    profits, numbers = hinges.offset[:scenarios], np.arange(scenarios)
    found, _ = find_tail(profits, hinges.weight[:scenarios], numbers, tail)
    is_bent = hinges.offset < 0
    is_tied = (profits == found.threshold) & (numbers < found.last_scenario)
    is_bent[:scenarios] = (profits < found.threshold) | is_tied
    return np.append(found.last_scenario, scenarios + np.arange(len(hinges.normal) - 1)), is_bent


def _walk(
    hinges: _Hinges, point: Floats, direction: Floats, corner: Ints, is_bent: Flags, slope: float
) -> int:
    """Cross hinges until the slope is used up. Returns the hinge at which it is."""
    rate = _times(direction, hinges.normal)
    rate[corner] = 0.0
    nearing = np.where(is_bent, rate, -rate) > _LEAST_PIVOT * np.abs(direction).max()
    ahead = np.flatnonzero(nearing & (hinges.weight > 0))
    height = hinges.offset[ahead] + _times(point, hinges.normal[:, ahead])
    distance = np.maximum(-height / rate[ahead], 0.0)
    top, _ = find_tail(distance, hinges.weight[ahead] * np.abs(rate[ahead]), ahead, slope)
    is_tied = (distance == top.threshold) & (ahead < top.last_scenario)
    is_bent[ahead[(distance < top.threshold) | is_tied]] ^= True
    is_bent[top.last_scenario] = False
    return top.last_scenario


def _on_limits(point: Floats, hinges: _Hinges, limits: Ints) -> Floats:
    """A volume that rests on zero or on a limit is that number, without any rounding."""
    for hinge in limits:
        (dimension,) = hinges.normal[:, hinge].nonzero()[0]
        point[dimension] = -hinges.offset[hinge] / hinges.normal[dimension, hinge]
    return point


def _times(vector: Floats, matrix: Floats) -> Floats:
    return (vector[:, None] * matrix).sum(axis=0)
