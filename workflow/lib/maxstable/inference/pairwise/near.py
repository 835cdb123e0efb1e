"""The pairwise likelihood of listed pairs of sites, in closed form, with a year in each lane."""

import functools
import math

import numpy as np
from numba import types

from maxstable.inference.composite import Terms
from maxstable.inference.pairwise import terms
from maxstable.inference.pairwise.closed_form import rates_and_powers, with_score_in_df, workable
from maxstable.inference.space import Slopes
from maxstable.models.protocol import GaussianField
from maxstable.numerics import doubles
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import inline, kernel
from maxstable.numerics.lanes import DOUBLE_WIDTH, Lanes, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.threads import each
from maxstable.numerics.weights import MATRIX, VECTOR

# Each site has these rows, with a column a year: x; 1 / z; z^(1/df); 1 unless missing; 1 if exact;
# and the score in x.
_X, _RATE, _POWER, _PRESENT, _EXACT, _SCORE, _ROWS = range(7)
_VALUES_IN_A_TASK = 50_000


@inline
def _add(array: Floats, row: int, column: int, lanes: Lanes) -> None:
    store(array, row, column, load(array, row, column) + lanes)


@inline
def _log_density(
    entry: float, df: float, constant: float, series: Floats, a: Floats, b: Floats, year: int
) -> terms.LogDensity:
    """`a` and `b` are the two sites' rows, and `entry` is theirs in the field's table."""
    x = load(a, _X, year)
    difference = load(b, _X, year) - x
    table = x * 0.0 + entry
    if math.isinf(df):
        parts = terms.normal_parts(table, series, x, difference)
    else:
        r = load(b, _POWER, year) / load(a, _POWER, year)
        parts = terms.student_parts(table, series, df, constant - x, difference * (1 / df), r)
    return terms.censored_log_density(
        parts,
        load(a, _RATE, year),
        load(b, _RATE, year),
        load(a, _EXACT, year),
        load(b, _EXACT, year),
    )


@kernel(
    types.void(types.int64[:, ::1], MATRIX, types.float64, VECTOR, types.float64[:, :, ::1], MATRIX)
)
def _sum_pairs(
    pairs: Ints, tables: Floats, df: float, series: Floats, sites: Floats, sums: Floats
) -> None:
    """`tables` has a row for T and one for each Ṫ; `sums` for the log density and each score."""
    constant = terms.student_constant(df)
    for k in range(len(pairs)):
        a, b = sites[pairs[k, 0]], sites[pairs[k, 1]]
        for year in few(0, sums.shape[1], DOUBLE_WIDTH):
            pair = _log_density(tables[0, k], df, constant, series, a, b, year)
            present = load(a, _PRESENT, year) * load(b, _PRESENT, year)
            _add(sums, 0, year, pair.value * present)
            for m in few(1, len(tables)):
                _add(sums, m, year, pair.by_table * present * tables[m, k])
            _add(a, _SCORE, year, pair.by_first * present)
            _add(b, _SCORE, year, pair.by_second * present)


class NearPairs:
    """A `Composite`."""

    width = 1e-4
    is_costly = False

    def __init__(self, pairs: Ints) -> None:
        self.pairs = pairs

    def uses(self, data: Observations) -> Floats:
        from scipy.sparse import coo_array

        dim = data.values.shape[1]
        partners = coo_array((np.ones(len(self.pairs)), tuple(self.pairs.T)), shape=(dim, dim))
        return np.asarray(data.is_present @ (partners + partners.T)) * data.is_present

    def _of_some_years(self, tables: Floats, df: float, data: Observations) -> Terms:
        n, dim = data.values.shape
        width = math.ceil(n / DOUBLE_WIDTH) * DOUBLE_WIDTH
        sites = np.zeros((dim, _ROWS, width))
        sites[:, _X, :n] = np.nan_to_num(data.values.T)
        sites[:, _RATE], sites[:, _POWER] = rates_and_powers(sites[:, _X], df)
        sites[:, _PRESENT, :n] = data.is_present.T
        sites[:, _EXACT, :n] = data.is_exact.T

        sums = np.zeros((len(tables), width))
        _sum_pairs(self.pairs, tables, df, doubles.tail_series(df + 1), sites, sums)
        return Terms(sums[0, :n], sums[1:, :n].T, sites[:, _SCORE, :n].T.copy())

    def _at_one_df(self, tables: Floats, df: float, data: Observations, threads: int) -> Terms:
        n, dim = data.values.shape
        step = DOUBLE_WIDTH * max(_VALUES_IN_A_TASK // (dim * DOUBLE_WIDTH), 1)
        of_years = functools.partial(self._of_some_years, tables, df)
        tasks = [functools.partial(of_years, data[i : i + step]) for i in range(0, n, step)]
        parts = each(tasks, min(threads, len(tasks)))
        return Terms(*map(np.concatenate, zip(*parts, strict=True)))

    def terms(
        self, field: GaussianField, slopes: Slopes | None, data: Observations, threads: int
    ) -> Terms:
        tables = np.vstack([workable(field), *(slopes.table if slopes else ())])
        at_one_df = functools.partial(self._at_one_df, data=data, threads=threads)
        return with_score_in_df(at_one_df, tables, field.df, slopes)
