"""The weights −V_τ of many blocks, and the exponent function V."""

import numpy as np
from numba import types

from maxstable.models.protocol import Tables, Weighted
from maxstable.numerics.arrays import Bools, Floats, Ints, Keys
from maxstable.numerics.jit import kernel
from maxstable.numerics.random import site_keys
from maxstable.numerics.threads import spread
from maxstable.numerics.weights import MATRIX, VECTOR, call_weight
from maxstable.numerics.workspace import WORKSPACE, Workspace, workspace

_FLAGS, _INDICES, _KEYS = types.boolean[:, ::1], types.int64[::1], types.uint64[::1]
_SHORTS = types.int16[:, ::1]


@kernel(types.void(_FLAGS, _FLAGS, _INDICES, _KEYS, _SHORTS, _SHORTS, _KEYS))
def _arrange(
    members: Bools, observed: Bools, rows: Ints, keys: Keys, sites: Ints, sizes: Ints, seeds: Keys
) -> None:
    """List each block's sites, then the other observed sites; add the block's key to its seed."""
    for b in range(len(rows)):
        count = 0
        for part in range(2):
            for j in range(len(keys)):
                if observed[rows[b], j] and members[b, j] == (part == 0):
                    sites[b, count] = j
                    count += 1
            sizes[b, part] = count
        for j in sites[b, : sizes[b, 0]]:
            seeds[b] += keys[j]


@kernel(
    types.void(types.int64, MATRIX, MATRIX, _INDICES, _SHORTS, _SHORTS, _KEYS, WORKSPACE, VECTOR)
)
def _evaluate(
    address: int,
    table: Floats,
    data: Floats,
    rows: Ints,
    sites: Ints,
    sizes: Ints,
    seeds: Keys,
    work: Workspace,
    out: Floats,
) -> None:
    for b in range(len(rows)):
        listed = sites[b, : sizes[b, 1]]
        out[b] = call_weight(
            address, (table, data[rows[b]], listed, sizes[b, 0], seeds[b], -np.inf, work)
        )


class Blocks:
    """Blocks of sites: block b is members[b] in observation rows[b] of x.

    The first evaluation fixes each integral's points and order of variables. After it the weights
    are smooth in the parameters, which finite differences need.
    """

    def __init__(
        self,
        x: Floats,
        rows: Ints,
        members: Bools,
        salts: Keys,
        points: int,
        tilt: bool = False,
    ) -> None:
        self.rows = np.ascontiguousarray(rows, dtype=np.int64)
        self._points, self._tilt, self._ordered = points, tilt, False
        self._sites = np.empty(members.shape, dtype=np.int16)
        self._sizes = np.empty((len(rows), 2), dtype=np.int16)  # of the block, and of all listed
        self._seeds = salts[rows]
        flags, keys = np.ascontiguousarray(members), site_keys(x.shape[1])
        _arrange(flags, ~np.isnan(x), self.rows, keys, self._sites, self._sizes, self._seeds)

    def log_weights(self, model: Weighted, tables: Tables, threads: int = 1) -> Floats:
        out, address = np.empty(len(self.rows)), model.weight_kernel.compiled.address

        def evaluate(part: slice) -> None:
            work = workspace(model.dim, self._points, not self._ordered, self._tilt)
            blocks = self.rows[part], self._sites[part], self._sizes[part], self._seeds[part]
            _evaluate(address, *tables, *blocks, work, out[part])

        spread(
            evaluate,
            len(out),
            threads,
            len(out) * model.evaluation.seconds(model.dim, self._points),
        )
        self._ordered = True
        return out


class Exponent:
    """V(z) = Σ_j z_j (−V_j), by Euler's theorem on homogeneous functions."""

    def __init__(self, x: Floats, salts: Keys, points: int, tilt: bool = False) -> None:
        rows, sites = np.nonzero(~np.isnan(x))
        alone = sites[:, None] == np.arange(x.shape[1])
        self._blocks = Blocks(x, rows, alone, salts, points, tilt)
        self._x, self._count = x[rows, sites], len(x)

    def __call__(self, model: Weighted, tables: Tables, threads: int = 1) -> Floats:
        terms = np.exp(self._x + self._blocks.log_weights(model, tables, threads))
        return np.bincount(self._blocks.rows, terms, self._count).astype(float)
