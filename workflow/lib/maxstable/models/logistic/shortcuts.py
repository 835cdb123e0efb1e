"""The logistic model's shortcuts. Its block weights depend, in effect, on the sizes alone."""

import math
from typing import Protocol

import numpy as np
from numba import types

from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import at, kernel, subroutine
from maxstable.numerics.weights import MATRIX, VECTOR

_DRAWS, _LONGS = types.int16[:, :, ::1], types.int64[:, ::1]
_Terms = tuple[Floats, Floats, Floats]


class HasTheta(Protocol):
    dim: int
    theta: float


def log_sum_observed(log_terms: Floats) -> Floats:
    """log Σ exp over the last axis, skipping NaN."""
    known = np.where(np.isnan(log_terms), -1e300, log_terms)
    top = known.max(axis=-1)
    return top + np.log(np.exp(known - top[..., None]).sum(axis=-1))


def log_size_factors(theta: float, dim: int) -> Floats:
    """log(θ^(1−m) Γ(m − θ) / Γ(1 − θ)) for m = 1 … dim."""
    factors = np.full(dim, -np.inf)
    factors[0] = 0.0
    if theta < 1:
        factors[1:] = np.log(np.arange(1, dim) / theta - 1).cumsum()
    return factors


@subroutine
def sums_at(theta: float, x: Floats) -> tuple[int, float, float, float, float]:
    """Over the observed sites: their number, Σ x, and log S for S = Σ exp(−x / θ); then the mean
    and the variance of x under the weights of that sum."""
    count, total, lowest = 0, 0.0, np.inf
    for value in x:
        if not math.isnan(value):
            count, total, lowest = count + 1, total + value, min(lowest, value)
    weights = first = second = 0.0
    for value in x:
        if not math.isnan(value):
            excess = value - lowest
            weight = math.exp(-excess / theta)
            weights, first = weights + weight, first + weight * excess
            second += weight * excess**2
    mean = first / weights
    return (
        count,
        total,
        math.log(weights) - lowest / theta,
        lowest + mean,
        second / weights - mean**2,
    )


@kernel(types.void(_DRAWS, _DRAWS, _LONGS, _LONGS))
def _count_sizes(draws: Ints, sizes: Ints, blocks: Ints, histograms: Ints) -> None:
    """Successive counts go to different cells, so that none waits for the one before."""
    for i in range(len(draws)):
        for j in range(draws.shape[2]):
            for draw in range(draws.shape[1]):
                label = draws[i, draw, j]
                if label >= 0:
                    sizes[i, draw, at(label)] += 1
        for draw in range(draws.shape[1]):
            found = 0
            for j in range(draws.shape[2]):
                found += sizes[i, draw, j] > 0
            blocks[i, draw] = found
            for j in range(draws.shape[2]):
                histograms[at(j & 7), at(sizes[i, draw, j])] += 1


class CompletedBySize:
    """Q needs only each observation's mean number of blocks, and the histogram of their sizes."""

    def __init__(self, x: Floats, draws: Ints) -> None:
        n, count, dim = draws.shape
        self._sizes, self._counts = np.zeros_like(draws), np.empty((n, count), np.int64)
        histograms = np.zeros((8, dim + 1), np.int64)
        _count_sizes(draws, self._sizes, self._counts, histograms)
        self._blocks, self._histogram = self._counts.sum(1) / count, histograms.sum(0) / count
        self._lowest, self._observed = np.nanmin(x, axis=1), (~np.isnan(x)).sum(axis=1)
        self._excess = np.where(np.isnan(x), np.inf, x - self._lowest[:, None])
        self._sums = np.nansum(x, axis=1)

    def terms(self, model: HasTheta) -> _Terms:
        """What all partitions share; what each block adds; what a block of each size adds."""
        theta = model.theta
        log_sum = np.log(np.exp(self._excess * (-1 / theta)).sum(axis=1)) - self._lowest / theta
        log_v = theta * log_sum
        shared = -np.exp(log_v) - self._observed * log_sum - (1 + 1 / theta) * self._sums
        by_size = np.zeros(model.dim + 1)
        by_size[1:] = np.maximum(log_size_factors(theta, model.dim), -1e300)
        return shared, log_v, by_size

    def mean(self, terms: _Terms) -> float:
        shared, log_v, by_size = terms
        return float(shared.sum() + self._blocks @ log_v + self._histogram @ by_size)

    def each(self, terms: _Terms) -> Floats:
        shared, log_v, by_size = terms
        sums = by_size.take(self._sizes).sum(axis=2)
        return shared[:, None] + self._counts * log_v[:, None] + sums


@kernel(types.void(types.float64, MATRIX, types.int64[::1], VECTOR, VECTOR))
def _log_density(theta: float, x: Floats, order: Ints, log_c: Floats, out: Floats) -> None:
    """`order` lists the rows by their number of sites, so that one recursion serves all."""
    d = 0
    for i in order:
        count, total, log_sum, _, _ = sums_at(theta, x[i])
        while d < count:
            log_c[d + 1] = log_c[d]
            for k in range(d, 0, -1):
                log_c[k] = np.logaddexp(log_c[k] + math.log(d - k * theta), log_c[k - 1])
            log_c[0], d = -np.inf, d + 1
        power, top, terms = theta * log_sum + math.log(theta), -np.inf, 0.0
        for k in range(1, d + 1):
            top = max(top, log_c[k] + k * power)
        for k in range(1, d + 1):
            terms += math.exp(log_c[k] + k * power - top)
        value = top + math.log(terms) - d * (log_sum + math.log(theta)) - (1 + 1 / theta) * total
        out[i] = value - math.exp(theta * log_sum) if count else 0.0


def log_density(model: HasTheta, x: Floats) -> Floats:
    """Shi's recursion, in logs: c(d + 1, k) = (d − kθ) c(d, k) + c(d, k − 1), c(0, 0) = 1.

    The density is exp(−V) θ^−D S^−D Π z_j^(−1−1/θ) Σ_k c(D, k) (θV)^k.
    """
    order, out = np.argsort(-np.isnan(x).sum(axis=1)), np.empty(len(x))
    _log_density(model.theta, np.ascontiguousarray(x), order, np.zeros(x.shape[1] + 1), out)
    return out
