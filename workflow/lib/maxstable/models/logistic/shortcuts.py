"""The logistic model's shortcuts. Its block weights depend, in effect, on the sizes alone."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from numba import types

from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import at, kernel, subroutine
from maxstable.numerics.weights import INDICES, MATRIX, VECTOR

_DRAWS = types.int16[:, :, ::1]
_COUNTS = types.int64[:, ::1]
_LOG_ZERO = -1e300  # finite, so that 0 times it is 0
HISTOGRAMS = 8  # successive counts go to different ones, so that none waits for the one before


class HasTheta(Protocol):
    dim: int
    theta: float


def log_sum_observed(log_terms: Floats) -> Floats:
    """log Σ exp over the last axis, skipping NaN."""
    known = np.where(np.isnan(log_terms), _LOG_ZERO, log_terms)
    top = known.max(axis=-1)
    return top + np.log(np.exp(known - top[..., None]).sum(axis=-1))


def log_size_factors(theta: float, dim: int) -> Floats:
    """log(θ^(1−m) Γ(m − θ) / Γ(1 − θ)) for m = 1 … dim."""
    factors = np.full(dim, -np.inf)
    factors[0] = 0.0
    if theta < 1:
        factors[1:] = np.log(np.arange(1, dim) / theta - 1).cumsum()
    return factors


def exact_totals(x: Floats, is_exact: Bools) -> Floats:
    """Each row's sum of its exact values, added from left to right."""
    return np.where(is_exact, x, 0.0).cumsum(axis=1)[:, -1].copy()


@subroutine
def weighted_sums(theta: float, x: Floats) -> tuple[float, float, float]:
    """log S for S = Σ exp(−x / θ); then the mean and the variance of x under those weights.

    The sum is over the sites that are not missing.
    """
    lowest = np.inf
    for value in x:
        if not math.isnan(value):
            lowest = min(lowest, value)

    weights = first_moment = second_moment = 0.0
    for value in x:
        if not math.isnan(value):
            excess = value - lowest
            weight = math.exp(-excess / theta)
            weights += weight
            first_moment += weight * excess
            second_moment += weight * excess**2

    mean_excess = first_moment / weights
    log_sum = math.log(weights) - lowest / theta
    return log_sum, lowest + mean_excess, second_moment / weights - mean_excess**2


@kernel(types.void(_DRAWS, _DRAWS, _COUNTS, _COUNTS))
def _count_sizes(draws: Ints, sizes: Ints, block_counts: Ints, histograms: Ints) -> None:
    """From labels of shape (n, N, D): each label's size, and each partition's number of blocks.

    The sum of the `histograms` counts the blocks of each size.
    """
    for i in range(len(draws)):
        for j in range(draws.shape[2]):
            for draw in range(draws.shape[1]):
                label = draws[i, draw, j]
                if label >= 0:
                    sizes[i, draw, at(label)] += 1
        for draw in range(draws.shape[1]):
            blocks = 0
            for j in range(draws.shape[2]):
                blocks += sizes[i, draw, j] > 0
            block_counts[i, draw] = blocks
            for j in range(draws.shape[2]):
                histograms[at(j & HISTOGRAMS - 1), at(sizes[i, draw, j])] += 1


class _Terms(NamedTuple):
    """The parts of a partition's log-likelihood."""

    shared: Floats  # for each observation: what all of its partitions have
    by_block: Floats  # for each observation: what each block adds, which is log V
    by_size: Floats  # what a block of each size adds


class CompletedBySize:
    """Q needs only each observation's mean number of blocks, and the histogram of their sizes."""

    def __init__(self, data: Observations, draws: Ints) -> None:
        n, draw_count, dim = draws.shape
        self._sizes = np.zeros_like(draws)
        self._block_counts = np.empty((n, draw_count), np.int64)
        histograms = np.zeros((HISTOGRAMS, dim + 1), np.int64)
        _count_sizes(draws, self._sizes, self._block_counts, histograms)
        self._mean_blocks = self._block_counts.sum(axis=1) / draw_count
        self._mean_histogram = histograms.sum(axis=0) / draw_count

        x = data.values
        self._lowest = np.nanmin(x, axis=1)
        self._excess = np.where(data.is_present, x - self._lowest[:, None], np.inf)
        self._exact_counts = data.is_exact.sum(axis=1)
        self._exact_totals = np.nansum(data.exact_values, axis=1)

    def terms(self, model: HasTheta) -> _Terms:
        theta = model.theta
        log_sum = np.log(np.exp(self._excess * (-1 / theta)).sum(axis=1)) - self._lowest / theta
        log_v = theta * log_sum
        shared = -np.exp(log_v) - self._exact_counts * log_sum
        shared -= (1 + 1 / theta) * self._exact_totals

        by_size = np.zeros(model.dim + 1)
        by_size[1:] = np.maximum(log_size_factors(theta, model.dim), _LOG_ZERO)
        return _Terms(shared, log_v, by_size)

    def mean(self, terms: _Terms) -> float:
        of_blocks = self._mean_blocks @ terms.by_block
        of_sizes = self._mean_histogram @ terms.by_size
        return float(terms.shared.sum() + of_blocks + of_sizes)

    def each(self, terms: _Terms) -> Floats:
        of_blocks = self._block_counts * terms.by_block[:, None]
        of_sizes = terms.by_size.take(self._sizes).sum(axis=2)
        return terms.shared[:, None] + of_blocks + of_sizes


@kernel(types.void(types.float64, MATRIX, INDICES, VECTOR, INDICES, VECTOR, VECTOR))
def _log_density(
    theta: float, x: Floats, counts: Ints, totals: Floats, order: Ints, log_c: Floats, out: Floats
) -> None:
    """See `log_density`. Each row has `counts` exact values, which sum to `totals`.

    `order` lists the rows by that count, so that one recursion serves all. `log_c` holds the
    recursion's row d.
    """
    d = 0
    for i in order:
        while d < counts[i]:
            log_c[d + 1] = log_c[d]
            for k in range(d, 0, -1):
                log_c[k] = np.logaddexp(log_c[k] + math.log(d - k * theta), log_c[k - 1])
            log_c[0] = -np.inf
            d += 1

        log_sum, _, _ = weighted_sums(theta, x[i])
        log_theta_v = theta * log_sum + math.log(theta)
        top = -np.inf
        for k in range(d + 1):
            top = max(top, log_c[k] + k * log_theta_v)
        terms = 0.0
        for k in range(d + 1):
            terms += math.exp(log_c[k] + k * log_theta_v - top)

        log_factor = top + math.log(terms) - d * (log_sum + math.log(theta))
        out[i] = log_factor - (1 + 1 / theta) * totals[i] - math.exp(theta * log_sum)


def log_density(model: HasTheta, data: Observations) -> Floats:
    """Shi's recursion, in logs: c(d + 1, k) = (d − kθ) c(d, k) + c(d, k − 1), c(0, 0) = 1.

    With D exact values, the density is exp(−V) θ^−D S^−D Π z_j^(−1−1/θ) Σ_k c(D, k) (θV)^k.
    """
    x = np.ascontiguousarray(data.values)
    counts = data.is_exact.sum(axis=1)
    totals = exact_totals(x, data.is_exact)
    log_c = np.zeros(model.dim + 1)
    out = np.empty(len(x))
    _log_density(model.theta, x, counts, totals, np.argsort(counts), log_c, out)
    return np.where(data.is_present.any(axis=1), out, 0.0)
