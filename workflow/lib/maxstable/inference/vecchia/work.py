"""The settings and the scratch space of the kernels, for sets of k sites."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.numerics.arrays import Floats, Ints, Singles, aligned
from maxstable.numerics.lanes import WIDTH
from maxstable.numerics.lattice import lattice
from maxstable.numerics.univariate import LOG_ROOT_2PI

# Columns of `constants`, which has a row for each size of a block: the constant in its log weight;
# Wilson and Hilferty's d for its Student radius; and the constant in that radius's log weight.
CONSTANT, CONSTANT_BY_DF, RADIUS_D, RADIUS_CONSTANT, RADIUS_CONSTANT_BY_D = range(5)


class Work(NamedTuple):
    df: float
    points: int  # of each integral
    steps: Floats  # of the lattice, along each axis
    constants: Floats

    # A row for each of the set's sites, and a lane for each year. A flag is 1 or 0.
    x: Singles
    is_present: Singles
    is_exact: Singles
    year_shifts: Singles  # of the lattice

    # The block in hand. Position 0 is its first site; then come its others, and then the rest.
    sites: Ints  # at each position
    factor: Floats  # [0] is the Cholesky factor given position 0, and [1 + p] a derivative of it
    law: Floats  # likewise, in the form that `blocks._standardise` explains

    # A row for each position.
    gaps: Singles  # x less that at position 0
    values: Singles  # that on the Gaussian scale
    standard: Singles
    by_standard: Singles
    limits: Singles
    by_limit: Singles
    by_slope: Singles  # a row for each two positions
    shifts: Singles
    draws: Singles
    by_draw: Singles
    hazards: Singles
    pulls: Singles  # the derivative of a draw in its limit

    # A row for each subset of the sites, as a bit mask.
    log_weights: Singles
    log_sums: Singles

    total: Singles  # the log density; its derivatives in each direction, in df, and in each x
    gradients: Singles  # the same rows for the log weight of each subset


_ROWS = types.float32[:, ::1]
WORK = types.NamedTuple(
    [
        *(types.float64, types.int64, types.float64[::1], types.float64[:, ::1]),
        *[_ROWS] * 4,
        *(types.int64[::1], types.float64[:, :, ::1], types.float64[:, :, ::1]),
        *[_ROWS] * 15,
        types.float32[:, :, ::1],
    ],
    Work,
)


def _student_constants(df: float, size: int) -> list[float]:
    from scipy.special import digamma

    shape = (df + size) / 2
    constant = (1 - size) * math.log(df * math.sqrt(math.pi))
    constant += math.lgamma(shape) - math.lgamma((df + 1) / 2)
    constant_by_df = (1 - size) / df + (digamma(shape) - digamma((df + 1) / 2)) / 2

    d = shape - 1 / 3
    radius_constant = (shape - 0.5) * math.log(d) - d + LOG_ROOT_2PI - math.lgamma(shape)
    radius_constant_by_d = math.log(d) + (shape - 0.5) / d - 1 - digamma(shape)
    return [constant, constant_by_df, d, radius_constant, radius_constant_by_d]


def new_work(k: int, directions: int, df: float, points: int) -> Work:
    constants = np.zeros((k + 1, RADIUS_CONSTANT_BY_D + 1))
    for size in range(1, k + 1):
        if math.isinf(df):
            constants[size, CONSTANT] = (1 - size) * LOG_ROOT_2PI
        else:
            constants[size] = _student_constants(df, size)

    points, steps = lattice(points, k)
    in_the_total = 2 + directions + k
    rows = {"by_slope": k * k, "log_weights": 2**k, "log_sums": 2**k, "total": in_the_total}
    others = {
        "df": float(df),
        "points": points,
        "steps": steps / 2**32,
        "constants": constants,
        "sites": np.zeros(k, np.int64),
        "factor": np.zeros((1 + directions, k, k)),
        "gradients": aligned((2**k, in_the_total, WIDTH)),
        "law": np.zeros((1 + directions, k, k)),
    }
    return Work._make(
        others[name] if name in others else aligned((rows.get(name, k), WIDTH))
        for name in Work._fields
    )
