"""Exact years of Gaussian storms: every storm if they are few, and else the extremal ones."""

import numpy as np

from maxstable.models import near_first
from maxstable.models.protocol import GaussianField
from maxstable.models.simulation import GaussianVectors, StormsThrough, Years, extremal_functions
from maxstable.models.weakening import Weakening
from maxstable.numerics.arrays import Floats, Ints

_ALWAYS_FEW = 50  # storms a year; with more, a year has none once in 10²¹


class _Heights:
    """`Functions`."""

    def __init__(self, field: GaussianField, rng: np.random.Generator) -> None:
        self.scale = Weakening(field.weakening)
        self._correlation = field.correlation
        self._fields = GaussianVectors(self._correlation, rng)

    def take(self, count: int) -> Floats:
        return (self._fields.take(count) - self.scale.u) / self.scale.root

    def height(self, rates: Floats) -> Floats:
        return self.scale.height_at(np.log(rates))

    def through(self, site: int | Ints, heights: Floats) -> Floats:
        storms = self.take(len(heights))
        at_the_site = storms[np.arange(len(storms)), site]
        return storms + (heights - at_the_site)[:, None] * self._correlation[site]


def _of_every_storm(storms: _Heights, n: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """The first arrives within the year, and the rest of the year has a Poisson number more."""
    scale = storms.scale
    first_arrival = -np.log1p(rng.random(n) * np.expm1(-scale.count))
    further = rng.poisson(np.maximum(scale.count - first_arrival, 0.0))

    heights = storms.take(n)
    labels = np.zeros(heights.shape, np.int64)
    for storm in range(further.max()):
        rows = np.flatnonzero(further > storm)
        new, old = storms.take(len(rows)), heights[rows]
        labels[rows] = np.where(new > old, storm + 1, labels[rows])
        heights[rows] = np.maximum(new, old)
    return heights, labels


def storm_years(field: GaussianField, rng: np.random.Generator) -> Years:
    storms = _Heights(field, rng)
    dim = len(field.table)

    def draw(count: int) -> tuple[Floats, Ints]:
        if storms.scale.count < max(dim, _ALWAYS_FEW):
            heights, labels = _of_every_storm(storms, count, rng)
        else:
            heights, labels = extremal_functions(storms, count, dim, rng)
        return np.exp(storms.scale.log_frechet(heights)), labels

    return draw


def quick_storm_years(field: GaussianField, rng: np.random.Generator) -> Years:
    scale = Weakening(field.weakening)
    if scale.count < _ALWAYS_FEW:
        return storm_years(field, rng)
    draw_heights = near_first.years(field, rng)

    def draw(count: int) -> tuple[Floats, Ints]:
        heights, labels = draw_heights(count)
        return np.exp(scale.log_frechet(heights)), labels

    return draw


def storms_through(field: GaussianField, rng: np.random.Generator) -> StormsThrough:
    storms = _Heights(field, rng)
    scale = storms.scale

    def draw(sites: Ints, x: Floats) -> Floats:
        return scale.log_frechet(storms.through(sites, scale.heights(x).values))

    return draw
