"""What an estimator found, in the coordinates of its search."""

import math
from typing import Any, NamedTuple

import numpy as np

from maxstable.inference import newton
from maxstable.inference.influence import Influence
from maxstable.inference.space import Space
from maxstable.numerics.arrays import Bools, Floats

CONVERGED_AT = 0.25  # Monte Carlo error over standard error; this much adds 3% to the total error


class Estimate(NamedTuple):
    """An estimator's answer in search coordinates."""

    vector: Floats
    converged: bool
    information: Floats | None
    path: list[Floats]
    variability: Floats | None = None  # of the score, where it is not the information
    loglik: float = math.nan
    error_ratio: float = math.nan
    block_counts: Any = None  # traces of the number of blocks, a row each
    noise: Floats | None = None  # the covariance of the Monte Carlo error, where it is known
    influence: Influence | None = None
    neighbours: int | None = None  # of each site, where the likelihood takes only those


def _inverse_with_held(information: Floats, is_held: Bools) -> Floats | None:
    is_free = ~np.pad(is_held, (0, len(information) - len(is_held)))
    face = np.ix_(is_free, is_free)
    if not (is_free.any() and newton.is_concave(-information[face])):
        return None
    inverse = np.zeros_like(information)
    try:
        inverse[face] = np.linalg.inv(information[face])
    except np.linalg.LinAlgError:  # concave by rounding alone
        return None
    return inverse


def inverse_information(space: Space, estimate: Estimate) -> Floats | None:
    """With zeros for the coordinates that are held at a bound. None unless at a proper maximum.

    A nugget of 0 is not held if that can be helped: the truth may well lie above it.
    """
    if estimate.information is None:
        return None
    vector = estimate.vector[: len(space.names)]
    at_bound = space.at_bound(vector)
    inverse = _inverse_with_held(estimate.information, at_bound & ~space.at_edge(vector))
    if inverse is None:
        inverse = _inverse_with_held(estimate.information, at_bound)
    return inverse
