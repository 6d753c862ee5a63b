"""The hedge volumes that maximise a plan's objective, and the tail weights that prove it.

In the value at risk and the volumes, the objective is a linear term plus a sum of hinges,
`weight * min(0, offset + normal . x)`. Each scenario is a hinge, and so is each limit on a volume.
As in quantile regression, a simplex walks along the edges of that surface. Each step goes to the
top of its edge, across any number of hinges, and so a few steps do for a million scenarios.

Each rank keeps its own scenarios' hinges. The ranks share only sums, and the corner they stand on.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..errors import RunError
from .pools import Members, Pool
from .risk import Blend, is_within
from .sums import weighted_rows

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
    earnings_a_kw: Floats  # by hedge, under those weights


class _Hinges(NamedTuple):
    offset: Floats
    normal: Floats  # [dimension, hinge]. Dimension 0 is the value at risk
    weight: Floats
    number: Ints  # rising: a scenario's own, and after all of those the limits'


def best_hedges(
    profits: Floats,
    members: Members,
    payoffs: Floats,
    limits: tuple[Floats, Floats],
    turnover: float,
    mass: float,
    blend: Blend,
) -> Hedged:
    """`payoffs` are by [hedge, scenario]. Sums avoid BLAS, whose rounding depends on threads."""
    unit, (pool, _, probability) = turnover or 1.0, members
    slopes, (least, most) = payoffs / unit, limits
    weights = (blend.tail / mass + blend.mean) * probability
    if blend.tail and mass < pool.total(probability) * (1 - 1e-9):
        # No scenario can weigh more than the whole tail, so a cap changes nothing.
        in_tail = blend.tail * np.minimum(probability / mass, 2.0)
        hinges = _hinges(profits / unit, slopes, in_tail, limits, members)
        linear = np.append(blend.tail, blend.mean * pool.totals(slopes * probability) - _FLAT)
        point, multipliers = _climb(hinges, linear, len(profits), pool)
        volumes, in_tail = point[1:], multipliers[: len(profits)]
        weights = in_tail * (blend.tail / pool.total(in_tail)) + blend.mean * probability
    else:
        mean = pool.totals(slopes * weights)
        volumes = np.where(mean > _FLAT, most, np.where(mean < -_FLAT, least, 0.0))
    mean = pool.totals(slopes * weights)
    volumes = np.clip(volumes, least, most) + 0.0
    # Where the slope is flat, every volume earns what these do.
    best = np.where(mean > 2 * _FLAT, most, np.where(mean < -2 * _FLAT, least, volumes))
    return Hedged(volumes, weights, unit * float((mean * best).sum()), unit * mean)


def _hinges(
    profits: Floats,
    slopes: Floats,
    in_tail: Floats,
    limits: tuple[Floats, Floats],
    members: Members,
) -> _Hinges:
    """The scenarios; then for each hedge a hinge at zero, at its least and at its most."""
    (least, most), count = limits, len(slopes)
    one_each = np.eye(count + 1)[:, 1:]
    hinges = _Hinges(
        np.concatenate([profits, np.zeros(count), -least, most]),
        np.hstack([np.vstack([-np.ones(len(profits)), slopes]), one_each, one_each, -one_each]),
        np.concatenate([in_tail, np.full(count, 2 * _FLAT), np.full(2 * count, _LIMIT_WEIGHT)]),
        np.append(members.numbers, members.pool.count + np.arange(3 * count)),
    )
    if members.pool.leads:
        return hinges
    return _Hinges._make(each[..., : len(profits)] for each in hinges)


def _climb(hinges: _Hinges, linear: Floats, scenarios: int, pool: Pool) -> tuple[Floats, Floats]:
    """The top of the surface, and each hinge's multiplier there."""
    numbers, is_bent = _first_corner(hinges, linear[0], scenarios, pool)
    tolerance = _FLAT / 20
    for step in range(1, _STEPS_A_HEDGE * len(numbers)):
        corner, is_own, own = _corner(hinges, numbers, pool)
        # Each row moves one of the corner's hinges by 1, and holds the others.
        edges = pool.as_on_root(np.linalg.inv(corner.normal).astype(np.float64))
        point = -weighted_rows(corner.offset, edges)
        multipliers = hinges.weight * is_bent
        held = -weighted_rows(pool.totals(hinges.normal * multipliers) + linear, edges.T)
        rises = np.maximum(-held, held - corner.weight)
        if rises.max() <= tolerance:
            multipliers[own] = np.clip(held, 0, corner.weight)[is_own]
            return _on_limits(point, corner, numbers >= pool.count), multipliers
        leaving = int(rises.argmax())
        if step % (25 * len(numbers)) == 0:  # going in circles, on rounding or on a tie
            tolerance *= 2
            open_edges = np.flatnonzero(rises > tolerance / 2)
            leaving = int(open_edges[step % len(open_edges)])
        bends = bool(held[leaving] > 0)
        direction = -edges[leaving] if bends else edges[leaving]
        entering = _walk(hinges, point, direction, own, is_bent, float(rises[leaving]), pool)
        is_bent[hinges.number == numbers[leaving]], numbers[leaving] = bends, entering
    raise RunError("the best hedges were not found. Please report this with the case.")


