"""Return levels with 95% intervals."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from maxstable.margins import gev as gevs
from maxstable.margins.fitted import Margins
from maxstable.margins.scatter import scatter
from maxstable.numerics.arrays import Floats
from maxstable.statistics import jackknife

_NORMAL = 1.959963984540054
_DROP = _NORMAL**2 / 2  # of the log-likelihood at the ends of an interval
_MOST_STEPS = 60


def _over_ellipsoid(z: float, gev: Floats, covariance: Floats, sign: int) -> Floats:
    """The extreme level, with `covariance` the ellipsoid in (location, log scale, shape)."""
    here = gev
    for _ in range(8):
        slopes = gevs.quantile_slopes(z, here)
        slopes[1] *= here[1]
        pull = np.einsum("dab,bd->ad", covariance, slopes)
        move = sign * pull / np.sqrt((pull * slopes).sum(axis=0) + 1e-300)
        here = gev + move.clip(-np.inf, [[np.inf], [np.inf], [5.0]])
        here[1] = gev[1] * np.exp(move[1].clip(-20, 20))
    return gevs.quantile(z, here)


class _Profile:
    """The profile likelihood in each site's own coefficients, without the guard."""

    def __init__(self, margins: Margins, columns: Floats) -> None:
        self._likelihood = likelihood = margins.likelihood(False)
        self._design, self._columns = margins.design, margins.basis.T @ columns
        self._margins, start = margins, margins.standard
        if margins.design.is_plain:
            start = np.where(
                np.isfinite(likelihood.loglik(start))[:, None], start, likelihood.start()
            )
        self._top = likelihood.maximum(start).coefficients
        self._height = likelihood.loglik(self._top) - _DROP * likelihood.weights.max(axis=0)

    def _level(self, z: float, coefficients: Floats) -> tuple[Floats, Floats]:
        gev = self._design.gev(self._columns[:, None], coefficients)[:, 0]
        slopes = gevs.quantile_slopes(z, gev)[self._design.parts] * self._columns
        return gevs.quantile(z, gev), slopes.T

    def end(self, z: float, sign: int) -> Floats:
        """Each step goes to the end that a quadratic likelihood would have (Venzon, Moolgavkar)."""
        likelihood, k, here = self._likelihood, self._design.local, self._top
        above, reach = likelihood.loglik(here) - self._height, np.ones(len(here))
        level, last = self._level(z, here)[0], np.zeros_like(here)
        for _ in range(_MOST_STEPS):
            (scores, solve), step = likelihood.slopes(here), np.zeros_like(here)
            vectors = np.stack([scores.sum(axis=0), self._level(z, here)[1]], axis=1)[..., :k]
            steps = vectors @ solve.local
            gain, spread = (steps * vectors).sum(axis=2).T
            pull = sign * np.sqrt((2 * above + gain).clip(min=0) / (spread + 1e-300))
            step[:, :k] = steps[:, 0] + pull[:, None] * steps[:, 1]
            turns = (
                (step / np.sqrt(np.einsum("dii->di", solve.local)).mean(1)[:, None]) * last
            ).sum(1)
            reach, last = np.where(turns < 0, reach * 0.6, np.minimum(reach * 1.3, 1.0)), step
            share = likelihood.shortened(here, step) * reach
            for _ in range(12):
                found = likelihood.loglik(here + share[:, None] * step) - self._height
                if not (fails := found < np.minimum(above, 0) - 0.5).any():
                    break
                share = np.where(fails, share / 2, share)
            here = here + (share * ~fails)[:, None] * step
            above, before, level = np.where(fails, above, found), level, self._level(z, here)[0]
            if (abs(level - before) < 1e-3 * reach * np.sqrt(spread)).all():
                break
        return level

    def shared_reach(self, z: float) -> Floats:
        """What the shared coefficients add below and above, with each site's own following them."""
        margins, k = self._margins, self._design.local
        if k == len(self._columns):
            return np.zeros(2)
        slopes, tilt = self._level(z, self._top)[1], self._likelihood.slopes(self._top)[1].tilt
        slopes = slopes[:, k:] - np.einsum("dk,dkg->dg", slopes[:, :k], tilt)
        changes = np.linalg.solve(margins.basis, margins.changes[:, 0].T)[k:].T @ slopes.T
        return np.asarray(jackknife.reach(changes) * np.linalg.norm(changes, axis=0))


