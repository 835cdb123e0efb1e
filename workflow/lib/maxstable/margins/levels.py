"""Return levels with 95% intervals."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from maxstable.margins import gev as gevs
from maxstable.margins.fitted import Margins
from maxstable.margins.scatter import scatter
from maxstable.numerics.arrays import Floats

_DROP = 1.959963984540054**2 / 2  # of the log-likelihood at the ends of an interval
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
        start = margins.standard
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

    def shared_variance(self, z: float, changes: Floats) -> Floats:
        """What the shared coefficients add, with each site's own following them."""
        k, tilt = self._design.local, self._likelihood.slopes(self._top)[1].tilt
        slopes = self._level(z, self._top)[1]
        slopes = slopes[:, k:] - np.einsum("dk,dkg->dg", slopes[:, :k], tilt)
        return np.asarray(((changes[:, k:] @ slopes.T) ** 2).sum(axis=0))


def _parametric(margins: Margins, places: pd.DataFrame, year: float, zs: Floats) -> Floats:
    design, gev = margins.design, margins.at(places, [year])[:, 0]
    columns = design.columns(places, [year])
    units = np.column_stack([gev[1], np.ones(len(places))])
    covariance = np.zeros((len(places), 3, 3))
    covariance[:, :2, :2] = scatter(margins, columns[:, 0], places is margins.stations.places)
    covariance[:, :2, :2] *= units[:, :, None] * units[:, None]
    is_shared, quantile = (
        design.local < len(columns),
        special.stdtrit(len(margins.groups) - 1, 0.975),
    )
    profile = _Profile(margins, columns[:, 0]) if design.is_local(2) else None
    if not profile:
        rows = margins.changes if design.local else margins.changes[:, :1]
        moves = np.array([design.gev(columns, row)[:, 0] for row in rows])
        moves[:, 1] /= gev[1]
        covariance += np.einsum("rad,rbd->dab", moves, moves)
    found = np.repeat(np.array([gevs.quantile(z, gev) for z in zs])[None], 3, axis=0)
    for k, z in enumerate(zs):
        for end, sign in ((found[1, k], -1), (found[2, k], 1)):
            squares = (_over_ellipsoid(z, gev, covariance * quantile**2, sign) - end) ** 2
            if profile:
                squares += (sign * (profile.end(z, sign) - end)).clip(min=0) ** 2
            if profile and is_shared:
                changes = np.linalg.solve(margins.basis, margins.changes[:, 0].T).T
                squares += quantile**2 * profile.shared_variance(z, changes)
            end += sign * np.sqrt(squares)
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
