"""The quickest route to the full-likelihood estimate that works."""

import dataclasses
import warnings
from collections.abc import Mapping
from typing import Any

from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators.base import AnyModel, Estimator, Outcome
from maxstable.inference.estimators.by_extremal_functions import (
    EXACT_IS_QUICKEST,
    EXTREMAL_FUNCTIONS,
)
from maxstable.inference.estimators.by_pairs import PAIRWISE
from maxstable.inference.estimators.by_vecchia import VECCHIA
from maxstable.inference.estimators.exact import EXACT
from maxstable.inference.estimators.stochastic_em import SEM
from maxstable.inference.task import Task
from maxstable.models import Model
from maxstable.models.extremal_functions.law import UnworkableError
from maxstable.numerics.arrays import Floats

_EXACT_IS_AFFORDABLE = 12  # sites
_MOST_SITES_TO_SAMPLE = 400  # beyond, the sampler is slow and noisy: see docs/performance.md


def _fallback(task: Task) -> Estimator:
    """Where the sampler of extremal functions has failed."""
    if task.sites <= _EXACT_IS_AFFORDABLE and not task.transform:
        return EXACT
    return VECCHIA if task.model.has_field else SEM


class Automatic(Estimator):
    name = "auto"
    title = "full likelihood"
    settings = ("points",)
    fits_margins_too = True
    is_sampled = True

    def for_model(self, model: AnyModel) -> Estimator:
        if model.lacks_density:
            return PAIRWISE
        if isinstance(model, Model) and model.has_field and model.dim > _MOST_SITES_TO_SAMPLE:
            return VECCHIA
        return self

    def run(self, task: Task) -> Outcome:
        if not task.transform:
            if task.model.shortcuts.log_density or task.sites <= EXACT_IS_QUICKEST:
                return EXACT.run(task)
            guess = task.guess()
            task = dataclasses.replace(task.starting_at(guess), pairwise=guess)

        try:
            sampled = EXTREMAL_FUNCTIONS.search(task)
            if sampled.converged:
                return Outcome(EXTREMAL_FUNCTIONS, sampled)
            reason = (
                "it is too flat for the search, as when the data say little about some parameter"
            )
        except UnworkableError as error:
            reason = str(error)

        fallback = _fallback(task)
        if not fallback.is_full:
            warnings.warn(
                f"the fit is by {fallback.title}, as the full one could not be maximised: {reason}",
                stacklevel=1,
            )
        return fallback.run(task)

    def estimate(self, task: Task) -> Estimate:
        return self.run(task).estimate

    def seconds(self, model: AnyModel, sites: Floats, settings: Mapping[str, Any]) -> float:
        return EXTREMAL_FUNCTIONS.seconds(model, sites, settings)

    def first_forecast(self, model: Model, sites: Floats, settings: Mapping[str, Any]) -> float:
        return EXTREMAL_FUNCTIONS.first_forecast(model, sites, settings)


AUTOMATIC = Automatic()
