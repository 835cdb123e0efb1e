"""A quantity that varies over the sites: smooth fields, and a part that is each site's own."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy

from maxstable.numerics.arrays import Floats

_RANGES = 4
_SMOOTH_SHARES = (0.0, 0.4, 0.7, 0.9, 0.99)  # of the variance; each is as likely beforehand
_DEVIATIONS = np.geomspace(0.01, 8, 40)  # in units of the typical one
_WAVES = 256
_SITES_AT_ONCE = 4096


class Field(NamedTuple):
    """The smooth fields have exponential covariances."""

    ranges: Floats
    variances: Floats  # for each range
    own_variance: float

    def smooth_covariance(self, distances: Floats) -> Floats:
        covariance = np.zeros_like(distances)
        for reach, variance in zip(self.ranges, self.variances, strict=True):
            covariance += variance * np.exp(distances / -reach)
        return covariance

    def covariance(self, distances: Floats) -> Floats:
        """Among sites."""
        return self.smooth_covariance(distances) + self.own_variance * np.eye(distances.shape[-1])

    def simulate(self, positions: Floats, count: int, rng: np.random.Generator) -> Floats:
        """A row a draw. The smooth fields are sums of waves, which cost the same at each site."""
        values = np.sqrt(self.own_variance) * rng.standard_normal((count, len(positions)))
        for reach, variance in zip(self.ranges, self.variances, strict=True):
            # The exponential's frequencies are Cauchy's: normal ones, over a normal's size.
            sizes = scipy.special.ndtri(0.5 + (np.arange(_WAVES) + 0.5) / (2 * _WAVES))
            frequencies = rng.standard_normal((_WAVES, positions.shape[1])) / sizes[:, None]
            heights = np.sqrt(variance / _WAVES) * rng.standard_normal((2, count, _WAVES))
            for first in range(0, len(positions), _SITES_AT_ONCE):
                sites = slice(first, first + _SITES_AT_ONCE)
                phases = (frequencies @ (positions[sites] - positions[0]).T / reach).astype("f4")
                values[:, sites] += heights[0] @ np.cos(phases) + heights[1] @ np.sin(phases)
        return values


class Sample(NamedTuple):
    """What is seen of a field at some sites."""

    distances: Floats
    values: Floats  # a row a site; several columns are as many plausible versions
    regressors: Floats  # whose coefficients are free
    error_covariance: Floats


def ranges_among(all_distances: Iterable[Floats]) -> Floats:
    """From twice the sites' spacing to their extent. None if they have no places."""
    spacings, extents = [], []
    for distances in all_distances:
        if distances.any():
            spacings.append(np.median(np.where(distances > 0, distances, np.inf).min(axis=1)))
            extents.append(distances.max())
    return np.geomspace(2 * min(spacings), max(extents), _RANGES) if extents else np.empty(0)


def _candidates(ranges: Floats) -> list[Field]:
    """Each has a variance of 1."""
    if not len(ranges):
        return [Field(ranges, ranges, 1.0)]
    pairs = itertools.product(np.eye(len(ranges)), _SMOOTH_SHARES)
    return [Field(ranges, share * is_chosen, 1 - share) for is_chosen, share in pairs]


def _restricted_logliks(sample: Sample, candidates: list[Field], variances: Floats) -> Floats:
    """A row a candidate, and a column for each variance that it is multiplied by."""
    contrasts = scipy.linalg.null_space(sample.regressors.T)
    logliks = np.zeros((len(candidates), len(variances)))
    if not contrasts.size:
        return logliks

    errors = contrasts.T @ sample.error_covariance @ contrasts
    values = contrasts.T @ sample.values
    for row, field in zip(logliks, candidates, strict=True):
        covariance = contrasts.T @ field.covariance(sample.distances) @ contrasts
        noises, axes = scipy.linalg.eigh(errors, covariance)
        squares = ((axes.T @ values) ** 2).mean(axis=1)
        totals = variances[:, None] + noises.clip(min=0)
        row -= (np.log(totals) + squares / totals).sum(axis=1) / 2
        row -= np.linalg.slogdet(covariance)[1] / 2
    return logliks


def inferred(samples: list[Sample], typical_deviation: float) -> Field:
    """The posterior mean of the covariance, which gives the best linear predictions.

    The standard deviation has an exponential prior, whose mean is the typical one.
    """
    candidates = _candidates(ranges_among(sample.distances for sample in samples))
    variances = (typical_deviation * _DEVIATIONS) ** 2
    log_prior = np.log(_DEVIATIONS) - _DEVIATIONS
    logliks = sum(_restricted_logliks(sample, candidates, variances) for sample in samples)
    weights = scipy.special.softmax(logliks + log_prior) @ variances
    return Field(
        ranges=candidates[0].ranges,
        variances=weights @ np.array([field.variances for field in candidates]),
        own_variance=float(weights @ [field.own_variance for field in candidates]),
    )
