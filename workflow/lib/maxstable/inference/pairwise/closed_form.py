"""The pairwise likelihood of Brown–Resnick and extremal-t, with its derivatives, in closed form.

In x = log z a pair's density is exp(−A − B) (AB + p): A and B are the weights of its two sites
alone, and p is that of the two together. A = exp(−x₁) F(w) and B = exp(−x₂) F(v), where F is the
normal or Student distribution function, and the tail of each is p times a ratio.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.inference.space import Slopes
from maxstable.models.protocol import GaussianField
from maxstable.numerics import doubles
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import at, inline, kernel
from maxstable.numerics.lanes import DOUBLE_WIDTH, Lanes, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.threads import spread
from maxstable.numerics.univariate import LOG_ROOT_2PI
from maxstable.numerics.weights import MATRIX, VECTOR

_X, _RATE, _POWER, _OBSERVED, _SCORE, _ROWS = range(6)  # a year's rows: x, 1 / z, z^(1/df), 0 or 1
_YEARS_AT_ONCE = 8
_DF_STEP = 1e-4  # relative; the Student law has no closed derivative in df
_Seven = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inline
def _normal_pair(table: Lanes, series: Floats, x: float, difference: Lanes) -> _Seven:
    """w, v and log p; the tails of A and B over p; the derivatives of log p in T and in x₁."""
    a = simd.sqrt(table * -2.0)
    inverse = 1.0 / a
    w = a * 0.5 + difference * inverse
    v = a - w
    log_p = w * w * -0.5 - doubles.log(a) - (x + LOG_ROOT_2PI)
    tails = doubles.tail_ratio(series, abs(w)) * a, doubles.tail_ratio(series, abs(v)) * a
    return w, v, log_p, tails[0], tails[1], (w * v + 1.0) * inverse * inverse, 0.0 - v * inverse


@inline
def _student_pair(
    rho: Lanes, series: Floats, df: float, constant: float, log_r: Lanes, r: Lanes, inverse_r: Lanes
) -> _Seven:
    """The same, with r = (z₂ / z₁)^(1/df). `constant` is the part of log p that has no lanes."""
    sharpness = 1.0 / ((1.0 - rho) * (1.0 + rho))
    k = simd.sqrt(sharpness * (df + 1))
    w, v = k * (r - rho), k * (inverse_r - rho)
    q = w * w * (1 / (df + 1)) + 1.0
    log_p = doubles.log(k) - doubles.log(q) * (df / 2 + 1) + log_r + constant
    both, pull = q * inverse_r * df / k, sharpness * r * (df + 2) / q
    tails = doubles.tail_ratio(series, abs(w)) * both, doubles.tail_ratio(series, abs(v)) * both
    by_table, by_x = pull - rho * sharpness * (df + 1), pull * (r - rho) * (1 / df) - (1 + 1 / df)
    return w, v, log_p, tails[0], tails[1], by_table, by_x


@kernel(types.void(MATRIX, types.float64, VECTOR, MATRIX, MATRIX))
def _sum_pairs(tables: Floats, df: float, series: Floats, years: Floats, sums: Floats) -> None:
    """`tables` holds T and then each Ṫ. For each year, `sums` gets lanes for the log density, for
    each direction's score, and for the score of the site in hand."""
    dim = years.shape[1] - DOUBLE_WIDTH
    count, normal = len(tables) // dim, math.isinf(df)
    student = math.lgamma(df / 2 + 1) - math.lgamma((df + 1) / 2)
    student -= math.log(df * math.sqrt((df + 1) * math.pi))
    for j in range(dim - 1):
        for k in few(j + 1, dim, DOUBLE_WIDTH):
            table = load(tables, j, k)
            for i in few(0, len(sums)):
                row = i * _ROWS
                if years[at(row + _OBSERVED), at(j)] == 0:
                    continue
                x, rate = years[at(row + _X), at(j)], years[at(row + _RATE), at(j)]
                difference = load(years, row + _X, k) - x
                if normal:
                    w, v, log_p, tail_a, tail_b, by_table, by_x = _normal_pair(
                        table, series, x, difference
                    )
                    # The derivatives of A and B in T, over p.
                    a_slope, b_slope = (0.0 - v) / (w + v), (0.0 - w) / (w + v)
                else:
                    r = load(years, row + _POWER, k) * (1 / years[at(row + _POWER), at(j)])
                    inverse_r = 1.0 / r
                    w, v, log_p, tail_a, tail_b, by_table, by_x = _student_pair(
                        table, series, df, student - x, difference * (1 / df), r, inverse_r
                    )
                    factor = df / ((1.0 - table) * (1.0 + table))
                    a_slope, b_slope = (table - inverse_r) * factor, (table - r) * factor
                # Where p would underflow and A or B with it, the density is proportional to p.
                floored = simd.maximum(log_p, doubles.LEAST_LOG)
                lost = simd.where_negative(simd.minimum(w, v), log_p - floored, 0.0)
                p, rates = doubles.exp(floored), load(years, row + _RATE, k)
                a = simd.where_negative(w, p * tail_a, rate - p * tail_a)
                b = simd.where_negative(v, p * tail_b, rates - p * tail_b)
                density, observed = a * b + p, load(years, row + _OBSERVED, k)
                share = p / density
                value = (doubles.log(density) + lost - a - b) * observed
                slope = (
                    share * (a_slope * b + b_slope * a + by_table) - p * (a_slope + b_slope)
                ) * observed
                own = a + share * (a - b + by_x + 1.0) - 1.0
                other = b + share * (b - a - by_x) - 1.0
                store(years, row + _SCORE, k, load(years, row + _SCORE, k) + other * observed)
                store(sums, i, 0, load(sums, i, 0) + value)
                for m in few(1, count):
                    change = slope * load(tables, m * dim + j, k)
                    store(sums, i, m * DOUBLE_WIDTH, load(sums, i, m * DOUBLE_WIDTH) + change)
                last = count * DOUBLE_WIDTH
                store(sums, i, last, load(sums, i, last) + own * observed)
        for i in range(len(sums)):
            own = load(sums, i, count * DOUBLE_WIDTH)
            years[i * _ROWS + _SCORE, j] += simd.total(own)
            store(sums, i, count * DOUBLE_WIDTH, own * 0.0)


