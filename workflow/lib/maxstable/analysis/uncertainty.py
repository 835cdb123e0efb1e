"""The uncertainty of a station fit's dependence parameters, by leaving out each year.

The margins are refitted without the year, and the dependence follows them to first order.
"""

import math

import numpy as np
from scipy import special

from maxstable.inference.direct import pairwise_score
from maxstable.inference.influence import Resamples
from maxstable.inference.methods import Task
from maxstable.inference.result import Errors, Estimate, inverse_information
from maxstable.inference.space import Space
from maxstable.numerics.arrays import Floats

_KNOWN = "Standard errors come from the sandwich over years. The margins are treated as known."
_REFITTED = (
    "Standard errors come from a jackknife over years, and include the margins' uncertainty."
)
_JOINT = "Standard errors come from the sandwich over years, and include the margins' uncertainty."


def changes(space: Space, estimate: Estimate, resamples: Resamples) -> Floats | None:
    """Of the estimate, with a row for each group of years; their squares sum to its variance."""
    inverse = inverse_information(space, estimate)
    if inverse is None or estimate.influence is None:
        return None
    return resamples.scores(estimate.influence) @ inverse


def bias_of(task: Task, pairwise: Estimate) -> Floats | None:
    """The jackknife's, from the pairwise score without each group, on its refitted margins.

    Noise in the margins blurs the dependence in the second order, which `changes` cannot see. The
    full likelihood's bias is taken to be the same: it has no score that is so cheap.
    """
    inverse, resamples = inverse_information(task.space, pairwise), task.resamples
    if inverse is None or resamples is None or resamples.shifts is None:
        return None

    def score(x: Floats) -> Floats:
        return pairwise_score(task.space, x, pairwise.vector, task.threads)

    groups = zip(resamples.left_out, resamples.shifts, strict=True)
    total = sum(score((task.x + shift)[~group]) for group, shift in groups)
    return np.asarray((total - (len(resamples.shifts) - 1) * score(task.x)) @ inverse)


def errors_of(
    moves: Floats | None, bias: Floats | None, resamples: Resamples, is_joint: bool
) -> Errors | None:
    """None where the years are too few, and the estimator's own errors must do."""
    if not (resamples.suffice or is_joint):
        return None
    source = _JOINT if is_joint else _KNOWN if resamples.shifts is None else _REFITTED
    if moves is None:
        return Errors(None, "There are no standard errors: the fit is not at a proper maximum.")
    return Errors(moves.T @ moves, source, moves, bias)


def agreement(estimates: list[Estimate], moves: list[Floats | None], own: int) -> float:
    """The chance of two estimates so far apart if the model holds, by Hotelling's test.

    Only their first `own` coordinates, those of the dependence, are compared.
    """
    (pairwise, full), (first, second) = estimates, moves
    if first is None or second is None or not (full.converged and pairwise.converged):
        return math.nan
    free = first.any(axis=0) & second.any(axis=0) & (np.arange(len(full.vector)) < own)
    gap, spread = (full.vector - pairwise.vector)[free], (second - first)[:, free]
    count, size = spread.shape
    if not 0 < size < count - 2:
        return math.nan
    # Where the two all but coincide, as at two sites, what is left is numerical error.
    noise = np.nan_to_num(full.error_ratio) ** 2 + 0.01
    covariance = spread.T @ spread + noise * np.diag((second[:, free] ** 2).sum(axis=0))
    statistic = gap @ np.linalg.solve(covariance, gap) * (count - size) / (size * (count - 1))
    return float(special.fdtrc(size, count - size, statistic))
