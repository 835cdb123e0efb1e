"""The errors that an estimator of the dependence would make on simulated records.

Each is one Newton step from the truth. A full likelihood is too costly for that, so Vecchia's
stands in for it, or the pairwise one where the model has no other.
"""

import functools

import numpy as np

from maxstable.inference.composite import scorer_of
from maxstable.inference.estimate import inverse_information
from maxstable.inference.estimators.base import Outcome
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.numerics.threads import each

_GRID = 0.05  # of search coordinates
_WIDTH = 0.01  # of a difference of scores that are themselves differences


def truth_near(task: Task, estimate: Floats) -> Floats:
    """On a grid, since the least change in a simulation's model gives other years altogether."""
    vector = estimate[: len(task.space.names)]
    return np.asarray(
        task.off_the_edge(np.clip(np.round(vector / _GRID) * _GRID, *task.space.bounds))
    )


def in_rows(records: Observations) -> Observations:
    dim = records.values.shape[-1]
    values = np.ascontiguousarray(records.values.reshape(-1, dim), float)
    return Observations(values, records.is_censored.reshape(-1, dim))


class Trial:
    """Of one estimator."""

    def __init__(self, task: Task, outcome: Outcome, truth: Floats) -> None:
        self._space = task.space
        self._estimate = outcome.estimate
        self._truth = truth
        self._threads = task.threads
        self._scorer = None
        self._width = _WIDTH
        if task.model.has_field:
            self._likelihood = outcome.estimator.quick_likelihood(task)
            self._width = self._likelihood.width
            self._scorer = scorer_of(self._likelihood, task.space, truth[: len(task.space.names)])
        else:
            self._pairwise = task.pairwise_likelihood()

    def _scores_at(self, vector: Floats, records: Observations) -> Floats:
        data = in_rows(records)
        if self._scorer is None:
            scores = self._pairwise.scores_by_differences(vector, data)
        else:
            scores = self._scorer(vector)(data).scores
        return scores.reshape(*records.values.shape[:2], -1)

    def scores(self, known: Observations, refitted: Observations) -> Floats:
        """Each year's, of shape (records, years, p), from log z by the true and the new margins."""
        return self._scores_at(self._truth, refitted)

    def _information(self, known: Observations) -> Floats:
        """Of one record, as the fall of its score."""
        points = self._truth + self._width * np.eye(len(self._truth) + 1, len(self._truth), -1)
        tasks = [functools.partial(self._scores_at, point, known) for point in points]
        at_the_truth, *beyond = (s.sum(axis=1).mean(axis=0) for s in each(tasks, self._threads))
        falls = at_the_truth - np.array(beyond)
        return np.asarray((falls + falls.T) / (2 * self._width))

    def _second_best(self, own_inverse: Floats) -> Floats | None:
        """Where the simulated information has no inverse."""
        return own_inverse[: len(self._truth), : len(self._truth)]

    def _widening(self, own_inverse: Floats, simulated_steps: Floats) -> Floats | float:
        """How many times as far the real years pull apart as simulated ones, if farther.

        They do so under a wrong model.
        """
        influence = self._estimate.influence
        if influence is None:
            return 1.0
        count = len(self._space.names)
        real = ((influence.years @ own_inverse[:, :count]) ** 2).sum(axis=0)
        simulated = simulated_steps[..., :count].var(axis=1).mean(axis=0) * simulated_steps.shape[1]
        widening = np.sqrt(real / (simulated + 1e-300)).clip(min=1)
        return np.pad(widening, (0, len(self._truth) - count), constant_values=1)

    def errors(
        self, scores: Floats, of_the_pool: Floats, some_known: Observations
    ) -> Floats | None:
        """A row a record. None unless the fit is at a proper maximum.

        The pool's own scores, with known margins, show an error that all of its records share.
        """
        own_inverse = inverse_information(self._space, self._estimate)
        if own_inverse is None:
            return None
        expected = self._estimate._replace(information=self._information(some_known))
        inverse = inverse_information(self._space, expected)
        if inverse is None:
            inverse = self._second_best(own_inverse)
        if inverse is None:
            return None

        errors = (scores.sum(axis=1) - of_the_pool.sum(axis=1).mean(axis=0)) @ inverse
        bias = errors.mean(axis=0)
        errors = bias + (errors - bias) * self._widening(own_inverse, scores @ inverse)
        return errors if np.isfinite(errors).all() else None

    def of_the_margins(self, errors: Floats | None, if_fitted_alone: Floats) -> Floats:
        """The errors of their coefficients."""
        return if_fitted_alone
