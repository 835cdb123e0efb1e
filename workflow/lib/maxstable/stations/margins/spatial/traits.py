"""The scales on which sites are compared, so that a brook and a river can share a growth curve.

A site's size is the log of its location above an origin. Its spread is the log of its scale, less
what the size explains. The origin moves with the unit's zero, so °C and K give the same answer.
"""

from typing import NamedTuple, Self

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.stations.margins.gev import LOC, SCALE, SHAPE

_DEPTHS = np.geomspace(2, 1000, 13)  # of an origin below the lowest location, in the scales there
_LOCATION_ERROR = 0.15  # in scales, from 50 years
_LEAST_SITES = 5  # that can show how the scale grows with the size


class Sizing(NamedTuple):
    origin: float
    unit: float
    growth: float  # of the log scale with the size

    @classmethod
    def of(cls, gev: Floats) -> Self:
        """The origin is the one that makes sizes and spreads likeliest as normal samples.

        Sizes that differ by no more than their errors show no growth.
        """
        loc, scale, _ = gev
        unit = float(np.median(scale[np.argsort(loc)[:_LEAST_SITES]]))
        origins = loc.min() - unit * _DEPTHS
        if len(loc) < _LEAST_SITES or not np.ptp(loc):
            return cls(origins[0], unit, 0.0)

        log_scales = np.log(scale) - np.log(scale).mean()
        sizes = np.arcsinh((loc - origins[:, None]) / unit)
        log_slopes = -np.log(np.cosh(sizes))
        sizes -= sizes.mean(axis=1, keepdims=True)
        errors = _LOCATION_ERROR * scale / unit * np.exp(log_slopes)
        growths = sizes @ log_scales / (sizes**2 + errors**2).sum(axis=1)
        spreads = log_scales - growths[:, None] * sizes
        logliks = log_slopes.mean(axis=1) - np.log(sizes.std(axis=1) * (spreads.std(axis=1) + 1e-6))
        best = logliks.argmax()
        return cls(origins[best], unit, growths[best])

    def traits(self, gev: Floats) -> Floats:
        """The size, the spread and the shape. An inverse sinh is a log that any value has."""
        size = np.arcsinh((gev[LOC] - self.origin) / self.unit)
        return np.array([size, np.log(gev[SCALE] / self.unit) - self.growth * size, gev[SHAPE]])

    def gev(self, traits: Floats) -> Floats:
        size, spread, shape = traits
        loc = self.origin + self.unit * np.sinh(size)
        return np.array([loc, self.unit * np.exp(spread + self.growth * size), shape])

    def slopes(self, gev: Floats) -> Floats:
        """Of each trait, in the first axis, in each of the GEV's parts."""
        of_size = 1 / np.hypot(gev[LOC] - self.origin, self.unit)
        zero = np.zeros_like(of_size)
        of_spread = [-self.growth * of_size, 1 / gev[SCALE], zero]
        return np.array([[of_size, zero, zero], of_spread, [zero, zero, zero + 1]])
