"""The estimators behind one interface, and the choice among them."""

import contextlib
import dataclasses
import functools
import hashlib
import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from threadpoolctl import threadpool_limits

from maxstable import limits
from maxstable.errors import InputError
from maxstable.inference import direct, joint, occurrence, sem
from maxstable.inference.checkpoint import Driver, to_the_end
from maxstable.inference.composite import Composite, Objective
from maxstable.inference.estimate import Estimate, inverse_information
from maxstable.inference.influence import Resamples
from maxstable.inference.pairwise.estimator import Pairwise
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.score_search.search import Search
from maxstable.inference.space import Space
from maxstable.inference.vecchia.likelihood import Vecchia
from maxstable.inference.vecchia.sets import neighbour_ranks
from maxstable.models.extremal_functions.law import UnworkableError
from maxstable.models.protocol import Fittable, Weighted
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.random import keys

_EXACT_POINTS = 1024
_GUIDE_POINTS = 13  # of Vecchia's integrals, where its estimate is only a start
# In sites. docs/performance.md has the measurements.
_EXACT_IS_QUICKEST = 6
_EXACT_IS_AFFORDABLE = 12
NEAR_PAIRS = 5  # of each site, for a start and wherever all pairs would be too many


@dataclass(frozen=True)
class Task:
    """Checked data and settings. The data are log z, and every row has a value or a bound."""

    space: Space
    data: Observations
    seed: int = 0
    threads: int = 1
    std_errors: bool = True
    resamples: Resamples | None = None  # with them, an estimate has its influence
    settings: sem.Settings = dataclasses.field(default_factory=sem.Settings)
    points: int | None = None
    labels: Ints | None = None
    block_length: int | None = None
    neighbours: int | None = None  # in Vecchia's likelihood
    pair_neighbours: int | None = None  # in the pairwise one; None for all pairs
    transform: joint.Transform | None = None  # with it, the margins are fitted too
    pairwise: Floats | None = None  # that estimate, if it is known already
    drive: Driver = to_the_end

    @property
    def model(self) -> Any:
        return self.space.model(self.space.start())

    @property
    def sites(self) -> int:
        """The most that a year has."""
        return int(self.data.is_present.sum(axis=1).max())

    def starting_at(self, vector: Floats) -> Self:
        return dataclasses.replace(self, space=self.space.starting_at(vector))

    def guess(self) -> Floats:
        """The pairwise estimate, moved off the edge of the domain."""
        vector = self.pairwise
        if vector is None:
            vector = self.pairwise_likelihood().estimate(self.data, std_errors=False).vector
        return self.off_the_edge(vector)

    def off_the_edge(self, vector: Floats) -> Floats:
        highest = np.full(len(vector), np.inf)
        highest[: len(self.space.names)] = self.space.highest_start
        return np.minimum(vector, highest)

    def pairwise_likelihood(self) -> Pairwise:
        return Pairwise(self.space, self.pair_neighbours, self.threads)

    def objective(self, composite: Composite) -> Objective:
        arguments = composite, self.space, self.data, self.threads
        if self.transform:
            return joint.JointObjective(*arguments, self.transform)
        return Objective(*arguments)

    def identity(self, *more: Any) -> bytes:
        """What tells this fit's checkpoint from that of any other."""
        settings = self.model.name, self.model.arguments(), self.space.fixed, self.seed, more
        censored = np.flatnonzero(self.data.is_censored)
        content = repr(settings).encode() + self.data.values.tobytes() + censored.tobytes()
        return hashlib.sha256(content).digest()


def pairwise(task: Task) -> Estimate:
    likelihood = task.pairwise_likelihood()
    if task.transform:
        start = np.pad(task.guess(), (0, task.transform.size))
        objective = task.objective(likelihood.composite)
        estimate = objective.estimate(start, objective.climb(start), task.std_errors)
    else:
        estimate = likelihood.estimate(task.data, task.std_errors)
    return estimate._replace(neighbours=task.pair_neighbours)


def vecchia_likelihood(task: Task) -> Vecchia:
    ranks = neighbour_ranks(task.neighbours, task.model.dim, "nugget" in task.model.params)
    return Vecchia(task.model.coords, ranks, len(task.data), task.points)


def _vecchia(task: Task) -> Estimate:
    """It starts from the pairwise estimate; if that is not known, from that of near pairs."""
    likelihood = vecchia_likelihood(task)
    objective = task.objective(likelihood)
    start = dataclasses.replace(task, pair_neighbours=NEAR_PAIRS).guess()
    estimate = objective.estimate(start, objective.climb(start), task.std_errors)
    return estimate._replace(neighbours=likelihood.neighbours)


def _with_influence(
    task: Task,
    estimate: Estimate,
    likelihood: Callable[[], Callable[[Observations], direct.Loglik]],
) -> Estimate:
    """From the sampler of extremal functions where it works: differences of integrals are slow."""
    if not task.resamples or inverse_information(task.space, estimate) is None:
        return estimate

    if task.sites > _EXACT_IS_QUICKEST:
        at_the_estimate = dataclasses.replace(task.starting_at(estimate.vector), drive=to_the_end)
        with contextlib.suppress(UnworkableError):
            sampled = _extremal_functions(at_the_estimate)
            if sampled.converged:
                return estimate._replace(influence=sampled.influence)

    influence = direct.influence_of(task.space, likelihood(), task.data, estimate.vector)
    return estimate._replace(influence=influence)


