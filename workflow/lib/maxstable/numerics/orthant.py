"""Gaussian and Student orthant probabilities: Genz's separation of variables, on SIMD lanes.

Each lane follows one lattice point through the variables, in float32, with its weight kept as
factor × exp(power). The estimate of the probability is unbiased over the random shift.
"""

import math

import numpy as np
from numba import types

from maxstable.numerics import lanes as simd
from maxstable.numerics import normal
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.cholesky import condition, next_variable
from maxstable.numerics.jit import at, inline, kernel, subroutine
from maxstable.numerics.lanes import WIDTH, Lanes, load, store
from maxstable.numerics.lattice import coordinate
from maxstable.numerics.loops import few
from maxstable.numerics.random import bits
from maxstable.numerics.tilting import find_tilt
from maxstable.numerics.univariate import LOG_ROOT_2PI, log_normal_cdf, log_student_cdf
from maxstable.numerics.workspace import (
    FACTOR,
    GROUP,
    LIMIT,
    OFFSET,
    POWER,
    RADIUS,
    TILT,
    VARIABLES,
    VARIANCE,
    WORKSPACE,
    Workspace,
    workspace,
)

GAUSSIAN = 0.0  # in place of degrees of freedom
NOTHING = -1e30  # the power of a lane that does not count
FACTORS_IN_A_FOLD = 4  # so many cannot underflow


@inline
def _uniforms(start: int, axis: int, seed: np.uint64, work: Workspace) -> Lanes:
    return coordinate(start, work.steps[axis], np.int64(bits(seed, axis) >> np.uint64(32)))


@inline
def _student_radius(u: Lanes, df: float, limit: float) -> tuple[Lanes, Lanes]:
    """Draws of √(χ² / df) and their log importance weights.

    The proposal is Wilson and Hilferty's cubed normal, shrunk to suit a negative first limit.
    """
    shape = 0.5 * df
    d = shape - 1.0 / 3.0
    shrink = df / (df + min(limit, 0.0) ** 2)
    constant = (shape - 0.5) * math.log(d) - d + LOG_ROOT_2PI - math.lgamma(shape)
    constant += shape * math.log(shrink)

    g = normal.quantile(u, u, u * 0.0)
    root = g * (1.0 / math.sqrt(9.0 * d)) + 1.0
    positive = simd.maximum(root, 1e-6)
    cube = positive * positive * positive
    power = g * g * 0.5 + (normal.log(cube) + 1.0 - cube * shrink) * d + constant
    return simd.sqrt(cube * (d * shrink / shape)), simd.where_negative(root, NOTHING, power)


@inline
def _begin(row: int, start: int, df: float, limit: float, seed: np.uint64, work: Workspace) -> None:
    """Start a chunk of points with a weight of 1; or of 0, past the lattice's last."""
    power = simd.where_negative(simd.progression(start - work.points, 1), 0.0, NOTHING)
    ones = radius = power * 0.0 + 1.0
    if df != GAUSSIAN:
        radius, importance = _student_radius(_uniforms(start, 0, seed, work), df, limit)
        power = power + importance
    store(work.samples, row + POWER, 0, power)
    store(work.samples, row + FACTOR, 0, ones)
    store(work.samples, row + RADIUS, 0, radius)


@inline
def _advance(
    row: int, size: int, i: int, u: Lanes, tilt: float, last: bool, work: Workspace
) -> None:
    """Weigh one chunk of points by the chance that variable i is below its limit, and draw it."""
    samples = work.samples
    slopes = work.weights[i]
    t = load(samples, row + RADIUS, 0) * slopes[i] - tilt
    other = t * 0.0  # two sums, for one would wait on itself
    for k in few(size, i):
        t, other = other - load(samples, row + VARIABLES + k, 0) * slopes[at(k)], t
    t = t + other

    p, factor, power = normal.cdf(t)
    weight = load(samples, row + POWER, 0) + power
    if not last:
        y = normal.quantile(p * u, factor * u, power)
        store(samples, row + VARIABLES + i, 0, y + tilt)
        weight = weight - (y + 0.5 * tilt) * tilt
    store(samples, row + POWER, 0, weight)
    store(samples, row + FACTOR, 0, load(samples, row + FACTOR, 0) * factor)


@inline
def _fold(row: int, work: Workspace) -> None:
    """Move the factors into the powers."""
    factor = load(work.samples, row + FACTOR, 0)
    store(work.samples, row + POWER, 0, load(work.samples, row + POWER, 0) + normal.log(factor))
    store(work.samples, row + FACTOR, 0, factor * 0.0 + 1.0)


@inline
def _log_mean(rows: int, stride: int, work: Workspace) -> float:
    """The log of this group's share of the mean weight, after `_fold`."""
    top = load(work.samples, POWER, 0)
    for row in few(stride, rows, stride):
        top = simd.maximum(top, load(work.samples, row + POWER, 0))
    highest = simd.largest(top)
    weights = top * 0.0
    for row in few(0, rows, stride):
        weights = weights + normal.exp(load(work.samples, row + POWER, 0) - highest)
    return float(highest + math.log(simd.total(weights) / work.points))


