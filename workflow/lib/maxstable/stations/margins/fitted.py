"""Margins that are a GEV at every site and year, however its coefficients were estimated."""

import abc
import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Bools, Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.data import Support
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins import guards as guarding
from maxstable.stations.margins import ranks
from maxstable.stations.margins.base import CERTAIN, Margins, Thresholds
from maxstable.stations.margins.climate import Climate, Time, as_climate
from maxstable.stations.margins.gev import LOC, PARTS, SCALE
from maxstable.stations.margins.likelihood import Independence
from maxstable.stations.margins.solver import orthonormal_basis

_NO_SAY = 1e-9  # the weight of a site that is to fit its own coefficients, and no shared one


def rates_under(gev: Floats, levels: Floats) -> Floats:
    return np.exp(-np.maximum(gevs.gumbel_scale(levels, gev), -np.log(CERTAIN)))


@dataclass(frozen=True, eq=False)
class GevMargins(Margins):
    # A row a site and a column a term, on the columns' own scales; empty until they are estimated.
    coefficients: Floats = dataclasses.field(default_factory=lambda: np.empty(0))
    joint_changes: Floats | None = None  # as `changes`, if fitted with the dependence

    # Fitting

    @abc.abstractmethod
    def estimate(self) -> Floats:
        """The coefficients."""

    @abc.abstractmethod
    def estimates_without_each_group(self) -> Floats:
        """Shape (groups, D, q)."""

    def estimated(self) -> Self:
        margins = dataclasses.replace(self, coefficients=self.estimate())
        x = margins.residuals()
        misfits = np.isinf(x.values).any(axis=0)
        if self.guarded and self.design.is_all_local:
            misfits |= guarding.misfits(x)
        return margins.guarding(np.asarray(misfits), guarding.RANKED)

    # The likelihood

    @functools.cached_property
    def record_columns(self) -> Floats:
        return self.design.columns(self.stations.places, self.stations.years)

    @functools.cached_property
    def basis(self) -> Floats:
        """Takes the coefficients of `likelihood` to `coefficients`."""
        is_present = self.stations.observed.is_present.astype(float)
        return orthonormal_basis(self.design, self.record_columns, is_present)

    @property
    def standard(self) -> Floats:
        """The coefficients as `likelihood` takes them."""
        return np.asarray(np.linalg.solve(self.basis, self.coefficients.T).T, float)

    def likelihood(self, guarded: bool) -> Independence:
        """In centred and scaled terms."""
        observed = self.stations.observed
        has_say = (self.is_used & self.has_level) | (not self.design.shared_terms)
        weights = np.where(observed.is_present, np.where(has_say, 1.0, _NO_SAY), 0.0)
        columns = np.tensordot(self.basis.T, self.record_columns, 1)
        return Independence(self.design, columns, observed, weights, guarded)

    # What was fitted

    @property
    def informs_formulas(self) -> Bools:
        """For each site, whether it is used and has enough years above zero of its own."""
        return self.is_used & ~guarding.is_too_dry(self.stations.observed)

    @property
    def is_surface(self) -> bool:
        return not self.design.local_count

    @property
    def is_joint(self) -> bool:
        return self.joint_changes is not None

    def _rows(self, coefficients: Floats) -> Floats:
        """A surface's are all alike, and one of them serves any places."""
        return coefficients[:1] if self.is_surface else coefficients

    def at(self, places: pd.DataFrame, times: Sequence[Time]) -> Floats:
        """The GEV, of shape (3, times, places). Only a surface has one away from the stations."""
        gev = self.design.gev(self.design.columns(places, times), self._rows(self.coefficients))
        is_wrong = ~(gev[SCALE] > 0)
        if is_wrong.any():
            time, place = np.argwhere(is_wrong)[0]
            when = f" {as_climate(times[time])}" if self.design.has_trend else ""
            raise InputError(
                f"the scale is not positive at site {places.index[place]!r}{when}: its formula, "
                f"{self.design.formulas['scale']!r}, gives {gev[SCALE, time, place]:.3g} there"
            )
        return gev

    @property
    def at_the_stations(self) -> Floats:
        return self.at(self.stations.places, self.stations.years)

    def shared_coefficient(self, name: str) -> float:
        names = [self.design.name(term) for term in self.design.terms]
        return float(self.coefficients[0, names.index(name)])

    def moves(self, columns: Floats, changes: Floats) -> Floats:
        """Changes of the coefficients as those of the location, the log scale and the shape.

        `columns` are of one time. The result has the shape (changes, 3, places).
        """
        design = self.design
        rows = self._rows(self.coefficients)
        moves = np.array([design.gev_change(columns, rows, self._rows(one)) for one in changes])
        moves[:, SCALE] /= design.gev(columns, rows)[SCALE]
        return moves[:, :, 0]

    def moved_at(self, places: pd.DataFrame, time: Time, change: Floats) -> Floats:
        """The GEV after a change of the coefficients, of shape (3, places)."""
        (move,) = self.moves(self.design.columns(places, [time]), change[None])
        return gevs.moved(self.at(places, [time])[:, 0], move)

    def parameters(self) -> dict[str, Floats]:
        stations = self.stations
        gev = self.at(stations.places, stations.years[-1:])[:, 0]
        gev[LOC] = stations.signed(gev[LOC])
        return dict(zip(PARTS, np.where(self.has_level, gev, np.nan), strict=True))

    def __str__(self) -> str:
        parts = ", ".join(f"{part} ~ {text}" for part, text in self.design.given.items())
        words = [self.title if self.design.is_plain else f"a GEV with {parts}"]
        if self.stations.support is Support.LOGGED:
            words.append("for the values' logs")
        if self.is_joint:
            words.append("fitted jointly")
        return ", ".join(words)

    # To and from unit Fréchet

    def own_gumbel(self, data: Observations, without: int | None = None) -> Floats:
        coefficients = self.coefficients if without is None else self.refits[without]
        return gevs.gumbel_scale(data.values, self.design.gev(self.record_columns, coefficients))

    def quantiles(self, z: Floats, time: Time, sites: list[int]) -> Floats:
        """A site with too few wet years has its record's."""
        values = gevs.quantile(z, self.at(self.stations.places, [time])[..., sites])
        for k in np.flatnonzero(~self.has_level[sites]):
            record = self.stations.modelled[:, sites[k]]
            values[:, k] = ranks.quantiles(record, np.exp(-1 / z[:, k]))
        return values

    def rates(self, thresholds: Thresholds, climate: Climate) -> Floats:
        sites, levels = thresholds
        gev = self.at(self.stations.places, [climate])[:, 0, sites]
        return rates_under(gev, self.stations.as_modelled(levels, sites))

    # The jackknife

    @functools.cached_property
    def refits(self) -> Floats:
        return self.estimates_without_each_group()

    @functools.cached_property
    def changes(self) -> Floats:
        """Of the coefficients, shape (groups, D, q); their squares sum to the variance."""
        if self.joint_changes is not None:
            return np.repeat(self.joint_changes[:, None], len(self.stations.names), axis=1)
        centred = self.refits - self.refits.mean(axis=0)
        return np.asarray(centred * (1 - 1 / len(self.groups)) ** 0.5)

    @property
    def bias(self) -> Floats:
        """The jackknife's estimate of that of the coefficients; 0 for a joint fit."""
        if self.is_joint:
            return np.zeros_like(self.changes[0])
        return np.asarray((len(self.groups) - 1) * (self.refits.mean(axis=0) - self.coefficients))

    def censored_in_data_units(self) -> Observations:
        data = super().censored_in_data_units()
        if not self.censor:
            return data
        bounds = gevs.quantile(-1 / math.log(self.censor), self.at_the_stations)
        return data.with_values(
            np.where(data.is_censored, np.maximum(data.values, bounds), data.values)
        )
