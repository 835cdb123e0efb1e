"""The difference between two models' full log-likelihoods, as the integral of the score.

A mixture of two variograms is a variogram, and one of two correlations a correlation.
"""

import math

import numpy as np
from threadpoolctl import threadpool_limits

from maxstable.inference.score_search.scores import Point, sample_scores
from maxstable.inference.space import Slopes
from maxstable.models import Model
from maxstable.models.extremal_functions.law import UnworkableError
from maxstable.models.protocol import GaussianField
from maxstable.numerics.censoring import Observations

_NODES = 8  # Gauss–Legendre's crowd at the ends, where the score bends most
_WORK_AT_A_NODE = 1600  # passes × sites
_LEAST_PASSES = 8


def loglik_difference(
    start: GaussianField, end: GaussianField, data: Observations, seed: int, threads: int
) -> tuple[float, float]:
    """The end's less the start's, and its Monte Carlo error."""
    table_change = end.table - start.table
    df_change = 0.0 if start.is_variogram else end.df - start.df
    direction = Slopes(table_change[None], np.array([df_change]))

    passes = max(_WORK_AT_A_NODE // len(start.table) // 2 * 2, _LEAST_PASSES)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)

    difference = variance = 0.0
    with threadpool_limits(1):
        for k, (share, weight) in enumerate(zip((nodes + 1) / 2, weights / 2, strict=True)):
            field = GaussianField(start.table + share * table_change, start.df + share * df_change)
            point = Point.with_known_margins(field, direction, data)
            (scores,) = sample_scores([point], passes, (seed, k), threads)
            difference += weight * scores.total[0]
            variance += weight**2 * scores.noise[0, 0]
    return float(difference), float(np.sqrt(variance))


def are_joined(start: Model, end: Model) -> bool:
    """Whether a path leads from one model to the other."""
    first, second = start.field(), end.field()
    are_max_stable = start.is_max_stable and end.is_max_stable
    return bool(are_max_stable and first and second and first.is_variogram == second.is_variogram)


def gain_between(
    start: Model, end: Model, data: Observations, seed: int, threads: int
) -> tuple[float, float]:
    """`loglik_difference` of two models that are joined. NaN where the sampler cannot work."""
    first, second = start.field(), end.field()
    assert first and second
    try:
        return loglik_difference(first, second, data, seed, threads)
    except UnworkableError:
        return math.nan, math.nan
