"""The sites' traits at other places, from the nearest stations and any common covariates."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.stations.margins import spans
from maxstable.stations.margins.spatial import fields
from maxstable.stations.margins.spatial.patches import apart, samples

_NEAREST = 48
_STATIONS_FOR_EACH_COVARIATE = 5
_LOGGED_BEYOND = 10  # the ratio of a covariate's greatest value to its least, if logs fit better
_VERSIONS = 20  # of the stations' traits, from which the field is inferred
_FREE = 1e4  # the variance of the mean, in those of the trait
_SAME_PLACE = 1e-9  # of the network's extent


class Points(NamedTuple):
    positions: Floats
    covariates: Floats  # a column each, standardised

    def among(self, rows: Any) -> "Points":
        return Points(self.positions[rows], self.covariates[rows])


def _is_better_logged(known: Floats, sizes: Floats) -> bool:
    if not 0 < _LOGGED_BEYOND * known.min() < known.max():
        return False
    as_it_is, logged = (abs(np.cov(v / v.std(), sizes)[0, 1]) for v in (known, np.log(known)))
    return bool(logged > as_it_is)


def _standardised(name: str, known: Floats, asked: Floats, sizes: Floats) -> Floats:
    """At the stations, and then at the places."""
    is_logged = _is_better_logged(known, sizes)
    if is_logged and asked.min() <= 0:
        raise InputError(
            f"{name} is {asked.min():g} at a place, but is used in logs, as it is above zero at "
            "all stations; mend it, or leave the column out"
        )
    spans.check_span(name, asked, known, spans.FOR_A_PLACE, is_logged)
    both = np.concatenate([known, asked])
    both = np.log(both) if is_logged else both
    return np.asarray((both - both[: len(known)].mean()) / both[: len(known)].std())


def common_covariates(
    stations: pd.DataFrame, places: pd.DataFrame, sizes: Floats
) -> tuple[Floats, Floats]:
    """At the stations, whose `sizes` these are, and at the places. Few can use only the first."""
    columns = []
    for name in stations.columns.intersection(places.columns):
        known = stations[name].to_numpy(float)
        asked = places[name].to_numpy(float)
        if np.isnan(known).any() or np.isnan(asked).any():
            where = "stations" if np.isnan(known).any() else "places"
            warnings.warn(f"{name} is missing at some {where}, so it is not used", stacklevel=1)
        elif np.ptp(known):
            columns.append(_standardised(name, known, asked, sizes))

    most = max(len(stations) // _STATIONS_FOR_EACH_COVARIATE - 1, 0)
    table = np.reshape(columns, (-1, len(stations) + len(places)))[:most].T
    return table[: len(stations)], table[len(stations) :]


class Kriged(NamedTuple):
    means: Floats  # a row for each version of the stations' traits
    deviations: Floats  # of each place's own trait about those


class Kriging:
    """Of one trait."""

    def __init__(self, stations: Points, versions: Floats) -> None:
        """`versions` has a row for each plausible set of the stations' traits."""
        from scipy.spatial import KDTree

        self._stations = stations
        self._tree = KDTree(stations.positions)
        self._same_place = _SAME_PLACE * np.ptp(stations.positions, axis=0).max()
        self._variance = versions.var(axis=1).mean() or versions.var() or 1e-20

        sampled = []
        for sites in samples(stations.positions, np.arange(len(stations.positions))):
            positions, covariates = stations.among(sites)
            regressors = np.column_stack([np.ones(len(sites)), covariates])
            values = versions[:_VERSIONS, sites].T
            exact = np.zeros((len(sites), len(sites)))
            sampled.append(fields.Sample(apart(positions, positions), values, regressors, exact))
        self._field = fields.inferred(sampled, np.sqrt(self._variance))

    def _covariance(self, a: Points, b: Points, distances: Floats) -> Floats:
        """Without the sites' own parts."""
        of_regression = _FREE + a.covariates @ b.covariates.mT / max(a.covariates.shape[-1], 1)
        return np.asarray(self._field.smooth_covariance(distances) + self._variance * of_regression)

    def __call__(self, places: Points, versions: Floats) -> Kriged:
        from scipy.sparse import csr_array

        count = min(_NEAREST, self._tree.n)
        distances, nearest = self._tree.query(places.positions, range(1, count + 1))
        near = self._stations.among(nearest)
        each = places.among(np.s_[:, None])
        own = self._field.own_variance

        among = self._covariance(near, near, apart(near.positions, near.positions))
        between = self._covariance(each, near, distances[:, None])[:, 0]
        total = self._covariance(each, each, np.zeros((len(nearest), 1, 1)))[:, 0, 0] + own
        weights = np.linalg.solve(among + own * np.eye(count), between[..., None])[..., 0]
        variances = total - (weights * between).sum(axis=1)

        # A place at a station is that station.
        is_gauged = distances[:, 0] <= self._same_place
        weights[is_gauged] = np.eye(count)[0]
        variances[is_gauged] = 0

        starts = count * np.arange(len(nearest) + 1)
        matrix = csr_array((weights.ravel(), nearest.ravel(), starts), (len(nearest), self._tree.n))
        centre = versions.mean()
        return Kriged((matrix @ (versions - centre).T).T + centre, np.sqrt(variances.clip(min=0)))