def _stochastic_em(task: Task) -> Estimate:
    limits.check_labels(task.settings.draws, task.data.values.size)
    points = task.points or sem.default_points(task.model)
    settings = dataclasses.replace(task.settings, points=points)

    algorithm = sem.StochasticEM(task.space, task.data, settings, task.seed, task.threads)
    state = task.drive(algorithm, algorithm.begin(task.space.start()), task.identity(settings))
    estimate = algorithm.estimate(state, task.std_errors)
    return _with_influence(task, estimate, lambda: algorithm.likelihood(state, estimate.vector))


def _exact(task: Task) -> Estimate:
    points = task.points or _EXACT_POINTS
    estimate = direct.exact_estimate(
        task.space, task.data, task.guess, task.std_errors, points, task.threads
    )
    anchor = task.space.model(estimate.vector)
    likelihood = functools.partial(direct.exact_loglik, anchor, points=points, threads=task.threads)
    return _with_influence(task, estimate, lambda: likelihood)


def _search(task: Task) -> Estimate:
    if not task.model.has_field:
        raise UnworkableError("it is for Brown–Resnick and extremal-t models only")
    as_guide = dataclasses.replace(task, neighbours=None, points=_GUIDE_POINTS, std_errors=True)
    guide = _vecchia(as_guide)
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


def _extremal_functions(task: Task) -> Estimate:
    try:
        return _search(task)
    except UnworkableError as error:
        raise UnworkableError(
            f"the method extremal-functions cannot be used here: {error}; "
            'the method "auto" takes another route'
        ) from None


def _given_partitions(task: Task) -> Estimate:
    labels = task.labels
    assert labels is not None
    x = task.data.values
    salts = keys(len(x), 0)
    points = task.points or _EXACT_POINTS

    def loglik_near(anchor: Weighted) -> direct.Loglik:
        if task.block_length is None:
            return occurrence.stephenson_tawn(x, labels, salts, points, task.threads)
        length = task.block_length
        return occurrence.wadsworth(anchor, x, labels, length, salts, points, task.threads)

    if task.model.evaluation.reach < math.inf:
        return direct.anchored_maximum(task.space, loglik_near, task.guess(), task.std_errors)
    loglik = loglik_near(task.model)
    return direct.maximum_of(task.space, loglik, task.space.start(), task.std_errors)


ESTIMATORS: dict[str, Callable[[Task], Estimate]] = {
    "sem": _stochastic_em,
    "extremal-functions": _extremal_functions,
    "mle": _exact,
    "vecchia": _vecchia,
    "pairwise": pairwise,
    "stephenson-tawn": _given_partitions,
    "wadsworth": _given_partitions,
}


def _fallback(task: Task) -> str:
    """For the full likelihood, where the sampler of extremal functions has failed."""
    if task.sites <= _EXACT_IS_AFFORDABLE and not task.transform:
        return "mle"
    return "vecchia" if task.model.has_field else "sem"


def _automatic(task: Task) -> tuple[str, Estimate]:
    """The quickest route to the full-likelihood estimate that works."""
    if not task.transform:
        if task.model.shortcuts.log_density or task.sites <= _EXACT_IS_QUICKEST:
            return "mle", _exact(task)
        guess = task.guess()
        task = dataclasses.replace(task.starting_at(guess), pairwise=guess)

    try:
        sampled = _search(task)
        if sampled.converged:
            return "extremal-functions", sampled
        reason = "it is too flat for the search, as when the data say little about some parameter"
    except UnworkableError as error:
        reason = str(error)

    fallback = _fallback(task)
    if fallback == "vecchia":
        warnings.warn(
            f"the fit is by Vecchia's likelihood, as the full one could not be maximised: {reason}",
            stacklevel=1,
        )
    return fallback, ESTIMATORS[fallback](task)


def route(method: str, model: Fittable | type[Fittable]) -> str:
    """The method, unless the model can only be fitted by pairs."""
    if model.lacks_density and method not in ("auto", "pairwise"):
        raise InputError(
            f"the method {method} needs a full density, and {model.lacks_density}; "
            "use the method pairwise"
        )
    if method == "vecchia" and not model.has_field:
        raise InputError("the method vecchia is for Brown–Resnick and extremal-t models")
    return "pairwise" if model.lacks_density else method


def route_for_size(method: str, model: Fittable) -> str:
    """`route`, with Vecchia's likelihood as `auto` on a large network."""
    method = route(method, model)
    is_large = model.has_field and model.dim > limits.MANY_SITES
    return "vecchia" if method == "auto" and is_large else method


def warn_of_unused(settings: Iterable[str], method: str) -> None:
    if names := " or ".join(settings):
        warnings.warn(f"the method {method} has no use for {names}", stacklevel=3)


def warn_of_unused_neighbours(method: str) -> None:
    if method not in ("vecchia", "pairwise"):
        warn_of_unused(["neighbours"], method)


def estimate(method: str, task: Task) -> tuple[str, Estimate]:
    """The route taken, and what it found."""
    method = route_for_size(method, task.model)
    if method == "auto":
        return _automatic(task)
    return method, ESTIMATORS[method](task)
