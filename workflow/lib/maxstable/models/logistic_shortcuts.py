"""The logistic model's shortcuts. Its block weights depend, in effect, on the sizes alone."""

import math
from typing import Protocol

import numpy as np
from numba import types

from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.jit import at, kernel, subroutine
from maxstable.numerics.random import bits, uniform
from maxstable.numerics.weights import VECTOR

_SHORTS, _DRAWS = types.int16[:, ::1], types.int16[:, :, ::1]
_LONGS, _WORDS = types.int64[:, ::1], types.int32[:, ::1]
_TRIES = 16  # rejections in a row, after which a scan over the blocks is quicker
_STOCK = 256  # attempts whose random numbers are made together, in a vector loop
_Terms = tuple[Floats, Floats, Floats]


class _Logistic(Protocol):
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


@subroutine
def _propose(
    theta: float, alone: float, count: int, seed: np.uint64, index: int, stock: Ints
) -> None:
    """For each attempt: a site, another site, and the size that the other's block must exceed.

    The other site is numbered without the first one; the last number stands for a new block.
    """
    reach = min(count - 1 + alone, 1e15) * 2.0**-26
    for k in range(_STOCK):
        random = np.int64(bits(seed, index + k))
        other = np.int32(min((np.int32(random & 0x3FFFFFF) + 0.5) * reach, count - 1))
        needed = np.int32(theta * 2.0**22 / (np.int32(random >> 26 & 0x3FFFFF) + 0.5))
        stock[0, k] = (random >> 48 & 0xFFFF) * count >> 16
        stock[1, k], stock[2, k] = other, -1 if other == count - 1 else needed


@kernel(
    types.void(
        *(types.float64, VECTOR, types.uint64[::1], _SHORTS, types.int64, types.int64),
        *(_DRAWS, _WORDS, _WORDS),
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
    stock: Ints,
) -> None:
    """A site joins a block of size m with weight m − θ, or starts one with weight θV.

    In constant time: take another site's block at random, and accept it with chance 1 − θ / m.
    An extra site, after the observed ones, points to an empty block.
    """
    sizes, unused, observed, own = scratch[0], scratch[1], scratch[2], scratch[3]
    for i in range(len(states)):
        labels, seed, alone = states[i], seeds[i], theta * exponents[i]
        count = free = index = 0
        sizes[:], k = 0, _STOCK
        for j in range(len(labels)):
            if labels[j] >= 0:
                observed[count], own[count] = j, labels[j]
                sizes[labels[j]] += 1
                count += 1
        for block in range(len(labels)):
            unused[free + 1] = block  # a stack whose top is unused[free]
            free += sizes[block] == 0
        for draw in range(out.shape[1]):
            for _ in range((thinning + (burn_in if draw == 0 else 0)) * (count > 1)):
                if k >= _STOCK - _TRIES:
                    _propose(theta, alone, count, seed, index, stock)
                    index, k = index + _STOCK, 0
                site, last = stock[0, at(k)], k + _TRIES
                left = own[at(site)]
                sizes[at(left)] -= 1
                unused[at(free + 1)] = left
                free += sizes[at(left)] == 0
                own[at(count)] = unused[at(free)]
                while True:
                    other = stock[1, at(k)]
                    block = own[at(other + (other >= site))]
                    k += 1
                    if sizes[at(block)] > stock[2, at(k - 1)]:
                        break
                    if k == last:
                        block = _scan(uniform(~seed, index + k), theta, alone, sizes)
                        block = block if block >= 0 else unused[at(free)]
                        break
                own[at(site)] = block
                free -= sizes[at(block)] == 0
                sizes[at(block)] += 1
            if count == len(labels):
                for j in range(count):
                    out[i, draw, j] = own[j]
            else:
                out[i, draw] = -1
                for j in range(count):
                    out[i, draw, at(observed[j])] = own[j]


def chains(
    model: _Logistic, x: Floats, seeds: Keys, states: Ints, burn_in: int, thinning: int, out: Ints
) -> None:
    exponents = np.exp(model.theta * log_sum_observed(-x / model.theta))
    scratch = np.zeros((4, model.dim + 2), np.int32), np.empty((3, _STOCK), np.int32)
    _chains(model.theta, exponents, seeds, states, burn_in, thinning, out, *scratch)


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

    def terms(self, model: _Logistic) -> _Terms:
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


def log_density(model: _Logistic, x: Floats) -> Floats:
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
