"""What follows from max-stability: V is homogeneous, and a storm is a shape times a strength."""

import abc
from typing import ClassVar

import numpy as np

from maxstable.models import events, near_first
from maxstable.models.base import Model
from maxstable.models.events import Event
from maxstable.models.protocol import BY_EULER, Quadrature
from maxstable.models.simulation import (
    Homogeneous,
    Spectral,
    StormsThrough,
    Years,
    extremal_functions,
)
from maxstable.models.storms import Storms
from maxstable.numerics.arrays import Floats, Ints


class MaxStableModel(Model):
    is_max_stable = True
    quadrature: ClassVar[Quadrature] = BY_EULER

    @abc.abstractmethod
    def spectral(self, rng: np.random.Generator) -> Spectral:
        """A sampler of log spectral functions, each normalised at a given site."""

    @abc.abstractmethod
    def storms(self, rng: np.random.Generator) -> Storms:
        """A sampler of storms' shapes, for the chances of rare events."""

    def joint_rates(self, rates: Floats) -> Floats:
        unit = rates.max()
        with np.errstate(divide="ignore"):
            levels = np.where(rates > 0, 1 / (rates / unit), np.nan)
        return unit * self.exponent(levels)

    def chance(self, event: Event, effort: float = 1.0) -> float:
        return events.chance(self, event, effort).value

    def years(self, rng: np.random.Generator) -> Years:
        functions = Homogeneous(self.spectral(rng))

        def draw(count: int) -> tuple[Floats, Ints]:
            x, labels = extremal_functions(functions, count, self.dim, rng)
            return np.exp(x), labels

        return draw

    def quick_years(self, rng: np.random.Generator) -> Years:
        field = self.field()
        if field is None:
            return self.years(rng)
        draw_logs = near_first.years(field, rng)

        def draw(count: int) -> tuple[Floats, Ints]:
            x, labels = draw_logs(count)
            return np.exp(x), labels

        return draw

    def storms_through(self, rng: np.random.Generator) -> StormsThrough:
        functions = Homogeneous(self.spectral(rng))

        def draw(sites: Ints, x: Floats) -> Floats:
            storms = np.empty((len(sites), self.dim))
            for site in np.unique(sites):
                storms[sites == site] = functions.through(site, x[sites == site])
            return storms

        return draw
