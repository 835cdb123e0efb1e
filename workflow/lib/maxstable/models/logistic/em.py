"""Whole SEM iterations for the logistic model, with Q's derivatives in closed form.

With m exact values whose logs sum to t, a partition into K blocks has the log-likelihood

    −V + (Kθ − m) log S − (1 + 1/θ) t + Σ_blocks log(θ^(1−size) Γ(size − θ) / Γ(1 − θ)).
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.models.logistic import chains
from maxstable.models.logistic.chains import GROUP, LABELS, MEMORY, Memory
from maxstable.models.logistic.shortcuts import HISTOGRAMS, exact_totals, weighted_sums
from maxstable.models.protocol import Iterated
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.jit import inline, kernel, subroutine
from maxstable.numerics.weights import MATRIX, VECTOR

_NARROWEST_BRACKET = 1e-12
_LAST_STEP = 1e-3  # relative; Newton's error after it is of the order of its square


class _Sums(NamedTuple):
    """All that Q needs of an E-step, and the terms of the score in θ where it was last taken."""

    exact_counts: Ints  # each chain's m
    exact_totals: Floats  # each chain's t
    blocks: Floats  # each chain's mean number
    sizes: Floats  # the mean number of blocks of each size, in all chains
    tally: Ints  # the same as it is counted
    shared: Floats  # for each chain: the score's term that all partitions have
    by_block: Floats  # and its term for each block
    by_size: Floats  # its term for a block of each size


_COUNTS = types.int64[::1]
_SUMS = types.NamedTuple([_COUNTS, VECTOR, VECTOR, VECTOR, _COUNTS, VECTOR, VECTOR, VECTOR], _Sums)
_ITERATED = types.NamedTuple(
    [VECTOR, VECTOR, VECTOR, types.float64[:, :, ::1], types.int64[:, ::1]], Iterated
)


@inline
def _total(counts: Ints) -> float:
    """With NumPy's `sum`, loading the kernel would import SciPy's BLAS."""
    total = 0.0
    for k in range(len(counts)):
        total += counts[k]
    return total


@subroutine
def _slopes(theta: float, x: Floats, sums: _Sums) -> tuple[float, float]:
    """Q's first two derivatives in θ. Leaves the score's terms in `sums`."""
    first = second = 0.0
    for i in range(len(x)):
        count = sums.exact_counts[i]
        log_sum, mean, variance = weighted_sums(theta, x[i])
        v = math.exp(theta * log_sum)
        log_v_slope = log_sum + mean / theta
        excess = (sums.exact_totals[i] - count * mean) / theta**2
        sums.shared[i] = excess - v * log_v_slope
        sums.by_block[i] = log_v_slope
        first += sums.shared[i] + sums.blocks[i] * log_v_slope
        second += (sums.blocks[i] - v - count / theta) * variance / theta**3
        second -= v * log_v_slope**2 + 2 * excess / theta

    size_curvature = 0.0
    for size in range(2, len(sums.sizes)):
        sums.by_size[size] = sums.by_size[size - 1] - 1 / (size - 1 - theta) - 1 / theta
        size_curvature += 1 / theta**2 - 1 / (size - 1 - theta) ** 2
        first += sums.sizes[size] * sums.by_size[size]
        second += sums.sizes[size] * size_curvature
    return first, second


@subroutine
def _maximise(theta: float, low: float, high: float, x: Floats, sums: _Sums) -> float:
    """Newton's method, which bisects where it would leave its bracket."""
    while True:
        first, second = _slopes(theta, x, sums)
        if first > 0:
            low = theta
        else:
            high = theta
        if high - low < _NARROWEST_BRACKET:
            return high if first > 0 else low

        step = -first / second
        if not (second < 0 and low <= theta + step <= high):
            theta = (low + high) / 2
        elif abs(step) < _LAST_STEP * min(theta, 1 - theta):
            return theta + step
        else:
            theta += step


@inline
def _e_step(
    k: int,
    x: Floats,
    seeds: Keys,
    labels: Ints,
    burn_in: int,
    out: Iterated,
    sums: _Sums,
    memory: Memory,
) -> None:
    """Run iteration k's chains, a group at a time, and sum up their partitions."""
    n, dim = x.shape
    theta = out.path[k]
    draws = out.block_counts.shape[1]
    _slopes(theta, x, sums)
    sums.tally[:] = 0

    for first in range(0, n, GROUP):
        group = slice(first, first + GROUP)
        chains.begin(theta, x[group], seeds[group], labels[group], memory)
        chains.advance(theta, dim, seeds[group], 0, burn_in * dim, memory)
        for draw in range(draws):
            done = (burn_in + draw) * dim
            chains.advance(theta, dim, seeds[group], done, done + dim, memory)
            for i in range(first, min(first + GROUP, n)):
                blocks = chains.count_sizes(i - first, dim, sums.tally, memory)
                out.block_counts[i, draw] = min(blocks, sums.exact_counts[i])  # not a dummy
                if len(out.scores):
                    score = sums.shared[i] + out.block_counts[i, draw] * sums.by_block[i]
                    score += chains.sum_by_size(i - first, dim, sums.by_size, memory)
                    out.scores[k, i, draw] = score * theta * (1 - theta)
        for i in range(first, min(first + GROUP, n)):
            sums.blocks[i] = _total(out.block_counts[i]) / draws
            chains.write(i - first, labels[i], labels[i], memory)

    for size in range(dim + 1):
        sums.sizes[size] = _total(sums.tally[HISTOGRAMS * size : HISTOGRAMS * (size + 1)]) / draws


@kernel(
    types.void(
        types.UniTuple(types.float64, 2),
        MATRIX,
        types.uint64[:, ::1],
        LABELS,
        types.int64,
        _ITERATED,
        _SUMS,
        MEMORY,
    )
)
def _iterate(
    bounds: tuple[float, float],
    x: Floats,
    seeds: Keys,
    labels: Ints,
    burn_in: int,
    out: Iterated,
    sums: _Sums,
    memory: Memory,
) -> None:
    """An E-step and an M-step for each row of `seeds`. Derivatives are in logit θ."""
    for k in range(len(seeds)):
        _e_step(k, x, seeds[k], labels, burn_in, out, sums, memory)
        theta = out.path[k]
        first, second = _slopes(theta, x, sums)
        theta_slope = theta * (1 - theta)
        out.gradients[k] = first * theta_slope
        out.hessians[k] = (second * theta_slope + first * (1 - 2 * theta)) * theta_slope
        out.path[k + 1] = _maximise(theta, bounds[0], bounds[1], x, sums)


def iterations(
    bounds: tuple[float, float], x: Floats, seeds: Keys, labels: Ints, burn_in: int, out: Iterated
) -> None:
    n, dim = x.shape
    is_exact = labels >= 0
    sums = _Sums(
        exact_counts=is_exact.sum(axis=1),
        exact_totals=exact_totals(x, is_exact),
        blocks=np.zeros(n),
        sizes=np.zeros(dim + 1),
        tally=np.zeros(HISTOGRAMS * (dim + 1), np.int64),
        shared=np.zeros(n),
        by_block=np.zeros(n),
        by_size=np.zeros(dim + 1),
    )
    memory = chains.new_memory(dim)
    _iterate(bounds, np.ascontiguousarray(x), seeds, labels, burn_in, out, sums, memory)
