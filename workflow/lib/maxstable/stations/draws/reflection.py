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
from maxstable.stations.draws.straight import Straight
from maxstable.stations.margins.base import Margins

Params = dict[str, float]
# From a fit and its draws, to draws that have the doubt about the choice of its model too.
Spread = Callable[[Params, list[Params]], list[Params]]

_WITH_MARGINS = (
    "Standard errors come from {} simulated records, and include the margins' uncertainty."
)
_KNOWN = "Standard errors come from {} simulated records. The margins are treated as known."
_NONE = "There are no standard errors: the fit is not at a proper maximum."


def _followed_back(space: Space, points: Floats, errors: Floats) -> Floats:
    """A weakening or a df is put back in the box. The others follow, as their errors follow its."""
    for place, name in enumerate(space.names):
        if name in ("weakening", "df"):
            # Near 1, a weakening's scale is too bent for a regression.
            upper = space.upper[place] if name == "df" else np.inf
            covariances = np.atleast_2d(np.cov(tamed(errors).T))[place]
            shortfalls = points[:, [place]].clip(space.lower[place], upper) - points[:, [place]]
            points = points + shortfalls * covariances / (covariances[place] + 1e-300)
    return points


def _reflected(
    space: Space, estimate: Estimate, errors: Floats | None, truth: Floats
) -> tuple[Floats, Floats]:
    """In search coordinates: the estimate less its bias, and less each of these errors."""
    count = len(space.names)
    if errors is None:
        return estimate.vector[:count], np.empty((0, count))
    straight = Straight(space)
    errors = straight.errors(errors[:, :count], truth)
    bias = tamed(errors).mean(axis=0)
    points = straight.of(estimate.vector[:count]) - np.vstack([bias, errors])
    unbiased, *draws = map(straight.vector_at, _followed_back(space, points, errors))
    return unbiased, np.array(draws)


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


def plain_fit(
    task: Task, outcome: Outcome, errors: Floats | None, margins: Margins, truth: Floats
) -> Fit:
    _, vectors = _reflected(task.space, outcome.estimate, errors, truth)
    return _fit(task, outcome, errors, vectors, margins)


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
    unbiased, vectors = _reflected(space, outcome.estimate, errors, truth)

    # Noise in the margins can look like a weakening, which would understate joint risks.
    if "weakening" in space.names and margins.is_estimated:
        vector = np.append(unbiased, outcome.estimate.vector[len(unbiased) :])
        outcome = outcome._replace(estimate=outcome.estimate._replace(vector=vector))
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
