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

_NEGLIGIBLE_LOG = 40.0  # a term that is so far below a sum does not change it
_CLEAR_OF_UNDERFLOW = 1e-200


@inline
def _add_product(total: float, a: float, b: float, in_logs: bool) -> float:
    """total + a b."""
    if not in_logs:
        return total + a * b
    term = a + b
    if not term > total - _NEGLIGIBLE_LOG:
        return total
    return max(total, term) + math.log1p(math.exp(-abs(total - term)))


@kernel(types.void(VECTOR, types.int64, types.boolean, VECTOR))
def _plain_sums(weights: Floats, count: int, in_logs: bool, sums: Floats) -> None:
    """F of the first `count` masks. Each block is joined to every set of lower sites outside it."""
    highest_site = 1  # of the block, as a mask
    for block in range(1, count):
        if block == 2 * highest_site:
            highest_site = block
        free = (highest_site - 1) & ~block
        rest = free
        while weights[block] > -np.inf:
            union = rest | block
            sums[union] = _add_product(sums[union], weights[block], sums[rest], in_logs)
            if rest == 0:
                break
            rest = (rest - 1) & free


@inline
def _shift(sums: Floats, rest: int, shifted: Floats) -> None:
    """Row `low` of `shifted` gets F of each lane's set less the sites in `low`."""
    for low in range(DOUBLE_WIDTH):
        for both in range(DOUBLE_WIDTH):
            shifted[low, both] = sums[rest, both ^ low] if both & low == low else 0.0


@inline
def _convolve(weights: Floats, shifted: Floats, sums: Floats, row: int) -> None:
    """Add Σ weights[low] · shifted[low] to a row, in two sums that do not wait on each other."""
    upper_half = load(sums, row, 0)
    lower_half = load(shifted, 0, 0) * weights[0]
    for low in range(1, DOUBLE_WIDTH // 2):
        lower_half = lower_half + load(shifted, low, 0) * weights[low]
    for low in range(DOUBLE_WIDTH // 2, DOUBLE_WIDTH):
        upper_half = upper_half + load(shifted, low, 0) * weights[low]
    store(sums, row, 0, upper_half + lower_half)


@kernel(types.void(MATRIX, MATRIX, MATRIX))
def _vector_sums(weights: Floats, sums: Floats, shifted: Floats) -> None:
    """F of the other masks. A row holds the eight subsets of the three lowest sites."""
    highest_site = 1
    while highest_site < len(sums):
        for rest in range(highest_site):
            _shift(sums, rest, shifted)
            free = (highest_site - 1) & ~rest
            block = free
            while True:
                row = highest_site | block
                _convolve(weights[np.uint64(row)], shifted, sums, row | rest)
                if block == 0:
                    break
                block = (block - 1) & free
        highest_site *= 2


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


def _sums(weights: Floats) -> Floats:
    sums = np.zeros(len(weights))
    sums[0] = 1.0
    _plain_sums(weights, min(len(weights), DOUBLE_WIDTH), False, sums)
    if len(weights) > DOUBLE_WIDTH:
        scratch = np.empty((DOUBLE_WIDTH, DOUBLE_WIDTH))
        _vector_sums(weights.reshape(-1, DOUBLE_WIDTH), sums.reshape(-1, DOUBLE_WIDTH), scratch)
    return sums


def _log_sums(log_weights: Floats) -> Floats:
    """log F, in plain arithmetic unless the result is so small that underflow might matter."""
    count = len(log_weights)
    scale = np.zeros(count)
    _scale(log_weights, np.full(count.bit_length() - 1, -1e300), scale)
    sums = _sums(np.exp(np.minimum(log_weights - scale, 0.0)))
    if sums[-1] > _CLEAR_OF_UNDERFLOW:
        with np.errstate(divide="ignore"):
            return np.log(sums) + scale

    log_sums = np.full(count, -np.inf)
    log_sums[0] = 0.0
    _plain_sums(log_weights, count, True, log_sums)
    return log_sums


def log_partition_sum(log_weights: Floats) -> float:
    """log Σ_π Π_τ w(τ), from the log weights of all 2^D masks. That of the empty one is ignored."""
    return float(_log_sums(log_weights)[-1])


def block_probabilities(log_weights: Floats) -> Floats:
    """The chance of each block being in the partition: w(τ) F(complement of τ) / F(all)."""
    log_sums = _log_sums(log_weights)
    probabilities = np.exp(np.minimum(log_weights + log_sums[::-1] - log_sums[-1], 0.0))
    probabilities[0] = 0.0
    return probabilities
