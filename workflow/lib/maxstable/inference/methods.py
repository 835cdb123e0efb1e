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
from maxstable.inference import direct, occurrence, sem
from maxstable.inference.checkpoint import Driver, to_the_end
from maxstable.inference.estimate import Estimate, inverse_information
from maxstable.inference.influence import Resamples
from maxstable.inference.pairwise.estimator import pairwise_estimate
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.score_search.search import Problem, Search
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.law import UnworkableError
from maxstable.models.protocol import Fittable, Weighted
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.random import keys
from maxstable.statistics.censoring import Observations

_EXACT_POINTS = 1024
# In sites. docs/performance.md has the measurements.
_EXACT_IS_QUICKEST = 6
_EXACT_IS_AFFORDABLE = 12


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
            vector = pairwise(dataclasses.replace(self, std_errors=False)).vector
        return np.minimum(vector, self.space.highest_start)

    def identity(self, *more: Any) -> bytes:
        """What tells this fit's checkpoint from that of any other."""
        settings = self.model.name, self.model.arguments(), self.space.fixed, self.seed, more
        censored = np.flatnonzero(self.data.is_censored)
        content = repr(settings).encode() + self.data.values.tobytes() + censored.tobytes()
        return hashlib.sha256(content).digest()


def pairwise(task: Task) -> Estimate:
    start = task.space.start()
    return pairwise_estimate(task.space, task.data, start, task.std_errors, task.threads)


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


def search(task: Task, problem: Problem, start: Floats) -> Estimate:
    resamples = task.resamples if task.resamples and task.resamples.suffice else None
    identity = task.identity(start.tolist(), resamples and resamples.shifts is None)
    dim = task.data.values.shape[1]

    # The threads are ours, and BLAS would also round by its number of them.
    with threadpool_limits(1):
        algorithm = Search(problem, dim, task.seed, task.threads, resamples)
        state = task.drive(algorithm, algorithm.begin(start), identity)
        estimate = algorithm.estimate(state)
    return estimate if task.std_errors else estimate._replace(information=None)


def _extremal_functions(task: Task) -> Estimate:
    try:
        return search(task, Likelihood(task.space, task.data), task.space.start())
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
    "pairwise": pairwise,
    "stephenson-tawn": _given_partitions,
    "wadsworth": _given_partitions,
}


def _automatic(task: Task) -> tuple[str, Estimate]:
    """The quickest route to the full-likelihood estimate that works."""
    if task.model.shortcuts.log_density or task.sites <= _EXACT_IS_QUICKEST:
        return "mle", _exact(task)

    guess = task.guess()
    task = dataclasses.replace(task.starting_at(guess), pairwise=guess)
    fallback = "mle" if task.sites <= _EXACT_IS_AFFORDABLE else "sem"
    with contextlib.suppress(UnworkableError):
        sampled = _extremal_functions(task)
        # Where the likelihood is too flat for it, SEM would take long to say the same.
        if sampled.converged or fallback == "sem":
            return "extremal-functions", sampled
    return fallback, ESTIMATORS[fallback](task)


def route(method: str, model: Fittable | type[Fittable]) -> str:
    """The method, unless the model can only be fitted by pairs."""
    if model.lacks_density and method not in ("auto", "pairwise"):
        raise InputError(
            f"the method {method} needs a full density, and {model.lacks_density}; "
            "use the method pairwise"
        )
    return "pairwise" if model.lacks_density else method


def warn_of_unused(settings: Iterable[str], method: str) -> None:
    if names := " or ".join(settings):
        warnings.warn(f"the method {method} has no use for {names}", stacklevel=3)


def estimate(method: str, task: Task) -> tuple[str, Estimate]:
    """The route taken, and what it found."""
    method = route(method, task.model)
    if method == "auto":
        return _automatic(task)
    return method, ESTIMATORS[method](task)
