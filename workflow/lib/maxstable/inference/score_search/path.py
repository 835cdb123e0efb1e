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
from maxstable.numerics.arrays import Floats

_NODES = 8  # Gauss–Legendre's crowd at the ends, where the score bends most


def loglik_difference(
    start: GaussianField, end: GaussianField, x: Floats, seed: int, threads: int
) -> tuple[float, float]:
    """The end's less the start's, and its Monte Carlo error, from two sets of chains a node."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    change = Slopes(
        (end.table - start.table)[None],
        np.array([0.0 if start.is_intrinsic else end.df - start.df]),
    )
    dim, total, variance = x.shape[1], 0.0, 0.0
    wait, cycles = 3 * cycles_to_follow(dim), max(4000 // dim, 30)
    with threadpool_limits(1):
        for k, (share, weight) in enumerate(zip((nodes + 1) / 2, weights / 2, strict=True)):
            table, df = start.table + share * change.table[0], start.df + share * change.df[0]
            point = Point(Gaussian.of(GaussianField(table, df)), change, x)
            a, b = run([point] * 2, [None] * 2, (seed, k), wait, cycles, threads)[1]
            total += weight * (a.years + b.years).sum() / 2
            noise = ((a.years - b.years) ** 2).sum() + (a.shared_noise + b.shared_noise).sum()
            variance += weight**2 * noise / 4
    return float(total), float(np.sqrt(variance))
