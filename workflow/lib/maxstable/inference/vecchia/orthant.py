"""A small orthant probability in each lane, by Genz's method, with its derivatives.

At a point of the lattice, position i has the limit t_i = R c_i − Σ_j a_ij y_j, over the earlier
positions j. The point's weight is Π Φ(t_i), and y_i is drawn below t_i. R is 1 for a Gaussian,
and a χ variate for Student's law. `work.limits` holds c, and `work.law` the slopes a.

In a term of V under a weakening, position 0 is drawn too: above its level, which lifts its pull.
"""

import math
from typing import NamedTuple

import numpy as np

from maxstable.inference.vecchia.work import (
    DRIFT,
    RADIUS_CONSTANT,
    RADIUS_CONSTANT_BY_D,
    RADIUS_D,
    ROOT,
    WEAKENING,
    Work,
)
from maxstable.numerics import lanes as simd
from maxstable.numerics import normal
from maxstable.numerics.arrays import Singles
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import Lanes, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.random import uniform

_NOTHING = -1e30  # a log weight
_EDGE = 2.0**-22  # keeps a uniform number off 0 and 1
_FARTHEST = 1e4  # of a limit
_LEAST_TOTAL = 1e-30
_FAR_OUT = 15.0  # a Gaussian level, beyond which float32 would lose an excess in rounding
BY_PULL, BY_W = range(2)  # the rows of `work.passing`


class _Radius(NamedTuple):
    value: Lanes
    log_weight: Lanes
    log_value_by_df: Lanes
    log_weight_by_df: Lanes


class _Lift(NamedTuple):
    """Of the pull, from a level to a height that passes it."""

    value: Lanes
    by_pull: Lanes
    by_w: Lanes


@inline
def pull_at_the_first(work: Work) -> Lanes:
    return load(work.x, work.sites[0], 0) * work.storms[WEAKENING] + work.storms[DRIFT]


@inline
def _lift(work: Work, u: Lanes) -> _Lift:
    w = work.storms[WEAKENING]
    root = work.storms[ROOT]
    pull = pull_at_the_first(work)
    level = pull * (1 / root)
    log_u = normal.log(u)

    p, factor, power = normal.cdf(0.0 - level)
    passing = 0.0 - normal.quantile(p * u, factor * u, power)
    slope = normal.exp(simd.minimum(log_u + (passing - level) * (passing + level) * 0.5, 0.0))
    by_w = (passing - slope * level) * (0.5 / root)

    # Far out, the square of the level rises by twice an exponential variable.
    lifted = simd.sqrt(pull * pull - log_u * (2 * w))
    is_near = level - _FAR_OUT
    return _Lift(
        value=simd.where_negative(is_near, passing * root, lifted) - pull,
        by_pull=simd.where_negative(is_near, slope, pull / lifted) - 1.0,
        by_w=simd.where_negative(is_near, by_w, (0.0 - log_u) / lifted),
    )


@inline
def _uniforms(work: Work, point: int, axis: int) -> Lanes:
    """A shifted lattice point, folded by the tent map."""
    turns = point * work.steps[at(axis)]
    place = load(work.shifts, axis, 0) + (turns - np.floor(turns))
    return abs((place - simd.floor(place)) * 2.0 - 1.0) * (1 - 2 * _EDGE) + _EDGE


@inline
def _radius(work: Work, size: int, u: Lanes) -> _Radius:
    """By importance sampling from Wilson and Hilferty's cubed normal."""
    constants = work.constants[size]
    d = constants[RADIUS_D]
    g = normal.quantile(u, u, u * 0.0)
    root = g * (1 / math.sqrt(9 * d)) + 1.0
    positive = simd.maximum(root, 1e-4)
    cube = positive * positive * positive

    per_d = normal.log(cube) + 1.0 - cube
    log_weight = g * g * 0.5 + per_d * d + constants[RADIUS_CONSTANT]
    log_cube_by_d = (1.0 / positive - 1.0) * (1.5 / d)
    log_weight_by_d = per_d + (1.0 - cube) * log_cube_by_d * d + constants[RADIUS_CONSTANT_BY_D]
    return _Radius(
        value=simd.sqrt(cube * (2 * d)),
        log_weight=simd.where_negative(root, _NOTHING, log_weight),
        log_value_by_df=(log_cube_by_d + 1 / d) * 0.25,
        log_weight_by_df=log_weight_by_d * 0.5,
    )


