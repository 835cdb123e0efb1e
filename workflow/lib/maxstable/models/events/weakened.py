"""An event's chance under Gaussian storms, as one under a max-stable model made for its levels.

Split a field into a constant A and the rest R, which are independent. Given R, the storm covers a
site once A is high enough, which happens at a rate λ_j(R). So it is a shape λ with a strength, and
covers the sites just as a max-stable model's storms would. `exact.py` and `sampled.py` then apply.
"""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from maxstable.models import events
from maxstable.models.events.event import Event
from maxstable.models.protocol import INTEGRALS
from maxstable.models.simulation import GaussianVectors, Spectral
from maxstable.models.storms import WIDE, Shapes, Storms, middles_of, site_weights_for
from maxstable.models.weakening import QUADRATURE, Weakening
from maxstable.numerics.arrays import Bools, Floats, Ints

_JITTER = 1e-9  # relative to the correlations' largest departure from 1
_MOST_RATE = 30.0  # on the unit Fréchet scale, where a level is all but surely passed


def split_off_a_constant(correlation: Floats) -> tuple[Floats, float]:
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

    evaluation = INTEGRALS
    quadrature = QUADRATURE

    @property
    def dim(self) -> int:
        return len(self.x)

    def among(self, sites: Sequence[int]) -> Self:
        return dataclasses.replace(self, model=self.model.among(sites), x=self.x[list(sites)])

    def joint_rates(self, rates: Floats) -> Floats:
        return np.asarray(self.model.joint_rate(np.where(rates > 0, self.x, np.nan)))

    def spectral(self, rng: np.random.Generator) -> Spectral:
        storms = self.storms(rng)

        def sample(site: int, count: int) -> Floats:
            logs = storms(np.full(count, site), np.ones((count, self.dim), bool)).logs
            return np.asarray(logs - logs[:, [site]])

        return sample

    def storms(self, rng: np.random.Generator) -> Storms:
        """One from a site passes its level. A wide one passes a weighted mean of its group's."""
        special = scipy.special
        correlation = self.model.field().correlation
        fields = GaussianVectors(correlation, rng)
        to_the_constant, deviation = split_off_a_constant(correlation)
        site_weights = site_weights_for(1 - correlation)
        levels = self.scale.gaussian(self.scale.heights(self.x).values)
        log_chances = special.log_ndtr(-levels)

        def draw(origins: Ints, groups: Bools) -> Shapes:
            middles = middles_of(groups, site_weights)
            with_the_middle = middles @ correlation
            spreads = np.sqrt(np.einsum("id,id->i", middles, with_the_middle))
            middle_levels = middles @ levels
            log_middle_chances = special.log_ndtr(-middle_levels / spreads)

            is_wide = origins == WIDE
            field = fields.take(len(origins))
            at_the_middle = np.einsum("id,id->i", middles, field) / spreads
            drawn = np.where(is_wide, at_the_middle, field[np.arange(len(field)), origins])
            log_tails = np.where(is_wide, log_middle_chances, log_chances[origins])
            wanted = -special.ndtri_exp(log_tails - rng.standard_exponential(len(field)))
            pulls = np.where(
                is_wide[:, None], with_the_middle / spreads[:, None], correlation[origins]
            )
            field = field + pulls * (wanted - drawn)[:, None]

            rest = field - (field @ to_the_constant)[:, None]
            excess = np.einsum("id,id->i", middles, rest) - middle_levels
            return Shapes(
                special.log_ndtr((rest - levels) / deviation) - log_chances,
                special.log_ndtr(excess / deviation) - log_middle_chances,
            )

        return draw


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
