"""The pairwise likelihood of Brown–Resnick and extremal-t, with its derivatives, in closed form."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numba import types

from maxstable.inference.composite import Terms
from maxstable.inference.pairwise import terms
from maxstable.inference.space import Slopes
from maxstable.models.protocol import GaussianField
from maxstable.numerics import doubles
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import at, inline, kernel
from maxstable.numerics.lanes import DOUBLE_WIDTH, Lanes, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.threads import spread
from maxstable.numerics.weights import MATRIX, VECTOR

# Each year has these rows, with a column a site: x; 1 / z; z^(1/df); 1 unless missing;
# 1 if exact; and the score in x.
_X, _RATE, _POWER, _PRESENT, _EXACT, _SCORE, _ROWS = range(7)
_YEARS_AT_ONCE = 8  # which share each load from the tables, and stay in the cache
_DF_STEP = 1e-4  # relative
_MOST_LOG_RATE = 200  # against overflow, as is the next
_MOST_LOG_POWER = 70
_SECONDS_PER_PAIR = 1e-9  # roughly; only to cut the work into pieces


@inline
def _add(array: Floats, row: int, column: int, lanes: Lanes) -> None:
    store(array, row, column, load(array, row, column) + lanes)


@inline
def _log_density(
    table: Lanes,
    df: float,
    constant: float,
    series: Floats,
    years: Floats,
    row: int,
    j: int,
    k: int,
    has_censored: bool,
) -> terms.LogDensity:
    """Of the pairs of site j with the sites from k on, in the year whose rows begin at `row`."""
    x = years[at(row + _X), at(j)]
    difference = load(years, row + _X, k) - x
    if math.isinf(df):
        parts = terms.normal_parts(table, series, x, difference)
    else:
        r = load(years, row + _POWER, k) * (1 / years[at(row + _POWER), at(j)])
        parts = terms.student_parts(table, series, df, constant - x, difference * (1 / df), r)

    first_rate = years[at(row + _RATE), at(j)]
    second_rate = load(years, row + _RATE, k)
    if not has_censored:
        return terms.log_density(parts, first_rate, second_rate)
    first_exact = years[at(row + _EXACT), at(j)]
    second_exact = load(years, row + _EXACT, k)
    return terms.censored_log_density(parts, first_rate, second_rate, first_exact, second_exact)


@inline
def _add_pairs(
    tables: Floats, df: float, series: Floats, years: Floats, sums: Floats, has_censored: bool
) -> None:
    """Add up each year's log densities and scores over all pairs of sites.

    `tables` holds T, and below it each direction's Ṫ. A year's row of `sums` has a set of lanes for
    the log density, one for each direction's score, and a last one for the site in hand.
    """
    dim = years.shape[1] - DOUBLE_WIDTH
    table_count = len(tables) // dim
    in_hand = table_count * DOUBLE_WIDTH
    constant = terms.student_constant(df)

    for j in range(dim - 1):
        for k in few(j + 1, dim, DOUBLE_WIDTH):
            table = load(tables, j, k)
            for i in few(0, len(sums)):
                row = i * _ROWS
                if years[at(row + _PRESENT), at(j)] == 0:
                    continue
                pair = _log_density(table, df, constant, series, years, row, j, k, has_censored)
                present = load(years, row + _PRESENT, k)

                _add(sums, i, 0, pair.value * present)
                by_table = pair.by_table * present
                for m in few(1, table_count):
                    _add(sums, i, m * DOUBLE_WIDTH, by_table * load(tables, m * dim + j, k))
                _add(sums, i, in_hand, pair.by_first * present)
                _add(years, row + _SCORE, k, pair.by_second * present)

        for i in range(len(sums)):
            site_score = load(sums, i, in_hand)
            years[i * _ROWS + _SCORE, j] += simd.total(site_score)
            store(sums, i, in_hand, site_score * 0.0)


@kernel(types.void(MATRIX, types.float64, VECTOR, MATRIX, MATRIX, types.boolean))
def _sum_pairs(
    tables: Floats, df: float, series: Floats, years: Floats, sums: Floats, has_censored: bool
) -> None:
    """With a constant in each call, the inner loop has no branch on it."""
    if has_censored:
        _add_pairs(tables, df, series, years, sums, True)
    else:
        _add_pairs(tables, df, series, years, sums, False)


def rates_and_powers(x: Floats, df: float) -> tuple[Floats, Floats]:
    """1 / z and z^(1/df)."""
    rates = np.exp(np.minimum(-x, _MOST_LOG_RATE))
    return rates, np.exp(np.clip(x / df, -_MOST_LOG_POWER, _MOST_LOG_POWER))


def workable(field: GaussianField) -> Floats:
    """The table, with no pair completely dependent."""
    return np.minimum(field.table, -1e-100 if field.is_variogram else 1 - 1e-15)


def with_score_in_df(
    at_one_df: Callable[[Floats, float], Terms], tables: Floats, df: float, slopes: Slopes | None
) -> Terms:
    """By a difference: the Student law has no closed derivative in df."""
    sums = at_one_df(tables, df)
    if slopes and slopes.tail.any():
        step = _DF_STEP * df
        above = at_one_df(tables[:1], df + step).loglik
        below = at_one_df(tables[:1], df - step).loglik
        sums.scores[:] += np.outer((above - below) / (2 * step), slopes.tail)
    return sums


def _lay_out_years(data: Observations, df: float) -> Floats:
    n, dim = data.values.shape
    years = np.zeros((n, _ROWS, dim + DOUBLE_WIDTH))
    years[:, _X, :dim] = np.nan_to_num(data.values)
    years[:, _PRESENT, :dim] = data.is_present
    years[:, _EXACT, :dim] = data.is_exact
    years[:, _RATE], years[:, _POWER] = rates_and_powers(years[:, _X], df)
    return years


def _lay_out_tables(field: GaussianField, slopes: Slopes | None) -> Floats:
    """With harmless values in the spare columns."""
    dim = len(field.table)
    directions = 0 if slopes is None else len(slopes.tail)
    tables = np.zeros((1 + directions, dim, dim + DOUBLE_WIDTH))
    tables[0] = -1.0 if field.is_variogram else 0.0
    tables[0, :, :dim] = workable(field)
    if slopes:
        tables[1:, :, :dim] = slopes.table
    return tables


def _at_one_df(tables: Floats, df: float, data: Observations, threads: int) -> Terms:
    n, dim = data.values.shape
    years = _lay_out_years(data, df)
    width = years.shape[2]
    stacked_tables = tables.reshape(-1, width)
    series = doubles.tail_series(df + 1)
    sums = np.zeros((n, (len(tables) + 1) * DOUBLE_WIDTH))
    has_censored = bool(data.is_censored.any())

    def add(part: slice) -> None:
        for first in range(part.start, part.stop, _YEARS_AT_ONCE):
            some = slice(first, min(first + _YEARS_AT_ONCE, part.stop))
            rows = years[some].reshape(-1, width)
            _sum_pairs(stacked_tables, df, series, rows, sums[some], has_censored)

    spread(add, n, threads, _SECONDS_PER_PAIR * n * dim**2)
    totals = sums.reshape(n, -1, DOUBLE_WIDTH).sum(axis=2)
    return Terms(loglik=totals[:, 0], scores=totals[:, 1:-1], data=years[:, _SCORE, :dim])


class AllPairs:
    """A `Composite`."""

    pairs = None
    width = 1e-4
    is_costly = False

    def uses(self, data: Observations) -> Floats:
        return (data.is_present.sum(axis=1, keepdims=True) - 1.0) * data.is_present

    def terms(
        self, field: GaussianField, slopes: Slopes | None, data: Observations, threads: int
    ) -> Terms:
        at_one_df = functools.partial(_at_one_df, data=data, threads=threads)
        return with_score_in_df(at_one_df, _lay_out_tables(field, slopes), field.df, slopes)
