"""Exact years of a model with a Gaussian field, many times as fast as by `models/simulation.py`.

The algorithm is that of extremal functions. Nearly all proposed storms fail, and most at a site
near their own. So a storm is drawn at those sites first, and only one that passes there is drawn at
the rest: an unconditional field is kriged to its values so far.
"""

import math

import numpy as np

from maxstable.models.near_first.kernel import Law, Near, Work, draw_years
from maxstable.models.protocol import GaussianField
from maxstable.models.simulation import GaussianVectors, Years
from maxstable.models.weakening import Weakening
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.streams import new_stream

_NEAR_SITES = 16
_LEAST_PIVOT = 1e-9  # of a variance, as a share; a site with less is fixed by the nearer ones
_FIELDS_AT_ONCE = 256


def _law(field: GaussianField) -> Law:
    """Correlations less 1 have the residuals of a table whose weakening is 1."""
    if not field.is_variogram:
        return Law(field.table - 1, weakening=1.0, log_peak=0.0, df=field.df)
    log_peak = Weakening(field.weakening).log_peak if field.weakening else 0.0
    return Law(np.ascontiguousarray(field.table), field.weakening, log_peak, math.inf)


def _covariance(law: Law) -> Floats:
    """Of a field that has the law's residuals, given any one site."""
    if law.weakening:
        return law.table + 1 / law.weakening
    return np.asarray(law.table - law.table[0][:, None] - law.table[0])


def _nearest_earlier(table: Floats) -> Ints:
    """For each site. One with too few before it fills its row with its own number."""
    site = np.arange(len(table))[:, None]
    count = min(_NEAR_SITES, len(table))
    apart = np.where(site > site.T, -table, np.inf)
    nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(apart, nearest, axis=1), axis=1)
    nearest = np.take_along_axis(nearest, order, axis=1)
    return np.where(nearest < site, nearest, site)


def _factors(covariances: Floats) -> Floats:
    """Cholesky's, of a stack that may be singular."""
    factors = np.zeros_like(covariances)
    for k in range(covariances.shape[1]):
        explained = np.einsum("sim,sm->si", factors[:, k:, :k], factors[:, k, :k])
        column = covariances[:, k:, k] - explained
        is_free = column[:, 0] > _LEAST_PIVOT * covariances[:, k, k]
        factors[is_free, k:, k] = column[is_free] / np.sqrt(column[is_free, :1])
    return factors


def _near(law: Law) -> Near:
    sites = _nearest_earlier(law.table)
    entries = np.take_along_axis(law.table, sites, axis=1)
    of_the_row = entries[:, :, None]
    of_the_column = entries[:, None]
    between = law.table[sites[:, :, None], sites[:, None]]
    factors = _factors(
        between - of_the_row - of_the_column - law.weakening * of_the_row * of_the_column
    )

    is_fixed = factors.diagonal(axis1=1, axis2=2) == 0
    inverses = np.linalg.inv(factors + is_fixed[:, None] * np.eye(sites.shape[1]))
    return Near(sites, entries, factors, inverses * ~is_fixed[:, :, None])


def years(field: GaussianField, rng: np.random.Generator) -> Years:
    """On the scale of log z, or of the heights if there is a weakening."""
    law = _law(field)
    near = _near(law)
    fields = GaussianVectors(_covariance(law), rng)
    dim = len(law.table)

    def draw(count: int) -> tuple[Floats, Ints]:
        maxima = np.full((count, dim), -np.inf)
        labels = np.zeros((count, dim), np.int64)
        stream = new_stream()
        stream.counter[0] = rng.integers(2**63)
        work = Work(np.zeros(1), np.empty((3, near.sites.shape[1])))
        step = 0
        while step < maxima.size:
            stock = fields.take(_FIELDS_AT_ONCE)
            step = draw_years(law, near, stock, stream, work, step, maxima, labels)
        return (maxima if field.is_variogram else field.df * np.log(maxima)), labels

    return draw
