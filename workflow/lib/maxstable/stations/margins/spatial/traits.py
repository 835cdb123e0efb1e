"""The scales on which sites are compared, so that a brook and a river can share a growth curve.

A site's size is the log of its location above an origin. Its spread is the log of its scale, less
what the size explains. The origin moves with the unit's zero, so °C and K give the same answer.
"""

from typing import NamedTuple, Self

import numpy as np

from maxstable.numerics.arrays import Bools, Floats
from maxstable.stations.margins.formula import Design
from maxstable.stations.margins.gev import LOC, PARTS, SCALE, SHAPE
from maxstable.stations.margins.scaling import SCALED, SCALING

_DEPTHS = np.geomspace(2, 1000, 13)  # of an origin below the lowest location, in the scales there
_LOCATION_ERROR = 0.15  # in scales, from 50 years
_LEAST_SITES = 5  # that can show how the scale grows with the size
_CHANGE = len(PARTS)  # the trait of a term that changes over the years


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


def _trait_kinds(design: Design) -> list[int]:
    """For each local term: the size, the spread, the shape, or a change."""
    of_a_factor = LOC if design.is_local(SCALE) else SCALE
    of_the_parts = {LOC: LOC, SCALE: SCALE, SHAPE: SHAPE, SCALING: of_a_factor}
    local_terms = design.terms[: design.local_count]
    return [_CHANGE if term.factors else of_the_parts[term.part] for term in local_terms]


class Traits:
    """Of the sites' own terms, in the record's mean climate."""

    def __init__(self, design: Design, columns: Floats, basis: Floats, is_present: Bools) -> None:
        self._design = design
        self._basis = basis
        shares = is_present.sum(axis=1) / is_present.sum()  # of the years
        self._columns = (shares @ columns)[:, None]
        self._deviations = columns[:, is_present].std(axis=1)
        self.kinds = _trait_kinds(design)

    def gev(self, coefficients: Floats) -> Floats:
        return self._design.gev(self._columns, coefficients @ self._basis.T)[:, 0]

    def at(self, coefficients: Floats, sizing: Sizing) -> tuple[Floats, Floats]:
        """Their values, of shape (D, traits), and their slopes in all coefficients."""
        design = self._design
        gev = self.gev(coefficients)
        of_terms = coefficients @ self._basis.T
        scale = design.sums(self._columns, of_terms)[SCALE, 0]
        of_parts = sizing.traits(gev)
        by_part = sizing.slopes(gev)

        values = np.empty((len(self.kinds), len(of_terms)))
        slopes = np.zeros((len(self.kinds), *of_terms.T.shape))
        for k, kind in enumerate(self.kinds):
            if kind == _CHANGE:
                unit = scale if design.terms[k].part in SCALED else 1.0
                slopes[k, k] = self._deviations[k] / unit
                values[k] = slopes[k, k] * of_terms[:, k]
            else:
                in_terms = design.slopes_in_terms(self._columns, of_terms, by_part[kind][:, None])
                slopes[k] = in_terms[:, 0]
                values[k] = of_parts[kind]
        return values.T, slopes.transpose(2, 0, 1) @ self._basis
