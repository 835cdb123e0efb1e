"""The logistic model's shortcuts. Its block weights depend, in effect, on the sizes alone."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numba import types

from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.jit import inline, kernel
from maxstable.numerics.random import bits, uniform
from maxstable.numerics.weights import MATRIX, VECTOR

if TYPE_CHECKING:
    from maxstable.models.logistic import Logistic

_SHORTS, _DRAWS = types.int16[:, ::1], types.int16[:, :, ::1]
_TRIES = 16
_Terms = tuple[Floats, Floats, Floats]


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


@inline
def _scan(u: float, theta: float, alone: float, sizes: Ints) -> int:
    """The same draw as `_chains` makes, by inversion. Returns −1 for a new block."""
    total = alone
    for size in sizes:
        total += max(size - theta, 0.0)
    u *= total
    for block in range(len(sizes)):
        u -= max(sizes[block] - theta, 0.0)
        if u < 0:
            return block
    return -1


@kernel(
    types.void(
        types.float64, VECTOR, types.uint64[::1], _SHORTS, types.int64, types.int64, _DRAWS, _SHORTS
    )
)
def _chains(
    theta: float,
    exponents: Floats,
    seeds: Keys,
    states: Ints,
    burn_in: int,
    thinning: int,
    out: Ints,
    scratch: Ints,
) -> None:
    """A site joins a block of size m with weight m − θ, or starts one with weight θV.

    In constant time: take another site's block at random, and accept it with chance 1 − θ / m.
    """
    sizes, unused, observed, own = scratch[0], scratch[1], scratch[2], scratch[3]
    low = np.uint64(0xFFFFFFFF)
    for i in range(len(states)):
        labels, seed, alone = states[i], seeds[i], theta * exponents[i]
        count = free = index = 0
        sizes[:] = 0
        for j in range(len(labels)):
            if labels[j] >= 0:
                observed[count], own[count] = j, labels[j]
                sizes[labels[j]] += 1
                count += 1
        for block in range(len(labels)):
            unused[free] = block
            free += sizes[block] == 0
        others = count - 1
        reach = (others + alone) * 2.0**-32
        for draw in range(out.shape[1]):
            for _ in range((thinning + (burn_in if draw == 0 else 0)) * (count > 1)):
                index += _TRIES + 2
                site = (bits(seed, index) >> np.uint64(32)) * np.uint64(count) >> np.uint64(32)
                left = np.uint16(own[site])
                sizes[left] -= 1
                unused[np.uint64(free)] = left
                free += sizes[left] == 0
                for attempt in range(1, _TRIES + 1):
                    random = bits(seed, index + attempt)
                    position = np.int64(random & low) * reach
                    if position >= others:
                        block = -1
                        break
                    other = np.uint64(np.int64(position))
                    block = own[other + np.uint64(other >= site)]
                    chance = np.int64(random >> np.uint64(32)) * 2.0**-32
                    if chance * sizes[np.uint16(block)] >= theta:
                        break
                else:
                    block = _scan(uniform(seed, index + _TRIES + 1), theta, alone, sizes)
                if block < 0:
                    free -= 1
                    block = unused[np.uint64(free)]
                own[site] = block
                sizes[np.uint16(block)] += 1
            for k in range(count):
                labels[np.uint16(observed[k])] = own[k]
            for j in range(len(labels)):
                out[i, draw, j] = labels[j]


def chains(
    model: Logistic, x: Floats, seeds: Keys, states: Ints, burn_in: int, thinning: int, out: Ints
) -> None:
    exponents = np.exp(model.theta * log_sum_observed(-x / model.theta))
    scratch = np.zeros((4, model.dim + 1), dtype=np.int16)
    _chains(model.theta, exponents, seeds, states, burn_in, thinning, out, scratch)


@kernel(types.void(_DRAWS, _DRAWS, MATRIX))
def _count_sizes(draws: Ints, sizes: Ints, histograms: Floats) -> None:
    for i in range(len(draws)):
        for draw in range(draws.shape[1]):
            for label in draws[i, draw]:
                if label >= 0:
                    sizes[i, draw, np.uint16(label)] += 1
            for size in sizes[i, draw]:
                if size > 0:
                    histograms[i, np.uint16(size)] += 1.0


class CompletedBySize:
    """Q needs only each observation's mean number of blocks, and the histogram of their sizes."""

    def __init__(self, x: Floats, draws: Ints) -> None:
        n, count, dim = draws.shape
        self._sizes, histograms = np.zeros_like(draws), np.zeros((n, dim + 1))
        _count_sizes(draws, self._sizes, histograms)
        self._blocks, self._histogram = histograms.sum(axis=1) / count, histograms.sum(0) / count
        self._lowest, self._observed = np.nanmin(x, axis=1), (~np.isnan(x)).sum(axis=1)
        self._excess = np.where(np.isnan(x), np.inf, x - self._lowest[:, None])
        self._sums = np.nansum(x, axis=1)

    def terms(self, model: Logistic) -> _Terms:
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
        blocks = np.count_nonzero(self._sizes, axis=2)
        return shared[:, None] + blocks * log_v[:, None] + by_size.take(self._sizes).sum(axis=2)


def log_density(model: Logistic, x: Floats) -> Floats:
    """Shi's recursion, in logs: c(d + 1, k) = (d − kθ) c(d, k) + c(d, k − 1), c(0, 0) = 1.

    The density is exp(−V) θ^−D S^−D Π z_j^(−1−1/θ) Σ_k c(D, k) (θV)^k.
    """
    theta, observed = model.theta, (~np.isnan(x)).sum(axis=1)
    log_sum = log_sum_observed(-x / theta)
    log_v, log_c, out = theta * log_sum, np.zeros(1), np.zeros(len(x))
    for d in range(observed.max()):
        with np.errstate(divide="ignore"):
            stays = log_c + np.log(d - theta * np.arange(d + 1))
        log_c = np.logaddexp(np.append(stays, -np.inf), np.append(-np.inf, log_c))
        if (rows := observed == d + 1).any():
            terms = log_c + np.arange(d + 2) * (log_v[rows, None] + math.log(theta))
            out[rows] = log_sum_observed(terms) - (d + 1) * (log_sum[rows] + math.log(theta))
    return out - np.exp(log_v) - (1 + 1 / theta) * np.nansum(x, axis=1)
