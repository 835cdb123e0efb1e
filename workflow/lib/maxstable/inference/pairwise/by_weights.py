"""The pairwise log-likelihood: all pairs of observed sites, with equal weights."""

import math

import numpy as np
from numba import types

from maxstable.models.protocol import Weighted
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import kernel
from maxstable.numerics.threads import spread
from maxstable.numerics.weights import MATRIX, VECTOR, call_weight
from maxstable.numerics.workspace import WORKSPACE, Workspace, workspace


@kernel(types.void(types.int64, MATRIX, MATRIX, MATRIX, types.int16[::1], WORKSPACE, VECTOR))
def _sum_pairs(
    address: int, table: Floats, data: Floats, x: Floats, pair: Ints, work: Workspace, out: Floats
) -> None:
    """Each pair adds −V + log(V_1 V_2 − V_12). With two sites, no weight is an integral."""
    for i in range(len(x)):
        for j in range(x.shape[1]):
            for k in range(j):
                if math.isnan(x[i, j]) or math.isnan(x[i, k]):
                    continue
                pair[0], pair[1] = j, k
                first = call_weight(address, (table, data[i], pair, 1, 0, -np.inf, work))
                joint = call_weight(address, (table, data[i], pair, 2, 0, -np.inf, work))
                pair[0], pair[1] = k, j
                second = call_weight(address, (table, data[i], pair, 1, 0, -np.inf, work))
                apart = first + second
                out[i] += max(apart, joint) + math.log1p(math.exp(-abs(apart - joint)))
                out[i] -= math.exp(x[i, j] + first) + math.exp(x[i, k] + second)


def pairwise_loglik(model: Weighted, x: Floats, threads: int = 1) -> Floats:
    """Each observation's sum over its pairs."""
    out, address = np.zeros(len(x)), model.weight_kernel.compiled.address
    table, data = model.tables(x)

    def add(part: slice) -> None:
        pair, work = np.empty(2, dtype=np.int16), workspace(model.dim, 64)
        _sum_pairs(address, table, data[part], x[part], pair, work, out[part])

    spread(add, len(x), threads, 1e-7 * x.size * model.dim)
    return out
