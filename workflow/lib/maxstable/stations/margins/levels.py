"""Return levels with 95% intervals. docs/intervals.md has the methods, and their coverage."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable.numerics import jackknife
from maxstable.numerics.arrays import Floats
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.climate import Time
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.gev import SCALE, SHAPE
from maxstable.stations.margins.profile import Profile
from maxstable.stations.margins.scatter import scatter

_DOWN = -1
_UP = 1
_ELLIPSOID_STEPS = 8
_SHORTER_STEPS = (0.5, 0.1, 0.01, 0.001)
_AT_THE_END = 0.1  # of the guarded likelihood's arm; see `_ByProfile._own_arm`


class Levels(NamedTuple):
    """Each has a row a period and a column a place, or is one such row."""

    level: Floats
    low: Floats
    high: Floats


def log_scale_slopes(z: Floats | float, gev: Floats) -> Floats:
    """The level's, in the location, the log of the scale, and the shape."""
    slopes = gevs.quantile_slopes(z, gev)
    slopes[SCALE] *= gev[SCALE]
    return slopes


def _over_ellipsoid(z: float, gev: Floats, ellipsoid: Floats, sign: int) -> Floats:
    """The extreme level over an ellipsoid around `gev`, in (location, log scale, shape).

    Each step goes to the point that is extreme for the slopes at the last one. In a vast
    ellipsoid the steps swing about, so the best of them is taken, and of shorter first steps.
    """
    here = gev
    moves = []
    for _ in range(_ELLIPSOID_STEPS):
        slopes = log_scale_slopes(z, here)
        direction = np.einsum("dab,bd->ad", ellipsoid, slopes)
        move = sign * direction / np.sqrt((direction * slopes).sum(axis=0) + 1e-300)
        moves.append(move)
        here = gevs.moved(gev, move)

    moves += [share * moves[0] for share in _SHORTER_STEPS]
    levels = np.array([gevs.quantile(z, gevs.moved(gev, move)) for move in moves])
    return np.asarray(sign * (sign * levels).max(axis=0))


class _Parametric:
    """What both ways to a GEV's intervals need, at some places in one year."""

    def __init__(self, margins: GevMargins, places: pd.DataFrame, time: Time) -> None:
        self.margins = margins
        self.gev = margins.at(places, [time])[:, 0]
        self.columns = margins.design.columns(places, [time])

        # The 95% ellipsoid of a place's scatter about a surface. The shape has none.
        covariance = scatter(margins, self.columns[:, 0], places is margins.stations.places)
        units = np.column_stack([self.gev[SCALE], np.ones(len(places))])
        covariance *= jackknife.NORMAL_975**2 * units[:, :, None] * units[:, None]
        self.scatter = np.pad(covariance, [(0, 0), (0, 1), (0, 1)])


class _ByProfile(_Parametric):
    """For sites with their own shape. Shared terms and the scatter are added in squares."""

    @functools.cached_property
    def _profile(self) -> Profile:
        """Without the guard, so that the interval admits any shape that the data do."""
        return Profile(self.margins, self.columns[:, 0])

    @functools.cached_property
    def _guarded_profile(self) -> Profile:
        return Profile(self.margins, self.columns[:, 0], guarded=True)

    def _own_arm(self, z: float, level: Floats, sign: int) -> Floats:
        """From the level to the end that the site's own coefficients give.

        The guard may have drawn a level to that end or past it. The guarded likelihood's end is
        then taken, which lies beyond the level as it should.
        """
        arm = (sign * (self._profile.end(z, sign) - level)).clip(min=0)
        in_doubt = ((np.array(self.margins.guards) != "") | (arm == 0)) & self.margins.has_level
        if in_doubt.any():
            guarded_end = self._guarded_profile.among(in_doubt).end(z, sign)
            guarded_arm = abs(guarded_end - level[in_doubt])
            is_at_the_end = arm[in_doubt] < _AT_THE_END * guarded_arm
            arm[in_doubt] = np.where(is_at_the_end, guarded_arm, arm[in_doubt])
        return np.asarray(arm)

    def _arm(self, z: float, level: Floats, shared_arm: Floats, sign: int) -> Floats:
        squares = self._own_arm(z, level, sign) ** 2
        squares += (_over_ellipsoid(z, self.gev, self.scatter, sign) - level) ** 2
        return np.sqrt(squares + shared_arm**2)

    def __call__(self, z: float) -> Levels:
        level = gevs.quantile(z, self.gev)
        shared = self._profile.shared_reach(z)
        low = level - self._arm(z, level, shared.down, _DOWN)
        high = level + self._arm(z, level, shared.up, _UP)
        return Levels(level, low, high)


class _ByJackknife(_Parametric):
    """For a shared shape: the extremes over the jackknife's ellipsoid, widened by the scatter."""

    def __init__(self, margins: GevMargins, places: pd.DataFrame, time: Time) -> None:
        super().__init__(margins, places, time)
        self._changes = margins.moves(self.columns, margins.changes)
        self._bias = margins.moves(self.columns, margins.bias[None])[0]
        self._covariance = np.einsum("rad,rbd->dab", self._changes, self._changes)

    def _end(self, z: float, radius: Floats, sign: int) -> Floats:
        ellipsoid = self.scatter + self._covariance * radius[:, None, None] ** 2
        return _over_ellipsoid(z, self.gev, ellipsoid, sign)

    def __call__(self, z: float) -> Levels:
        slopes = log_scale_slopes(z, self.gev)
        changes = (self._changes * slopes).sum(axis=1)
        reach = jackknife.reach(changes, (self._bias * slopes).sum(axis=0))
        level = gevs.quantile(z, self.gev)
        return Levels(level, self._end(z, reach.down, _DOWN), self._end(z, reach.up, _UP))


def level_bands(
    margins: GevMargins, periods: Sequence[float], places: pd.DataFrame, time: Time
) -> Floats:
    """Shape (periods, 3, places)."""
    method = _ByProfile if margins.design.is_local(SHAPE) else _ByJackknife
    levels_at = method(margins, places, time)
    return np.array([levels_at(z) for z in gevs.frechet_level(np.array(periods))])
