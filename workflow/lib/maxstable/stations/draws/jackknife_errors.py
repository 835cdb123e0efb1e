"""The uncertainty of a station fit's dependence parameters, by leaving out each year.

The margins are refitted without the year, and the dependence follows them to first order.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from maxstable.inference.estimate import Estimate, inverse_information
from maxstable.inference.estimators import VECCHIA, Estimator
from maxstable.inference.estimators.base import Outcome
from maxstable.inference.reporting import Errors
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations

_KNOWN = "Standard errors come from the sandwich over years. The margins are treated as known."
_REFITTED = (
    "Standard errors come from a jackknife over years, and include the margins' uncertainty."
)
_JOINT = "Standard errors come from the sandwich over years, and include the margins' uncertainty."
_NONE = "There are no standard errors: the fit is not at a proper maximum."

_NUMERICAL_VARIANCE = 0.01  # of an estimate, as a share of its statistical variance

# More sites shrink the standard error, but not the bias from each site's short record.
_FEW_SITES = 25


def _changes(task: Task, estimate: Estimate) -> Floats | None:
    """Of the estimate, with a row for each group of years; their squares sum to its variance."""
    inverse = inverse_information(task.space, estimate)
    if inverse is None or estimate.influence is None or task.resamples is None:
        return None
    moves = task.resamples.scores(estimate.influence) @ inverse
    return moves if np.isfinite(moves).all() else None


class Jackknifed(NamedTuple):
    estimator: Estimator
    estimate: Estimate
    changes: Floats | None  # see `_changes`

    @classmethod
    def of(cls, task: Task, outcome: Outcome) -> "Jackknifed":
        return cls(*outcome, _changes(task, outcome.estimate))


def _bias(task: Task, estimate: Estimate, score: Callable[[Observations], Floats]) -> Floats | None:
    """The jackknife's, from the total score without each group, on its refitted margins.

    Noise in the margins blurs the dependence in the second order, which `changes` cannot see.
    """
    inverse = inverse_information(task.space, estimate)
    resamples = task.resamples
    if inverse is None or resamples is None or resamples.shifts is None:
        return None

    data = task.data
    without_each = (
        score(data.with_values(data.values + shift)[~group])
        for group, shift in zip(resamples.left_out, resamples.shifts, strict=True)
    )
    return np.asarray((sum(without_each) - (len(resamples.shifts) - 1) * score(data)) @ inverse)


def pairwise_bias(task: Task, estimate: Estimate) -> Floats | None:
    score = functools.partial(task.pairwise_likelihood().score, vector=estimate.vector)
    return _bias(task, estimate, score)


def vecchia_bias(task: Task, estimate: Estimate) -> Floats | None:
    likelihood = VECCHIA.likelihood(task)
    field, slopes = task.space.field(estimate.vector, likelihood.pairs)

    def score(data: Observations) -> Floats:
        return np.asarray(likelihood.terms(field, slopes, data, task.threads).scores.sum(axis=0))

    return _bias(task, estimate, score)


def errors_of(
    task: Task, moves: Floats | None, bias: Floats | None, is_joint: bool
) -> Errors | None:
    """None where the years are too few, and the estimator's own errors must do."""
    assert task.resamples is not None
    if not (task.resamples.suffice or is_joint):
        return None
    if moves is None:
        return Errors(None, _NONE)

    source = _KNOWN if task.resamples.shifts is None else _REFITTED
    whole_bias = task.model.dim > _FEW_SITES
    return Errors(moves.T @ moves, _JOINT if is_joint else source, moves, bias, whole_bias)


def hotelling(gap: Floats, covariance: Floats, groups: int) -> float:
    """The p-value of a gap from 0, whose covariance is from a jackknife with so many groups."""
    size = len(gap)
    statistic = gap @ np.linalg.solve(covariance, gap) * (groups - size) / (size * (groups - 1))
    return float(special.fdtrc(size, groups - size, statistic))


def agreement(task: Task, by_pairs: Jackknifed, by_the_other: Jackknifed) -> float:
    """The chance of two estimates so far apart if the model holds, by Hotelling's test.

    Only the parameters of the dependence are compared.
    """
    _, pairwise, pairwise_moves = by_pairs
    _, full, full_moves = by_the_other
    if pairwise_moves is None or full_moves is None or not (full.converged and pairwise.converged):
        return math.nan

    is_compared = np.asarray(pairwise_moves.any(axis=0) & full_moves.any(axis=0))
    is_compared[len(task.space.names) :] = False
    gap = (full.vector - pairwise.vector)[is_compared]
    gap_moves = (full_moves - pairwise_moves)[:, is_compared]
    groups, size = gap_moves.shape
    if not 0 < size < groups - 2:
        return math.nan

    # Where the two all but coincide, as at two sites, what is left is numerical error.
    noise_share = np.nan_to_num(full.error_ratio) ** 2 + _NUMERICAL_VARIANCE
    variances = (full_moves[:, is_compared] ** 2).sum(axis=0)
    covariance = gap_moves.T @ gap_moves + noise_share * np.diag(variances)
    return hotelling(gap, covariance, groups)
