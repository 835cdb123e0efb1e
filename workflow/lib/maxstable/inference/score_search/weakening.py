"""What the score of the full likelihood has of its own under a weakening.

It is taken on the scale of the Gaussian values y. There a change of the weakening w moves the
bounds and the number of storms c, and the table's slopes are those of the correlation, over w.
"""

import math
from typing import NamedTuple

import numpy as np

from maxstable.inference.score_search.exponent import Derivatives, in_batches
from maxstable.inference.space import Slopes
from maxstable.models.extremal_functions.law import Gaussian, UnworkableError
from maxstable.models.extremal_functions.sampler import Draws
from maxstable.models.moving_heights import MovingHeights
from maxstable.models.protocol import GaussianField
from maxstable.models.weakening import Weakening
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.numerics.univariate import LOG_ROOT_2PI

_WORKABLE = (0.02, 0.98)  # nearer to an end, the score in w is all noise
_USUAL_X = 1.0  # of the level at which the draws for V are aimed
_STEP = 1e-6


def on_the_gaussian_scale(field: GaussianField, slopes: Slopes) -> Slopes:
    if not (field.weakening and slopes.tail.any()):
        return slopes
    if not _WORKABLE[0] < field.weakening < _WORKABLE[1]:
        end = round(field.weakening)
        raise UnworkableError(
            f"the weakening is all but {end}, where the chains cannot measure it; hold it at {end}"
        )
    of_the_scale = np.multiply.outer(slopes.tail / field.weakening, field.table)
    return slopes._replace(table=slopes.table + of_the_scale)


class _Moves(NamedTuple):
    """As w grows."""

    heights: MovingHeights
    of_bounds: Floats  # in units of heights
    of_log_count: float


def _moves(w: float, x: Floats) -> _Moves:
    heights = MovingHeights.of(w, np.nan_to_num(x))
    more, less, gap = Weakening(w).around()
    of_bounds = heights.by_w + (more.u - less.u) / gap / math.sqrt(w) + heights.values / (2 * w)
    return _Moves(heights, of_bounds, (more.log_count - less.log_count) / gap)


def chain_scores(draws: Draws, data: Observations, field: GaussianField) -> tuple[Floats, Floats]:
    """In w and in x."""
    heights, of_bounds, of_log_count = _moves(field.weakening, data.values)
    of_jacobians = data.is_exact * (heights.log_slopes_by_w + 1 / (2 * field.weakening))
    in_w = (draws.bound_scores * of_bounds + of_jacobians).sum(axis=1) + draws.blocks * of_log_count
    in_x = draws.bound_scores * np.exp(heights.log_slopes) + data.is_exact * heights.log_slopes_by_x
    return in_w, in_x


class Crossings:
    """V and its derivatives for all years, from one sample of storms.

    A field is a constant A and an independent rest R. Given R, it first crosses a year's levels at
    one value of A, and at one site. V is c times the chance that A is higher. Its derivatives are
    the density of A there, times the speed of that site's level against the field's own, ṪPG / 2.
    """

    def __init__(self, gaussian: Gaussian, slopes: Slopes) -> None:
        self._gaussian = gaussian
        self._slopes = slopes
        self._scale = Weakening(gaussian.field.weakening)
        sums = gaussian.precision.sum(axis=1)
        self._to_the_constant = sums / sums.sum()
        self._deviation = 1 / math.sqrt(sums.sum())
        self._covariance = gaussian.field.table + 1 / self._scale.w - self._deviation**2  # R's
        self._speeds = slopes.table @ gaussian.precision / 2
        self._tilt = float(self._scale.pull(self._scale.heights(np.array(_USUAL_X)).values))

    def _rests(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """A row each, and their log weights. Each is tilted upwards at one site."""
        dim = len(self._covariance)
        fields = rng.standard_normal((count, dim)) @ self._gaussian.factor.T
        sites = rng.permutation(dim)[np.arange(count) % dim]
        rests = fields - (fields @ self._to_the_constant)[:, None]
        rests += self._tilt * self._covariance[sites]

        log_tilts = self._tilt * rests - self._tilt**2 / 2 * self._covariance[0, 0]
        top = log_tilts.max(axis=1)
        return rests, -top - np.log(np.exp(log_tilts - top[:, None]).mean(axis=1))

    def _batch(self, bounds: Floats, count: int, rng: np.random.Generator) -> list[Floats]:
        """Each year's V, and its derivatives in the table's directions and in the bounds."""
        from scipy.special import log_ndtr

        scale = self._scale
        n, dim = bounds.shape
        rests, log_weights = self._rests(count, rng)
        singles = rests.astype(np.float32)
        sites = np.array([(singles - year).argmax(axis=1) for year in bounds.astype(np.float32)])
        draws = np.arange(count)
        constants = (
            np.take_along_axis(bounds, sites, 1) - rests[draws, sites] + scale.u / scale.root
        )

        standard = constants / self._deviation
        log_weights += scale.log_count - math.log(count)
        v = np.exp(log_weights + log_ndtr(-standard)).sum(axis=1)
        densities = np.exp(log_weights - standard**2 / 2 - LOG_ROOT_2PI) / self._deviation

        speeds = (self._speeds @ rests.T)[:, sites, draws]
        speeds += self._speeds.sum(axis=2)[:, sites] * constants
        cells = sites + dim * np.arange(n)[:, None]
        by_bounds = -np.bincount(cells.ravel(), densities.ravel(), n * dim).reshape(n, dim)
        return [v, (speeds * densities).sum(axis=2).T, by_bounds.astype(float)]

    def scores(self, data: Observations, moves: Floats, samples: int, seed: int) -> Derivatives:
        """Of `log_none_higher`."""
        scale = self._scale
        heights, of_bounds, of_log_count = _moves(scale.w, data.values)
        bounds = np.where(data.is_present, heights.values, np.inf)
        rng = np.random.default_rng(seed)
        size, count = in_batches(samples, bounds.shape[1])
        batches = [self._batch(bounds, size, rng) for _ in range(count)]
        v, by_table, by_bounds = map(np.array, zip(*batches, strict=True))

        mean_v = v.mean(axis=0)
        has_a_storm = data.is_exact.sum(axis=1) > 0
        more, less, gap = scale.around()
        ahead, behind = (one.log_none_higher(mean_v, has_a_storm) for one in (more, less))
        higher, lower = (
            scale.log_none_higher(mean_v * (1 + step), has_a_storm) for step in (_STEP, -_STEP)
        )
        by_v = (higher - lower) / (2 * _STEP * mean_v)

        v_by_w = v * of_log_count + (by_bounds * of_bounds).sum(axis=2)
        in_w = by_v * v_by_w + (ahead - behind) / gap
        years = by_v[:, None] * by_table + in_w[:, :, None] * self._slopes.tail
        in_x = by_v[:, None] * by_bounds * np.exp(heights.log_slopes)
        totals = np.hstack([years.sum(axis=1), np.tensordot(in_x, moves, ((1, 2), (1, 2)))])
        return Derivatives(years.mean(axis=0), in_x.mean(axis=0), totals)
