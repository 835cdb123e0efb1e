"""The estimators behind one interface, and the choice among them."""

import contextlib
import dataclasses
import functools
import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from maxstable.errors import InputError
from maxstable.inference import direct, occurrence, sem
from maxstable.inference.checkpoint import Driver, to_the_end
from maxstable.inference.influence import Resamples
from maxstable.inference.result import Estimate, inverse_information
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.score_search.search import Problem, Search
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.law import UnworkableError
from maxstable.models.protocol import Fittable, Weighted
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.random import keys

_EXACT_POINTS = 1024
_EXACT_IS_QUICKEST = 6  # sites; docs/performance.md has the measurements
_EXACT_IS_AFFORDABLE = 12


@dataclass(frozen=True)
class Task:
    """Checked data and settings. x = log z, and every row has a value."""

    space: Space
    x: Floats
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
        return int((~np.isnan(self.x)).sum(axis=1).max())

    def guess(self) -> Floats:
        """The pairwise estimate, moved off the edge of the domain."""
        found = (
            pairwise(dataclasses.replace(self, std_errors=False)).vector
            if self.pairwise is None
            else self.pairwise
        )
        return np.minimum(found, self.space.highest_start)

    def identity(self, *more: Any) -> bytes:
        parts = self.model.name, self.model.arguments(), self.space.fixed, self.seed, more
        return hashlib.sha256(repr(parts).encode() + self.x.tobytes()).digest()


def pairwise(task: Task) -> Estimate:
    return direct.pairwise(task.space, task.x, task.space.start(), task.std_errors, task.threads)


def _with_influence(
    task: Task, found: Estimate, likelihood: Callable[[], Callable[[Floats], direct.Loglik]]
) -> Estimate:
    """From the sampler of extremal functions where it works: differences of integrals are slow."""
    if not task.resamples or inverse_information(task.space, found) is None:
        return found
    if task.sites > _EXACT_IS_QUICKEST:
        there = task.space.starting_at(found.vector)
        with contextlib.suppress(UnworkableError):
            sampled = _extremal_functions(dataclasses.replace(task, space=there, drive=to_the_end))
            if sampled.converged:
                return found._replace(influence=sampled.influence)
    return found._replace(
        influence=direct.influence_of(task.space, likelihood(), task.x, found.vector)
    )


def _stochastic_em(task: Task) -> Estimate:
    settings = dataclasses.replace(
        task.settings, points=task.points or sem.default_points(task.model)
    )
    algorithm = sem.StochasticEM(task.space, task.x, settings, task.seed, task.threads)
    state = task.drive(algorithm, algorithm.begin(task.space.start()), task.identity(settings))
    found = algorithm.estimate(state, task.std_errors)
    return _with_influence(task, found, lambda: algorithm.likelihood(state, found.vector))


def _exact(task: Task) -> Estimate:
    points = task.points or _EXACT_POINTS
    found = direct.full(task.space, task.x, task.guess, task.std_errors, points, task.threads)
    anchor = task.space.model(found.vector)
    exact = functools.partial(direct.exact_loglik, anchor, points=points, threads=task.threads)
    return _with_influence(task, found, lambda: exact)


def search(task: Task, problem: Problem, start: Floats) -> Estimate:
    # The threads are ours, and BLAS would also round by its number of them.
    with threadpool_limits(1):
        resamples = task.resamples if task.resamples and task.resamples.suffice else None
        algorithm = Search(problem, task.x.shape[1], task.seed, task.threads, resamples)
        identity = task.identity(start.tolist(), resamples and resamples.shifts is None)
        estimate = algorithm.estimate(task.drive(algorithm, algorithm.begin(start), identity))
    return estimate if task.std_errors else estimate._replace(information=None)


def _extremal_functions(task: Task) -> Estimate:
    try:
        return search(task, Likelihood(task.space, task.x), task.space.start())
    except UnworkableError as error:
        raise UnworkableError(
            f"the method extremal-functions cannot be used here: {error}; "
            'the method "auto" takes another route'
        ) from None


def _given_partitions(task: Task) -> Estimate:
    labels, x = task.labels, task.x
    assert labels is not None
    integrals = keys(len(x), 0), task.points or _EXACT_POINTS, task.threads

    def near(anchor: Weighted) -> direct.Loglik:
        if task.block_length is None:
            return occurrence.stephenson_tawn(x, labels, *integrals)
        return occurrence.wadsworth(anchor, x, labels, task.block_length, *integrals)

    if task.model.evaluation.reach < math.inf:
        return direct.anchored_maximum(task.space, near, task.guess(), task.std_errors)
    return direct.maximum_of(task.space, near(task.model), task.space.start(), task.std_errors)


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
    task = dataclasses.replace(task, pairwise=task.guess())
    started = dataclasses.replace(task, space=task.space.starting_at(task.guess()))
    other = "mle" if task.sites <= _EXACT_IS_AFFORDABLE else "sem"
    try:
        estimate = _extremal_functions(started)
        # Where the likelihood is too flat for it, SEM would take long to say the same.
        if estimate.converged or other == "sem":
            return "extremal-functions", estimate
    except UnworkableError:
        pass
    return other, ESTIMATORS[other](started)


def route(method: str, model: Fittable | type[Fittable]) -> str:
    """The method, unless the model can only be fitted by pairs."""
    if model.lacks_density and method not in ("auto", "pairwise"):
        raise InputError(
            f"the method {method} needs a full density, and {model.lacks_density}; "
            "use the method pairwise"
        )
    return "pairwise" if model.lacks_density else method


def estimate(method: str, task: Task) -> tuple[str, Estimate]:
    """The route taken, and what it found."""
    is_sem = method == "auto" and task.settings != sem.Settings()
    method = route("sem" if is_sem else method, task.model)
    return _automatic(task) if method == "auto" else (method, ESTIMATORS[method](task))