def _first_corner(hinges: _Hinges, tail: float, scenarios: int, pool: Pool) -> tuple[Ints, Flags]:
    """No hedges, at the plan's own value at risk. A hinge is bent where it is below zero."""
    profits, numbers = hinges.offset[:scenarios], hinges.number[:scenarios]
    found, _ = pool.tail(profits, hinges.weight[:scenarios], numbers, tail)
    is_bent = hinges.offset < 0
    is_bent[:scenarios] = is_within(found, profits, numbers)
    return np.append(found.last_scenario, pool.count + np.arange(len(hinges.normal) - 1)), is_bent


def _corner(hinges: _Hinges, numbers: Ints, pool: Pool) -> tuple[_Hinges, Flags, Ints]:
    """The hinges with these numbers, which of them this rank has, and where."""
    places = hinges.number.searchsorted(numbers)
    is_own = hinges.number.searchsorted(numbers, side="right") > places
    own, rows = places[is_own], np.zeros((2 + len(hinges.normal), len(numbers)))
    rows[:, is_own] = np.vstack([hinges.offset[own], hinges.weight[own], hinges.normal[:, own]])
    rows = pool.counted(rows)
    return _Hinges(rows[0], rows[2:], rows[1], numbers), is_own, own


def _walk(
    hinges: _Hinges,
    point: Floats,
    direction: Floats,
    corner: Ints,
    is_bent: Flags,
    slope: float,
    pool: Pool,
) -> int:
    """Cross hinges until the slope is used up. Returns the number of the hinge at which it is."""
    rate = weighted_rows(direction, hinges.normal)
    rate[corner] = 0.0
    nearing = np.where(is_bent, rate, -rate) > _LEAST_PIVOT * np.abs(direction).max()
    ahead = np.flatnonzero(nearing & (hinges.weight > 0))
    height = hinges.offset[ahead] + weighted_rows(point, hinges.normal.take(ahead, axis=1))
    distance, numbers = np.maximum(-height / rate[ahead], 0.0), hinges.number[ahead]
    top, _ = pool.tail(distance, hinges.weight[ahead] * np.abs(rate[ahead]), numbers, slope)
    is_bent[ahead[is_within(top, distance, numbers)]] ^= True
    is_bent[ahead[numbers == top.last_scenario]] = False
    return top.last_scenario


def _on_limits(point: Floats, corner: _Hinges, is_limit: Flags) -> Floats:
    """A volume that rests on zero or on a limit is that number, without any rounding."""
    for hinge in np.flatnonzero(is_limit):
        (dimension,) = corner.normal[:, hinge].nonzero()[0]
        point[dimension] = -corner.offset[hinge] / corner.normal[dimension, hinge]
    return point
