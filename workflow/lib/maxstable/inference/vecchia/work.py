"""The settings and the scratch space of the kernels, for sets of k sites."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.models.protocol import GaussianField
from maxstable.models.weakening import Weakening
from maxstable.numerics.arrays import Floats, Ints, Singles, aligned
from maxstable.numerics.lanes import WIDTH
from maxstable.numerics.lattice import lattice
from maxstable.numerics.univariate import LOG_ROOT_2PI

# Columns of `constants`, which has a row for each size of a block: the constant in its log weight;
# Wilson and Hilferty's d for its Student radius; and the constant in that radius's log weight.
CONSTANT, CONSTANT_BY_DF, RADIUS_D, RADIUS_CONSTANT, RADIUS_CONSTANT_BY_D = range(5)

# Entries of `storms`, as `Weakening` has them. A max-stable model has a weakening of 0.
WEAKENING, ROOT, DRIFT, DRIFT_BY_W, LOG_PEAK, LOG_PEAK_BY_W, COUNT, COUNT_BY_W = range(8)
_MOST_COUNT = 1e4  # far above any V


class Work(NamedTuple):
    df: float
    points: int  # of each integral
    steps: Floats  # of the lattice, along each axis
    constants: Floats
    storms: Floats
    weakening_slopes: Floats  # in each direction, after a 0

    # A row for each of the set's sites, and a lane for each year. A flag is 1 or 0.
    x: Singles  # under a weakening, the height
    log_rates: Singles  # of the heights
    log_rates_by_w: Singles  # while the heights are held
    is_present: Singles
    is_exact: Singles
    year_shifts: Singles  # of the lattice
    is_counted: Singles  # one row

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
    passing: Singles  # two rows: a term of V's derivatives in the pull at position 0, and in w

    # A row for each subset of the sites, as a bit mask.
    log_weights: Singles
    log_sums: Singles

    total: Singles  # the log density; its derivatives in each direction, in the tail, and in each x
    gradients: Singles  # the same rows for the log weight of each subset, and then for V's terms


_ROWS = types.float32[:, ::1]
WORK = types.NamedTuple(
    [
        *(types.float64, types.int64, types.float64[::1], types.float64[:, ::1]),
        *[types.float64[::1]] * 2,
        *[_ROWS] * 7,
        *(types.int64[::1], types.float64[:, :, ::1], types.float64[:, :, ::1]),
        *[_ROWS] * 16,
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


def _storms(w: float) -> Floats:
    if not w:
        return np.eye(COUNT_BY_W + 1)[DRIFT]
    scale = Weakening(w)
    more, less, gap = scale.around()
    counts = [min(one.count, _MOST_COUNT) for one in (scale, more, less)]
    return np.array(
        [
            *(scale.w, scale.root, scale.drift, (more.drift - less.drift) / gap),
            *(scale.log_peak, (more.log_peak - less.log_peak) / gap),
            *(counts[0], (counts[1] - counts[2]) / gap),
        ]
    )


def new_work(k: int, field: GaussianField, tail_slopes: Floats, points: int) -> Work:
    df = field.df
    directions = len(tail_slopes)
    constants = np.zeros((k + 1, RADIUS_CONSTANT_BY_D + 1))
    for size in range(1, k + 1):
        if math.isinf(df):
            constants[size, CONSTANT] = (1 - size) * LOG_ROOT_2PI
        else:
            constants[size] = _student_constants(df, size)

    points, steps = lattice(points, k)
    in_the_total = 2 + directions + k
    rows = {"by_slope": k * k, "log_weights": 2**k, "log_sums": 2**k, "total": in_the_total}
    rows |= {"passing": 2, "is_counted": 1}
    others = {
        "df": float(df),
        "points": points,
        "steps": steps / 2**32,
        "constants": constants,
        "storms": _storms(field.weakening),
        "weakening_slopes": np.append(0.0, tail_slopes * field.is_variogram),
        "sites": np.zeros(k, np.int64),
        "factor": np.zeros((1 + directions, k, k)),
        "gradients": aligned((2**k + k, in_the_total, WIDTH)),
        "law": np.zeros((1 + directions, k, k)),
    }
    return Work._make(
        others[name] if name in others else aligned((rows.get(name, k), WIDTH))
        for name in Work._fields
    )
