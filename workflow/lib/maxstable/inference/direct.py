"""Maximising a log-likelihood that can be evaluated, and the exact maximum likelihood estimate."""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from maxstable.inference import newton
from maxstable.inference.estimate import Estimate
from maxstable.inference.influence import Influence, from_values
from maxstable.inference.space import Space
from maxstable.models.density import SubsetDensity, check_size
from maxstable.models.protocol import CLOSED_FORM, Weighted
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.numerics.random import keys

Loglik = Callable[[Weighted], Floats]  # a value for each observation

TOLERANCE = 1e-3  # search units; Newton's error after such a step is of the order of its square
_MOST_ANCHORS = 8
_GRID_OFFSETS = (-2.0, 0.0, 2.0)  # search units, from the space's centre
_MOST_GRID_AXES = 3


def _climb(space: Space, loglik: Loglik, start: Floats, width: float) -> newton.Maximum:
    def total(vector: Floats) -> float:
        return float(loglik(space.model(vector)).sum())

    return newton.maximise(total, start, space.bounds, width, TOLERANCE)


def _coarse_grid(space: Space) -> Floats:
    axes = [_GRID_OFFSETS if k < _MOST_GRID_AXES else (0.0,) for k in range(len(space.names))]
    offsets = np.array(list(itertools.product(*axes)))
    return np.clip(space.centre + offsets, *space.bounds)


def better_of_two_climbs(
    space: Space,
    total: Callable[[Floats], float],
    climb: Callable[[Floats], newton.Maximum],
    start: Floats,
) -> newton.Maximum:
    """One from the start, and one from the best point of a coarse grid."""
    grid = _coarse_grid(space)
    heights = [np.nan_to_num(total(point), nan=-np.inf) for point in grid]
    best_of_grid = grid[np.argmax(heights)]

    maxima = [climb(start)]
    if not np.array_equal(start, best_of_grid):
        maxima.append(climb(best_of_grid))
    return newton.highest(maxima)


def _estimate(
    space: Space,
    loglik: Loglik,
    start: Floats,
    best: newton.Maximum,
    width: float | None,
    sandwich: bool = False,
) -> Estimate:
    """With a `width` for differences, also the information."""
    information = variability = None
    if width:
        slope = newton.slope_at(lambda vector: loglik(space.model(vector)), best.vector, width)
        information = -slope.hessian.sum(axis=2)
        if sandwich:
            variability = slope.gradient @ slope.gradient.T

    value = best.value
    if space.at_bound(best.vector).any():
        value = float(loglik(space.reported(best.vector)).sum())
    path = [start, best.vector]
    return Estimate(best.vector, best.converged, information, path, variability, value)


def maximum_of(
    space: Space, loglik: Loglik, start: Floats, std_errors: bool, sandwich: bool = False
) -> Estimate:
    """The maximum of a log-likelihood that is computed in float64."""
    width = CLOSED_FORM.width
    best = better_of_two_climbs(
        space,
        total=lambda vector: loglik(space.model(vector)).sum(),
        climb=lambda vector: _climb(space, loglik, vector, width),
        start=start,
    )
    return _estimate(space, loglik, start, best, width if std_errors else None, sandwich)


def influence_of(
    space: Space, likelihood: Callable[[Observations], Loglik], data: Observations, vector: Floats
) -> Influence:
    def in_vector(x: Floats) -> Callable[[Floats], Floats]:
        loglik = likelihood(data.with_values(x))
        return lambda point: loglik(space.model(point))

    return from_values(in_vector, data.values, vector, space.model(vector).evaluation.width)


def _anchored_climb(
    space: Space, loglik_near: Callable[[Weighted], Loglik], anchor: Floats, loglik: Loglik
) -> tuple[newton.Maximum, Loglik]:
    evaluation = space.model(anchor).evaluation
    for _ in range(_MOST_ANCHORS):
        best = _climb(space, loglik, anchor, evaluation.width)
        if abs(best.vector - anchor).max() < evaluation.reach:
            return best, loglik
        anchor = best.vector
        loglik = loglik_near(space.model(anchor))
    return best._replace(converged=False), loglik


def anchored_maximum(
    space: Space, loglik_near: Callable[[Weighted], Loglik], guess: Floats, std_errors: bool
) -> Estimate:
    """The maximum of a log-likelihood whose integrals are laid out for one parameter value.

    They are laid out again until the maximum is near that value, the anchor. The search begins at
    the start or at `guess`, whichever is more likely.
    """
    start = space.start()
    candidates = [(point, loglik_near(space.model(point))) for point in (guess, start)]
    heights = [loglik(space.model(point)).sum() for point, loglik in candidates]
    anchor, loglik = candidates[1] if heights[1] > heights[0] else candidates[0]

    climbs = [
        _anchored_climb(
            space, loglik_near, one, loglik if one is anchor else loglik_near(space.model(one))
        )
        for one in space.starts_like(anchor)
    ]
    best, loglik = max(climbs, key=lambda climb: climb[0].value)
    width = space.model(start).evaluation.width
    return _estimate(space, loglik, start, best, width if std_errors else None)


def exact_loglik(anchor: Weighted, data: Observations, points: int, threads: int) -> Loglik:
    if log_density := anchor.shortcuts.log_density:
        return lambda model: log_density(model, data)
    return SubsetDensity(anchor, data, keys(len(data), 0), points, threads)


def exact_estimate(
    space: Space,
    data: Observations,
    guess: Callable[[], Floats],
    std_errors: bool,
    points: int,
    threads: int,
) -> Estimate:
    """The exact maximum likelihood estimate."""
    start = space.start()
    model = space.model(start)
    loglik_near = functools.partial(exact_loglik, data=data, points=points, threads=threads)
    if model.shortcuts.log_density:
        return maximum_of(space, loglik_near(model), start, std_errors)

    check_size(model, int(data.is_exact.sum(axis=1).max()))
    return anchored_maximum(space, loglik_near, guess(), std_errors)