def _at_places(margins: Margins, columns: Floats, coefficients: Floats, gev: Floats) -> Floats:
    """Changes of the coefficients as those of the location, the log scale and the shape."""
    rows = coefficients if margins.design.local else coefficients[:, :1]
    moves = np.array([margins.design.gev(columns, row)[:, 0] for row in rows])
    moves[:, 1] /= gev[1]
    return moves


def _parametric(margins: Margins, places: pd.DataFrame, year: float, zs: Floats) -> Floats:
    """By the profile likelihood where a site has its own shape, and else by the jackknife. What
    shared terms and the scatter about a surface add is added in squares."""
    design, gev = margins.design, margins.at(places, [year])[:, 0]
    columns, units = design.columns(places, [year]), np.column_stack([gev[1], gev[1] ** 0])
    about = np.zeros((len(places), 3, 3))
    about[:, :2, :2] = scatter(margins, columns[:, 0], places is margins.stations.places)
    about[:, :2, :2] *= _NORMAL**2 * units[:, :, None] * units[:, None]
    found = np.repeat(np.array([gevs.quantile(z, gev) for z in zs])[None], 3, axis=0)
    if design.is_local(2):
        profile = _Profile(margins, columns[:, 0])
        for (k, z), side in itertools.product(enumerate(zs), (0, 1)):
            level, sign = found[0, k], 2 * side - 1
            squares = (sign * (profile.end(z, sign) - level)).clip(min=0) ** 2
            squares += (_over_ellipsoid(z, gev, about, sign) - level) ** 2
            found[1 + side, k] += sign * np.sqrt(squares + profile.shared_reach(z)[side] ** 2)
        return found
    moves = _at_places(margins, columns, margins.changes, gev)
    bias = _at_places(margins, columns, margins.bias[None], gev)[0]
    covariance = np.einsum("rad,rbd->dab", moves, moves)
    for k, z in enumerate(zs):
        slopes = gevs.quantile_slopes(z, gev) * [gev[1] ** 0, gev[1], gev[1] ** 0]
        reach = jackknife.reach((moves * slopes).sum(axis=1), (bias * slopes).sum(axis=0))
        for side, radius in enumerate(reach[:, :, None, None]):
            ellipsoid = about + covariance * radius**2
            found[1 + side, k] = _over_ellipsoid(z, gev, ellipsoid, 2 * side - 1)
    return found


def _from_ranks(record: Floats, period: float) -> tuple[float, float, float]:
    """The interval lies between two order statistics, or is open where the record ends."""
    y, chance = np.sort(record[~np.isnan(record)]), 1 - 1 / period
    level = np.interp(chance * (len(y) + 1), np.arange(1, len(y) + 1), y, math.nan, math.nan)
    at_most = special.bdtr(np.arange(len(y) + 1), len(y), chance)  # values lie below the level
    padded = np.concatenate([[-math.inf], y, [math.inf]])
    return float(level), padded[(at_most <= 0.025).sum()], padded[(at_most < 0.975).sum() + 1]


def return_levels(
    margins: Margins, periods: Sequence[float], places: pd.DataFrame, year: float
) -> Floats:
    """The levels, the lower ends and the upper ends; shape (3, periods, places)."""
    zs = gevs.frechet_level(np.array(periods))
    if margins.coefficients is not None:
        return _parametric(margins, places, year, zs)
    if margins.kind == "frechet":
        return np.tile(zs[:, None], (3, 1, len(places)))
    records = margins.stations.values.T
    return np.array([[_from_ranks(y, period) for period in periods] for y in records]).T
