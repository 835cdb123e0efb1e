"""The GEV distribution, F(y) = exp(−(1 + shape (y − loc) / scale)^(−1/shape)), value by value.

An array called `gev` has the location, the scale and the shape in its first axis, and so has a
derivative with respect to them. x = −log(−log F) is the Gumbel scale, and z = exp(x) is unit
Fréchet.
"""

from typing import NamedTuple

import numpy as np
import scipy  # which loads `special` at its first use, and so not in every job

from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations

PARTS = ("loc", "scale", "shape")
LOC, SCALE, SHAPE = range(3)
SIGN = "a positive shape is a heavy tail; SciPy's genextreme has the opposite sign"

LOWEST_X = -50  # a value below it counts as impossible: F is exp(−5e21) there
_JUST_INSIDE = 1e-9 - 1  # of shape (y − loc) / scale, which is −1 at the distribution's end
_SERIES_BELOW = 1e-3  # of the same; there the closed forms of the derivatives cancel

_L_MOMENT_SHAPES = (-3, 0.99)  # the mean exists only below 1
_BISECTIONS = 45
_LEAST_SHAPE = 1e-8  # in size; the formulas for L-moments divide by it


def gumbel_scale(y: Floats, gev: Floats) -> Floats:
    """x = log z; ±∞ beyond the distribution's ends."""
    loc, scale, shape = gev
    shape = np.where(shape == 0, 1e-30, shape)
    standard = (y - loc) / scale
    with np.errstate(divide="ignore"):
        return np.asarray(np.log1p(np.maximum(shape * standard, -1)) / shape)


def from_gumbel_scale(x: Floats, gev: Floats) -> Floats:
    loc, scale, shape = gev
    shape = np.where(shape == 0, 1e-30, shape)
    return np.asarray(loc + scale / shape * np.expm1(shape * x))


def quantile(z: Floats | float, gev: Floats) -> Floats:
    """The value that is z on the unit Fréchet scale."""
    loc, scale, shape = gev
    return np.asarray(loc + scale * scipy.special.boxcox(z, shape))


def frechet_level(period: Floats | float) -> Floats:
    """The z that is exceeded once in `period` years."""
    return -1 / np.log1p(-1 / np.asarray(period, float))


def return_period(z: Floats) -> Floats:
    return -1 / np.expm1(-1 / z)


def moved(gev: Floats, move: Floats) -> Floats:
    """By a move in the location, in scales; in the log of the scale; and in the shape."""
    loc, scale, shape = gev
    return np.array([loc + scale * move[LOC], scale * np.exp(move[SCALE]), shape + move[SHAPE]])


class GumbelSlopes(NamedTuple):
    x: Floats
    first: Floats  # shape (3, …)
    second: Floats  # shape (3, 3, …)


def gumbel_slopes(y: Floats, gev: Floats) -> GumbelSlopes:
    """x with its derivatives. A value beyond an end is moved just inside.

    With t = (y − loc) / scale and u = shape · t, x = t g(u), where g(u) = log(1 + u) / u.
    """
    loc, scale, shape = gev
    t = (y - loc) / scale
    u = shape * t
    is_outside = u < _JUST_INSIDE
    if is_outside.any():
        t[is_outside] = _JUST_INSIDE / shape[is_outside]
        u[is_outside] = _JUST_INSIDE

    r = 1 / (1 + u)
    is_small = abs(u) < _SERIES_BELOW
    over_u = 1 / np.where(is_small, 1.0, u)
    g = np.where(is_small, 1 - u * (1 / 2 - u * (1 / 3 - u / 4)), np.log1p(u) * over_u)
    dg = np.where(is_small, u * (2 / 3 - 3 / 4 * u) - 1 / 2, (r - g) * over_u)
    ddg = np.where(is_small, 2 / 3 - u * (3 / 2 - 12 / 5 * u), -(r * r + 2 * dg) * over_u)

    w = r / scale  # dx/dy
    v = t * r
    first = [-w, -t * w, t * t * dg]
    second = [
        [-shape * w * w, w * w, v * w],
        [w * w, v * (1 + r) / scale**2, v * v / scale],
        [v * w, v * v / scale, t * t * t * ddg],
    ]
    return GumbelSlopes(t * g, np.array(first), np.array(second))


def log_likelihood(y: Observations, gev: Floats) -> Floats:
    """The log density of each exact value, and log F(bound) of each censored one."""
    _, scale, shape = gev
    with np.errstate(all="ignore"):
        x = gumbel_scale(y.values, gev)
        log_cdf = -np.exp(-x)
        log_density = -np.log(scale) - (1 + shape) * x + log_cdf
    value = np.where(y.is_censored, log_cdf, log_density)
    return np.where(np.isfinite(value) & (x > LOWEST_X) & (scale > 0), value, -np.inf)


def log_likelihood_slopes(y: Observations, gev: Floats) -> tuple[Floats, Floats]:
    """Its gradient, and minus its Hessian."""
    loc, scale, shape = gev
    x, first, second = gumbel_slopes(y.values, gev)
    is_exact = ~y.is_censored
    is_certain = y.is_censored & (shape * (y.values - loc) <= -scale) & (shape < 0)

    # Through x.
    rate = np.where(is_certain, 0.0, np.exp(-np.maximum(x, LOWEST_X)))
    by_x = np.where(is_exact, rate - 1 - shape, rate)
    gradient = by_x * first
    information = (rate * first)[:, None] * first - by_x * second

    # The density also holds the scale and the shape themselves.
    gradient[SCALE] -= is_exact / scale
    gradient[SHAPE] -= is_exact * x
    information[SCALE, SCALE] -= is_exact / scale**2
    information[SHAPE] += is_exact * first
    information[:, SHAPE] += is_exact * first
    return gradient, information


def weighted_moments(values: Floats) -> list[Floats]:
    """Each column's unbiased probability-weighted moments b₀, b₁ and b₂."""
    ordered = np.sort(values, axis=0)
    count = (~np.isnan(values)).sum(axis=0).clip(min=3)
    below = np.arange(len(values))[:, None]
    weights = 1, below / (count - 1), below * (below - 1) / ((count - 1) * (count - 2))
    return [np.nansum(weight * ordered, axis=0) / count for weight in weights]


def by_l_moments(values: Floats) -> Floats:
    """Hosking's estimates, with a row for each column of values."""
    return with_moments(*weighted_moments(values))


def with_moments(b0: Floats, b1: Floats, b2: Floats) -> Floats:
    l_scale = np.maximum(2 * b1 - b0, 1e-12 * abs(b0) + 1e-100)

    # The shape solves (3^shape − 1) / (2^shape − 1) = target.
    target = (3 * b2 - b0) / l_scale
    shape = np.zeros(len(b0))
    for k in range(_BISECTIONS):
        is_too_large = scipy.special.boxcox(3, shape) / scipy.special.boxcox(2, shape) > target
        shape = np.clip(shape + np.where(is_too_large, -1.5, 1.5) / 2**k, *_L_MOMENT_SHAPES)
    shape = np.where(abs(shape) < _LEAST_SHAPE, _LEAST_SHAPE, shape)

    scale = l_scale / (scipy.special.gamma(1 - shape) * scipy.special.boxcox(2, shape))
    loc = b0 - scale * (scipy.special.gamma(1 - shape) - 1) / shape
    return np.column_stack([loc, scale, shape])
