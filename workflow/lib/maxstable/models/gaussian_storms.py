"""Gaussian storms: the maximum of a Poisson number of Gaussian fields, whose dependence weakens.

`weakening.py` has the notation. The fields' correlation is ρ = exp(−wγ), for a semivariogram γ.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from maxstable.models import weakening as weakenings
from maxstable.models.events import Event, weakened
from maxstable.models.families import POWER
from maxstable.models.fields import RANGE
from maxstable.models.parameters import Share
from maxstable.models.protocol import GaussianField, Tables
from maxstable.models.simulation import StormsThrough, Years
from maxstable.models.storm_years import quick_storm_years, storm_years, storms_through
from maxstable.models.variograms import EXTRAS, VariogramModel
from maxstable.models.weakening import Weakening
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.numerics.cholesky import condition
from maxstable.numerics.jit import at
from maxstable.numerics.loops import few
from maxstable.numerics.orthant import GAUSSIAN, log_orthant, log_probability
from maxstable.numerics.univariate import LOG_ROOT_2PI
from maxstable.numerics.weights import weight_kernel
from maxstable.numerics.workspace import LIMIT, OFFSET, Workspace

# The likelihood has a maximum at 1 and another below, with a dip near 0.6.
WEAKENING = Share("weakening", 0.2, (0.0, 0.99999), 1.0, attains_upper=True, starts=(0.2, 1.0))
_LEGENDRE = np.polynomial.legendre.leggauss(24)
_FEW_BELOW = 0.02  # a share of the storms
_POINTS = 4096
_FAR = 7.0  # standard deviations


@weight_kernel
def log_weight(
    table: Floats,
    row: Floats,
    sites: Ints,
    size: int,
    seed: np.uint64,
    floor: float,
    work: Workspace,
) -> float:
    """log c + log φ(y on τ) + Σ_τ log dy/dz + log Pr(the rest are below y | y on τ).

    `table` is ρ. `row` has each site's y, its log dy/dz, and by how much all limits are raised if
    the block starts there; and then log c.
    """
    dim = len(table)
    lift = row[2 * dim + sites[0]]
    for j in few(0, len(sites)):
        work.state[OFFSET, at(j)] = 0.0
        work.state[LIMIT, at(j)] = row[at(sites[at(j)])] + lift

    log_determinant, quadratic = condition(table, sites, 0, size, work)
    value = row[3 * dim] - 0.5 * (log_determinant + quadratic) - size * LOG_ROOT_2PI
    for j in few(0, size):
        value += row[at(dim + sites[at(j)])]
    return value + log_probability(table, sites, 0, size, GAUSSIAN, seed, floor - value, work)


def _beyond_the_other(scale: Weakening, level: Floats, angles: Floats) -> Floats:
    """2 c T(level, tan angle), as one integral: c alone may overflow, and T underflow."""
    ends = np.minimum(angles, np.arctan(_FAR / (abs(level) + 1e-9)))
    nodes, weights = _LEGENDRE
    tangents = np.tan(np.outer(ends, (nodes + 1) / 2))
    values = np.exp(scale.log_count - level**2 / 2 * (1 + tangents**2))
    return np.asarray(values @ weights * ends / (2 * math.pi))


@dataclass(frozen=True, eq=False, repr=False)
class GaussianStorms(VariogramModel):
    """A process whose dependence weakens as the level rises. It is not max-stable.

    Its semivariogram is that of `BrownResnick`, and so are its optional parameters.

    Args:
        coords: A row for each site, with one to three columns.
        range: The distance over which dependence fades, in the units of `coords`.
        smooth: Above 0 and at most 2; larger where storms are smoother.
        weakening: From 0, which is Brown–Resnick, to 1, which is the Gaussian copula.
        nugget: The variation between two gauges at one place.
        ratio: The range across the long axis, over `range` along it.
        angle: Of the long axis, in degrees anticlockwise from x.
        own_weight: The share of the pairs' own records in the semivariogram.
        own: Those records, as a default station fit makes them.

    Examples:
        >>> model = ms.GaussianStorms([[0, 0], [30, 40]], range=50, smooth=1, weakening=0.3)
        >>> z = np.array([[1, 1], [100, 100]])
        >>> (model.exponent(z) * z[:, 0]).round(2)  # the extremal coefficient rises with the level
        array([1.53, 1.82])
    """

    coords: Any
    range: float = 1.0
    smooth: float = 1.0
    weakening: float = 0.3
    nugget: float | None = None
    ratio: float | None = None
    angle: float | None = None
    own_weight: float | None = None
    own: Any = None

    name = "gaussian-storms"
    title = "Gaussian storms"
    parameters = (RANGE, POWER.smooth, WEAKENING)
    optional = EXTRAS
    weight_kernel = log_weight

    @property
    def _scale(self) -> Weakening:
        return Weakening(weakenings.LEAST + self.weakening * (weakenings.MOST - weakenings.LEAST))

    def _field_from(self, values: Floats, nugget: Floats | float) -> GaussianField:
        w = self._scale.w
        return GaussianField(np.expm1(-w * (values + nugget)) / w, math.inf, w)

    def _rows(self, y: Floats, log_factors: Floats, lifts: Floats) -> Floats:
        return np.column_stack([y, log_factors, lifts, np.full(len(y), self._scale.log_count)])

    def tables(self, x: Floats) -> Tables:
        scale = self._scale
        heights = scale.heights(x)
        log_slopes = heights.log_slopes + math.log(scale.root) - x
        rows = self._rows(scale.gaussian(heights.values), log_slopes, np.zeros_like(x))
        return self.field().correlation, rows

    def exponent_tables(self, x: Floats) -> Iterator[Tables]:
        """A storm that passes some level is counted at the site where it does so the most.

        V is then a sum over the sites, of the rate times the mean chance that the others' excesses
        are less. That mean is over the excess, by a quadrature on its normal score.
        """
        scale = self._scale
        correlation = self.field().correlation
        heights = scale.heights(x)
        y = scale.gaussian(heights.values)
        nodes, weights = np.polynomial.hermite_e.hermegauss(weakenings.QUADRATURE.nodes)
        for node, weight in zip(nodes, weights / weights.sum(), strict=True):
            passing = scale.height_at(heights.log_rates + scipy.special.log_ndtr(node))
            log_densities = scale.log_intensity(passing) - math.log(scale.root)
            log_factors = math.log(weight) + heights.log_rates - log_densities - x
            yield correlation, self._rows(y, log_factors, scale.gaussian(passing) - y)

    def log_none_higher(self, v: Floats, has_a_storm: Bools) -> Floats:
        return self._scale.log_none_higher(v, has_a_storm)

    def log_distribution(self, x: Floats) -> Floats:
        """Where few storms stay below the levels, c − V has no digits, so they are integrated."""
        scale = self._scale
        v = self.joint_rate(x)
        logs = self.log_none_higher(v, np.zeros(len(x), bool))
        for row in np.flatnonzero(v > (1 - _FEW_BELOW) * scale.count):
            sites = np.flatnonzero(~np.isnan(x[row]))
            levels = scale.gaussian(scale.heights(x[row, sites]).values)
            correlation = self.field().correlation[np.ix_(sites, sites)]
            (log_share,) = log_orthant(correlation, levels, _POINTS, tilt=True)
            log_below = scale.log_count + log_share
            log_some = log_below + math.log(scipy.special.exprel(-math.exp(log_below)))
            logs[row] = log_some + math.exp(log_below) - scale.count - scale.log_any
        return logs

    def pair_coefficients(self, distances: Floats, angle: float = 0.0, period: float = 2) -> Floats:
        """Two sites with one level have V by Owen's T."""
        distinct, place_of = np.unique(distances, return_inverse=True)
        pairs = np.column_stack([np.zeros(len(distinct), int), 1 + np.arange(len(distinct))])
        correlations = self.along(distinct, angle).field(pairs).correlation

        scale = self._scale
        rate = -math.log1p(-1 / period)
        heights = scale.heights(np.array(-math.log(rate)))
        level = scale.gaussian(heights.values)
        angles = np.arctan(np.sqrt((1 - correlations) / (1 + correlations)))
        v = np.exp(heights.log_rates) + _beyond_the_other(scale, level, angles)
        return np.asarray(-scale.log_none_higher(v, np.zeros(len(v), bool))[place_of] / rate)

    def years(self, rng: np.random.Generator) -> Years:
        return storm_years(self.field(), rng)

    def quick_years(self, rng: np.random.Generator) -> Years:
        return quick_storm_years(self.field(), rng)

    def storms_through(self, rng: np.random.Generator) -> StormsThrough:
        return storms_through(self.field(), rng)

    @property
    def chance_of_a_storm(self) -> float:
        return math.exp(self._scale.log_any)

    def chance(self, event: Event, effort: float = 1.0) -> float:
        return weakened.chance(self, self._scale, event, effort)
