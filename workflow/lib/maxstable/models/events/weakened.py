"""An event's chance under Gaussian storms, as one under a max-stable model made for its levels.

Split a field into a constant A and the rest R, which are independent. Given R, the storm covers a
site once A is high enough, which happens at a rate λ_j(R). So it is a shape λ with a strength, and
covers the sites just as a max-stable model's storms would. `exact.py` and `sampled.py` then apply.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import scipy

from maxstable.models import events
from maxstable.models.events.event import Event
from maxstable.models.protocol import INTEGRALS, Evaluation, Quadrature
from maxstable.models.simulation import GaussianVectors, Spectral
from maxstable.models.storms import WIDE, Shapes, Storms, middles_of, row_products, site_weights_for
from maxstable.models.weakening import QUADRATURE, Weakening
from maxstable.numerics.arrays import Bools, Floats, Ints

_JITTER = 1e-9  # relative to the correlations' largest departure from 1
_MOST_RATE = 30.0  # on the unit Fréchet scale, where a level is all but surely passed


def _split_off_a_constant(correlation: Floats) -> tuple[Floats, float]:
    """The weights that give A from a field, and A's standard deviation."""
    jitter = _JITTER * (1 - correlation.min()) + 1e-15
    weights = np.linalg.solve(
        correlation + jitter * np.eye(len(correlation)), np.ones(len(correlation))
    )
    return weights / weights.sum(), 1 / math.sqrt(weights.sum())


@dataclass(frozen=True, eq=False)
class _AtLevels:
    """A `MaxStable`, for these levels alone. A level is infinite at a site that is not asked of."""

    model: Any
    scale: Weakening
    x: Floats

    evaluation: ClassVar[Evaluation] = INTEGRALS
    quadrature: ClassVar[Quadrature] = QUADRATURE

    @property
    def dim(self) -> int:
        return len(self.x)

    def among(self, sites: Sequence[int]) -> Self:
        return dataclasses.replace(self, model=self.model.among(sites), x=self.x[list(sites)])

    def joint_rates(self, rates: Floats) -> Floats:
        return np.asarray(self.model.joint_rate(np.where(rates > 0, self.x, np.nan)))

    def spectral(self, rng: np.random.Generator) -> Spectral:
        return _Shapes(self, rng).from_a_site

    def storms(self, rng: np.random.Generator) -> Storms:
        return _Shapes(self, rng).from_origins


class _Shapes:
    """One from a site passes its level. A wide one passes a weighted mean of its group's."""

    def __init__(self, at_levels: _AtLevels, rng: np.random.Generator) -> None:
        scale = at_levels.scale
        self._rng = rng
        self._correlation = at_levels.model.field().correlation
        self._fields = GaussianVectors(self._correlation, rng)
        self._to_the_constant, self._deviation = _split_off_a_constant(self._correlation)
        self._levels = scale.gaussian(scale.heights(at_levels.x).values)
        self._log_chances = scipy.special.log_ndtr(-self._levels)

    @functools.cached_property
    def _site_weights(self) -> Floats:
        return site_weights_for(1 - self._correlation)

    def _rests(self, fields: Floats, drawn: Floats, log_tails: Floats, pulls: Floats) -> Floats:
        """R, once a standard combination of each field is moved from `drawn` into its tail."""
        wanted = -scipy.special.ndtri_exp(log_tails - self._rng.standard_exponential(len(fields)))
        fields = fields + pulls * (wanted - drawn)[:, None]
        return np.asarray(fields - (fields @ self._to_the_constant)[:, None])

    def _logs(self, rests: Floats) -> Floats:
        log_covering = scipy.special.log_ndtr((rests - self._levels) / self._deviation)
        return np.asarray(log_covering - self._log_chances)

    def from_a_site(self, site: int, count: int) -> Floats:
        fields = self._fields.take(count)
        rests = self._rests(
            fields, fields[:, site], self._log_chances[site], self._correlation[site]
        )
        logs = self._logs(rests)
        return np.asarray(logs - logs[:, [site]])

    def from_origins(self, origins: Ints, groups: Bools) -> Shapes:
        middles = middles_of(groups, self._site_weights)
        with_the_middle = middles @ self._correlation
        spreads = np.sqrt(row_products(middles, with_the_middle))
        middle_levels = middles @ self._levels
        log_middle_chances = scipy.special.log_ndtr(-middle_levels / spreads)

        is_wide = origins == WIDE
        fields = self._fields.take(len(origins))
        at_the_origin = fields[np.arange(len(fields)), origins]
        rests = self._rests(
            fields,
            drawn=np.where(is_wide, row_products(middles, fields) / spreads, at_the_origin),
            log_tails=np.where(is_wide, log_middle_chances, self._log_chances[origins]),
            pulls=np.where(
                is_wide[:, None], with_the_middle / spreads[:, None], self._correlation[origins]
            ),
        )
        excess = (row_products(middles, rests) - middle_levels) / self._deviation
        return Shapes(self._logs(rests), scipy.special.log_ndtr(excess) - log_middle_chances)


def chance(model: Any, scale: Weakening, event: Event, effort: float) -> float:
    """An event needs a storm, so the condition that a year has one only divides its chance."""
    frechet_rates = np.minimum(event.rates, _MOST_RATE)
    x = np.full(model.dim, np.inf)
    with np.errstate(divide="ignore"):
        x[event.sites] = -np.log(frechet_rates)
    of_storms = dataclasses.replace(event, rates=scale.rate_of(frechet_rates))
    any_storm = math.exp(scale.log_any)
    value = events.chance(_AtLevels(model, scale, x), of_storms, effort, any_storm).value

    least, most = event.limits
    return min(max(value, least), most)
