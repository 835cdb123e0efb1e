"""The weights −V_τ of many blocks, and the exponent function V."""

from collections.abc import Callable

import numpy as np
from numba import types

from maxstable.models.protocol import Tables, Weighted
from maxstable.numerics import bench
from maxstable.numerics.arrays import Bools, Floats, Ints, Keys
from maxstable.numerics.jit import kernel
from maxstable.numerics.random import site_keys
from maxstable.numerics.threads import spread
from maxstable.numerics.weights import (
    INDICES,
    KEYS,
    LISTED,
    MATRIX,
    MEMBERS,
    OF_MANY,
    SHORT_ROWS,
    VECTOR,
    call_weight,
    call_weights,
)
from maxstable.numerics.workspace import WORKSPACE, Workspace, workspace

_FLAGS = types.boolean[:, ::1]


@kernel(types.void(_FLAGS, _FLAGS, INDICES, KEYS, SHORT_ROWS, SHORT_ROWS, KEYS))
def _arrange(
    members: Bools, observed: Bools, rows: Ints, keys: Keys, sites: Ints, sizes: Ints, seeds: Keys
) -> None:
    """List each block's sites, then the other observed sites; add the block's key to its seed."""
    for b in range(len(rows)):
        count = 0
        for part in (MEMBERS, LISTED):
            for j in range(len(keys)):
                if observed[rows[b], j] and members[b, j] == (part == MEMBERS):
                    sites[b, count] = j
                    count += 1
            sizes[b, part] = count
        for j in sites[b, : sizes[b, MEMBERS]]:
            seeds[b] += keys[j]


@kernel(
    types.void(
        types.int64, MATRIX, MATRIX, INDICES, SHORT_ROWS, SHORT_ROWS, KEYS, WORKSPACE, VECTOR
    )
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
        listed = sites[b, : sizes[b, LISTED]]
        arguments = table, data[rows[b]], listed, sizes[b, MEMBERS], seeds[b], -np.inf, work
        out[b] = call_weight(address, arguments)


@kernel(types.void(types.int64, *OF_MANY.args))
def _evaluate_in_bundles(
    address: int,
    tables: Floats,
    data: Floats,
    rows: Ints,
    sites: Ints,
    sizes: Ints,
    seeds: Keys,
    work: bench.Bench,
    out: Floats,
) -> None:
    call_weights(address, (tables, data, rows, sites, sizes, seeds, work, out))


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
        self._are_small = x.shape[1] <= bench.MOST_POSITIONS and points <= bench.MOST_POINTS

    def go_in_bundles(self, model: Weighted) -> bool:
        return self._are_small and not self._tilt and bool(model.shortcuts.bundled_weights)

    def log_weights(self, model: Weighted, tables: Tables, threads: int = 1) -> Floats:
        if self.go_in_bundles(model):
            return self.linearised(model, (tables[0][None], tables[1]), threads)[0]
        out = np.empty(len(self.rows))
        address = model.weight_kernel.compiled.address

        def evaluate(part: slice) -> None:
            work = workspace(model.dim, self._points, not self._ordered, self._tilt)
            _evaluate(address, *tables, *self._among(part), work, out[part])

        self._spread(evaluate, model, threads)
        return out

    def linearised(self, model: Weighted, tables: Tables, threads: int) -> Floats:
        """A row of log weights for each in a stack of tables, which lie very close to the first.

        Only the first is integrated. This is for blocks that go in bundles.
        """
        assert model.shortcuts.bundled_weights
        out = np.empty((len(self.rows), len(tables[0])))
        address = model.shortcuts.bundled_weights.compiled.address

        def evaluate(part: slice) -> None:
            work = bench.bench(model.dim, self._points, not self._ordered)
            _evaluate_in_bundles(address, *tables, *self._among(part), work, out[part])

        self._spread(evaluate, model, threads)
        return out.T

    def _among(self, part: slice) -> tuple[Ints, Ints, Ints, Keys]:
        return self.rows[part], self._sites[part], self._sizes[part], self._seeds[part]

    def _spread(self, evaluate: Callable[[slice], None], model: Weighted, threads: int) -> None:
        seconds = len(self.rows) * model.evaluation.seconds(model.dim, self._points)
        spread(evaluate, len(self.rows), threads, seconds)
        self._ordered = True


class Exponent:
    """V, from the weights of single sites: Σ_j z_j (−V_j), if it is homogeneous."""

    def __init__(self, x: Floats, salts: Keys, points: int, tilt: bool = False) -> None:
        rows, sites = np.nonzero(~np.isnan(x))
        alone = sites[:, None] == np.arange(x.shape[1])
        self.blocks = Blocks(x, rows, alone, salts, points, tilt)
        self._x = x
        self._present_x = x[rows, sites]

    def __call__(self, model: Weighted, threads: int = 1) -> Floats:
        tables = model.exponent_tables(self._x)
        return np.sum([self.given(self.blocks.log_weights(model, t, threads)) for t in tables], 0)

    def given(self, log_weights: Floats) -> Floats:
        """From those of `blocks`."""
        terms = np.exp(self._present_x + log_weights)
        return np.bincount(self.blocks.rows, terms, len(self._x)).astype(float)
