"""The uncertainty of a station fit's dependence parameters, by leaving out each year."""

import math

import numpy as np
from scipy import special

from maxstable.inference.result import YEARS_FOR_SANDWICH, Errors, Estimate, inverse_information
from maxstable.inference.space import Space
from maxstable.numerics.arrays import Floats


def changes(space: Space, estimate: Estimate) -> Floats | None:
    """How the estimate would move without each year, to first order; shape (n, p)."""
    inverse = inverse_information(space, estimate)
    if inverse is None or estimate.influence is None:
        return None
    return -estimate.influence.years @ inverse


def errors_of(space: Space, estimate: Estimate, moves: Floats | None) -> Errors | None:
    """None where the years are too few, and the estimator's own errors must do."""
    if moves is None or len(moves) < YEARS_FOR_SANDWICH:
        return None
    source = "Standard errors come from the sandwich over years. The margins are treated as known."
    return Errors(moves.T @ moves, source)


def agreement(estimates: tuple[Estimate, Estimate], moves: list[Floats | None]) -> float:
    """The chance of two estimates so far apart if the model holds, by Hotelling's test."""
    (full, pairwise), (own, other) = estimates, moves
    if own is None or other is None or not (full.converged and pairwise.converged):
        return math.nan
    free = own.any(axis=0) & other.any(axis=0)
    gap, spread = (full.vector - pairwise.vector)[free], (own - other)[:, free]
    count, size = spread.shape
    if not 0 < size < count - 2:
        return math.nan
    # Where the two all but coincide, as at two sites, what is left is numerical error.
    noise = np.nan_to_num(full.error_ratio) ** 2 + 0.01
    covariance = np.cov(spread.T) * count + noise * np.diag((own[:, free] ** 2).sum(axis=0))
    statistic = gap @ np.linalg.solve(covariance, gap) * (count - size) / (size * (count - 1))
    return float(special.fdtrc(size, count - size, statistic))
