"""A GEV's scores, bounded so that no single value can rule a fit.

They are with respect to the three moves: the location in scales, the log of the scale, and the
shape. A value counts as at most as high as one year in 3,000, and as low as one in 400. That
includes a value beyond the distribution's end.
"""

import math
from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Bools, Floats

_LEAST_X = -1.8  # on the Gumbel scale
_MOST_X = 8.0
_MOST_LOG_STEEPNESS = 2.5  # of x in the value, which has no bound at the end of a short tail
_LEAST_REGULAR_SHAPE = -0.5  # below it, the likelihood has no regular maximum
_FIRMNESS = 5.0  # of the pull back to it; about one value's information there
_NODES = np.linspace(-3, 12, 61)  # of the integrals over x


class Standardised(NamedTuple):
    """Values as (y − loc) / scale, with 0 for a missing one. The last two axes are years, sites."""

    values: Floats
    is_present: Bools
    is_below: Bools  # the value is a bound: a dry year's
    is_above: Bools  # or a gauge's ceiling


def _off_zero(shape: Floats) -> Floats:
    """The closed forms divide by it."""
    least = math.sqrt(np.finfo(shape.dtype).eps)
    return np.where(abs(shape) < least, least, shape)


def bounded_gumbel(values: Floats, shape: Floats, least: float, most: Floats | float) -> Floats:
    shape = _off_zero(shape)
    with np.errstate(divide="ignore"):
        x = np.log1p(np.maximum(shape * values, -1))
    x /= shape
    return np.asarray(x.clip(least, most, out=x))


def from_gumbel(x: Floats, shape: Floats) -> Floats:
    shape = _off_zero(shape)
    return np.asarray(np.expm1(shape * x) / shape)


def scores_of_values(data: Standardised, shape: Floats) -> list[Floats]:
    """For each move."""
    most_x = _MOST_LOG_STEEPNESS / np.maximum(-shape, _MOST_LOG_STEEPNESS / _MOST_X)
    x = bounded_gumbel(data.values, shape, _LEAST_X, most_x)
    shape = _off_zero(shape)
    rate = np.exp(-x)
    by_x = rate - (1 + shape)
    is_exact = data.is_present
    if data.is_below.any() or data.is_above.any():
        by_x = np.where(data.is_below, rate, by_x)
        by_x = np.where(data.is_above, -rate / np.expm1(rate), by_x)
        is_exact = is_exact & ~data.is_below & ~data.is_above
    by_x *= data.is_present

    # A move of the location changes x by −(1 + fall), and one of the log scale by fall / shape.
    fall = np.expm1(-shape * x)
    stretch = fall / shape
    by_shape = -by_x * (stretch + x) / shape - is_exact * x
    if shape.min() < _LEAST_REGULAR_SHAPE:
        by_shape += data.is_present * _FIRMNESS * (_LEAST_REGULAR_SHAPE - shape).clip(min=0)
    return [-by_x * (1 + fall), by_x * stretch - is_exact, by_shape]


def information_root(shape: Floats, floor: Floats, ceiling: Floats) -> Floats:
    """For each site, the Cholesky factor of the covariance of one value's scores.

    Values are censored below `floor` and above `ceiling`, which are standardised.
    """
    values = from_gumbel(_NODES[:, None], shape)
    everywhere = np.ones(values.shape, bool)
    data = Standardised(values.clip(floor, ceiling), everywhere, values < floor, values > ceiling)
    weights = np.exp(-_NODES - np.exp(-_NODES)) * (_NODES[1] - _NODES[0])
    weighted = np.array(scores_of_values(data, shape)).transpose(2, 0, 1) * np.sqrt(weights)
    return np.linalg.cholesky(weighted @ weighted.mT + 1e-6 * np.eye(3))
