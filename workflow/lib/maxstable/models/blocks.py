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

_FLAGS = types.boolean[:, ::1]
_INDICES = types.int64[::1]
_KEYS = types.uint64[::1]
_SHORTS = types.int16[:, ::1]
_MEMBERS, _LISTED = range(2)  # the columns of `sizes`


@kernel(types.void(_FLAGS, _FLAGS, _INDICES, _KEYS, _SHORTS, _SHORTS, _KEYS))
def _arrange(
    members: Bools, observed: Bools, rows: Ints, keys: Keys, sites: Ints, sizes: Ints, seeds: Keys
) -> None:
    """List each block's sites, then the other observed sites; add the block's key to its seed."""
    for b in range(len(rows)):
        count = 0
        for part in (_MEMBERS, _LISTED):
            for j in range(len(keys)):
                if observed[rows[b], j] and members[b, j] == (part == _MEMBERS):
                    sites[b, count] = j
                    count += 1
            sizes[b, part] = count
        for j in sites[b, : sizes[b, _MEMBERS]]:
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
    """Call the weight kernel at `address` for each block. `table` and `data` are the model's."""
    for b in range(len(rows)):
        listed = sites[b, : sizes[b, _LISTED]]
        arguments = table, data[rows[b]], listed, sizes[b, _MEMBERS], seeds[b], -np.inf, work
        out[b] = call_weight(address, arguments)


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
        self._points = points
        self._tilt = tilt
        self._ordered = False
        self._sites = np.empty(members.shape, dtype=np.int16)
        self._sizes = np.empty((len(rows), 2), dtype=np.int16)
        self._seeds = salts[rows]
        flags = np.ascontiguousarray(members)
        keys = site_keys(x.shape[1])
        _arrange(flags, ~np.isnan(x), self.rows, keys, self._sites, self._sizes, self._seeds)

    def log_weights(self, model: Weighted, tables: Tables, threads: int = 1) -> Floats:
        out = np.empty(len(self.rows))
        address = model.weight_kernel.compiled.address

        def evaluate(part: slice) -> None:
            work = workspace(model.dim, self._points, not self._ordered, self._tilt)
            blocks = self.rows[part], self._sites[part], self._sizes[part], self._seeds[part]
            _evaluate(address, *tables, *blocks, work, out[part])

        seconds = len(out) * model.evaluation.seconds(model.dim, self._points)
        spread(evaluate, len(out), threads, seconds)
        self._ordered = True
        return out


class Exponent:
    """V(z) = Σ_j z_j (−V_j), by Euler's theorem on homogeneous functions."""

    def __init__(self, x: Floats, salts: Keys, points: int, tilt: bool = False) -> None:
        rows, sites = np.nonzero(~np.isnan(x))
        alone = sites[:, None] == np.arange(x.shape[1])
        self._blocks = Blocks(x, rows, alone, salts, points, tilt)
        self._x = x[rows, sites]
        self._count = len(x)

    def __call__(self, model: Weighted, tables: Tables, threads: int = 1) -> Floats:
        terms = np.exp(self._x + self._blocks.log_weights(model, tables, threads))
        return np.bincount(self._blocks.rows, terms, self._count).astype(float)
