"""Vecchia's log-likelihood and its scores, for a whole network."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from maxstable.inference.composite import Terms
from maxstable.inference.space import Slopes
from maxstable.inference.vecchia import density
from maxstable.inference.vecchia.sets import Sets, sets_of
from maxstable.inference.vecchia.work import new_work
from maxstable.models.protocol import GaussianField
from maxstable.numerics.arrays import Floats, Ints, Keys, Singles
from maxstable.numerics.censoring import Observations
from maxstable.numerics.lanes import WIDTH
from maxstable.numerics.random import keys
from maxstable.numerics.threads import each

# Work is counted in integrals: about 2^k k / 2 for a set of k sites and a group of years.
_WORK_IN_A_PIECE = 20_000
_POINTS = (13, 1024)  # of each integral; the most are for a small network
_POINTS_IN_ALL = 200_000

_X_LIMITS = (-30, 60)  # within which float32 holds 1 / z


class _Piece(NamedTuple):
    """Some sets of one size, which a thread takes together."""

    sites: Ints  # all that are in any of them
    sets: Ints  # as places in `sites`
    counts: Floats
    seeds: Keys
    pairs: Ints  # shape (sets, k, k): where each entry of a set's table is, among all pairs


def _work(sets: Sets, groups: int) -> int:
    count, k = sets.sites.shape
    return count * groups * k * 2 ** (k - 1)


def _pair_keys(sets: Sets, dim: int) -> Ints:
    first, second = sets.sites[:, :, None], sets.sites[:, None]
    return np.asarray(np.minimum(first, second) * dim + np.maximum(first, second))


def _pieces(sets: Sets, pairs: Ints, groups: int) -> Iterator[_Piece]:
    count, k = sets.sites.shape
    seeds = keys(count, k)
    piece_count = min(math.ceil(_work(sets, groups) / _WORK_IN_A_PIECE), count)
    for rows in np.array_split(np.arange(count), piece_count):
        sites, places = np.unique(sets.sites[rows], return_inverse=True)
        yield _Piece(sites, places.reshape(-1, k), sets.counts[rows], seeds[rows], pairs[rows])


def _lay_out(data: Observations) -> Singles:
    """A row a site, with whole lanes of years."""
    n, dim = data.values.shape
    rows = np.zeros((3, dim, math.ceil(n / WIDTH) * WIDTH), np.float32)
    rows[density.X, :, :n] = np.nan_to_num(data.values.T).clip(*_X_LIMITS)
    rows[density.PRESENT, :, :n] = data.is_present.T
    rows[density.EXACT, :, :n] = data.is_exact.T
    return rows


class Vecchia:
    """A `Composite`. Its integrals keep their points, so it is smooth in parameters and data.

    Each set and year has its own shift of the lattice, so that their errors cancel. The shifts are
    the same in every fit, so that the estimate needs no seed.
    """

    width = 5e-3  # float32 needs wider differences than float64
    is_costly = True

    def __init__(
        self, coords: Floats, ranks: Sequence[int], years: int, points: int | None = None
    ) -> None:
        """A site is conditioned on its predecessors with these `ranks` by distance, from 0."""
        self.neighbours = len(ranks)
        all_sets = sets_of(coords, ranks)
        groups = math.ceil(years / WIDTH)
        affordable = _POINTS_IN_ALL // sum(_work(sets, groups) for sets in all_sets)
        self._points = points or int(np.clip(affordable, *_POINTS))

        dim = len(coords)
        pair_keys = [_pair_keys(sets, dim) for sets in all_sets]
        distinct = np.unique(np.concatenate([some.ravel() for some in pair_keys]))
        self.pairs = np.column_stack(np.divmod(distinct, dim))
        self._pieces = [
            piece
            for sets, some in zip(all_sets, pair_keys, strict=True)
            for piece in _pieces(sets, np.searchsorted(distinct, some), groups)
        ]

    def uses(self, data: Observations) -> Floats:
        return data.is_present.astype(float)

    def _of_piece(
        self, tables: Floats, df: float, rows: Singles, shifts: Singles, piece: _Piece
    ) -> tuple[Floats, Floats]:
        directions = len(tables) - 1
        work = new_work(piece.sets.shape[1], directions, df, self._points)
        own_tables = np.ascontiguousarray(np.moveaxis(tables[:, piece.pairs], 0, 1))
        own_rows = np.ascontiguousarray(rows[:, piece.sites])

        years = np.zeros((directions + 2, rows.shape[2]))
        data_scores = np.zeros(own_rows.shape[1:])
        sets = piece.sets, piece.counts, piece.seeds
        density.add_sets(*sets, own_tables, own_rows, shifts, work, years, data_scores)
        return years, data_scores

    def terms(
        self, field: GaussianField, slopes: Slopes | None, data: Observations, threads: int
    ) -> Terms:
        slopes = slopes or Slopes(np.empty((0, len(self.pairs))), np.empty(0))
        tables = np.vstack([field.table, slopes.table])
        rows = _lay_out(data)
        largest = max(piece.sets.shape[1] for piece in self._pieces)
        shifts = np.random.default_rng(0).random((largest, rows.shape[2]), np.float32)

        of_piece = functools.partial(self._of_piece, tables, field.df, rows, shifts)
        results = each([functools.partial(of_piece, piece) for piece in self._pieces], threads)
        years = np.zeros((len(tables) + 1, rows.shape[2]))
        data_scores = np.zeros(rows.shape[1:])
        for piece, (its_years, its_data_scores) in zip(self._pieces, results, strict=True):
            years += its_years
            data_scores[piece.sites] += its_data_scores

        n = len(data)
        scores = years[1:-1, :n].T + np.outer(years[-1, :n], slopes.df)
        return Terms(years[0, :n], scores, np.where(data.is_present, data_scores[:, :n].T, 0.0))
