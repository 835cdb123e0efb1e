"""The pairwise estimate: by closed-form gradients where a model has them, else by differences."""

import numpy as np

from maxstable.inference import direct, newton
from maxstable.inference.estimate import Estimate
from maxstable.inference.influence import from_scores
from maxstable.inference.pairwise.by_weights import pairwise_loglik
from maxstable.inference.pairwise.closed_form import sum_pairs
from maxstable.inference.space import Space
from maxstable.models.protocol import CLOSED_FORM
from maxstable.numerics.arrays import Floats
from maxstable.statistics.censoring import Observations

SCORE_WIDTH = 1e-4  # of the differences of an exact score that give the information


def partners(data: Observations) -> Floats:
    """In how many pairs each of a year's values stands."""
    return data.is_present.sum(axis=1) - 1.0


def _in_closed_form(
    space: Space, data: Observations, start: Floats, std_errors: bool, threads: int
) -> Estimate:
    log_jacobian = float(np.nansum(data.exact_values, axis=1) @ partners(data))  # from x to z

    def loglik(vector: Floats) -> float:
        field = space.model(vector).field()
        assert field is not None
        return float(sum_pairs(field, None, data, threads).loglik.sum()) - log_jacobian

    def with_gradient(vector: Floats) -> tuple[float, Floats]:
        pairs = sum_pairs(*space.field(vector), data, threads)
        return float(pairs.loglik.sum()) - log_jacobian, pairs.scores.sum(axis=0)

    def scores(vector: Floats) -> tuple[Floats, Floats]:
        pairs = sum_pairs(*space.field(vector), data, threads)
        return pairs.scores, pairs.data

    def climb(vector: Floats) -> newton.Maximum:
        return newton.maximise_with_gradient(with_gradient, vector, space.bounds, direct.TOLERANCE)

    best = direct.better_of_two_climbs(space, loglik, climb, start)
    estimate = Estimate(best.vector, best.converged, None, [start, best.vector], loglik=best.value)
    if not std_errors:
        return estimate

    information, influence = from_scores(scores, best.vector, SCORE_WIDTH)
    variability = influence.years.T @ influence.years
    return estimate._replace(information=information, variability=variability, influence=influence)


def _by_differences(
    space: Space, data: Observations, start: Floats, std_errors: bool, threads: int
) -> Estimate:
    def likelihood(observations: Observations) -> direct.Loglik:
        return lambda model: pairwise_loglik(model, observations, threads)

    estimate = direct.maximum_of(space, likelihood(data), start, std_errors, sandwich=True)
    if not std_errors:
        return estimate
    influence = direct.influence_of(space, likelihood, data, estimate.vector)
    return estimate._replace(influence=influence)


def pairwise_estimate(
    space: Space, data: Observations, start: Floats, std_errors: bool, threads: int
) -> Estimate:
    route = _in_closed_form if space.model(start).field() else _by_differences
    return route(space, data, start, std_errors, threads)


def pairwise_score(space: Space, data: Observations, vector: Floats, threads: int) -> Floats:
    """The gradient of the total pairwise log-likelihood."""
    if space.model(vector).field():
        return np.asarray(sum_pairs(*space.field(vector), data, threads).scores.sum(axis=0))

    def loglik(point: Floats) -> float:
        return float(pairwise_loglik(space.model(point), data, threads).sum())

    steps = CLOSED_FORM.width * np.eye(len(vector))
    changes = [loglik(vector + step) - loglik(vector - step) for step in steps]
    return np.array(changes) / (2 * CLOSED_FORM.width)
