"""Likelihoods that are sums of log densities of a few sites each, and have exact scores."""

import functools
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from maxstable.inference import direct, newton
from maxstable.inference.estimate import Estimate
from maxstable.inference.influence import from_scores
from maxstable.inference.space import Slopes, Space
from maxstable.models.protocol import GaussianField
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations

_LEAST_INFORMATION = 0.1


class Terms(NamedTuple):
    """For each year, of the density of x = log z."""

    loglik: Floats
    scores: Floats  # shape (n, p)
    data: Floats  # the derivatives in x; 0 where missing


class Composite(Protocol):
    """For a model with a Gaussian field."""

    width: float  # of a difference of scores that stays clear of their rounding noise
    is_costly: bool  # then a search updates its Hessian from its own steps

    @property
    def pairs(self) -> Ints | None:
        """The pairs of sites whose entries it needs of the field's table. None for the table."""

    def terms(
        self, field: GaussianField, slopes: Slopes | None, data: Observations, threads: int
    ) -> Terms: ...

    def uses(self, data: Observations) -> Floats:
        """How often each value's own density counts in the sum."""


# At a vector, the terms as a function of the data.
Scorer = Callable[[Floats], Callable[[Observations], Terms]]


def scorer_of(composite: Composite, space: Space, near: Floats) -> Scorer:
    """The field's slopes are held at those `near`: their own change is noise of mean zero."""
    _, slopes = space.field(near, composite.pairs)

    def at(vector: Floats) -> Callable[[Observations], Terms]:
        field = space.field_at(vector, composite.pairs)
        return lambda data: composite.terms(field, slopes, data, 1)

    return at


class Objective:
    """A composite log-likelihood of z, as a function of the search coordinates."""

    def __init__(
        self, composite: Composite, space: Space, data: Observations, threads: int
    ) -> None:
        self.composite = composite
        self.space = space
        self.bounds = space.bounds
        self._data = data
        self._threads = threads

    @functools.cached_property
    def _log_jacobian(self) -> float:
        return -float(np.nansum(self._data.exact_values * self.composite.uses(self._data)))

    def terms(self, vector: Floats) -> Terms:
        field, slopes = self.space.field(vector, self.composite.pairs)
        return self.composite.terms(field, slopes, self._data, self._threads)

    def years(self, vector: Floats) -> Floats:
        """Each one's log-likelihood, of x."""
        field = self.space.field_at(vector, self.composite.pairs)
        return self.composite.terms(field, None, self._data, self._threads).loglik

    def value(self, vector: Floats) -> float:
        return float(self.years(vector).sum()) + self._log_jacobian

    def with_gradient(self, vector: Floats) -> tuple[float, Floats]:
        terms = self.terms(vector)
        return float(terms.loglik.sum()) + self._log_jacobian, terms.scores.sum(axis=0)

    def climb(self, start: Floats) -> newton.Maximum:
        """To the highest maximum."""
        return newton.highest(map(self.climb_to_the_nearest, self.space.starts_like(start)))

    def climb_to_the_nearest(self, start: Floats) -> newton.Maximum:
        problem = self.with_gradient, start, self.bounds, direct.TOLERANCE
        if not self.composite.is_costly:
            return newton.maximise_with_gradient(*problem)
        by_differences = functools.partial(
            newton.slope_from_gradients, self.with_gradient, width=self.composite.width
        )
        return newton.maximise_by_secants(*problem, by_differences)

    def climb_roughly(self, start: Floats, tolerance: float) -> newton.Maximum:
        """The spread of the years' scores stands in for the Hessian, and costs nothing."""
        latest: list[Floats] = []

        def with_gradient(vector: Floats) -> tuple[float, Floats]:
            terms = self.terms(vector)
            latest[:] = [terms.scores]
            return float(terms.loglik.sum()) + self._log_jacobian, terms.scores.sum(axis=0)

        def by_the_spread(vector: Floats, known: tuple[float, Floats]) -> newton.Slope:
            centred = latest[0] - latest[0].mean(axis=0)
            information = centred.T @ centred + _LEAST_INFORMATION * np.eye(len(vector))
            return newton.Slope(*known, -information)

        return newton.maximise_by_secants(
            with_gradient, start, self.bounds, tolerance, by_the_spread
        )

    def estimate(self, start: Floats, best: newton.Maximum, std_errors: bool) -> Estimate:
        """With the sandwich over years."""
        path = [start, best.vector]
        estimate = Estimate(best.vector, best.converged, None, path, loglik=best.value)
        if not std_errors:
            return estimate

        def scores(vector: Floats) -> tuple[Floats, Floats]:
            terms = self.terms(vector)
            return terms.scores, terms.data

        edges = np.full(len(start), -np.inf)
        edges[: len(self.space.edges)] = self.space.edges
        information, influence = from_scores(scores, best.vector, self.composite.width, edges)
        variability = influence.years.T @ influence.years
        return estimate._replace(
            information=information, variability=variability, influence=influence
        )
