"""The errors that an estimator of the dependence would make on simulated records.

Each is one Newton step from the truth. A full likelihood is too costly for that, so Vecchia's
stands in for it, or the pairwise one where the model has no other.
"""

from typing import NamedTuple

import numpy as np

from maxstable.inference.estimate import Estimate, inverse_information
from maxstable.inference.estimators.base import Outcome
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations

_GRID = 0.05  # of search coordinates
_WIDTH = 0.01  # of a difference


def truth_near(task: Task, estimate: Estimate) -> Floats:
    """On a grid, since the least change in a simulation's model gives other years altogether."""
    vector = estimate.vector[: len(task.space.names)]
    return np.asarray(
        task.off_the_edge(np.clip(np.round(vector / _GRID) * _GRID, *task.space.bounds))
    )


class Scored(NamedTuple):
    """Each year's scores, of shape (records, years, p)."""

    if_known: Floats  # the margins
    if_refitted: Floats


def _in_rows(records: Observations) -> Observations:
    dim = records.values.shape[-1]
    values = np.ascontiguousarray(records.values.reshape(-1, dim), float)
    return Observations(values, records.is_censored.reshape(-1, dim))


class Trial:
    """Of one estimator."""

    def __init__(self, task: Task, outcome: Outcome, truth: Floats) -> None:
        self._space = task.space
        self._estimate = outcome.estimate
        self._truth = truth
        self._scorer = outcome.estimator.quick_scorer(task, truth)
        self._at_the_truth = self._scorer(truth)

    def scored(self, known: Observations, refitted: Observations) -> Scored:
        size = *known.values.shape[:2], -1
        return Scored(*(self._at_the_truth(_in_rows(x)).reshape(size) for x in (known, refitted)))

    def _information(self, records: Observations) -> Floats:
        """Of one record, as the fall of its score."""
        data = _in_rows(records)
        at_the_truth = self._at_the_truth(data).sum(axis=0)
        steps = _WIDTH * np.eye(len(self._truth))
        falls = np.array([at_the_truth - self._scorer(self._truth + s)(data).sum(0) for s in steps])
        return np.asarray((falls + falls.T) / (2 * _WIDTH * len(records)))

    def _widening(self, own_inverse: Floats, simulated_steps: Floats) -> Floats | float:
        """How many times as far the real years pull apart as simulated ones, if farther.

        They do so under a wrong model.
        """
        influence = self._estimate.influence
        if influence is None:
            return 1.0
        real = ((influence.years @ own_inverse) ** 2).sum(axis=0)[: len(self._truth)]
        simulated = simulated_steps.var(axis=1).mean(axis=0) * simulated_steps.shape[1]
        return np.sqrt(real / (simulated + 1e-300)).clip(min=1)

    def errors(self, scored: Scored, some_known: Observations) -> Floats | None:
        """A row a record. None unless the fit is at a proper maximum."""
        own_inverse = inverse_information(self._space, self._estimate)
        if own_inverse is None:
            return None
        expected = self._estimate._replace(information=self._information(some_known))
        inverse = inverse_information(self._space, expected)
        if inverse is None:
            inverse = own_inverse[: len(self._truth), : len(self._truth)]

        # A pool of years has its own error, which all of its records share.
        totals = scored.if_refitted.sum(axis=1) - scored.if_known.sum(axis=1).mean(axis=0)
        errors = totals @ inverse
        bias = errors.mean(axis=0)
        errors = bias + (errors - bias) * self._widening(own_inverse, scored.if_refitted @ inverse)
        return errors if np.isfinite(errors).all() else None