class Pairs(NamedTuple):
    """For each year, summed over its pairs, of the density of x."""

    loglik: Floats
    scores: Floats  # shape (n, p)
    data: Floats  # the derivatives in x; 0 where missing


def _at_one_df(tables: Floats, df: float, x: Floats, threads: int) -> Pairs:
    (n, dim), observed, known = x.shape, ~np.isnan(x), np.nan_to_num(x)
    years = np.zeros((n, _ROWS, dim + DOUBLE_WIDTH))
    years[:, _X, :dim], years[:, _OBSERVED, :dim] = known, observed
    years[:, _RATE] = np.exp(np.minimum(-years[:, _X], 200))
    years[:, _POWER] = np.exp(np.clip(years[:, _X] / df, -70, 70))
    sums, series = (
        np.zeros((n, (len(tables) // dim + 1) * DOUBLE_WIDTH)),
        doubles.tail_series(df + 1),
    )

    def add(part: slice) -> None:
        for first in range(part.start, part.stop, _YEARS_AT_ONCE):
            some = slice(first, min(first + _YEARS_AT_ONCE, part.stop))
            _sum_pairs(tables, df, series, years[some].reshape(-1, years.shape[2]), sums[some])

    spread(add, n, threads, 1e-9 * n * dim**2)
    totals = sums.reshape(n, -1, DOUBLE_WIDTH).sum(axis=2)
    return Pairs(totals[:, 0], totals[:, 1:-1], years[:, _SCORE, :dim])


def sum_pairs(field: GaussianField, slopes: Slopes | None, x: Floats, threads: int) -> Pairs:
    dim, count = x.shape[1], 0 if slopes is None else len(slopes.df)
    tables = np.zeros((1 + count, dim, dim + DOUBLE_WIDTH))
    tables[0] = -1.0 if field.is_intrinsic else 0.0
    tables[0, :, :dim] = np.minimum(field.table, -1e-100 if field.is_intrinsic else 1 - 1e-15)
    if slopes:
        tables[1:, :, :dim] = slopes.table
    pairs = _at_one_df(tables.reshape(-1, tables.shape[2]), field.df, x, threads)
    if slopes and slopes.df.any():
        step = _DF_STEP * field.df
        up, down = (_at_one_df(tables[0], field.df + s, x, threads).loglik for s in (step, -step))
        pairs.scores[:] += np.outer((up - down) / (2 * step), slopes.df)
    return pairs
