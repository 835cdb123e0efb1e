"""Vecchia's log-likelihood and its scores, and any other that is a sum over small sets of sites."""

import abc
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
from maxstable.models.moving_heights import MovingHeights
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


def _lay_out(data: Observations, *of_rates: Floats) -> Singles:
    """A row a site, with whole lanes of years."""
    n, dim = data.values.shape
    layers = data.values.clip(*_X_LIMITS), data.is_present, data.is_exact, *of_rates
    rows = np.zeros((len(layers), dim, math.ceil(n / WIDTH) * WIDTH), np.float32)
    for row, layer in zip(rows, layers, strict=True):
        np.copyto(row[:, :n], layer.T, where=data.is_present.T, casting="unsafe")
    return rows


class SmallSets(abc.ABC):
    """A `Composite`. Its integrals keep their points, so it is smooth in parameters and data.

    Each set and year has its own shift of the lattice, so that their errors cancel. The shifts are
    the same in every fit, so that the estimate needs no seed.
    """

    width = 5e-3  # float32 needs wider differences than float64
    is_costly = True
    least_sites = 1  # that a set must have in a year, to count

    def __init__(self, all_sets: list[Sets], dim: int, years: int, points: int | None) -> None:
        groups = math.ceil(years / WIDTH)
        affordable = _POINTS_IN_ALL // sum(_work(sets, groups) for sets in all_sets)
        self._points = points or int(np.clip(affordable, *_POINTS))

        pair_keys = [_pair_keys(sets, dim) for sets in all_sets]
        distinct = np.unique(np.concatenate([some.ravel() for some in pair_keys]))
        self.pairs = np.column_stack(np.divmod(distinct, dim))
        self._pieces = [
            piece
            for sets, some in zip(all_sets, pair_keys, strict=True)
            for piece in _pieces(sets, np.searchsorted(distinct, some), groups)
        ]

    @abc.abstractmethod
    def uses(self, data: Observations) -> Floats: ...

    def _of_piece(
        self, field: GaussianField, slopes: Slopes, rows: Singles, shifts: Singles, piece: _Piece
    ) -> tuple[Floats, Floats]:
        work = new_work(piece.sets.shape[1], field, slopes.tail, self._points)
        tables = np.concatenate([field.table[None, piece.pairs], slopes.table[:, piece.pairs]])
        own_tables = np.ascontiguousarray(np.moveaxis(tables, 0, 1))
        own_rows = np.ascontiguousarray(rows[:, piece.sites])

        years = np.zeros((len(tables) + 1, rows.shape[2]))
        data_scores = np.zeros(own_rows.shape[1:])
        sets = piece.sets, piece.counts, piece.seeds, self.least_sites
        density.add_sets(*sets, own_tables, own_rows, shifts, work, years, data_scores)
        return years, data_scores

    def _sums(
        self, field: GaussianField, slopes: Slopes, rows: Singles, n: int, threads: int
    ) -> Terms:
        """The last column of the scores is in the tail."""
        largest = max(piece.sets.shape[1] for piece in self._pieces)
        shifts = np.random.default_rng(0).random((largest, rows.shape[2]), np.float32)

        of_piece = functools.partial(self._of_piece, field, slopes, rows, shifts)
        results = each([functools.partial(of_piece, piece) for piece in self._pieces], threads)
        years = np.zeros((len(slopes.tail) + 2, rows.shape[2]))
        data_scores = np.zeros(rows.shape[1:])
        for piece, (its_years, its_data_scores) in zip(self._pieces, results, strict=True):
            years += its_years
            data_scores[piece.sites] += its_data_scores
        return Terms(years[0, :n], years[1:, :n].T, data_scores[:, :n].T)

    def _through_heights(
        self, field: GaussianField, slopes: Slopes, data: Observations, threads: int
    ) -> Terms:
        """`_sums`, where the kernels take heights, which move with the weakening."""
        moving = MovingHeights.of(field.weakening, np.nan_to_num(data.values))
        heights = data.with_values(np.where(data.is_present, moving.values, np.nan))
        rows = _lay_out(heights, moving.log_rates, moving.log_rates_by_w)
        loglik, scores, by_height = self._sums(field, slopes, rows, len(data), threads)

        uses = self.uses(data) * data.is_exact
        by_height = np.where(data.is_present, by_height, 0.0)
        scores[:, -1] += (by_height * moving.by_w + uses * moving.log_slopes_by_w).sum(axis=1)
        by_x = by_height * np.exp(moving.log_slopes) + uses * moving.log_slopes_by_x
        return Terms(loglik + (uses * moving.log_slopes).sum(axis=1), scores, by_x)

    def terms(
        self, field: GaussianField, slopes: Slopes | None, data: Observations, threads: int
    ) -> Terms:
        slopes = slopes or Slopes(np.empty((0, len(self.pairs))), np.empty(0))
        if field.weakening:
            loglik, scores, by_x = self._through_heights(field, slopes, data, threads)
        else:
            loglik, scores, by_x = self._sums(field, slopes, _lay_out(data), len(data), threads)
        scores = scores[:, :-1] + np.outer(scores[:, -1], slopes.tail)
        return Terms(loglik, scores, np.where(data.is_present, by_x, 0.0))


class Vecchia(SmallSets):
    def __init__(
        self, coords: Floats, ranks: Sequence[int], years: int, points: int | None = None
    ) -> None:
        """A site is conditioned on its predecessors with these `ranks` by distance, from 0."""
        self.neighbours = len(ranks)
        super().__init__(sets_of(coords, ranks), len(coords), years, points)

    def uses(self, data: Observations) -> Floats:
        return data.is_present.astype(float)
