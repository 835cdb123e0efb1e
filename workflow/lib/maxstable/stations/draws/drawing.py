"""Draws of all of a fit's parameters. docs/intervals.md has the method, and its coverage.

Records are simulated from the fit, and fitted in turn. Their errors, reflected about the estimate,
are the draws.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import numpy as np

from maxstable.inference import reporting
from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators.base import Outcome
from maxstable.inference.result import Fit
from maxstable.inference.task import Task
from maxstable.models import Model
from maxstable.numerics.arrays import Floats
from maxstable.numerics.threads import each
from maxstable.stations.draws import records
from maxstable.stations.draws.dependence import JointTrial, Trial, truth_near
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.fitted import GevMargins

_WITH_MARGINS = (
    "Standard errors come from {} simulated records, and include the margins' uncertainty."
)
_KNOWN = "Standard errors come from {} simulated records. The margins are treated as known."
_NONE = "There are no standard errors: the fit is not at a proper maximum."

_VALUES_IN_A_BATCH = 100_000
_VALUES_FOR_THE_INFORMATION = 30_000


class Draws(NamedTuple):
    """The k-th of each part belong together."""

    params: list[dict[str, float]]  # of the dependence; none, if it is not at a proper maximum
    changes: Floats  # of the margins' coefficients, as their likelihood takes them

    def models(self, model: Model) -> list[Model]:
        return [model.with_params(params) for params in self.params]


class Errors(NamedTuple):
    """A row a record."""

    of_margins: Floats
    of_trials: list[Floats | None]


def _in_batches(
    work: Callable[[slice], list[Floats]], count: int, values: int, threads: int
) -> list[Floats]:
    """Of so many records. The first goes alone, and sets up what the others share."""
    step = max(_VALUES_IN_A_BATCH // values, 1)
    first, *others = (functools.partial(work, np.s_[k : k + step]) for k in range(0, count, step))
    by_batch = first(), *each(others, threads)
    parts = ([arrays[k] for arrays in by_batch if k < len(arrays)] for k in range(len(by_batch[0])))
    return [np.concatenate(arrays) for arrays in parts]


def simulated_errors(
    margins: Margins, model: Model, trials: Sequence[Trial], threads: int
) -> Errors:
    """Only the first trial is given all the records."""
    values = margins.stations.values
    count = records.record_count(values.size)
    rng = records.generator_for(values)
    traits = margins.simulated_traits(count, rng)
    pool = records.pool_of_years(model, margins, rng.spawn(1)[0])
    size = count, len(values)
    rows = records.rows_of_records(size, len(pool), margins.serial_correlation, rng)
    balanced = records.balanced_rows(~np.isnan(values), len(pool), rng)

    def refitted(batch: slice) -> list[Floats]:
        x = pool[rows[batch]]
        data, errors = margins.refitted(x, traits[batch])
        if_known = margins.as_known(x)
        tried = trials if batch.start < records.FEWEST else trials[:1]
        return [errors, *(trial.scores(if_known, data) for trial in tried)]

    def known(batch: slice) -> list[Floats]:
        data = margins.as_known(pool[balanced[batch]])
        return [trial.scores(data, data) for trial in trials]

    of_margins, *scores = _in_batches(refitted, count, values.size, threads)
    of_the_pool = _in_batches(known, len(balanced), values.size, threads)
    some_known = margins.as_known(
        pool[balanced[: math.ceil(_VALUES_FOR_THE_INFORMATION / values.size)]]
    )
    of_trials = [
        trial.errors(*its_scores, some_known)
        for trial, *its_scores in zip(trials, scores, of_the_pool, strict=True)
    ]
    return Errors(of_margins.astype(np.float32), of_trials)


def _uncertainty(
    task: Task, estimate: Estimate, errors: Floats | None, margins: Margins
) -> reporting.Errors:
    if errors is None:
        return reporting.Errors(None, _NONE)
    errors = errors[:, : len(task.space.names)]
    draws = np.clip(estimate.vector[: len(task.space.names)] - errors, *task.space.bounds)
    source = (_WITH_MARGINS if margins.is_estimated else _KNOWN).format(len(draws))
    return reporting.Errors(errors.T @ errors / len(errors), source, draws)


def with_draws(task: Task, outcomes: list[Outcome], margins: Margins) -> tuple[list[Fit], Draws]:
    """Each outcome as a fit with intervals; and the first one's draws."""
    space = task.space
    truth = truth_near(task, outcomes[0].estimate)
    if margins.is_joint and isinstance(margins, GevMargins):
        trials: list[Trial] = [JointTrial(task, outcome, truth, margins) for outcome in outcomes]
    else:
        trials = [Trial(task, outcome, truth) for outcome in outcomes]
    errors = simulated_errors(margins, cast(Model, space.reported(truth)), trials, task.threads)

    uncertainties = [
        _uncertainty(task, outcome.estimate, its_errors, margins)
        for outcome, its_errors in zip(outcomes, errors.of_trials, strict=True)
    ]
    fits = [
        reporting.to_fit(space, estimate, estimator.name, len(task.data), uncertainty)
        for (estimator, estimate), uncertainty in zip(outcomes, uncertainties, strict=True)
    ]
    vectors = () if uncertainties[0].draws is None else uncertainties[0].draws
    changes = -trials[0].of_the_margins(errors.of_trials[0], errors.of_margins)
    return fits, Draws([space.reported(vector).params for vector in vectors], changes)
