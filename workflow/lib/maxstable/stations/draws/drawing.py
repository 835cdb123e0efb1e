"""Draws of all of a fit's parameters. docs/intervals.md has the method, and its coverage.

Records are simulated from the fit, and fitted in turn. Their errors, reflected about the estimate,
are the draws.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar, cast

import numpy as np

from maxstable.inference.estimators.base import Outcome
from maxstable.inference.result import Fit
from maxstable.inference.task import Task
from maxstable.models import Model, widened
from maxstable.numerics.arrays import Floats
from maxstable.numerics.threads import each
from maxstable.stations.draws import records
from maxstable.stations.draws.dependence import Trial, truth_near
from maxstable.stations.draws.joint import JointTrial
from maxstable.stations.draws.reflection import Spread, chosen_fit, plain_fit
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.fitted import GevMargins

_T = TypeVar("_T")

_VALUES_IN_A_BATCH = 100_000
_VALUES_FOR_THE_INFORMATION = 30_000


class Draws(NamedTuple):
    """The k-th of each part belong together."""

    params: list[dict[str, float]]  # of the dependence; none, if it is not at a proper maximum
    changes: Floats  # of the margins' coefficients, as their likelihood takes them

    def models(self, model: Model) -> list[Model]:
        """They may have parameters that the fit's own model left out."""
        wide = widened(model, self.params[0] if self.params else ())
        return [wide.with_params(params) for params in self.params]


class Errors(NamedTuple):
    """A row a record."""

    of_margins: Floats
    of_trials: list[Floats | None]


class _Refitted(NamedTuple):
    """A batch of records."""

    of_margins: Floats  # their errors
    scores: dict[Trial, Floats]


def _in_batches(work: Callable[[slice], _T], size: tuple[int, ...], threads: int) -> list[_T]:
    """Of (records, years, sites). The first goes alone, and sets up what the others share."""
    step = max(_VALUES_IN_A_BATCH // math.prod(size[1:]), 1)
    first, *others = (functools.partial(work, np.s_[k : k + step]) for k in range(0, size[0], step))
    return [first(), *each(others, threads)]


def simulated_errors(
    margins: Margins, model: Model, trials: Sequence[Trial], threads: int, count: int = 0
) -> Errors:
    """Only the first trial is given all the records."""
    values = margins.stations.values
    count = count or records.record_count(values.size)
    rng = records.generator_for(values)
    traits = margins.simulated_traits(count, rng)
    pool = records.pool_of_years(model, margins, rng.spawn(1)[0])
    rows = records.rows_of_records((count, len(values)), len(pool), margins.serial_correlation, rng)
    balanced = records.balanced_rows(~np.isnan(values), len(pool), rng)

    def refit(batch: slice) -> _Refitted:
        x = pool[rows[batch]]
        refitted, errors = margins.refitted(x, traits[batch])
        known = margins.as_known(x)
        tried = trials if batch.start < records.FEWEST else trials[:1]
        return _Refitted(errors, {trial: trial.scores(known, refitted) for trial in tried})

    batches = _in_batches(refit, (count, *values.shape), threads)

    def errors_of(trial: Trial) -> Floats | None:
        def if_known(batch: slice) -> Floats:
            known = margins.as_known(pool[balanced[batch]])
            return trial.scores(known, known)

        scores = np.concatenate([batch.scores[trial] for batch in batches if trial in batch.scores])
        of_the_pool = np.concatenate(_in_batches(if_known, (len(balanced), *values.shape), threads))
        few = balanced[: math.ceil(_VALUES_FOR_THE_INFORMATION / values.size)]
        return trial.errors(scores, of_the_pool, margins.as_known(pool[few]))

    of_margins = np.concatenate([batch.of_margins for batch in batches])
    return Errors(of_margins.astype(np.float32), [errors_of(trial) for trial in trials])


def with_draws(
    task: Task, outcomes: list[Outcome], margins: Margins, spread: Spread
) -> tuple[list[Fit], Draws]:
    """Each outcome as a fit with intervals; and the first one's draws, with the `spread` added."""
    space = task.space
    truth = truth_near(task, outcomes[0].estimate.vector)
    if margins.is_joint and isinstance(margins, GevMargins):
        trials: list[Trial] = [JointTrial(task, outcome, truth, margins) for outcome in outcomes]
    else:
        trials = [Trial(task, outcome, truth) for outcome in outcomes]
    errors = simulated_errors(margins, cast(Model, space.reported(truth)), trials, task.threads)

    fit, params = chosen_fit(task, outcomes[0], errors.of_trials[0], margins, truth, spread)
    others = [
        plain_fit(task, outcome, its_errors, margins, truth)
        for outcome, its_errors in zip(outcomes[1:], errors.of_trials[1:], strict=True)
    ]
    changes = -trials[0].of_the_margins(errors.of_trials[0], errors.of_margins)
    return [fit, *others], Draws(params, changes)
