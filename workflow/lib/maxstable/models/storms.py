"""Storms' shapes for importance sampling: those seen from one site, and those that are wide.

A storm is W / s, where W is a random shape with mean 1 at each site, and s has the intensity ds.
A shape drawn *from site j* has the density W_j against W's own law. A *wide* one is drawn so as to
be high on all of a group of sites, and has a density that each model gives.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy  # which loads `special` at its first use, and so not in every job

from maxstable.models.protocol import GaussianField
from maxstable.models.simulation import GaussianVectors
from maxstable.numerics.arrays import Bools, Floats, Ints

WIDE = -1  # as an origin

# A wide Student storm has this much more power at the group's middle than one from a site.
# It raises the field to about 3 standard deviations, which suited chances near 1e-6 best.
_MORE_POWER = 8
_STEPS_TO_THE_MIDDLE = 50
_FAR_ABOVE = 1e30  # on the log scale


class Shapes(NamedTuple):
    """Each row is known up to a factor, which both fields share."""

    logs: Floats  # of W; shape (count, D)
    log_wide_density: Floats  # shape (count,)


# From each storm's origin, and a row for each that marks its group.
Storms = Callable[[Ints, Bools], Shapes]


def site_weights_for(apart: Floats) -> Floats:
    """Weights that favour outlying sites, which decide whether a storm covers them all.

    Each step raises λ'Aλ over the simplex, for a table A that grows with distance.
    """
    weights = np.full(len(apart), 1 / len(apart))
    for _ in range(_STEPS_TO_THE_MIDDLE):
        weights = weights * (apart @ weights + 1e-300)
        weights /= weights.sum()
    return weights + 0.2 / len(apart)  # so that every group has some


def middles_of(groups: Bools, site_weights: Floats) -> Floats:
    weights = groups * site_weights
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def row_products(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("id,id->i", a, b))


def _of_intrinsic_field(gamma: Floats, rng: np.random.Generator) -> Storms:
    """A wide storm is drawn from a site whose field is a weighted mean of the group's."""
    fields = GaussianVectors(gamma[0][:, None] + gamma[0] - gamma, rng)
    site_weights = site_weights_for(gamma)

    def draw(origins: Ints, groups: Bools) -> Shapes:
        middles = middles_of(groups, site_weights)
        to_the_middle = middles @ gamma
        to_the_origin = np.where((origins == WIDE)[:, None], to_the_middle, gamma[origins])
        logs = fields.take(len(origins)) - to_the_origin
        return Shapes(logs, row_products(middles, logs + to_the_middle / 2))

    return draw


def _log_power(values: Floats, power: float) -> Floats:
    """The log of max(value, 0)^power, over its mean for a standard normal value."""
    log_mean = (power / 2 - 1) * math.log(2) + math.lgamma((power + 1) / 2) - math.log(math.pi) / 2
    with np.errstate(divide="ignore"):
        return power * np.log(values.clip(min=0)) - log_mean


def _of_student_field(correlation: Floats, df: float, rng: np.random.Generator) -> Storms:
    """W is a power of a Gaussian field. So the field at the origin has a chi distribution."""
    fields = GaussianVectors(correlation, rng)
    site_weights = site_weights_for(1 - correlation)
    wide_power = df + _MORE_POWER

    def draw(origins: Ints, groups: Bools) -> Shapes:
        middles = middles_of(groups, site_weights)
        with_the_middle = middles @ correlation
        deviations = np.sqrt(row_products(middles, with_the_middle))

        def at_the_middle(field: Floats) -> Floats:
            return row_products(middles, field) / deviations

        is_wide = origins == WIDE
        field = fields.take(len(origins))
        drawn = np.where(is_wide, at_the_middle(field), field[np.arange(len(field)), origins])
        wanted = np.sqrt(rng.chisquare(np.where(is_wide, wide_power, df) + 1))
        pull = np.where(is_wide[:, None], with_the_middle, correlation[origins])
        field = field + pull * ((wanted - drawn) / np.where(is_wide, deviations, 1))[:, None]
        return Shapes(_log_power(field, df), _log_power(at_the_middle(field), wide_power))

    return draw


def of_field(field: GaussianField, rng: np.random.Generator) -> Storms:
    if field.is_variogram:
        return _of_intrinsic_field(-field.table, rng)
    return _of_student_field(field.table, field.df, rng)


def of_logistic_terms(theta: float, log_scales: Floats, rng: np.random.Generator) -> Storms:
    """In term l, W_j = scale_lj E_j^(−θ) / Γ(1 − θ), with independent exponential E_j.

    From a site, E_j has a gamma distribution there. A wide storm keeps W's own law.
    """
    terms, dim = log_scales.shape
    from_a_site = np.cumsum(np.exp(log_scales.T), axis=1)
    cumulative = np.vstack([from_a_site, np.arange(1, terms + 1) / terms])  # WIDE is the last row
    log_mean = scipy.special.gammaln(1 - theta)

    def draw(origins: Ints, groups: Bools) -> Shapes:
        count = len(origins)
        logs = -theta * np.log(rng.standard_exponential((count, dim))) - log_mean

        rows = np.flatnonzero(origins != WIDE)
        logs[rows, origins[rows]] = _FAR_ABOVE
        if theta < 1:  # from the next shape up, for a small one underflows
            log_gamma = np.log(rng.standard_gamma(2 - theta, len(rows)))
            log_gamma -= rng.standard_exponential(len(rows)) / (1 - theta)
            logs[rows, origins[rows]] = -theta * log_gamma - log_mean

        term = (cumulative[origins, :-1] <= rng.random((count, 1))).sum(axis=1)
        return Shapes(logs + log_scales[term], np.full(count, -math.log(terms)))

    return draw
