"""Vecchia's likelihood: each site given a few of its neighbours."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from maxstable import limits
from maxstable.errors import InputError, whole_number
from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators.base import AnyModel, Estimator
from maxstable.inference.estimators.by_pairs import NEAR_PAIRS, PAIRWISE
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Floats


class ByVecchia(Estimator):
    name = "vecchia"
    title = "Vecchia's likelihood"
    source_of_errors = "the sandwich formula"
    settings = ("neighbours", "points")
    suits_many_sites = True
    fits_margins_too = True
    is_full = False

    def estimate(self, task: Task) -> Estimate:
        """It starts from the pairwise estimate; if that is not known, from that of near pairs."""
        likelihood = task.vecchia_likelihood()
        objective = task.objective(likelihood)
        start = dataclasses.replace(task, pair_neighbours=NEAR_PAIRS).guess()
        estimate = objective.estimate(start, objective.climb(start), task.std_errors)
        return estimate._replace(neighbours=likelihood.neighbours)

    def seconds(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> float:
        own = 2e-5 * len(model.parameters) * sites.sum()
        return PAIRWISE.seconds(model, sites, settings) + float(own)

    def for_model(self, model: AnyModel) -> Estimator:
        super().for_model(model)
        if not model.has_field:
            raise InputError(
                "the method vecchia is for Brown–Resnick and extremal-t models and Gaussian storms"
            )
        return self

    def check_size(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> None:
        if settings.get("neighbours") and sites.max() - 1 > limits.MOST_NEIGHBOURS:
            whole_number("neighbours", settings["neighbours"], 1, limits.MOST_NEIGHBOURS)


VECCHIA = ByVecchia()