@inline
def _above_log_cdf(t: float) -> float:
    """An upper bound on log Φ(t) for t < 0, within 0.06 of it."""
    return -0.5 * t * t - math.log(math.sqrt(t * t + 8 / math.pi) - t) + 0.5 * math.log(2 / math.pi)


@subroutine
def _integrate(  # noqa: C901 - the hottest loop, whose exits cannot move into helpers
    table: Floats,
    sites: Ints,
    first: int,
    size: int,
    df: float,
    seed: np.uint64,
    floor: float,
    work: Workspace,
) -> float:
    """`log_probability`, for two variables or more. They are factorised only as they are needed."""
    count = len(sites)
    stride = len(work.weights) + VARIABLES  # rows of `work.samples` for each chunk
    is_tilted = work.tilt and df == GAUSSIAN
    may_stop = floor > -np.inf and work.points <= GROUP and not is_tilted
    axis_of_first = 0 if df == GAUSSIAN else 1  # Student's radius takes the first axis

    factored = size
    result = -np.inf
    for start in few(0, work.points, GROUP):
        chunks = (min(GROUP, work.points - start) + WIDTH - 1) // WIDTH
        for i in few(size, count):
            while factored < (count if is_tilted else i + 1):
                next_variable(table, sites, first, size, factored, work)
                factored += 1
                if is_tilted and factored == count:
                    find_tilt(size, count, work)

            # The first variable alone may put the probability under the floor.
            limit = float(work.weights[i, i])
            if may_stop and i == size and df == GAUSSIAN and limit < 0:
                bound = _above_log_cdf(limit)
                if bound < floor:
                    return bound

            # Take each chunk of points through variable i.
            is_last = i == count - 1
            folds = is_last or (i - size) % FACTORS_IN_A_FOLD == FACTORS_IN_A_FOLD - 1
            tilt = work.state[TILT, i] if is_tilted else 0.0
            for chunk in few(0, chunks):
                row = chunk * stride
                point = start + chunk * WIDTH
                if i == size:
                    _begin(row, point, df, limit, seed, work)
                u = _uniforms(point, axis_of_first + i - size, seed, work)
                _advance(row, size, i, u, tilt, is_last, work)
                if folds:
                    _fold(row, work)

            if is_last or (folds and may_stop):
                share = _log_mean(chunks * stride, stride, work)
                if is_last and start > 0:
                    result = max(result, share) + math.log1p(math.exp(-abs(result - share)))
                elif is_last:
                    result = share
                elif share < floor:
                    return share
    return result


@inline
def log_probability(
    table: Floats,
    sites: Ints,
    first: int,
    size: int,
    df: float,
    seed: np.uint64,
    floor: float,
    work: Workspace,
) -> float:
    """After `condition`: log Pr(the positions from `size` on are all below their limits).

    Each variable can only lower the estimate. So once it is under `floor` the rest are skipped,
    and what is returned is an upper bound that is under `floor` too.
    """
    if size == len(sites) or floor > 0.0:
        return 0.0
    if size + 1 == len(sites):
        t = work.state[LIMIT, size] / math.sqrt(max(work.state[VARIANCE, size], 1e-200))
        return float(log_normal_cdf(t) if df == GAUSSIAN else log_student_cdf(t, df))
    return float(_integrate(table, sites, first, size, df, seed, floor, work))


@kernel(
    types.void(
        types.float64[:, ::1],
        types.float64[::1],
        types.float64,
        types.int64,
        types.int16[::1],
        WORKSPACE,
        types.float64[::1],
    )
)
def _repeat(
    covariance: Floats,
    upper: Floats,
    df: float,
    seed: int,
    sites: Ints,
    work: Workspace,
    out: Floats,
) -> None:
    for repeat in range(len(out)):
        for j in range(len(upper)):
            sites[j] = j
            work.state[LIMIT, j] = upper[j]
            work.state[OFFSET, j] = 0.0
        condition(covariance, sites, 0, 0, work)
        shift = bits(np.uint64(seed), repeat)
        out[repeat] = log_probability(covariance, sites, 0, 0, df, shift, -np.inf, work)


def log_orthant(
    covariance: Floats,
    upper: Floats,
    points: int,
    df: float = GAUSSIAN,
    tilt: bool = False,
    repeats: int = 1,
    seed: int = 0,
) -> Floats:
    """Independent estimates of log Pr(X ≤ upper), each from scratch, for a centred X."""
    out = np.empty(repeats)
    dim = len(upper)
    work = workspace(dim, points, tilt=tilt)
    scale = np.sqrt(np.diag(covariance))
    correlation = np.ascontiguousarray(covariance / scale / scale[:, None])
    _repeat(correlation, upper / scale, df, seed, np.empty(dim, dtype=np.int16), work, out)
    return out
