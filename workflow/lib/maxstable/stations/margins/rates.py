"""Draws of how often storms pass a level at each station, which show the margins' uncertainty.

A level's rate is −log F(level): 0 beyond a bounded tail, and about its yearly chance if rare.
"""

import numpy as np
from scipy import special

from maxstable.numerics.arrays import Floats
from maxstable.numerics.jackknife import NORMAL_975
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import CERTAIN, Thresholds
from maxstable.stations.margins.climate import Climate
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.levels import log_scale_slopes

DRAWS = 2000

# The levels and their intervals are taken at these values of log z, and are interpolated between.
_NODES = np.array([-2.5, -1.5, -0.75, 0, 0.75, 1.5, 2.25, 3, 4, 5, 6.5, 8, 10, 13])
NODE_PERIODS = gevs.return_period(np.exp(_NODES)).tolist()


def _gev(margins: GevMargins, sites: list[int], climate: Climate) -> Floats:
    return margins.at(margins.stations.places, [climate])[:, 0, sites]


def _moves(margins: GevMargins, sites: list[int], climate: Climate) -> Floats:
    """The jackknife's, of the GEV; shape (groups, 3, sites)."""
    columns = margins.design.columns(margins.stations.places, [climate])
    return margins.moves(columns, margins.changes)[..., sites]


def _normals(count: int) -> Floats:
    """The same in every call, so that a question always gets the same answer."""
    half = np.random.default_rng(0).standard_normal((DRAWS // 2, count))
    return np.vstack([half, -half])


def _interpolated(curves: Floats, levels: Floats) -> Floats:
    """The log z at which each curve, of shape (…, sites, nodes), reaches its site's level."""
    curves = np.maximum.accumulate(curves, axis=-1)
    passed = (curves < levels[:, None]).sum(axis=-1)
    after = passed.clip(1, len(_NODES) - 1)
    low, high = (np.take_along_axis(curves, k[..., None], -1)[..., 0] for k in (after - 1, after))
    share = ((levels - low) / np.maximum(high - low, 1e-100)).clip(0, 1)
    x = _NODES[after - 1] + share * np.diff(_NODES)[after - 1]
    return np.where(passed == len(_NODES), np.inf, x)


def rates_in_the_band(
    margins: GevMargins, thresholds: Thresholds, climate: Climate, bands: Floats, scores: Floats
) -> Floats:
    """The rates if each site's return levels were off by `scores`, of shape (draws, sites).

    A score of ±1.96 puts them at the ends of their intervals, which `bands` has at NODE_PERIODS.
    So the interval of a chance agrees with that of the return level.
    """
    levels = margins.stations.as_modelled(thresholds.levels, thresholds.sites)
    centre, low, high = np.moveaxis(bands[thresholds.sites], -1, 0)
    arms = np.where(scores[..., None] < 0, centre - low, high - centre)
    x = _interpolated(centre + scores[..., None] / NORMAL_975 * arms, levels)

    # Take out the interpolation's own error.
    with np.errstate(divide="ignore", invalid="ignore"):
        error = _interpolated(centre, levels) + np.log(margins.rates(thresholds, climate))
    return np.minimum(np.exp(np.where(np.isfinite(error), error, 0.0) - x), CERTAIN)


def correlated_scores(margins: GevMargins, thresholds: Thresholds, climate: Climate) -> Floats:
    """Normal draws for `rates_in_the_band`, as correlated as the sites' errors are."""
    sites = thresholds.sites
    z = 1 / margins.rates(thresholds, climate).clip(1e-4, 1)
    slopes = log_scale_slopes(z, _gev(margins, sites, climate))
    changes = (_moves(margins, sites, climate) * slopes).sum(axis=1)
    ranks = (_normals(len(changes)) @ changes).argsort(axis=0).argsort(axis=0)
    return np.asarray(special.ndtri((ranks + 0.5) / DRAWS))


def gev_draws(margins: GevMargins, sites: list[int], climate: Climate) -> Floats:
    """Shape (3, DRAWS, sites). In any two climates, a draw is of the same coefficients."""
    moves = _moves(margins, sites, climate)
    student = special.stdtrit(len(moves) - 1, 0.975) / NORMAL_975
    drawn = np.einsum("mg,gas->ams", student * _normals(len(moves)), moves)
    return gevs.moved(_gev(margins, sites, climate)[:, None], drawn)
