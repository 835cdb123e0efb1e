"""V and its derivatives for all years, from one sample of spectral functions.

V = D · E max_j (W_j / z_j), where W sums to 1 and is tilted at a uniform site. Its derivative is
taken along each draw, with the field moved by Ġ = ṪPG / 2.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.inference.space import Slopes
from maxstable.models.extremal_functions.law import SINGLES, Gaussian
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Singles
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import at, kernel
from maxstable.numerics.lanes import WIDTH, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.weights import MATRIX

_AT_ONCE = 2**17  # numbers in a batch's array, so that it stays in the cache
_FEWEST_BATCHES = 8  # whose spread gives the noise
_DF_STEP = 1e-4

# These keep float32 from overflow, and from subnormal numbers, which are slow.
_NEGLIGIBLE = 1e-15
_LEAST_FIELD = 1e-10
_LOWEST_LOG_SHARE = -50
_MOST_LOG_RATE = 25

_TOP, _SITE = range(2)  # rows of `best`


@kernel(types.void(SINGLES, types.float32[:, :, ::1], SINGLES, SINGLES, MATRIX, MATRIX))
def _accumulate(
    shares: Singles, slopes: Singles, rates: Singles, best: Singles, scores: Floats, data: Floats
) -> None:
    """Add max_j W_j / z_j to `data` at the site that attains it, and its derivatives to `scores`.

    `shares` is W, with a row a site and a column a draw; `slopes` holds the derivatives of log W;
    and `rates` is 1 / z, with a row a year.
    """
    for first in range(0, shares.shape[1], WIDTH):
        for i in range(len(rates)):
            top = site = load(shares, 0, first) * 0.0
            for j in few(0, len(shares)):
                value = load(shares, j, first) * rates[i, at(j)]
                site = simd.where_negative(top - value, j, site)
                top = simd.maximum(top, value)
            store(best, _TOP, 0, top)
            store(best, _SITE, 0, site)

            for lane in few(0, WIDTH):
                value = best[_TOP, at(lane)]
                j = at(int(best[_SITE, at(lane)]))
                data[i, j] += value
                for p in few(0, len(slopes)):
                    scores[i, at(p)] += value * slopes[at(p), j, at(first + lane)]


class Derivatives(NamedTuple):
    """Of −V."""

    years: Floats  # in the directions; shape (n, p)
    data: Floats  # in x; shape (n, D)
    batches: Floats  # each batch's estimate of the total, in the directions and along the moves


def in_batches(samples: int, dim: int) -> tuple[int, int]:
    """Their size, and their number."""
    size = WIDTH * max(min(_AT_ONCE // dim, samples // _FEWEST_BATCHES) // WIDTH, 1)
    return size, max(math.ceil(samples / size), _FEWEST_BATCHES)


def _radii(df: float, count: int, rng: np.random.Generator) -> tuple[Singles, Singles]:
    """Draws of √χ² with df + 1 degrees of freedom, and their quantiles' derivatives in df."""
    from scipy.special import gammainc

    half_squares = rng.standard_gamma((df + 1) / 2, count)
    radii = np.sqrt(2 * half_squares)

    steps = np.array([[-_DF_STEP], [_DF_STEP]])
    by_df = np.diff(gammainc((df + 1 + steps) / 2, half_squares), axis=0)
    by_log = np.diff(gammainc((df + 1) / 2, half_squares * np.exp(steps)), axis=0)
    growth = -radii / 2 * by_df / np.maximum(by_log, 1e-300)
    return radii.astype(np.float32), growth.astype(np.float32)


class Spectrum:
    """The first axis of its arrays holds a quantity, and then its derivative in each direction."""

    def __init__(self, gaussian: Gaussian, slopes: Slopes) -> None:
        moved = slopes.table @ gaussian.precision @ gaussian.factor / 2
        self._factors = np.concatenate([gaussian.factor[None], moved]).astype(np.float32)
        self._tables = np.concatenate([gaussian.field.table[None], slopes.table]).astype(np.float32)
        for matrices in (self._factors, self._tables):
            matrices[abs(matrices) < _NEGLIGIBLE] = 0.0
        self._field = gaussian.field
        self._df_slopes = slopes.tail.astype(np.float32)[:, None, None]

    def _student(self, fields: Singles, sites: Ints, rng: np.random.Generator) -> Singles:
        """Krige each field through a radius at its site, and take the log of its power."""
        df = self._field.df
        radii, growth = _radii(df, len(sites), rng)
        correlations = self._tables[:, :, sites]
        at_the_site = fields[:, sites, np.arange(len(sites))][:, None]
        fields += correlations * (radii - at_the_site[0])
        fields[1:] += correlations[0] * (self._df_slopes * growth - at_the_site[1:])

        is_positive = fields[0] > _LEAST_FIELD
        values = np.where(is_positive, fields[0], np.float32(1))
        logs = np.log(values)
        fields[1:] = df * fields[1:] / values + self._df_slopes * logs
        fields[0] = np.where(is_positive, df * logs, -np.inf)
        return fields

    def _draw(self, count: int, rng: np.random.Generator) -> tuple[Singles, Singles]:
        """W, and the derivatives of its log."""
        dim = self._factors.shape[1]
        sites = rng.permutation(dim)[np.arange(count) % dim]
        logs = self._factors @ rng.standard_normal((dim, count), dtype=np.float32)
        if self._field.is_variogram:
            logs += self._tables[:, :, sites]
        else:
            logs = self._student(logs, sites, rng)

        shares = np.exp(np.maximum(logs[0] - logs[0].max(axis=0), _LOWEST_LOG_SHARE))
        shares /= shares.sum(axis=0)
        logs[1:] -= np.einsum("js,pjs->ps", shares, logs[1:])[:, None]
        return shares, logs[1:]

    def scores(self, observed: Observations, moves: Floats, samples: int, seed: int) -> Derivatives:
        """`moves` are the derivatives of x in further directions."""
        x = observed.values
        n, dim = x.shape
        batch_size, batch_count = in_batches(samples, dim)
        log_rates = np.clip(-x, -_MOST_LOG_RATE, _MOST_LOG_RATE)
        rates = np.nan_to_num(np.exp(log_rates)).astype(np.float32)

        rng = np.random.default_rng(seed)
        best = np.empty((2, WIDTH), np.float32)
        scores = np.zeros((n, len(self._df_slopes)))
        data = np.zeros((n, dim))
        running_totals = [np.zeros(scores.shape[1] + len(moves))]
        for _ in range(batch_count):
            _accumulate(*self._draw(batch_size, rng), rates, best, scores, data)
            running_totals.append(np.append(scores.sum(axis=0), -np.tensordot(moves, data)))

        weight = dim / batch_size
        return Derivatives(
            years=-weight / batch_count * scores,
            data=weight / batch_count * data,
            batches=-weight * np.diff(running_totals, axis=0),
        )
