"""The GEV distribution, exp(−(1 + shape (y − loc) / scale)^(−1/shape)), value by value.

`gev` has the location, the scale and the shape in its first axis.
"""

import numpy as np
from scipy import special

from maxstable.numerics.arrays import Floats

PARTS = ("loc", "scale", "shape")
SIGN = "a positive shape is a heavy tail; SciPy's genextreme has the opposite sign"


def gumbel_scale(y: Floats, gev: Floats) -> Floats:
    """x = log z; ±∞ beyond the distribution's ends."""
    t, shape = (y - gev[0]) / gev[1], np.where(gev[2] == 0, 1e-30, gev[2])
    with np.errstate(divide="ignore"):
        return np.asarray(np.log1p(np.maximum(shape * t, -1)) / shape)


def quantile(z: Floats | float, gev: Floats) -> Floats:
    """The value that is z on the unit Fréchet scale."""
    return np.asarray(gev[0] + gev[1] * special.boxcox(z, gev[2]))


def frechet_level(period: Floats | float) -> Floats:
    return -1 / np.log1p(-1 / np.asarray(period, float))


def quantile_slopes(z: float, gev: Floats) -> Floats:
    by_shape = (special.boxcox(z, gev[2] + 1e-5) - special.boxcox(z, gev[2] - 1e-5)) / 2e-5
    return np.array([np.ones_like(by_shape), special.boxcox(z, gev[2]), gev[1] * by_shape])


def gumbel_slopes(y: Floats, gev: Floats) -> tuple[Floats, Floats, Floats]:
    """x with its first and second derivatives. A value beyond an end is moved just inside."""
    loc, scale, shape = gev
    t = (y - loc) / scale
    u = shape * t
    if (outside := u < 1e-9 - 1).any():
        t[outside], u[outside] = (1e-9 - 1) / shape[outside], 1e-9 - 1
    r, small = 1 / (1 + u), abs(u) < 1e-3
    over_u = 1 / np.where(small, 1.0, u)
    ratio = np.where(small, 1 - u * (1 / 2 - u * (1 / 3 - u / 4)), np.log1p(u) * over_u)
    a = np.where(small, u * (2 / 3 - 3 / 4 * u) - 1 / 2, (r - ratio) * over_u)
    b = np.where(small, 2 / 3 - u * (3 / 2 - 12 / 5 * u), -(r * r + 2 * a) * over_u)
    w, v = r / scale, t * r
    second = [
        [-shape * w * w, w * w, v * w],
        [w * w, v * (1 + r) / scale**2, v * v / scale],
        [v * w, v * v / scale, t * t * t * b],
    ]
    return t * ratio, np.array([-w, -t * w, t * t * a]), np.array(second)


def log_density(y: Floats, gev: Floats) -> Floats:
    with np.errstate(all="ignore"):
        x = gumbel_scale(y, gev)
        value = -np.log(gev[1]) - (1 + gev[2]) * x - np.exp(-x)
    return np.where(np.isfinite(value) & (x > -50), value, -np.inf)


def log_density_slopes(y: Floats, gev: Floats) -> tuple[Floats, Floats]:
    """Its gradient, and minus its Hessian."""
    x, first, second = gumbel_slopes(y, gev)
    rate = np.exp(-np.maximum(x, -50))
    pull = rate - 1 - gev[2]
    gradient, information = pull * first, (rate * first)[:, None] * first - pull * second
    gradient[1] -= 1 / gev[1]
    gradient[2] -= x
    information[1, 1] -= 1 / gev[1] ** 2
    information[2] += first
    information[:, 2] += first
    return gradient, information


def by_l_moments(values: Floats) -> Floats:
    """A row for each column of values, from unbiased probability-weighted moments (Hosking)."""
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0).clip(min=3)
    below = np.arange(len(values))[:, None]
    weights = 1, below / (count - 1), below * (below - 1) / ((count - 1) * (count - 2))
    b0, b1, b2 = (np.nansum(weight * ordered, axis=0) / count for weight in weights)
    spread = np.maximum(2 * b1 - b0, 1e-12 * abs(b0) + 1e-100)
    shape, target = np.zeros(len(b0)), (3 * b2 - b0) / spread
    for k in range(45):  # bisection within (−3, 0.99); the mean exists only below 1
        is_above = special.boxcox(3, shape) / special.boxcox(2, shape) > target
        shape = np.clip(shape + np.where(is_above, -1.5, 1.5) / 2**k, -3, 0.99)
    shape = np.where(abs(shape) < 1e-8, 1e-8, shape)
    scale = spread / (special.gamma(1 - shape) * special.boxcox(2, shape))
    return np.column_stack([b0 - scale * (special.gamma(1 - shape) - 1) / shape, scale, shape])