@inline
def _forwards(work: Work, size: int, point: int, radius: Lanes, lift: Lanes) -> tuple[Lanes, Lanes]:
    """Fill the draws, pulls and hazards. The weight is returned as factor × exp(power)."""
    k = len(work.sites)
    factor = radius * 0.0 + 1.0
    power = radius * 0.0
    for i in few(size, k):
        t = load(work.limits, i, 0) * radius
        t = t - lift * (work.law[0, at(i), 0] * work.law[0, at(i), at(i)])
        for j in few(size, i):
            t = t - load(work.draws, j, 0) * work.law[0, at(i), at(j)]
        t = simd.minimum(simd.maximum(t, -_FARTHEST), _FARTHEST)

        p, own_factor, own_power = normal.cdf(t)
        log_bell = t * t * -0.5
        bell = simd.where_negative(t, 1.0, normal.exp(log_bell))
        store(work.hazards, i, 0, bell * (2 * math.pi) ** -0.5 / own_factor)
        factor = factor * own_factor
        power = power + own_power

        if i + 1 < k:
            u = _uniforms(work, point, 1 + i - size)
            y = normal.quantile(p * u, own_factor * u, own_power)
            pull = u * normal.exp(simd.minimum(y * y * 0.5 + log_bell, 20.0))
            store(work.draws, i, 0, y)
            store(work.pulls, i, 0, simd.minimum(pull, 1.0))
            store(work.by_draw, i, 0, y * 0.0)
    return factor, power


@inline
def _fade_and_add(rows: Singles, row: int, fading: Lanes, lanes: Lanes) -> None:
    store(rows, row, 0, load(rows, row, 0) * fading + lanes)


@inline
def _backwards(
    work: Work, size: int, radius: Lanes, lift: _Lift, weight: Lanes, fading: Lanes
) -> Lanes:
    """Add the point's derivatives to their faded sums, and return that in log R."""
    k = len(work.sites)
    by_log_radius = by_lift = weight * 0.0
    for step in few(1, k - size + 1):
        i = k - step
        by_t = load(work.hazards, i, 0) * weight
        if step > 1:
            by_t = by_t + load(work.by_draw, i, 0) * load(work.pulls, i, 0)

        _fade_and_add(work.by_limit, i, fading, by_t * radius)
        by_log_radius = by_log_radius + by_t * radius * load(work.limits, i, 0)
        by_lift = by_lift - by_t * (work.law[0, at(i), 0] * work.law[0, at(i), at(i)])
        _fade_and_add(work.by_slope, i * k, fading, 0.0 - by_t * lift.value)
        for j in few(size, i):
            store(work.by_draw, j, 0, load(work.by_draw, j, 0) - by_t * work.law[0, at(i), at(j)])
            _fade_and_add(work.by_slope, i * k + j, fading, 0.0 - by_t * load(work.draws, j, 0))
    _fade_and_add(work.passing, BY_PULL, fading, by_lift * lift.by_pull)
    _fade_and_add(work.passing, BY_W, fading, by_lift * lift.by_w)
    return by_log_radius


@inline
def _rescale(rows: Singles, row: int, factor: Lanes, clear: bool) -> None:
    store(rows, row, 0, factor if clear else load(rows, row, 0) * factor)


@inline
def _rescale_derivatives(work: Work, size: int, factor: Lanes, clear: bool) -> None:
    k = len(work.sites)
    _rescale(work.passing, BY_PULL, factor, clear)
    _rescale(work.passing, BY_W, factor, clear)
    for i in few(size, k):
        _rescale(work.by_limit, i, factor, clear)
        _rescale(work.by_slope, i * k, factor, clear)
        for j in few(size, i):
            _rescale(work.by_slope, i * k + j, factor, clear)


@subroutine
def log_probability(work: Work, size: int, passes: bool, seed: np.uint64, out: Singles) -> None:
    """That the positions from `size` on are below their limits.

    The rows of `out` get its log, and the derivative of that through the radius's df. `by_limit`
    and `by_slope` get the other derivatives; the latter's column 0 is for the factor on the lift.
    """
    k = len(work.sites)
    is_student = not math.isinf(work.df)
    for axis in few(0, k - size):
        store(work.shifts, axis, 0, load(work.year_shifts, axis, 0) + uniform(seed, axis))
    zeros = load(work.x, 0, 0) * 0.0
    _rescale_derivatives(work, size, zeros, True)

    # The sums are in units of exp(top), the highest power so far, and fade when that rises.
    top = zeros + _NOTHING / 2
    total = by_df = zeros
    points = work.points if is_student or passes or size + 1 < k else 1
    for point in few(0, points):
        radius = _Radius(zeros + 1.0, zeros, zeros, zeros)
        if is_student:
            radius = _radius(work, size, _uniforms(work, point, 0))
        lift = _lift(work, _uniforms(work, point, 0)) if passes else _Lift(zeros, zeros, zeros)
        factor, power = _forwards(work, size, point, radius.value, lift.value)

        power = power + radius.log_weight
        rise = power - top
        ratio = simd.where_negative(abs(rise) - 40.0, normal.exp(0.0 - abs(rise)), 0.0)
        weight = factor * simd.where_negative(rise, ratio, 1.0)
        fading = simd.where_negative(rise, 1.0, ratio)
        top = simd.maximum(top, power)

        by_log_radius = _backwards(work, size, radius.value, lift, weight, fading)
        total = total * fading + weight
        by_df = by_df * fading + by_log_radius * radius.log_value_by_df
        by_df = by_df + weight * radius.log_weight_by_df

    total = simd.maximum(total, _LEAST_TOTAL)
    _rescale_derivatives(work, size, 1.0 / total, False)
    store(out, 0, 0, top + normal.log(total * (1 / points)))
    store(out, 1, 0, by_df / total)
