"""How an estimate of the dependence moves as each year is left out, for tests of the model.

The margins are refitted without the year, and the dependence follows them to first order.
"""

import math

import numpy as np
from scipy import special

from maxstable.inference.composite import scorer_of
from maxstable.inference.estimate import Estimate, inverse_information
from maxstable.inference.estimators.base import Outcome
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Floats

_NUMERICAL_VARIANCE = 0.01  # of an estimate, as a share of its statistical variance


def changes_of(task: Task, estimate: Estimate) -> Floats | None:
    """Of the estimate, with a row for each group of years; their squares sum to its variance."""
    inverse = inverse_information(task.space, estimate)
    if inverse is None or estimate.influence is None or task.resamples is None:
        return None
    moves = task.resamples.scores(estimate.influence) @ inverse
    return moves if np.isfinite(moves).all() else None


def vecchia_bias(task: Task, estimate: Estimate) -> Floats | None:
    """From the total score without each group, on its refitted margins.

    Noise in the margins blurs the dependence in the second order, which `changes_of` cannot see.
    """
    inverse = inverse_information(task.space, estimate)
    resamples = task.resamples
    if inverse is None or resamples is None or resamples.shifts is None:
        return None

    data = task.data
    terms = scorer_of(task.vecchia_likelihood(), task.space, estimate.vector)(estimate.vector)
    without_each = sum(
        terms(data.with_values(data.values + shift)[~group]).scores.sum(axis=0)
        for group, shift in zip(resamples.left_out, resamples.shifts, strict=True)
    )
    with_all = terms(data).scores.sum(axis=0)
    return np.asarray((without_each - (len(resamples.shifts) - 1) * with_all) @ inverse)


def hotelling(gap: Floats, covariance: Floats, groups: int) -> float:
    """The p-value of a gap from 0, whose covariance is from a jackknife with so many groups."""
    size = len(gap)
    statistic = gap @ np.linalg.solve(covariance, gap) * (groups - size) / (size * (groups - 1))
    return float(special.fdtrc(size, groups - size, statistic))


def agreement(task: Task, by_the_other: Outcome, by_pairs: Outcome) -> float:
    """The chance of two estimates so far apart if the model holds, by Hotelling's test.

    Only the parameters of the dependence are compared, and only at the same peak.
    """
    pairwise = by_pairs.estimate
    full = by_the_other.estimate
    pairwise_moves = changes_of(task, pairwise)
    full_moves = changes_of(task, full)
    if pairwise_moves is None or full_moves is None or not (full.converged and pairwise.converged):
        return math.nan

    if task.space.peak_of(full.vector) != task.space.peak_of(pairwise.vector):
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
