"""The pairwise log-likelihood of a sum of logistic terms, with observations across SIMD lanes.

For a pair, V = Σ_l S_l^θ with S_l = a_l1 + a_l2 and a_lj = (z_j / scale_lj)^(−1/θ). With the shares
p_lj = a_lj / S_l, the block weights are

    −z_j V_j = Σ_l S_l^θ p_lj    and    −z_1 z_2 V_12 = (1/θ − 1) Σ_l S_l^θ p_l1 p_l2.
"""

import numpy as np
from numba import types

from maxstable.numerics import doubles
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import inline, kernel
from maxstable.numerics.lanes import DOUBLE_WIDTH, Lanes, load, store
from maxstable.numerics.weights import MATRIX

_LEAST_DENSITY = 1e-200  # under this, the floor of `doubles.exp` may matter


@inline
def _exp(a: Lanes) -> Lanes:
    return doubles.exp(simd.minimum(simd.maximum(a, doubles.LEAST_LOG), -doubles.LEAST_LOG / 2))


@inline
def _weights(
    theta: float, scales_j: Floats, scales_k: Floats, x_j: Lanes, x_k: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Of each site alone and of both, times their z. The scales are logs, one for each term."""
    first = second = joint = x_j * 0.0
    for term in range(len(scales_j)):
        u = scales_j[term] - x_j
        v = scales_k[term] - x_k
        ratio = _exp(abs(u - v) * (-1 / theta))  # the smaller a over the larger
        power = _exp(simd.maximum(u, v) + doubles.log(ratio + 1.0) * theta)

        larger_share = 1.0 / (ratio + 1.0)
        larger = power * larger_share
        smaller = larger * ratio
        first = first + simd.where_negative(u - v, smaller, larger)
        second = second + simd.where_negative(u - v, larger, smaller)
        joint = joint + smaller * larger_share
    return first, second, joint * (1 / theta - 1)


@kernel(types.void(types.float64, MATRIX, MATRIX, MATRIX, MATRIX, types.int16[:, ::1], MATRIX))
def _sum_pairs(
    theta: float,
    log_scales: Floats,
    x: Floats,
    is_present: Floats,
    is_exact: Floats,
    pairs: Ints,
    out: Floats,
) -> None:
    """The tables have a row a site. Flags are 0 or 1, and x is 0 where it is missing."""
    for start in range(0, x.shape[1], DOUBLE_WIDTH):
        total = load(out, 0, start)
        for listed in range(len(pairs)):
            j, k = pairs[listed]
            x_j = load(x, j, start)
            x_k = load(x, k, start)
            first, second, joint = _weights(theta, log_scales[j], log_scales[k], x_j, x_k)

            exact_j = load(is_exact, j, start)
            exact_k = load(is_exact, k, start)
            apart = (first * exact_j + (1.0 - exact_j)) * (second * exact_k + (1.0 - exact_k))
            density = apart + joint * exact_j * exact_k
            value = doubles.log(density) - x_j * exact_j - x_k * exact_k - first - second
            value = simd.where_negative(density - _LEAST_DENSITY, np.nan, value)

            both_present = load(is_present, j, start) * load(is_present, k, start)
            total = total + simd.where_negative(both_present - 0.5, 0.0, value)
        store(out, 0, start, total)


def mixture_pairs(theta: float, log_scales: Floats, data: Observations, pairs: Ints) -> Floats:
    """Each observation's sum over the pairs. `log_scales` has a row for each logistic term."""
    n, dim = data.values.shape
    width = -(-n // DOUBLE_WIDTH) * DOUBLE_WIDTH
    tables = np.zeros((3, dim, width))
    tables[:, :, :n] = np.nan_to_num(data.values).T, data.is_present.T, data.is_exact.T

    out = np.zeros((1, width))
    _sum_pairs(theta, np.ascontiguousarray(log_scales.T), *tables, pairs, out)
    return out[0, :n]
