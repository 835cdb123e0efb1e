"""The full likelihood, by its sum over all partitions."""

import functools
from collections.abc import Mapping
from typing import Any

from maxstable.inference import direct
from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators.base import AnyModel, Estimator
from maxstable.inference.estimators.by_extremal_functions import with_influence
from maxstable.inference.estimators.by_pairs import PAIRWISE
from maxstable.inference.task import Task
from maxstable.models import Model, density
from maxstable.numerics.arrays import Floats

EXACT_POINTS = 1024  # of each integral


class Exact(Estimator):
    name = "mle"
    title = "exact full likelihood"
    source_of_errors = "the Hessian"
    settings = ("points",)

    def estimate(self, task: Task) -> Estimate:
        points = task.points or EXACT_POINTS
        estimate = direct.exact_estimate(
            task.space, task.data, task.guess, task.std_errors, points, task.threads
        )
        anchor = task.space.model(estimate.vector)
        likelihood = functools.partial(
            direct.exact_loglik, anchor, points=points, threads=task.threads
        )
        return with_influence(task, estimate, lambda: likelihood)

    def seconds(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> float:
        blocks = sites.max() if model.shortcuts.log_density else (2.0**sites).sum()
        return PAIRWISE.seconds(model, sites, settings) + float(1e-4 * blocks)

    def megabytes(self, model: AnyModel, sites: Floats) -> float:
        return 0.0 if model.shortcuts.log_density else float(8e-6 * (sites * 2.0**sites).sum())

    def first_forecast(self, model: Model, sites: Floats, settings: Mapping[str, Any]) -> float:
        return self.seconds(model, sites, settings)

    def check_size(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> None:
        density.check_size(model, int(sites.max()))


EXACT = Exact()
