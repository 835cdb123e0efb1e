"""Whole SEM iterations for the logistic model, with Q's derivatives in closed form."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.models.logistic import chains
from maxstable.models.logistic.chains import GROUP, LABELS, MEMORY, Memory
from maxstable.models.logistic.shortcuts import sums_at
from maxstable.models.protocol import Iterated
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.jit import inline, kernel, subroutine
from maxstable.numerics.weights import MATRIX, VECTOR


class _Sums(NamedTuple):
    """All that Q needs of an E-step, and the terms of the score in θ where it was last taken."""

    blocks: Floats  # each chain's mean number
    sizes: Floats  # the mean number of blocks of each size, in all chains
    tally: Ints  # the same as it is counted
    shared: Floats  # for each chain: the score's term that all partitions have
    by_block: Floats  # and its term for each block
    by_size: Floats  # its term for a block of each size


_SUMS = types.NamedTuple([VECTOR, VECTOR, types.int64[::1], VECTOR, VECTOR, VECTOR], _Sums)
_ITERATED = types.NamedTuple(
    [VECTOR, VECTOR, VECTOR, types.float64[:, :, ::1], types.int64[:, ::1]], Iterated
)


@subroutine
def _slopes(theta: float, x: Floats, sums: _Sums) -> tuple[float, float]:
    """Q's first two derivatives in θ."""
    first = second = bend = 0.0
    for i in range(len(x)):
        count, total, log_sum, mean, variance = sums_at(theta, x[i])
        v, rise = math.exp(theta * log_sum), log_sum + mean / theta  # that of log V
        excess = (total - count * mean) / theta**2
        sums.shared[i], sums.by_block[i] = excess - v * rise, rise
        first += sums.shared[i] + sums.blocks[i] * rise
        second += (sums.blocks[i] - v - count / theta) * variance / theta**3
        second -= v * rise**2 + 2 * excess / theta
    for m in range(2, len(sums.sizes)):
        sums.by_size[m] = sums.by_size[m - 1] - 1 / (m - 1 - theta) - 1 / theta
        bend += 1 / theta**2 - 1 / (m - 1 - theta) ** 2
        first, second = first + sums.sizes[m] * sums.by_size[m], second + sums.sizes[m] * bend
    return first, second


@subroutine
def _maximise(theta: float, low: float, high: float, x: Floats, sums: _Sums) -> float:
    """Newton's method, which bisects where it would leave its bracket."""
    while True:
        first, second = _slopes(theta, x, sums)
        low, high = (theta, high) if first > 0 else (low, theta)
        step = -first / second
        if high - low < 1e-12:
            return high if first > 0 else low
        if not (second < 0 and low <= theta + step <= high):
            theta = (low + high) / 2
        elif abs(step) < 1e-3 * min(theta, 1 - theta):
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
    (n, dim), theta, draws = x.shape, out.path[k], out.block_counts.shape[1]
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
                out.block_counts[i, draw] = chains.count_sizes(i - first, dim, sums.tally, memory)
                if len(out.scores):
                    score = sums.shared[i] + out.block_counts[i, draw] * sums.by_block[i]
                    score += chains.sum_by_size(i - first, dim, sums.by_size, memory)
                    out.scores[k, i, draw] = score * theta * (1 - theta)
        for i in range(first, min(first + GROUP, n)):
            sums.blocks[i] = out.block_counts[i].sum() / draws
            chains.write(i - first, labels[i], labels[i], memory)
    for size in range(dim + 1):
        sums.sizes[size] = sums.tally[8 * size : 8 * size + 8].sum() / draws


@kernel(
    types.void(
        *(types.UniTuple(types.float64, 2), MATRIX, types.uint64[:, ::1], LABELS, types.int64),
        *(_ITERATED, _SUMS, MEMORY),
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
    for k in range(len(seeds)):
        _e_step(k, x, seeds[k], labels, burn_in, out, sums, memory)
        theta = out.path[k]
        (first, second), slope = _slopes(theta, x, sums), theta * (1 - theta)
        out.gradients[k] = first * slope
        out.hessians[k] = (second * slope + first * (1 - 2 * theta)) * slope
        out.path[k + 1] = _maximise(theta, bounds[0], bounds[1], x, sums)


def iterations(
    bounds: tuple[float, float], x: Floats, seeds: Keys, labels: Ints, burn_in: int, out: Iterated
) -> None:
    (n, dim), zeros = x.shape, np.zeros
    tally = zeros(8 * (dim + 1), np.int64)
    sums = _Sums(zeros(n), zeros(dim + 1), tally, zeros(n), zeros(n), zeros(dim + 1))
    memory = chains.new_memory(dim)
    _iterate(bounds, np.ascontiguousarray(x), seeds, labels, burn_in, out, sums, memory)
