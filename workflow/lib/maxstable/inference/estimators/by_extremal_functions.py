"""The full likelihood, with its score from the sampler of extremal functions."""

import contextlib
import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from threadpoolctl import threadpool_limits

from maxstable.inference import direct
from maxstable.inference.checkpoint import to_the_end
from maxstable.inference.estimate import Estimate, inverse_information
from maxstable.inference.estimators.base import AnyModel, Estimator
from maxstable.inference.estimators.by_pairs import PAIRWISE
from maxstable.inference.estimators.by_vecchia import VECCHIA
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.score_search.search import Search
from maxstable.inference.task import Task
from maxstable.models import Model
from maxstable.models.extremal_functions.law import UnworkableError
from maxstable.models.extremal_functions.sampler import chain_seconds
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations

EXACT_IS_QUICKEST = 6  # up to so many sites; docs/performance.md has the measurements

_GUIDE_POINTS = 13  # of Vecchia's integrals, where its estimate is only a start
_PASSES_FOR_EACH_PARAMETER = 30  # of the search, each with a chain for every year
_JOINTLY = 10  # times as long with the margins as without
_MEASURABLE = (0.05, 0.9)  # weakenings from which the search keeps clear of both ends
_SLOW_TO_START = 200  # sites


class ByExtremalFunctions(Estimator):
    name = "extremal-functions"
    title = "full likelihood (extremal functions)"
    source_of_errors = "the observed information"
    fits_margins_too = True
    is_sampled = True

    def search(self, task: Task) -> Estimate:
        """Raises UnworkableError, with the bare reason."""
        if not task.model.has_field:
            raise UnworkableError(
                "it is for Brown–Resnick and extremal-t models and Gaussian storms only"
            )
        as_guide = dataclasses.replace(task, neighbours=None, points=_GUIDE_POINTS, std_errors=True)
        guide = VECCHIA.estimate(as_guide)
        start = task.off_the_edge(guide.vector)

        has_resamples = task.resamples and (task.resamples.suffice or task.transform)
        resamples = task.resamples if has_resamples else None
        identity = task.identity(start.tolist(), resamples and resamples.shifts is None)
        likelihood = Likelihood(task.space, task.data, task.transform)

        # The threads are ours, and BLAS would also round by its number of them.
        with threadpool_limits(1):
            algorithm = Search(likelihood, guide, resamples, task.seed, task.threads)
            state = task.drive(algorithm, algorithm.begin(start), identity)
            estimate = algorithm.estimate(state)
        return estimate if task.std_errors else estimate._replace(information=None)

    def estimate(self, task: Task) -> Estimate:
        try:
            return self.search(task)
        except UnworkableError as error:
            raise UnworkableError(
                f"the method extremal-functions cannot be used here: {error}; "
                'the method "auto" takes another route'
            ) from None

    def to_be_held(self, model: Model) -> list[str]:
        weakening = model.params.get("weakening")
        is_at_an_end = weakening is not None and not _MEASURABLE[0] < weakening < _MEASURABLE[1]
        return ["weakening"] if is_at_an_end else []

    def seconds(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> float:
        passes = _PASSES_FOR_EACH_PARAMETER * len(model.parameters)
        own = passes * sum(chain_seconds(int(count)) for count in sites)
        factor = _JOINTLY if settings.get("joint") else 1
        return PAIRWISE.seconds(model, sites, settings) + factor * own

    def first_forecast(self, model: Model, sites: Floats, settings: Mapping[str, Any]) -> float:
        is_slow = model.has_field and model.dim > _SLOW_TO_START
        return self.seconds(model, sites, settings) if is_slow else 0.0


EXTREMAL_FUNCTIONS = ByExtremalFunctions()


def with_influence(
    task: Task,
    estimate: Estimate,
    likelihood: Callable[[], Callable[[Observations], direct.Loglik]],
) -> Estimate:
    """For another estimate of the full likelihood, where differences of integrals are slow."""
    if not task.resamples or inverse_information(task.space, estimate) is None:
        return estimate

    if task.sites > EXACT_IS_QUICKEST:
        at_the_estimate = dataclasses.replace(task.starting_at(estimate.vector), drive=to_the_end)
        with contextlib.suppress(UnworkableError):
            sampled = EXTREMAL_FUNCTIONS.search(at_the_estimate)
            if sampled.converged:
                return estimate._replace(influence=sampled.influence)

    influence = direct.influence_of(task.space, likelihood(), task.data, estimate.vector)
    return estimate._replace(influence=influence)
