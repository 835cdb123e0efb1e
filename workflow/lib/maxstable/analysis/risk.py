"""The chance that sites exceed their T-year levels in the same year."""

import math

import numpy as np

from maxstable.errors import InputError
from maxstable.inference.result import Fit
from maxstable.models import Model
from maxstable.models.groups import coefficients

_MOST_EXACT = 10
_DRAWS, _DRAWS_FOR_ENDS = 40_000, 10_000
_VALUES_PER_DRAW = 1000  # where years are simulated
_YEARS_AT_ONCE = 2000


def _level(period: float) -> float:
    return -1 / math.log1p(-1 / period)


def _chance_of_any(model: Model, period: float, draws: int) -> float:
    coefficient = coefficients(model, np.ones((1, model.dim), bool), draws)[0]
    return -math.expm1(-coefficient / _level(period))


def simulated_chance_of_all(model: Model, period: float, draws: int = _DRAWS) -> float:
    """Only years in which the first site exceeds are drawn, and only storms that exceed somewhere.

    At each site they come at the rate 1 / level, with Pareto heights. A storm is kept for the
    first site that it exceeds, so that none is counted twice.
    """
    rng, rate, hits = np.random.default_rng(0), 1 / _level(period), []
    spectral, everyone = model.spectral(rng), np.arange(_YEARS_AT_ONCE)
    values = _YEARS_AT_ONCE * model.dim * (5 + rate * model.dim)
    for _ in range(math.ceil(draws * _VALUES_PER_DRAW / values)):
        first_arrival = -np.log1p(-rng.random(_YEARS_AT_ONCE) / period)
        exceeded = np.zeros((_YEARS_AT_ONCE, model.dim), dtype=bool)
        for site in range(model.dim):
            if site == 0:
                years = np.repeat(everyone, 1 + rng.poisson(rate - first_arrival))
            else:
                years = rng.integers(_YEARS_AT_ONCE, size=rng.poisson(rate * _YEARS_AT_ONCE))
                # Later storms cannot fill a gap at an earlier site.
                years = years[exceeded[years, :site].all(axis=1)]
            above = spectral(site, len(years)) > -rng.standard_exponential((len(years), 1))
            np.logical_or.at(exceeded, years, above & ~above[:, :site].any(axis=1, keepdims=True))
        hits.append(exceeded.all(axis=1).mean())
    return float(np.mean(hits)) / period


def _chance_of_all(model: Model, period: float, draws: int) -> float:
    """By inclusion and exclusion for up to 10 sites, and by simulation beyond."""
    if model.dim > _MOST_EXACT:
        chance = simulated_chance_of_all(model, period, draws)
    else:
        subsets = np.arange(1, 2**model.dim)[:, None] >> np.arange(model.dim) & 1
        chances = -np.expm1(-coefficients(model, subsets == 1, draws) / _level(period))
        chance = float(-((-1) ** subsets.sum(axis=1)) @ chances)
    # A max-stable vector lies between independence and complete dependence.
    return min(max(chance, period ** -float(model.dim)), 1 / period)


def chance(model: Model, sites: list[int], period: float, which: str, draws: int = _DRAWS) -> float:
    if which not in ("any", "all"):
        raise InputError(f"which must be 'any' or 'all', not {which!r}")
    if len(sites) == 1:
        return 1 / period
    return {"any": _chance_of_any, "all": _chance_of_all}[which](model.among(sites), period, draws)


def interval(fit: Fit, sites: list[int], period: float, which: str) -> tuple[float, float]:
    """From the chances at the ends of the axes of the parameters' 95% region.

    On each side, their distances from the estimate's are added in squares, on the log scale.
    """
    if not fit.ends:
        return math.nan, math.nan
    event, models = (sites, period, which), map(fit.model.with_params, fit.ends)
    centre = math.log(chance(fit.model, *event) + 1e-300)
    ends = np.log([chance(model, *event, _DRAWS_FOR_ENDS) + 1e-300 for model in models])
    gaps = np.reshape(ends, (-1, 2)) - centre
    down, up = (np.linalg.norm((sign * gaps).max(axis=1).clip(min=0)) for sign in (-1, 1))
    count, one = len(sites), 1 / period
    least, most = (
        (one, -math.expm1(count * math.log1p(-one))) if which == "any" else (one**count, one)
    )
    return max(math.exp(centre - down), least), min(math.exp(min(centre + up, 0.0)), most)
