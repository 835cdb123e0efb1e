"""The settings and scratch memory that an orthant integral needs."""

import threading
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.lanes import DOUBLE_WIDTH, WIDTH
from maxstable.numerics.lattice import lattice

# Rows of `Workspace.state`; a column is a position in the list of sites.
LIMIT, OFFSET, VARIANCE, EXPECTED, OPEN, POSITION = range(6)
TILT, STANDARD, STEP, HAZARD, RESIDUAL = range(6, 11)
PASS = 2 * DOUBLE_WIDTH  # positions that the factorisation takes together
# The first rows of each chunk of `Workspace.samples`; the variables follow.
POWER, FACTOR, RADIUS, VARIABLES = range(4)
GROUP = 256  # points that go through the variables together


class Workspace(NamedTuple):
    points: int
    reorder: bool  # put the most restrictive variables first, or keep the order given
    tilt: bool  # tilt towards the most likely point: slower, but right in the far tail
    steps: Ints
    listed: Ints  # the site at each position
    state: Floats
    columns: Floats  # the Cholesky factor, a column to a row; then room for the tilt's matrices
    weights: NDArray[np.float32]  # its rows, divided by their diagonal entries
    samples: NDArray[np.float32]


WORKSPACE = types.NamedTuple(
    [types.int64, types.boolean, types.boolean, types.int64[::1], types.int64[::1]]
    + [types.float64[:, ::1]] * 2
    + [types.float32[:, ::1]] * 2,
    Workspace,
)
_per_thread = threading.local()


def _aligned_zeros(rows: int, columns: int, dtype: Any) -> Any:
    size = rows * columns * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(rows, columns)


def workspace(dim: int, points: int, reorder: bool = True, tilt: bool = False) -> Workspace:
    """This thread's workspace for up to `dim` variables."""
    if getattr(_per_thread, "dim", None) != dim:
        padded = -(-dim // PASS) * PASS
        state = _aligned_zeros(RESIDUAL + 1, padded, np.float64)
        state[POSITION] = np.arange(padded)
        _per_thread.dim = dim
        _per_thread.arrays = (
            np.zeros(padded, np.int64),
            state,
            _aligned_zeros(3 * dim, padded, np.float64),
            _aligned_zeros(dim, dim, np.float32),
            _aligned_zeros(GROUP // WIDTH * (dim + VARIABLES), WIDTH, np.float32),
        )
    size, steps = lattice(points, dim + 1)
    return Workspace(size, reorder, tilt, steps, *_per_thread.arrays)
