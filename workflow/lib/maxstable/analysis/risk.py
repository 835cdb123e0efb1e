"""The chance that sites exceed their T-year levels in the same year."""

import math

import numpy as np

from maxstable.models import Model
from maxstable.numerics.arrays import Floats

_MOST_EXACT = 10
_YEARS, _YEARS_AT_ONCE = 1_000_000, 10_000


def _chances_of_any(model: Model, sites: list[int], subsets: Floats, level: float) -> Floats:
    z = np.full((len(subsets), model.dim), np.nan)
    z[:, sites] = np.where(subsets, level, np.nan)
    return np.asarray(-np.expm1(-model.exponent(z)))


def _level(period: float) -> float:
    return -1 / math.log1p(-1 / period)


def chance_of_any(model: Model, sites: list[int], period: float) -> float:
    return float(_chances_of_any(model, sites, np.ones((1, len(sites))), _level(period))[0])


def simulated_chance_of_all(model: Model, sites: list[int], period: float) -> float:
    """Only the storms that exceed the level somewhere are drawn, in years that have one.

    At each site they come at the rate 1 / level, with Pareto heights. A storm is kept for the
    first listed site that it exceeds, so that none is counted twice.
    """
    rng = np.random.default_rng(0)
    spectral, count, rate = model.spectral(rng), len(sites), len(sites) / _level(period)
    some, hits = -math.expm1(-rate), 0
    for _ in range(_YEARS // _YEARS_AT_ONCE):
        first_arrival = -np.log1p(-some * rng.random(_YEARS_AT_ONCE))
        years = np.repeat(np.arange(_YEARS_AT_ONCE), 1 + rng.poisson(rate - first_arrival))
        origins = rng.integers(count, size=len(years))
        exceeded = np.zeros((_YEARS_AT_ONCE, count), dtype=bool)
        for k, site in enumerate(sites):
            own = years[origins == k]
            above = spectral(site, len(own))[:, sites] > -rng.standard_exponential((len(own), 1))
            np.logical_or.at(exceeded, own, above & ~above[:, :k].any(axis=1, keepdims=True))
        hits += int(exceeded.all(axis=1).sum())
    return some * hits / _YEARS


def chance_of_all(model: Model, sites: list[int], period: float) -> float:
    """By inclusion and exclusion for up to 10 sites, and by simulation beyond."""
    count = len(sites)
    if count > _MOST_EXACT:
        chance = simulated_chance_of_all(model, sites, period)
    else:
        subsets = (np.arange(1, 2**count)[:, None] >> np.arange(count) & 1).astype(float)
        chances = _chances_of_any(model, sites, subsets, _level(period))
        chance = float(-((-1) ** subsets.sum(axis=1)) @ chances)
    # A max-stable vector lies between independence and complete dependence.
    return min(max(chance, period ** -float(count)), 1 / period)
