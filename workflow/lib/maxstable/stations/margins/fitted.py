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
from maxstable.stations.margins.base import CERTAIN, Margins, Refits, Thresholds
from maxstable.stations.margins.climate import Climate, Time, as_climate
from maxstable.stations.margins.gev import LOC, PARTS, SCALE
from maxstable.stations.margins.likelihood import Independence
from maxstable.stations.margins.scores import Standardised, bounded_gumbel
from maxstable.stations.margins.scoring import Scoring
from maxstable.stations.margins.solver import orthonormal_basis

_NO_SAY = 1e-9  # the weight of a site that is to fit its own coefficients, and no shared one


def rates_under(gev: Floats, levels: Floats) -> Floats:
    return np.exp(-np.maximum(gevs.gumbel_scale(levels, gev), -np.log(CERTAIN)))


@dataclass(frozen=True, eq=False)
class GevMargins(Margins):
    # A row a site and a column a term, on the columns' own scales; empty until they are estimated.
    coefficients: Floats = dataclasses.field(default_factory=lambda: np.empty(0))

    # Fitting

    @abc.abstractmethod
    def estimate(self) -> Floats:
        """The coefficients."""

    def estimated(self) -> Self:
        if self.design.shared_terms and self.is_used.any() and not self.informs_formulas.any():
            raise InputError(
                "no site has enough years above zero to fit the margins' formulas to: "
                f"{guarding.WET_YEARS_NEEDED}; without formulas, the dependence is fitted to the "
                "ranks"
            )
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
    def is_sound(self) -> Bools:
        """For each site, whether it has a say in other places' margins."""
        is_sound = self.informs_formulas & ~(self.faults.is_faulty & self.guarded)
        return is_sound if is_sound.any() else self.informs_formulas

    @property
    def reaches_other_places(self) -> bool:
        return self.stations.coords is not None and bool(self.informs_formulas.any())

    @property
    def is_surface(self) -> bool:
        return not self.design.local_count

    def rows_at(self, places: pd.DataFrame) -> slice:
        """Of the coefficients. At other places, the first station's stand for the shared terms."""
        return slice(None) if places is self.stations.places else slice(1)

    def at(self, places: pd.DataFrame, times: Sequence[Time]) -> Floats:
        """The GEV, of shape (3, times, places). Elsewhere, only its shared parts hold."""
        columns = self.design.columns(places, times)
        gev = self.design.gev(columns, self.coefficients[self.rows_at(places)])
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
        if self.is_pooled and not self.design.is_plain:
            words.append("pooled")
        if self.is_joint:
            words.append("fitted jointly")
        return ", ".join(words)

    # To and from unit Fréchet

    def own_gumbel(self, data: Observations, without: int | None = None) -> Floats:
        coefficients = self.coefficients
        if without is not None:
            coefficients = coefficients - self.parts_of_the_groups[without] @ self.basis.T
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

    # Errors, in the coefficients of `likelihood`

    @property
    def ceilings(self) -> Floats:
        """For each site, the value at which its record is taken as censored from above."""
        return np.full(len(self.guards), np.inf)

    @functools.cached_property
    def _plain_likelihood(self) -> Independence:
        return self.likelihood(guarded=False)

    def scoring_near(self, standard: Floats) -> Scoring:
        return Scoring(
            self._plain_likelihood, standard, self.ceilings, self.has_level, self.is_pooled
        )

    @functools.cached_property
    def scoring(self) -> Scoring:
        return self.scoring_near(self.standard)

    def errors_from(self, records: Standardised, traits: Floats) -> Floats:
        """Of the estimate from each record. Bounded scores stand in for the likelihood."""
        return self.scoring.errors(records)

    @functools.cached_property
    def _resolutions(self) -> Floats:
        """The step to which each site's values are rounded, if their ties show one."""
        gaps = np.diff(np.sort(self.stations.observed.exact_values, axis=0), axis=0)
        least = np.where(gaps > 0, gaps, np.inf).min(axis=0)
        is_rounded = ((gaps == 0).sum(axis=0) > 1) & np.isfinite(least)
        return np.where(is_rounded, least, 0.0)

    def _own_refits(self, x: Floats, traits: Floats) -> Refits:
        records = self.scoring.recorded(x, self._resolutions)
        errors = self.errors_from(records, traits)
        values, shape = self.scoring.under(records.values, errors)
        x = bounded_gumbel(values, shape, *guarding.plausible_x(x.shape[-2]))
        data = Observations(x, records.is_below)
        return Refits(data, errors[:, :1] if self.is_surface else errors)

    @functools.cached_property
    def scores_of_the_groups(self) -> Floats:
        return self.scoring.scores_of(self.groups)

    def response_to(self, scores: Floats) -> Floats:
        """Of the estimate, to first order."""
        return self.scoring.solve(scores)

    @functools.cached_property
    def parts_of_the_groups(self) -> Floats:
        """In the estimate; shape (groups, D, q)."""
        return self.response_to(self.scores_of_the_groups) / (1 - 1 / len(self.groups))

    def censored_in_data_units(self) -> Observations:
        data = super().censored_in_data_units()
        if not self.censor:
            return data
        bounds = gevs.quantile(-1 / math.log(self.censor), self.at_the_stations)
        return data.with_values(
            np.where(data.is_censored, np.maximum(data.values, bounds), data.values)
        )
