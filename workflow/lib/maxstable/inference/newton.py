"""Newton's method in a box, with finite differences and a limited step.

The likelihoods are flat towards independence, where a long step would land and stay. They have
few parameters and an M-step starts close to its maximum: this takes a handful of
evaluations where a general optimiser takes dozens.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from maxstable.numerics.arrays import Floats

_LONGEST_STEP = 1.0
_MOST_STEPS = 100
_LOST_IN_ROUNDING = 1e-3  # if so short a step gains nothing, the maximum is reached
_GRADIENT_WIDTH = 1e-5
_SECANT_STEPS = 8  # after so many, the Hessian is taken afresh

Differentiable = Callable[[Floats], tuple[float, Floats]]


class Slope(NamedTuple):
    """A value with its derivatives, which take the leading axes if the value is an array."""

    value: Any
    gradient: Floats
    hessian: Floats


class Maximum(NamedTuple):
    vector: Floats
    value: float
    converged: bool


def highest(maxima: Iterable[Maximum]) -> Maximum:
    return max(maxima, key=lambda maximum: np.nan_to_num(maximum.value, nan=-np.inf))


class _Stencil(NamedTuple):
    """Central differences. The last axis of each set of weights runs over the offsets."""

    offsets: Floats
    gradient_weights: Floats
    hessian_weights: Floats


@functools.cache
def _stencil(count: int) -> _Stencil:
    """The centre, and a step each way along each axis and along the sum of each two."""
    eye = np.eye(count)
    pairs = list(itertools.combinations(range(count), 2))
    directions = np.array([*eye, *(eye[i] + eye[j] for i, j in pairs)])
    offsets = np.vstack([np.zeros(count), directions, -directions])

    centre, ahead, behind = np.split(np.eye(len(offsets)), [1, 1 + len(directions)])
    curvature = ahead + behind - 2 * centre
    hessian = eye[:, :, None] * curvature[:count]
    for mixed, (i, j) in zip(curvature[count:], pairs, strict=True):
        hessian[i, j] = hessian[j, i] = (mixed - curvature[i] - curvature[j]) / 2
    return _Stencil(offsets, (ahead - behind)[:count] / 2, hessian)


def stencil(vector: Floats, width: float) -> Floats:
    """The points at which `differentiate` needs values; `vector` itself is the first."""
    return vector + width * _stencil(len(vector)).offsets


def differentiate(values: Sequence[Any], count: int, width: float) -> Slope:
    differences = _stencil(count)
    changes = np.array(values) - values[0]
    shape = changes.shape[1:]
    flat = changes.reshape(len(changes), -1)
    return Slope(
        values[0],
        (differences.gradient_weights @ flat).reshape(count, *shape) / width,
        (differences.hessian_weights @ flat).reshape(count, count, *shape) / width**2,
    )


def differentiate_forward(values: Sequence[Any], hessian: Floats, width: float) -> Slope:
    """From the stencil's first p + 1 values and a Hessian that is known from nearby."""
    changes = np.array(values[1 : len(hessian) + 1]) - values[0]
    return Slope(values[0], changes / width - width / 2 * np.diag(hessian), hessian)


def slope_at(function: Callable[[Floats], Any], vector: Floats, width: float) -> Slope:
    return differentiate([function(point) for point in stencil(vector, width)], len(vector), width)


def is_concave(hessian: Floats) -> bool:
    return bool(np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[-1] < 0)


def ascent(slope: Slope, vector: Floats, lower: Floats, upper: Floats) -> Floats:
    """Newton's step, uphill and limited along each axis of the Hessian, within the free faces."""
    at_lower = vector <= lower
    at_upper = vector >= upper
    free = ~((at_lower & (slope.gradient <= 0)) | (at_upper & (slope.gradient >= 0)))
    while True:
        step = np.zeros(len(vector))
        if free.any():
            curvature, axes = np.linalg.eigh(-slope.hessian[free][:, free])
            rise = slope.gradient[free] @ axes
            step[free] = axes @ (rise / np.maximum(curvature, abs(rise) / _LONGEST_STEP + 1e-300))

        leaves_the_box = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not leaves_the_box.any():
            return step
        free &= ~leaves_the_box


def _within(vector: Floats, bounds: tuple[Floats, Floats]) -> Floats:
    return np.minimum(np.maximum(vector, bounds[0]), bounds[1])


