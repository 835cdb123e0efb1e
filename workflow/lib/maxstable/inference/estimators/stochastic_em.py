"""The full likelihood, by the paper's stochastic EM."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from maxstable import limits
from maxstable.inference import sem
from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators.base import AnyModel, Estimator
from maxstable.inference.estimators.by_extremal_functions import with_influence
from maxstable.inference.estimators.by_pairs import PAIRWISE
from maxstable.inference.task import Task
from maxstable.models.protocol import INTEGRALS
from maxstable.numerics.arrays import Floats

_SWEEPS_FOR_ERRORS = 500  # after a set number of iterations


def gibbs_step_seconds(model: AnyModel, sites: Floats, points: int) -> Floats:
    """For each observation."""
    if model.shortcuts.chains:
        return np.full(len(sites), 2 * model.shortcuts.seconds_per_step)  # with the M-step
    seconds = 1e-6 + 1e-8 * sites**2 * (sites / 80).clip(min=1)
    return seconds * max(points / 128, 1) if model.evaluation is INTEGRALS else seconds


def _sweeps(settings: Mapping[str, Any]) -> int:
    in_an_iteration = int(settings["draws"] + settings.get("burn_in", sem.Settings.burn_in))
    iterations = settings.get("iterations")
    if not iterations:
        return in_an_iteration * sem.USUAL_ITERATIONS
    for_errors = _SWEEPS_FOR_ERRORS if settings.get("std_errors", True) else 0
    return in_an_iteration * int(iterations) + for_errors


class ByStochasticEM(Estimator):
    name = "sem"
    title = "full likelihood (stochastic EM)"
    source_of_errors = "Louis' identity"
    settings = ("iterations", "average", "draws", "burn_in", "points")
    is_sampled = True
    trace_label = "Draw in the last E-step"

    def estimate(self, task: Task) -> Estimate:
        limits.check_labels(task.settings.draws, task.data.values.size)
        points = task.points or sem.default_points(task.model)
        settings = dataclasses.replace(task.settings, points=points)

        algorithm = sem.StochasticEM(task.space, task.data, settings, task.seed, task.threads)
        state = task.drive(algorithm, algorithm.begin(task.space.start()), task.identity(settings))
        estimate = algorithm.estimate(state, task.std_errors)
        return with_influence(task, estimate, lambda: algorithm.likelihood(state, estimate.vector))

    def seconds(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> float:
        step = gibbs_step_seconds(model, sites, settings.get("points", 0))
        in_the_chains = _sweeps(settings) * (sites * step).sum()
        return PAIRWISE.seconds(model, sites, settings) + float(in_the_chains)

    def check_size(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> None:
        limits.check_labels(settings.get("draws") or sem.Settings.draws, int(sites.sum()))


SEM = ByStochasticEM()
