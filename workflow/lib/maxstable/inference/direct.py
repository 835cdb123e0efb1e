"""The estimators whose objective can be evaluated, and so maximised directly."""

import itertools
from collections.abc import Callable

import numpy as np

from maxstable.inference import newton
from maxstable.inference.pairwise import pairwise_loglik
from maxstable.inference.result import Estimate
from maxstable.inference.space import Space
from maxstable.models.density import SubsetDensity, check_size
from maxstable.models.protocol import CLOSED_FORM, Weighted
from maxstable.numerics.arrays import Floats
from maxstable.numerics.random import keys

Loglik = Callable[[Weighted], Floats]  # a value for each observation
_TOLERANCE = 1e-3
_MOST_ANCHORS = 8


def _climb(space: Space, loglik: Loglik, start: Floats, width: float) -> newton.Maximum:
    def total(vector: Floats) -> float:
        return float(loglik(space.model(vector)).sum())

    return newton.maximise(total, start, (space.lower, space.upper), width, _TOLERANCE)


def _search(space: Space, loglik: Loglik, start: Floats, width: float) -> newton.Maximum:
    """The better of two climbs: from the start, and from the best point of a coarse grid."""
    grid = space.centre + np.array(list(itertools.product([-2.0, 0, 2], repeat=len(start))))
    values = [np.nan_to_num(loglik(space.model(point)).sum(), nan=-np.inf) for point in grid]
    climbs = [_climb(space, loglik, point, width) for point in (start, grid[np.argmax(values)])]
    return max(climbs, key=lambda best: np.nan_to_num(best.value, nan=-np.inf))


def _estimate(
    space: Space,
    loglik: Loglik,
    start: Floats,
    best: newton.Maximum,
    width: float | None,
    sandwich: bool = False,
) -> Estimate:
    """With a `width`, also the information."""
    information = variability = None
    if width:
        slope = newton.slope_at(lambda vector: loglik(space.model(vector)), best.vector, width)
        information = -slope.hessian.sum(axis=2)
        variability = slope.gradient @ slope.gradient.T if sandwich else None
    value = best.value
    if space.at_bound(best.vector).any():
        value = float(loglik(space.reported(best.vector)).sum())
    return Estimate(
        best.vector, best.converged, information, [start, best.vector], variability, value
    )


def maximum_of(
    space: Space, loglik: Loglik, start: Floats, std_errors: bool, sandwich: bool = False
) -> Estimate:
    """The maximum of a log-likelihood that is computed in float64."""
    width = CLOSED_FORM.width
    best = _search(space, loglik, start, width)
    return _estimate(space, loglik, start, best, width if std_errors else None, sandwich)


def pairwise(space: Space, x: Floats, start: Floats, std_errors: bool, threads: int) -> Estimate:
    def loglik(model: Weighted) -> Floats:
        return pairwise_loglik(model, x, threads)

    return maximum_of(space, loglik, start, std_errors, sandwich=True)


def anchored_maximum(
    space: Space,
    x: Floats,
    loglik_near: Callable[[Weighted], Loglik],
    start: Floats,
    std_errors: bool,
    threads: int,
) -> Estimate:
    """The maximum of a log-likelihood whose integrals are laid out for one parameter value.

    They are laid out again until the maximum is near that value. The search begins at `start`
    or at the pairwise estimate, whichever is more likely.
    """
    width, reach = space.model(start).evaluation[:2]
    guess = np.minimum(pairwise(space, x, start, False, threads).vector, space.highest_start)
    laid_out = [(point, loglik_near(space.model(point))) for point in (guess, start)]
    anchor, loglik = max(laid_out, key=lambda pair: pair[1](space.model(pair[0])).sum())
    for _ in range(_MOST_ANCHORS):
        best = _climb(space, loglik, anchor, width)
        if abs(best.vector - anchor).max() < reach:
            break
        anchor, loglik = best.vector, loglik_near(space.model(best.vector))
    else:
        best = best._replace(converged=False)
    return _estimate(space, loglik, start, best, width if std_errors else None)


def full(
    space: Space, x: Floats, start: Floats, std_errors: bool, points: int, threads: int
) -> Estimate:
    """The exact maximum likelihood estimate."""
    if log_density := space.model(start).shortcuts.log_density:
        return maximum_of(space, lambda model: log_density(model, x), start, std_errors)
    check_size(space.model(start), int((~np.isnan(x)).sum(axis=1).max()))
    salts = keys(len(x), 0)

    def near(anchor: Weighted) -> Loglik:
        return SubsetDensity(anchor, x, salts, points, threads)

    return anchored_maximum(space, x, near, start, std_errors, threads)
