"""The fitted margins of a network, and the transform to and from unit Fréchet."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics import jackknife
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.stations.data import Stations, Support
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins import guards as guarding
from maxstable.stations.margins import ranks
from maxstable.stations.margins.climate import Time, as_climate
from maxstable.stations.margins.formula import Design
from maxstable.stations.margins.gev import SCALE
from maxstable.stations.margins.likelihood import Independence
from maxstable.stations.margins.solver import orthonormal_basis

KINDS = {
    "gev": "a GEV at each site",
    "lmoments": "a GEV at each site, by L-moments",
    "rank": "ranks",
    "frechet": "unit Fréchet, as given",
}
WITHOUT_GEV = ("rank", "frechet")
_NO_SAY = 1e-9  # the weight of a site that is to fit its own coefficients, and no shared one
_REFIT_TOLERANCE = 1e-3  # a last full Newton step follows


@dataclass(frozen=True, eq=False)
class Margins:
    kind: str
    stations: Stations
    design: Design
    coefficients: Floats | None  # a row a site and a column a term, on the columns' own scales
    guards: list[str]  # for each site, what was done to protect the fit; mostly empty
    guarded: bool = True
    joint_changes: Floats | None = None  # as `changes`, if fitted with the dependence
    censor: float = 0.0  # the fit of the dependence takes values under this quantile as censored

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
        assert self.coefficients is not None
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
    def is_used(self) -> Bools:
        """For each site, whether it is in the dependence fit."""
        return np.array([guard not in guarding.UNUSED for guard in self.guards])

    @property
    def has_level(self) -> Bools:
        """For each site, whether its years above zero suffice. A surface needs none of them."""
        return ~guarding.is_too_dry(self.stations.observed) | (not self.design.local_count)

    @property
    def informs_formulas(self) -> Bools:
        """For each site, whether it is used and has enough years above zero of its own."""
        return self.is_used & ~guarding.is_too_dry(self.stations.observed)

    @property
    def is_surface(self) -> bool:
        """Whether the margins are known away from the stations."""
        return self.coefficients is not None and not self.design.local_count

    @property
    def is_joint(self) -> bool:
        return self.joint_changes is not None

    def _rows(self, coefficients: Floats) -> Floats:
        """A surface's are all alike, and one of them serves any places."""
        return coefficients[:1] if self.is_surface else coefficients

    def at(self, places: pd.DataFrame, times: Sequence[Time]) -> Floats:
        """The GEV, of shape (3, times, places). Only a surface has one away from the stations."""
        assert self.coefficients is not None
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
        assert self.coefficients is not None
        names = [self.design.name(term) for term in self.design.terms]
        return float(self.coefficients[0, names.index(name)])

    def moves(self, columns: Floats, changes: Floats) -> Floats:
        """Changes of the coefficients as those of the location, the log scale and the shape.

        `columns` are of one time. The result has the shape (changes, 3, places).
        """
        assert self.coefficients is not None
        design = self.design
        rows = self._rows(self.coefficients)
        moves = np.array([design.gev_change(columns, rows, self._rows(one)) for one in changes])
        moves[:, SCALE] /= design.gev(columns, rows)[SCALE]
        return moves[:, :, 0]

    def moved_at(self, places: pd.DataFrame, time: Time, change: Floats) -> Floats:
        """The GEV after a change of the coefficients, of shape (3, places)."""
        (move,) = self.moves(self.design.columns(places, [time]), change[None])
        return gevs.moved(self.at(places, [time])[:, 0], move)

    def __str__(self) -> str:
        if self.coefficients is None:
            return KINDS[self.kind]
        parts = ", ".join(f"{part} ~ {text}" for part, text in self.design.given.items())
        words = [KINDS[self.kind] if self.design.is_plain else f"a GEV with {parts}"]
        if self.stations.support is Support.LOGGED:
            words.append("for the values' logs")
        if self.is_joint:
            words.append("fitted jointly")
        return ", ".join(words)

    # To and from unit Fréchet

    def _gumbel(self, data: Observations, coefficients: Floats | None, guarded: bool) -> Floats:
        if coefficients is not None:
            x = gevs.gumbel_scale(data.values, self.design.gev(self.record_columns, coefficients))
        elif self.kind == "frechet":
            x = np.log(data.values)
        else:
            x = data.values.copy()

        is_ranked = np.isin(self.guards, guarding.BY_RANKS) & guarded | (self.kind == "rank")
        if is_ranked.any():
            in_order = data.with_values(x) if self.design.has_trend else data
            x[:, is_ranked] = -np.log(-np.log(ranks.plotting_positions(in_order[:, is_ranked])))
        return np.where(self.is_used, x, np.nan) if guarded else x

    def to_frechet(self) -> Observations:
        """The data, with dry years censored."""
        observed = self.stations.observed
        return observed.with_values(np.exp(self._gumbel(observed, self.coefficients, True)))

    def residuals(self) -> Observations:
        """log z by each site's fitted margin, whatever its guard: standard Gumbel, if that fits."""
        observed = self.stations.observed
        return observed.with_values(self._gumbel(observed, self.coefficients, False))

    def for_dependence(self) -> Observations:
        """log z, as the dependence is fitted to it."""
        return self.to_frechet().logged().censored_at_quantile(self.censor)

    def from_frechet(self, z: Floats, time: Time, sites: list[int]) -> Floats:
        """At these sites, in the data's units and sign. Ranks cannot go beyond the record."""
        if self.kind == "frechet":
            return z
        if self.coefficients is None:
            values = np.empty_like(z)
            is_ranked = np.ones(len(sites), bool)
        else:
            values = gevs.quantile(z, self.at(self.stations.places, [time])[..., sites])
            is_ranked = ~self.has_level[sites]
        for k in np.flatnonzero(is_ranked):
            record = self.stations.modelled[:, sites[k]]
            values[:, k] = ranks.quantiles(record, np.exp(-1 / z[:, k]))
        return np.asarray(self.stations.signed(self.stations.as_recorded(values, sites)))

    # The jackknife

    @functools.cached_property
    def groups(self) -> Bools:
        """The years that are left out together, a row a group."""
        return jackknife.groups_of_years(*self.stations.values.shape)

    @functools.cached_property
    def refits(self) -> Floats:
        """The coefficients without each group of years; shape (groups, D, q)."""
        if self.kind == "lmoments":
            records = (self.stations.observed.without(group).values for group in self.groups)
            return np.array([gevs.by_l_moments(values) for values in records])

        likelihood = self.likelihood(self.guarded)
        start = self.standard
        maxima = [likelihood.without(g).maximum(start, _REFIT_TOLERANCE) for g in self.groups]
        return np.asarray(np.array([maximum.coefficients for maximum in maxima]) @ self.basis.T)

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
        """`for_dependence`, before the transform. Ranks need no bounds, so theirs are not set."""
        observed = self.stations.observed
        is_censored = observed.is_censored | self.for_dependence().is_censored
        if self.coefficients is None or not self.censor:
            return Observations(observed.values, is_censored)
        bounds = gevs.quantile(-1 / math.log(self.censor), self.at_the_stations)
        values = np.where(is_censored, np.maximum(observed.values, bounds), observed.values)
        return Observations(values, is_censored)

    def shifts(self, sites: Ints | slice = slice(None)) -> Floats | None:
        """How log z moves when the margins are fitted without each group; 0 in that group."""
        if self.kind == "frechet":
            return None
        data = self.censored_in_data_units()

        # A refit that all but excludes a value says nothing of how far it moves the dependence.
        highest = math.log(len(data) / guarding.IMPLAUSIBLE)
        plausible = -math.log(highest), highest

        x = self._gumbel(data, self.coefficients, True)[:, sites].clip(*plausible)
        shifts = np.zeros((len(self.groups), *x.shape))
        for k, group in enumerate(self.groups):
            refit = None if self.coefficients is None else self.refits[k]
            moved = self._gumbel(data.without(group), refit, True)[:, sites].clip(*plausible)
            shifts[k] = np.nan_to_num(moved - x)
        return shifts
