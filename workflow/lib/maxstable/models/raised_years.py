"""Importance sampling of whole years: plain ones, and those with one great storm added.

A site is picked, and a high value for it. If a plain year lies below that there, it gains a storm
through that value, and is then a year of the model given the value. So the density of such years
against the model's own depends only on their values at single sites. docs/totals.md has more.
"""

from typing import NamedTuple

import numpy as np
import scipy

from maxstable.models.base import Model
from maxstable.numerics.arrays import Floats, Singles

# The added value of log z has a gamma distribution, with the shape 2 and this scale. Its median is
# the 150-year level, and its tail reaches any period.
_SCALE = 3.0
_X_LIMITS = (-10.0, 60.0)
_GOLDEN = (5**0.5 - 1) / 2


class WeightedYears(NamedTuple):
    x: Singles  # log z, a row a year
    chances: Floats  # that each stands for; they sum to 1


def _density_of_raised(x: Singles, site_shares: Floats, chance_of_a_storm: float) -> Floats:
    """Against the model's. At a site, either the added value was lower, or it is the one seen."""
    x = x.clip(min=0)
    t = x / _SCALE
    tail = np.exp(-t)
    was_lower = 1 - (1 + t) * tail
    was_room = chance_of_a_storm + (1 - chance_of_a_storm) * np.exp(np.exp(-x))
    is_seen = t * tail / _SCALE * np.exp(x) * was_room
    return np.asarray((chance_of_a_storm * was_lower + is_seen) @ site_shares)


def _summing_to_one(chances: Floats) -> Floats:
    """The sum errs mostly by the years with large chances, so those are corrected most."""
    return np.asarray(chances + (1 - chances.sum()) * chances**2 / (chances**2).sum())


def weighted_years(
    model: Model, site_shares: Floats, plain_count: int, reuses: int, rng: np.random.Generator
) -> WeightedYears:
    """Each plain year is also raised `reuses` times, at sites that are picked with these shares."""
    count = plain_count * reuses
    of_the_picks, of_the_storms, of_the_years = rng.spawn(3)
    plain = np.log(model.quick_years(of_the_years)(plain_count)[0])

    # Values and sites form a randomly shifted lattice.
    steps = np.arange(count)
    added = _SCALE * scipy.special.gammaincinv(2, (steps + of_the_picks.random()) / count)
    turns = (steps * _GOLDEN + of_the_picks.random()) % 1
    sites = np.searchsorted(np.cumsum(site_shares) / site_shares.sum(), turns)
    storms = model.storms_through(of_the_storms)(sites, added.clip(max=_X_LIMITS[1]))

    raised = np.tile(plain, (reuses, 1))
    raised[of_the_picks.random(count) > model.chance_of_a_storm] = -np.inf
    has_room = raised[steps, sites] < added
    np.maximum(raised, storms, out=raised, where=has_room[:, None])

    x = np.vstack([plain, raised]).clip(*_X_LIMITS).astype(np.float32)
    densities = plain_count + count * _density_of_raised(x, site_shares, model.chance_of_a_storm)
    return WeightedYears(x, _summing_to_one(1 / densities))
