"""The dependence together with the margins, through the score in the data.

The vector is the space's, and then the margins' coefficients. Those are 0 at a first estimate, and
in units in which one observation has unit information.
"""

from collections.abc import Callable

import numpy as np

from maxstable.inference import methods, newton
from maxstable.inference.estimate import Estimate
from maxstable.inference.influence import from_scores
from maxstable.inference.pairwise import estimator
from maxstable.inference.pairwise.closed_form import sum_pairs
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.score_search.scores import Point
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.law import Gaussian
from maxstable.numerics.arrays import Floats
from maxstable.statistics.censoring import Observations

# From the coefficients: the data as x; its derivatives, shape (q, n, D); each year's log Jacobian,
# which is −∞ if a value is impossible; and the derivatives of that, shape (n, q).
Transform = Callable[[Floats], tuple[Observations, Floats, Floats, Floats]]


class _Joint(Likelihood):
    def __init__(self, space: Space, data: Observations, transform: Transform, count: int) -> None:
        super().__init__(space, data)
        self._transform, self._own, far = transform, len(space.names), np.full(count, np.inf)
        self.lower, self.upper = np.append(space.lower, -far), np.append(space.upper, far)
        self.edges = np.append(space.edges, -far)
        self.working = lambda vector: np.append(space.working(vector), vector[self._own :])

    def point(self, vector: Floats) -> Point:
        field, slopes = self._space.field(vector[: self._own])
        data, moves, _, offsets = self._transform(vector[self._own :])
        return Point(Gaussian.of(field), slopes, data, moves, offsets)

    def rough_information(self, vector: Floats) -> Floats:
        information = np.diag(np.full(len(vector), float(self._data.is_present.sum())))
        information[: self._own, : self._own] = super().rough_information(vector[: self._own])
        return information


def pairwise(task: methods.Task, transform: Transform, start: Floats) -> Estimate:
    own, partners = len(task.space.names), estimator.partners(task.data)
    problem = _Joint(task.space, task.data, transform, len(start) - own)

    def evaluate(vector: Floats) -> tuple[float, Floats, Floats]:
        data, moves, jacobians, offsets = transform(vector[own:])
        pairs = sum_pairs(*task.space.field(vector[:own]), data, task.threads)
        further = np.einsum("qid,id->iq", moves, pairs.data) + partners[:, None] * offsets
        value = pairs.loglik.sum() + partners @ jacobians if jacobians.min() > -np.inf else -np.inf
        return float(value), np.hstack([pairs.scores, further]), pairs.data

    def differentiated(vector: Floats) -> tuple[float, Floats]:
        value, scores, _ = evaluate(vector)
        return value, scores.sum(axis=0)

    bounds = problem.lower, problem.upper
    vector, value, converged = newton.maximise_with_gradient(differentiated, start, bounds, 1e-4)
    information, influence = from_scores(lambda point: evaluate(point)[1:], vector, 1e-4)
    return Estimate(
        vector, converged, information, [start, vector], loglik=value, influence=influence
    )


def full(task: methods.Task, transform: Transform, start: Floats) -> Estimate:
    count = len(start) - len(task.space.names)
    return methods.search(task, _Joint(task.space, task.data, transform, count), start)
