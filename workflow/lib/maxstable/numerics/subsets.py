"""Sums over all partitions of a set, by a recursion over its subsets (as bit masks).

With F(∅) = 1, F(S) = Σ w(τ) F(S ∖ τ) over the τ ⊆ S that hold the lowest site of S. Blocks are
taken in falling order of their lowest site, so those of weight zero cost nothing.
"""

import math

import numpy as np
from numba import types

from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import inline, kernel

_VECTOR = types.float64[::1]


@inline
def _add_product(total: float, a: float, b: float, in_logs: bool) -> float:
    if not in_logs:
        return total + a * b
    term = a + b
    if not term > total - 40.0:
        return total
    return max(total, term) + math.log1p(math.exp(-abs(total - term)))


@kernel(types.void(_VECTOR, types.int64, types.boolean, _VECTOR))
def _forward(weights: Floats, dim: int, in_logs: bool, sums: Floats) -> None:
    """F of every set without site 0, and of the whole set."""
    whole, zero = (1 << dim) - 1, -np.inf if in_logs else 0.0
    for lowest in range(dim - 1, -1, -1):
        later = whole & -(2 << lowest)
        for block in range(1 << lowest, whole + 1, 2 << lowest):
            weight, free = weights[block], later & ~block
            rest = free
            while weight != zero:
                joined = np.uint64(rest | block)
                sums[joined] = _add_product(sums[joined], weight, sums[np.uint64(rest)], in_logs)
                if rest == 0 or lowest == 0:
                    break
                rest = (rest - 1) & free


@kernel(types.void(_VECTOR, _VECTOR))
def _scale(log_weights: Floats, shares: Floats) -> None:
    """Each site's largest share of a block's log weight. Divided by these, no weight exceeds 1."""
    for block in range(1, len(log_weights)):
        size = 0
        for j in range(len(shares)):
            size += block >> j & 1
        share = log_weights[block] / size
        for j in range(len(shares)):
            shares[j] = max(shares[j], share if block >> j & 1 else -np.inf)


def _log_sums(log_weights: Floats, dim: int) -> Floats:
    """log F, in plain arithmetic unless the result is so small that underflow might matter."""
    shares = np.full(dim, -1e300)
    _scale(log_weights, shares)
    scale = np.zeros(1)
    for share in shares:
        scale = np.concatenate([scale, scale + share])
    sums = np.zeros(1 << dim)
    sums[0] = 1.0
    _forward(np.exp(np.minimum(log_weights - scale, 0.0)), dim, False, sums)
    if sums[-1] > 1e-200:
        with np.errstate(divide="ignore"):
            return np.log(sums) + scale
    sums[:], sums[0] = -np.inf, 0.0
    _forward(log_weights, dim, True, sums)
    return sums


def log_partition_sum(log_weights: Floats) -> float:
    """log Σ_π Π_τ w(τ), from the log weights of all 2^D masks. That of the empty one is ignored."""
    return float(_log_sums(log_weights, len(log_weights).bit_length() - 1)[-1])


def block_probabilities(log_weights: Floats) -> Floats:
    """The chance of each block being in the partition: w(τ) F(complement of τ) / F(all)."""
    # An extra site 0 that can only stand alone makes the recursion fill F for every set.
    extended = np.full(2 * len(log_weights), -np.inf)
    extended[::2], extended[1] = log_weights, 0.0
    log_sums = _log_sums(extended, len(log_weights).bit_length())[::2]
    probabilities = np.exp(np.minimum(log_weights + log_sums[::-1] - log_sums[-1], 0.0))
    probabilities[0] = 0.0
    return probabilities
