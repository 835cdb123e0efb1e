"""Draws of all of a fit's parameters. docs/intervals.md has the method, and its coverage.

Records are simulated from the fit, and fitted in turn. Their errors, reflected about the estimate,
are the draws.
"""

import functools
from collections.abc import Sequence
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
from maxstable.stations.draws.dependence import Scored, Trial, truth_near
from maxstable.stations.margins.base import Margins

_WITH_MARGINS = (
    "Standard errors come from {} simulated records, and include the margins' uncertainty."
)
_KNOWN = "Standard errors come from {} simulated records. The margins are treated as known."
_NONE = "There are no standard errors: the fit is not at a proper maximum."

_VALUES_IN_A_BATCH = 100_000
_VALUES_FOR_THE_INFORMATION = 30_000
_LEAST_RECORDS_FOR_THE_INFORMATION = 4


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


def simulated_errors(
    margins: Margins, model: Model, trials: Sequence[Trial], threads: int
) -> Errors:
    values = margins.stations.values
    count = records.record_count(values.size)
    rng = records.generator_for(values)
    traits = margins.simulated_traits(count, rng)
    pool = records.pool_of_years(model, margins.residuals(), rng.spawn(1)[0])
    size = count, len(values)
    rows = records.rows_of_records(size, len(pool), margins.serial_correlation, rng)

    def of_a_batch(batch: slice) -> tuple[Floats, list[Scored]]:
        x = pool[rows[batch]]
        refitted, errors = margins.refitted(x, traits[batch])
        known = margins.as_known(x)
        return errors, [trial.scored(known, refitted) for trial in trials]

    step = max(_VALUES_IN_A_BATCH // values.size, 1)
    batches = [functools.partial(of_a_batch, np.s_[k : k + step]) for k in range(0, count, step)]
    of_margins, by_batch = zip(batches[0](), *each(batches[1:], threads), strict=True)

    few = max(_VALUES_FOR_THE_INFORMATION // values.size, _LEAST_RECORDS_FOR_THE_INFORMATION)
    some_known = margins.as_known(pool[rows[:few]])
    of_trials = [
        trial.errors(Scored(*map(np.concatenate, zip(*scored, strict=True))), some_known)
        for trial, scored in zip(trials, zip(*by_batch, strict=True), strict=True)
    ]
    return Errors(np.concatenate(of_margins).astype(np.float32), of_trials)


def _uncertainty(
    task: Task, estimate: Estimate, errors: Floats | None, margins: Margins
) -> reporting.Errors:
    if errors is None:
        return reporting.Errors(None, _NONE)
    draws = np.clip(estimate.vector[: errors.shape[1]] - errors, *task.space.bounds)
    source = (_WITH_MARGINS if margins.is_estimated else _KNOWN).format(len(draws))
    return reporting.Errors(errors.T @ errors / len(errors), source, draws)


def with_draws(task: Task, outcomes: list[Outcome], margins: Margins) -> tuple[list[Fit], Draws]:
    """Each outcome as a fit with intervals; and the last one's draws."""
    space = task.space
    truth = truth_near(task, outcomes[-1].estimate)
    trials = [Trial(task, outcome, truth) for outcome in outcomes]
    errors = simulated_errors(margins, cast(Model, space.reported(truth)), trials, task.threads)

    fits = []
    for (estimator, estimate), its_errors in zip(outcomes, errors.of_trials, strict=True):
        uncertainty = _uncertainty(task, estimate, its_errors, margins)
        fits.append(reporting.to_fit(space, estimate, estimator.name, len(task.data), uncertainty))
    vectors = () if uncertainty.draws is None else uncertainty.draws
    return fits, Draws([space.reported(vector).params for vector in vectors], -errors.of_margins)
