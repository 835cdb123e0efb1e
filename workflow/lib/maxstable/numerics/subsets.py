"""Sums over all partitions of a set, by a recursion over its subsets (as bit masks).

With F(∅) = 1, F(S) = Σ w(τ) F(S ∖ τ) over the τ ⊆ S that hold the highest site of S. For the sets
whose highest site is h, that is a subset convolution of two arrays of length 2^h.
"""

import math

import numpy as np
from numba import types

from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import inline, kernel
from maxstable.numerics.lanes import DOUBLE_WIDTH, load, store
from maxstable.numerics.weights import MATRIX, VECTOR


@inline
def _add_product(total: float, a: float, b: float, in_logs: bool) -> float:
    if not in_logs:
        return total + a * b
    term = a + b
    if not term > total - 40.0:
        return total
    return max(total, term) + math.log1p(math.exp(-abs(total - term)))


@kernel(types.void(VECTOR, types.int64, types.boolean, VECTOR))
def _plain_sums(weights: Floats, count: int, in_logs: bool, sums: Floats) -> None:
    """F of the first `count` masks."""
    top = 1
    for block in range(1, count):
        top = block if block == 2 * top else top
        rest = free = (top - 1) & ~block
        while weights[block] > -np.inf:
            sums[rest | block] = _add_product(
                sums[rest | block], weights[block], sums[rest], in_logs
            )
            if rest == 0:
                break
            rest = (rest - 1) & free


@kernel(types.void(MATRIX, MATRIX, MATRIX))
def _vector_sums(weights: Floats, sums: Floats, shifted: Floats) -> None:
    """F of the other masks. A row holds the eight subsets of the three lowest sites."""
    top = 1
    while top < len(sums):
        for rest in range(top):
            for low in range(DOUBLE_WIDTH):
                for both in range(DOUBLE_WIDTH):
                    shifted[low, both] = sums[rest, both ^ low] if both & low == low else 0.0
            block = free = (top - 1) & ~rest
            while True:
                w = weights[np.uint64(top | block)]
                a, b = load(sums, top | block | rest, 0), load(shifted, 0, 0) * w[0]
                for low in range(1, DOUBLE_WIDTH // 2):
                    b = b + load(shifted, low, 0) * w[low]
                for low in range(DOUBLE_WIDTH // 2, DOUBLE_WIDTH):
                    a = a + load(shifted, low, 0) * w[low]
                store(sums, top | block | rest, 0, a + b)
                if block == 0:
                    break
                block = (block - 1) & free
        top *= 2


@kernel(types.void(VECTOR, VECTOR, VECTOR))
def _scale(log_weights: Floats, shares: Floats, scale: Floats) -> None:
    """Give each site its largest share of a block's log weight; sum the shares over each mask."""
    for block in range(1, len(log_weights)):
        if log_weights[block] > -np.inf:
            size = 0
            for j in range(len(shares)):
                size += block >> j & 1
            share = log_weights[block] / size
            for j in range(len(shares)):
                shares[j] = max(shares[j], share if block >> j & 1 else -np.inf)
    for j in range(len(shares)):
        for block in range(1 << j):
            scale[block + (1 << j)] = scale[block] + shares[j]


def _log_sums(log_weights: Floats) -> Floats:
    """log F, in plain arithmetic unless the result is so small that underflow might matter."""
    count = len(log_weights)
    scale, sums = np.zeros(count), np.zeros(count)
    _scale(log_weights, np.full(count.bit_length() - 1, -1e300), scale)
    weights, sums[0] = np.exp(np.minimum(log_weights - scale, 0.0)), 1.0
    _plain_sums(weights, min(count, DOUBLE_WIDTH), False, sums)
    if count > DOUBLE_WIDTH:
        rows = weights.reshape(-1, DOUBLE_WIDTH), sums.reshape(-1, DOUBLE_WIDTH)
        _vector_sums(*rows, np.empty((DOUBLE_WIDTH, DOUBLE_WIDTH)))
    if sums[-1] > 1e-200:
        with np.errstate(divide="ignore"):
            return np.log(sums) + scale
    sums[:], sums[0] = -np.inf, 0.0
    _plain_sums(log_weights, count, True, sums)
    return sums


def log_partition_sum(log_weights: Floats) -> float:
    """log Σ_π Π_τ w(τ), from the log weights of all 2^D masks. That of the empty one is ignored."""
    return float(_log_sums(log_weights)[-1])


def block_probabilities(log_weights: Floats) -> Floats:
    """The chance of each block being in the partition: w(τ) F(complement of τ) / F(all)."""
    log_sums = _log_sums(log_weights)
    probabilities = np.exp(np.minimum(log_weights + log_sums[::-1] - log_sums[-1], 0.0))
    probabilities[0] = 0.0
    return probabilities
