"""The difference between two models' full log-likelihoods, as the integral of the score.

A mixture of two variograms is a variogram, and one of two correlations a correlation.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from maxstable.inference.score_search.scores import Point, run
from maxstable.inference.space import Slopes
from maxstable.models.extremal_functions.chains import cycles_to_follow
from maxstable.models.extremal_functions.law import Gaussian
from maxstable.models.protocol import GaussianField
from maxstable.statistics.censoring import Observations

_NODES = 8  # Gauss–Legendre's crowd at the ends, where the score bends most
_BURN_IN = 3  # times the cycles in which a chain follows a move of the parameters
_WORK_AT_A_NODE = 4000  # cycles × sites
_LEAST_CYCLES = 30


def loglik_difference(
    start: GaussianField, end: GaussianField, data: Observations, seed: int, threads: int
) -> tuple[float, float]:
    """The end's less the start's, and its Monte Carlo error, from two sets of chains a node."""
    table_change = end.table - start.table
    df_change = 0.0 if start.is_intrinsic else end.df - start.df
    direction = Slopes(table_change[None], np.array([df_change]))

    dim = len(start.table)
    wait = _BURN_IN * cycles_to_follow(dim)
    cycles = max(_WORK_AT_A_NODE // dim, _LEAST_CYCLES)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)

    difference = variance = 0.0
    with threadpool_limits(1):
        for k, (share, weight) in enumerate(zip((nodes + 1) / 2, weights / 2, strict=True)):
            field = GaussianField(start.table + share * table_change, start.df + share * df_change)
            point = Point(Gaussian.of(field), direction, data)
            _, (first, second) = run([point] * 2, [None] * 2, (seed, k), wait, cycles, threads)

            difference += weight * (first.years + second.years).sum() / 2
            of_chains = ((first.years - second.years) ** 2).sum()
            of_exponent = (first.shared_noise + second.shared_noise).sum()
            variance += weight**2 * (of_chains + of_exponent) / 4
    return float(difference), float(np.sqrt(variance))
