"""An estimate with its simulated errors, as a fit with intervals."""

import dataclasses
from collections.abc import Callable

import numpy as np

from maxstable.inference import reporting
from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators.base import Outcome
from maxstable.inference.result import Fit
from maxstable.inference.space import Space
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Floats
from maxstable.numerics.intervals import tamed
from maxstable.stations.margins.base import Margins

Params = dict[str, float]
# From a fit and its draws, to draws that have the doubt about the choice of its model too.
Spread = Callable[[Params, list[Params]], list[Params]]

_WITH_MARGINS = (
    "Standard errors come from {} simulated records, and include the margins' uncertainty."
)
_KNOWN = "Standard errors come from {} simulated records. The margins are treated as known."
_NONE = "There are no standard errors: the fit is not at a proper maximum."


def _in_the_box(space: Space, vectors: Floats, errors: Floats) -> Floats:
    """Where a weakening is below 0, the others follow it back, as their errors follow its."""
    if "weakening" in space.names:
        place = space.names.index("weakening")
        covariances = np.atleast_2d(np.cov(tamed(errors).T))[place]
        shortfalls = np.maximum(space.lower[place] - vectors[..., [place]], 0)
        vectors = vectors + shortfalls * covariances / (covariances[place] + 1e-300)
    return np.clip(vectors, *space.bounds)


def _reflected(space: Space, estimate: Estimate, errors: Floats | None) -> Floats:
    count = len(space.names)
    if errors is None:
        return np.empty((0, count))
    return _in_the_box(space, estimate.vector[:count] - errors[:, :count], errors[:, :count])


def _unbiased(
    space: Space, estimate: Estimate, errors: Floats | None, margins: Margins
) -> Estimate:
    """Noise in the margins can look like a weakening, which would understate joint risks."""
    if errors is None or "weakening" not in space.names or not margins.is_estimated:
        return estimate
    count = len(space.names)
    errors = errors[:, :count]
    vector = _in_the_box(space, estimate.vector[:count] - tamed(errors).mean(axis=0), errors)
    return estimate._replace(vector=np.append(vector, estimate.vector[count:]))


def _fit(
    task: Task, outcome: Outcome, errors: Floats | None, draws: Floats, margins: Margins
) -> Fit:
    uncertainty = reporting.Errors(None, _NONE)
    if errors is not None:
        errors = errors[:, : len(task.space.names)]
        source = (_WITH_MARGINS if margins.is_estimated else _KNOWN).format(len(draws))
        uncertainty = reporting.Errors(errors.T @ errors / len(errors), source, draws)
    estimator, estimate = outcome
    return reporting.to_fit(task.space, estimate, estimator.name, len(task.data), uncertainty)


def plain_fit(task: Task, outcome: Outcome, errors: Floats | None, margins: Margins) -> Fit:
    return _fit(task, outcome, errors, _reflected(task.space, outcome.estimate, errors), margins)


def chosen_fit(
    task: Task,
    outcome: Outcome,
    errors: Floats | None,
    margins: Margins,
    truth: Floats,
    spread: Spread,
) -> tuple[Fit, list[Params]]:
    """And its draws.

    A weakening changes what the range means, so an interval spans the chosen model's own as well.
    """
    space = task.space
    vectors = _reflected(space, outcome.estimate, errors)
    outcome = outcome._replace(estimate=_unbiased(space, outcome.estimate, errors, margins))
    own_draws = [space.reported(vector).params for vector in vectors]
    own_fit = _fit(task, outcome, errors, vectors, margins)
    draws = spread(space.reported(truth).params, own_draws)
    if draws is own_draws:
        return own_fit, draws

    fit = _fit(task, outcome, errors, np.array(list(map(space.vector_of, draws))), margins)
    intervals = {
        name: (
            float(np.fmin(low, own_fit.intervals[name][0])),
            float(np.fmax(high, own_fit.intervals[name][1])),
        )
        for name, (low, high) in fit.intervals.items()
    }
    return dataclasses.replace(fit, intervals=intervals), draws
