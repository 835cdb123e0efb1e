"""The pairwise likelihood, from whose estimate the other estimators start."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from maxstable import limits
from maxstable.errors import whole_number
from maxstable.inference.composite import Composite
from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators.base import AnyModel, Estimator
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Floats

NEAR_PAIRS = 5  # of each site, for a start and wherever all pairs would be too many


class ByPairs(Estimator):
    name = "pairwise"
    title = "pairwise likelihood"
    source_of_errors = "the sandwich formula"
    settings = ("neighbours",)
    needs_density = False
    suits_many_sites = True
    fits_margins_too = True
    is_full = False

    def estimate(self, task: Task) -> Estimate:
        likelihood = task.pairwise_likelihood()
        if task.transform:
            start = np.pad(task.guess(), (0, task.transform.size))
            objective = task.objective(likelihood.composite)
            estimate = objective.estimate(start, objective.climb(start), task.std_errors)
        else:
            estimate = likelihood.estimate(task.data, task.std_errors)
        return estimate._replace(neighbours=task.pair_neighbours)

    def quick_likelihood(self, task: Task) -> Composite:
        return task.pairwise_likelihood().composite

    def seconds(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> float:
        return float(0.02 + 5e-6 * (len(model.parameters) - 0.5) ** 2 * (sites**2).sum())

    def check_size(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> None:
        most = limits.MOST_NEAR_PAIRS // int(sites.max())
        if settings.get("neighbours") and sites.max() - 1 > most:
            whole_number("neighbours", settings["neighbours"], 1, most)

    def pair_neighbours(self, neighbours: int | None) -> int | None:
        return neighbours


PAIRWISE = ByPairs()
