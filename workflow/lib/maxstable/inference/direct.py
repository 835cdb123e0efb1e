"""The estimators whose objective can be evaluated, and so maximised directly."""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from maxstable.inference import newton
from maxstable.inference.influence import Influence, from_scores, from_values
from maxstable.inference.pairwise.by_weights import pairwise_loglik
from maxstable.inference.pairwise.closed_form import sum_pairs
from maxstable.inference.result import Estimate
from maxstable.inference.space import Space
from maxstable.models.density import SubsetDensity, check_size
from maxstable.models.protocol import CLOSED_FORM, Weighted
from maxstable.numerics.arrays import Floats
from maxstable.numerics.random import keys

Loglik = Callable[[Weighted], Floats]  # a value for each observation
_TOLERANCE = 1e-3
_MOST_ANCHORS = 8
_MOST_GRID_AXES = 3


def _climb(space: Space, loglik: Loglik, start: Floats, width: float) -> newton.Maximum:
    def total(vector: Floats) -> float:
        return float(loglik(space.model(vector)).sum())

    return newton.maximise(total, start, (space.lower, space.upper), width, _TOLERANCE)


def _search(
    space: Space,
    total: Callable[[Floats], float],
    climb: Callable[[Floats], newton.Maximum],
    start: Floats,
) -> newton.Maximum:
    """The better of two climbs: from the start, and from the best point of a coarse grid."""
    offsets = [[-2.0, 0, 2] if k < _MOST_GRID_AXES else [0.0] for k in range(len(start))]
    grid = np.clip(
        space.centre + np.array(list(itertools.product(*offsets))), space.lower, space.upper
    )
    other = grid[np.argmax([np.nan_to_num(total(point), nan=-np.inf) for point in grid])]
    climbs = [
        climb(point) for point in ([start] if np.array_equal(start, other) else [start, other])
    ]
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
    best = _search(
        space,
        lambda vector: loglik(space.model(vector)).sum(),
        lambda vector: _climb(space, loglik, vector, width),
        start,
    )
    return _estimate(space, loglik, start, best, width if std_errors else None, sandwich)


def influence_of(
    space: Space, likelihood: Callable[[Floats], Loglik], x: Floats, vector: Floats
) -> Influence:
    def in_vector(data: Floats) -> Callable[[Floats], Floats]:
        loglik = likelihood(data)
        return lambda point: loglik(space.model(point))

    return from_values(in_vector, x, vector, space.model(vector).evaluation.width)


def _closed_pairs(
    space: Space, x: Floats, start: Floats, std_errors: bool, threads: int
) -> Estimate:
    jacobian = float(np.nansum(x, axis=1) @ ((~np.isnan(x)).sum(axis=1) - 1))  # from x to z

    def total(vector: Floats) -> float:
        field = space.model(vector).field()
        assert field is not None
        return float(sum_pairs(field, None, x, threads).loglik.sum()) - jacobian

    def differentiated(vector: Floats) -> tuple[float, Floats]:
        pairs = sum_pairs(*space.field(vector), x, threads)
        return float(pairs.loglik.sum()) - jacobian, pairs.scores.sum(axis=0)

    def climb(vector: Floats) -> newton.Maximum:
        return newton.maximise_with_gradient(
            differentiated, vector, (space.lower, space.upper), _TOLERANCE
        )

    best = _search(space, total, climb, start)
    estimate = Estimate(best.vector, best.converged, None, [start, best.vector], loglik=best.value)
    if not std_errors:
        return estimate
    information, influence = from_scores(
        lambda v: sum_pairs(*space.field(v), x, threads)[1:], best.vector, 1e-4
    )
    variability = influence.years.T @ influence.years
    return estimate._replace(information=information, variability=variability, influence=influence)


def pairwise_score(space: Space, x: Floats, vector: Floats, threads: int) -> Floats:
    if space.model(vector).field():
        return np.asarray(sum_pairs(*space.field(vector), x, threads).scores.sum(axis=0))
    steps = CLOSED_FORM.width * np.eye(len(vector))
    up, down = (
        [pairwise_loglik(space.model(point), x, threads).sum() for point in points]
        for points in (vector + steps, vector - steps)
    )
    return np.subtract(up, down) / (2 * CLOSED_FORM.width)


def pairwise(space: Space, x: Floats, start: Floats, std_errors: bool, threads: int) -> Estimate:
    if space.model(start).field():
        return _closed_pairs(space, x, start, std_errors, threads)

    def likelihood(data: Floats) -> Loglik:
        return lambda model: pairwise_loglik(model, data, threads)

    found = maximum_of(space, likelihood(x), start, std_errors, sandwich=True)
    if not std_errors:
        return found
    return found._replace(influence=influence_of(space, likelihood, x, found.vector))


def anchored_maximum(
    space: Space, loglik_near: Callable[[Weighted], Loglik], guess: Floats, std_errors: bool
) -> Estimate:
    """The maximum of a log-likelihood whose integrals are laid out for one parameter value.

    They are laid out again until the maximum is near that value. The search begins at the start
    or at `guess`, whichever is more likely.
    """
    start = space.start()
    width, reach = space.model(start).evaluation[:2]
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


def exact_loglik(anchor: Weighted, x: Floats, points: int, threads: int) -> Loglik:
    if log_density := anchor.shortcuts.log_density:
        return lambda model: log_density(model, x)
    return SubsetDensity(anchor, x, keys(len(x), 0), points, threads)


def full(
    space: Space,
    x: Floats,
    guess: Callable[[], Floats],
    std_errors: bool,
    points: int,
    threads: int,
) -> Estimate:
    """The exact maximum likelihood estimate."""
    start = space.start()
    near = functools.partial(exact_loglik, x=x, points=points, threads=threads)
    if space.model(start).shortcuts.log_density:
        return maximum_of(space, near(space.model(start)), start, std_errors)
    check_size(space.model(start), int((~np.isnan(x)).sum(axis=1).max()))
    return anchored_maximum(space, near, guess(), std_errors)
