"""The pairwise log-likelihood of any model, from its block weights."""

import functools
import math

import numpy as np
from numba import types

from maxstable.models.protocol import Weighted
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import inline, kernel
from maxstable.numerics.lanes import DOUBLE_WIDTH
from maxstable.numerics.threads import spread
from maxstable.numerics.weights import MATRIX, VECTOR, call_weight
from maxstable.numerics.workspace import WORKSPACE, Workspace, workspace

_POINTS = 64  # never used: with two sites, no weight is an integral

# Roughly; only to cut the work into pieces.
_SECONDS_PER_PAIR = 1e-7
_SECONDS_PER_SHORTCUT_PAIR = 5e-8


@inline
def _log_partitions(
    first: float, second: float, joint: float, first_is_exact: bool, second_is_exact: bool
) -> float:
    """The log of the sum over the partitions of a pair's exact sites, from its log weights."""
    apart = (first if first_is_exact else 0.0) + (second if second_is_exact else 0.0)
    if not (first_is_exact and second_is_exact):
        return apart
    return max(apart, joint) + math.log1p(math.exp(-abs(apart - joint)))


@kernel(
    types.void(
        types.int64,
        MATRIX,
        MATRIX,
        MATRIX,
        types.boolean[:, ::1],
        types.int16[:, ::1],
        types.int16[::1],
        WORKSPACE,
        VECTOR,
    )
)
def _sum_pairs(
    address: int,
    table: Floats,
    rows: Floats,
    x: Floats,
    is_exact: Bools,
    pairs: Ints,
    pair: Ints,
    work: Workspace,
    out: Floats,
) -> None:
    """Each pair of exact values adds −V + log(V_1 V_2 − V_12) to its observation's `out`.

    `table` and `rows` are the model's tables, and `pair` is scratch.
    """
    for i in range(len(x)):
        for listed in range(len(pairs)):
            j, k = pairs[listed]
            if math.isnan(x[i, j]) or math.isnan(x[i, k]):
                continue
            pair[0] = j
            pair[1] = k
            first = call_weight(address, (table, rows[i], pair, 1, 0, -np.inf, work))
            joint = call_weight(address, (table, rows[i], pair, 2, 0, -np.inf, work))
            pair[0] = k
            pair[1] = j
            second = call_weight(address, (table, rows[i], pair, 1, 0, -np.inf, work))
            out[i] += _log_partitions(first, second, joint, is_exact[i, j], is_exact[i, k])
            out[i] -= math.exp(x[i, j] + first) + math.exp(x[i, k] + second)


@functools.lru_cache(1)
def _all_pairs(dim: int) -> Ints:
    return np.column_stack(np.tril_indices(dim, -1)).astype(np.int16)


def _from_weights(model: Weighted, data: Observations, threads: int, pairs: Ints) -> Floats:
    x = np.ascontiguousarray(data.values)
    is_exact = np.ascontiguousarray(data.is_exact)
    address = model.weight_kernel.compiled.address
    table, rows = model.tables(x)
    out = np.zeros(len(x))

    def add(part: slice) -> None:
        scratch = np.empty(2, dtype=np.int16), workspace(model.dim, _POINTS)
        _sum_pairs(address, table, rows[part], x[part], is_exact[part], pairs, *scratch, out[part])

    spread(add, len(x), threads, 2 * _SECONDS_PER_PAIR * len(x) * len(pairs))
    return out


def pairwise_loglik(
    model: Weighted, data: Observations, threads: int = 1, pairs: Ints | None = None
) -> Floats:
    """Each observation's sum over the listed pairs; by default, over all."""
    listed = np.ascontiguousarray(_all_pairs(model.dim) if pairs is None else pairs, np.int16)
    out = np.full(len(data), np.nan)

    if shortcut := model.shortcuts.pairs:

        def add(part: slice) -> None:
            out[part] = shortcut(model, data[part], listed)

        seconds = _SECONDS_PER_SHORTCUT_PAIR * len(data) * len(listed)
        spread(add, len(data), threads, seconds, DOUBLE_WIDTH)

    is_left = np.isnan(out)
    if is_left.any():
        out[is_left] = _from_weights(model, data[is_left], threads, listed)
    return out