def _climb(
    function: Callable[[Floats], float],
    differentiated: Callable[[Floats, float, Floats, Slope], Slope],
    vector: Floats,
    slope: Slope,
    bounds: tuple[Floats, Floats],
    tolerance: float,
) -> Maximum:
    """`differentiated` takes a new point, its value, the step to it, and the slope before that."""
    for _ in range(_MOST_STEPS):
        if not np.isfinite(slope.hessian).all():
            return Maximum(vector, slope.value, False)
        step = ascent(slope, vector, *bounds)
        if abs(step).max() < tolerance and is_concave(slope.hessian):
            last = _within(vector + step, bounds)
            return Maximum(last, slope.value + slope.gradient @ (last - vector) / 2, True)

        # Shorten the step until it gains.
        while True:
            trial = _within(vector + step, bounds)
            value = function(trial)
            if value > slope.value:
                break
            step = step / 4
            if abs(step).max() < min(tolerance, _LOST_IN_ROUNDING):
                return Maximum(vector, slope.value, True)

        slope = differentiated(trial, value, step, slope)
        vector = trial
    return Maximum(vector, slope.value, False)


def maximise(
    function: Callable[[Floats], float],
    start: Floats,
    bounds: tuple[Floats, Floats],
    width: float,
    tolerance: float,
    slope: Slope | None = None,
    nearby: float = 0.0,
) -> Maximum:
    """Climb until Newton's step is under `tolerance`; that last step is taken too.

    The last step's gain is taken from the quadratic model. `slope` gives the derivatives at
    `start`, if they are known. After a step shorter than `nearby`, the Hessian is kept.
    """

    def differences(vector: Floats, value: float, step: Floats, before: Slope) -> Slope:
        points = stencil(vector, width)[1:]
        if abs(step).max() < nearby and is_concave(before.hessian):
            values = [value, *map(function, points[: len(vector)])]
            return differentiate_forward(values, before.hessian, width)
        return differentiate([value, *map(function, points)], len(vector), width)

    slope = slope or slope_at(function, start, width)
    return _climb(function, differences, start, slope, bounds, tolerance)


def slope_from_gradients(
    function: Differentiable, vector: Floats, known: Any = None, width: float = _GRADIENT_WIDTH
) -> Slope:
    """The Hessian by forward differences of an exact gradient. `known` is at `vector`."""
    value, gradient = known or function(vector)
    shifted = [function(point)[1] for point in vector + width * np.eye(len(vector))]
    hessian = (np.array(shifted) - gradient) / width
    return Slope(value, gradient, (hessian + hessian.T) / 2)


def maximise_with_gradient(
    function: Differentiable, start: Floats, bounds: tuple[Floats, Floats], tolerance: float
) -> Maximum:
    """`maximise`, for a function that returns its value and its gradient."""
    latest: list[Any] = []  # the last value and gradient, which the slope there can use

    def value(vector: Floats) -> float:
        latest[:] = function(vector)
        return float(latest[0])

    def slope(vector: Floats, *_: Any) -> Slope:
        return slope_from_gradients(function, vector, latest)

    return _climb(value, slope, start, slope(start), bounds, tolerance)


def secant_update(information: Floats, step: Floats, fall: Floats) -> Floats:
    """BFGS's, from the fall of the gradient over a step."""
    expected = information @ step
    return np.asarray(
        information
        + np.outer(fall, fall) / (fall @ step)
        - np.outer(expected, expected) / (expected @ step)
    )


def maximise_by_secants(
    function: Differentiable,
    start: Floats,
    bounds: tuple[Floats, Floats],
    tolerance: float,
    afresh: Callable[[Floats, Any], Slope],
) -> Maximum:
    """`maximise_with_gradient`, whose Hessian is seldom made `afresh`.

    That takes a point, and the function's result there.
    """
    latest: list[Any] = []
    steps = itertools.count(1)

    def value(vector: Floats) -> float:
        latest[:] = function(vector)
        return float(latest[0])

    def slope(vector: Floats, height: float, step: Floats, before: Slope) -> Slope:
        fall = before.gradient - latest[1]
        is_clipped = ((vector <= bounds[0]) | (vector >= bounds[1])) @ abs(step) > 0
        is_due = next(steps) % _SECANT_STEPS == 0
        if fall @ step > 0 and is_concave(before.hessian) and not (is_due or is_clipped):
            return Slope(height, latest[1], -secant_update(-before.hessian, step, fall))
        return afresh(vector, latest)

    return _climb(value, slope, start, afresh(start, function(start)), bounds, tolerance)
