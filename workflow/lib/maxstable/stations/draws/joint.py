"""The errors of a fit of the margins together with the dependence, on simulated records."""

import numpy as np

from maxstable.inference.estimators.base import Outcome
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.draws.dependence import Trial, in_rows
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.scores import from_gumbel


class JointTrial(Trial):
    """Its vector goes on with a change of the margins' coefficients, in units of their moves."""

    def __init__(self, task: Task, outcome: Outcome, truth: Floats, margins: GevMargins) -> None:
        self._scoring = margins.scoring
        self._units = 1 / np.sqrt((self._scoring.slopes**2).sum(axis=0).mean(axis=(1, 2)))
        super().__init__(task, outcome, np.pad(truth, (0, len(self._units))))

    def _scores_at(self, vector: Floats, records: Observations) -> Floats:
        assert self._scorer is not None
        of_dependence, change = np.split(vector, [len(self._space.names)])
        values = from_gumbel(
            np.nan_to_num(records.values).astype(float), self._scoring.gev[gevs.SHAPE]
        )
        values, shape = self._scoring.under(values, (change * self._units)[None])
        standard = np.array(np.broadcast_arrays(0 * values, 1.0, shape))
        x, x_slopes, _ = gevs.gumbel_slopes(values, standard)

        data = in_rows(records.with_values(np.where(records.is_present, x, np.nan)))
        terms = self._scorer(of_dependence)(data)

        # An exact value's density also has log dx/dy = −log scale − shape · x.
        uses = (self._likelihood.uses(data) * data.is_exact).reshape(x.shape)
        by_moves = (terms.data.reshape(x.shape) - uses * shape) * x_slopes
        by_moves[gevs.SCALE] -= uses
        by_moves[gevs.SHAPE] -= uses * x
        of_margins = np.einsum("prtd,pqtd->rtq", by_moves, self._scoring.slopes, optimize=True)
        return np.dstack([terms.scores.reshape(*x.shape[:2], -1), of_margins * self._units])

    def scores(self, known: Observations, refitted: Observations) -> Floats:
        return self._scores_at(self._truth, known)

    def _second_best(self, own_inverse: Floats) -> None:
        return None

    def of_the_margins(self, errors: Floats | None, if_fitted_alone: Floats) -> Floats:
        if errors is None:
            return if_fitted_alone
        return (errors[:, None, len(self._space.names) :] * self._units).astype(np.float32)
