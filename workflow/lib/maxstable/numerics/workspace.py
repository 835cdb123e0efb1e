"""The settings and scratch memory that an orthant integral needs."""

import math
import threading
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from maxstable.numerics.arrays import Floats, Ints, aligned
from maxstable.numerics.lanes import DOUBLE_WIDTH, WIDTH
from maxstable.numerics.lattice import lattice

# Rows of `Workspace.state`; a column is a position in the list of sites.
LIMIT, OFFSET, VARIANCE, EXPECTED, OPEN, POSITION = range(6)  # see cholesky.py
TILT, STANDARD, STEP, HAZARD, RESIDUAL = range(6, 11)  # see tilting.py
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


def _new_arrays(dim: int) -> tuple[Any, ...]:
    """Those of a `Workspace`, from `listed` on."""
    padded = math.ceil(dim / PASS) * PASS
    listed = np.zeros(padded, np.int64)
    state = aligned((RESIDUAL + 1, padded), np.float64)
    state[POSITION] = np.arange(padded)
    columns = aligned((3 * dim, padded), np.float64)
    weights = aligned((dim, dim))
    samples = aligned((GROUP // WIDTH * (dim + VARIABLES), WIDTH))
    return listed, state, columns, weights, samples


def workspace(dim: int, points: int, reorder: bool = True, tilt: bool = False) -> Workspace:
    """This thread's workspace for up to `dim` variables."""
    if getattr(_per_thread, "dim", None) != dim:
        _per_thread.arrays = _new_arrays(dim)
        _per_thread.dim = dim
    size, steps = lattice(points, dim + 1)
    return Workspace(size, reorder, tilt, steps, *_per_thread.arrays)
