"""V and its derivatives for all years, from one sample of spectral functions.

V = D · E max_j (W_j / z_j), where W sums to 1 and is tilted at a uniform site. Its derivative is
taken along each draw, with the field moved by Ġ = ṪPG / 2.
"""

import numpy as np
from numba import types

from maxstable.inference.space import Slopes
from maxstable.models.extremal_functions.law import SINGLES, Gaussian
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Singles
from maxstable.numerics.jit import at, kernel
from maxstable.numerics.lanes import WIDTH, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.weights import MATRIX

_AT_ONCE = 2**17  # numbers in a batch's array, so that it stays in the cache


@kernel(types.void(SINGLES, types.float32[:, :, ::1], SINGLES, SINGLES, MATRIX, MATRIX))
def _accumulate(
    shares: Singles, slopes: Singles, rates: Singles, best: Singles, scores: Floats, data: Floats
) -> None:
    """`shares` is W with a row a site, `slopes` the derivatives of log W, and `rates` 1 / z."""
    for first in range(0, shares.shape[1], WIDTH):
        for i in range(len(rates)):
            top = site = load(shares, 0, first) * 0.0
            for j in few(0, len(shares)):
                value = load(shares, j, first) * rates[i, at(j)]
                site = simd.where_negative(top - value, j, site)
                top = simd.maximum(top, value)
            store(best, 0, 0, top)
            store(best, 1, 0, site)
            for lane in few(0, WIDTH):
                value = best[0, at(lane)]
                j = at(int(best[1, at(lane)]))
                data[i, j] += value
                for p in few(0, len(slopes)):
                    scores[i, at(p)] += value * slopes[at(p), j, at(first + lane)]


class Spectrum:
    def __init__(self, gaussian: Gaussian, slopes: Slopes) -> None:
        moved = slopes.table @ gaussian.precision @ gaussian.factor / 2
        self._factors = np.concatenate([gaussian.factor[None], moved]).astype(np.float32)
        self._tables = np.concatenate([gaussian.field.table[None], slopes.table]).astype(np.float32)
        for matrices in (self._factors, self._tables):
            matrices[abs(matrices) < 1e-15] = 0.0  # or subnormal numbers would slow the products
        self._field = gaussian.field
        self._df_slopes = slopes.df.astype(np.float32)[:, None, None]

    def _student(self, fields: Singles, sites: Ints, rng: np.random.Generator) -> Singles:
        from scipy.special import gammainc

        df = self._field.df
        columns = np.arange(len(sites))
        step = 1e-4
        half = rng.standard_gamma((df + 1) / 2, len(sites))
        # The quantile's derivative in df, as the ratio of the distribution function's.
        by_df = np.diff(gammainc((df + 1 + np.array([[-step], [step]])) / 2, half), axis=0)
        by_log = np.diff(gammainc((df + 1) / 2, half * np.exp([[-step], [step]])), axis=0)
        radius = np.sqrt(2 * half)
        growth = (-radius / 2 * by_df / np.maximum(by_log, 1e-300)).astype(np.float32)
        rows = self._tables[:, :, sites]
        own = fields[:, sites, columns][:, None]
        lift = radius.astype(np.float32) - own[0]
        fields += rows * lift
        fields[1:] += rows[0] * (self._df_slopes * growth - own[1:])
        positive = fields[0] > 1e-10
        t = np.where(positive, fields[0], np.float32(1))
        log_t = np.log(t)
        fields[1:] = df * fields[1:] / t + self._df_slopes * log_t
        fields[0] = np.where(positive, df * log_t, -np.inf)
        return fields

    def _draw(self, count: int, rng: np.random.Generator) -> tuple[Singles, Singles]:
        dim = self._factors.shape[1]
        sites = rng.permutation(dim)[np.arange(count) % dim]
        logs = self._factors @ rng.standard_normal((dim, count), dtype=np.float32)
        if self._field.is_intrinsic:
            logs += self._tables[:, :, sites]
        else:
            logs = self._student(logs, sites, rng)
        shares = np.exp(np.maximum(logs[0] - logs[0].max(axis=0), -50))
        shares /= shares.sum(axis=0)
        logs[1:] -= np.einsum("js,pjs->ps", shares, logs[1:])[:, None]
        return shares, logs[1:]

    def scores(
        self, x: Floats, moves: Floats, samples: int, seed: int
    ) -> tuple[Floats, Floats, Floats]:
        """Each year's derivatives of −V in the directions and in x; and by batch, their totals in
        the directions and along the `moves` of x."""
        n, dim = x.shape
        count = WIDTH * max(min(_AT_ONCE // dim, samples // 8) // WIDTH, 1)
        batches = max(-(-samples // count), 8)
        rng = np.random.default_rng(seed)
        rates = np.nan_to_num(np.exp(np.clip(-x, -25, 25))).astype(np.float32)
        scores = np.zeros((n, len(self._df_slopes)))
        data = np.zeros((n, dim))
        running = [np.zeros(scores.shape[1] + len(moves))]
        best = np.empty((2, WIDTH), np.float32)
        for _ in range(batches):
            _accumulate(*self._draw(count, rng), rates, best, scores, data)
            running.append(np.append(scores.sum(axis=0), -np.tensordot(moves, data)))
        weight = dim / count
        return (
            -weight / batches * scores,
            weight / batches * data,
            -weight * np.diff(running, axis=0),
        )
