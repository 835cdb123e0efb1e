"""The fitted margins of a network, and the transform to and from unit Fréchet."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.margins import gev as gevs
from maxstable.margins import guards as guarding
from maxstable.margins.formula import Design
from maxstable.margins.likelihood import SHAPE_LIMIT, Independence, standardised
from maxstable.numerics.arrays import Bools, Floats
from maxstable.reading.stations import Stations

KINDS = {
    "gev": "a GEV at each site",
    "lmoments": "a GEV at each site, by L-moments",
    "rank": "ranks",
    "frechet": "unit Fréchet, as given",
}
AT_EACH_SITE = ("site",) * 3
_GROUPS = range(20, 101)  # of a jackknife: as many as the work allows
_WORK = 10**7  # values, in all refits


def jackknife_groups(years: int, sites: int) -> Bools:
    """A row a group: single years, or every so many of a long record."""
    count = min(years, int(np.clip(_WORK // (years * sites), _GROUPS[0], _GROUPS[-1])))
    return np.arange(years) % count == np.arange(count)[:, None]


@dataclass(frozen=True, eq=False)
class Margins:
    kind: str
    stations: Stations
    design: Design
    coefficients: Floats | None  # a row a site and a column a term, on the columns' own scales
    guards: list[str]  # for each site, what was done to protect the fit; mostly empty
    guarded: bool = True
    joint_changes: Floats | None = None  # as `changes`, if fitted with the dependence

    @classmethod
    def fit(
        cls,
        kind: str,
        stations: Stations,
        formulas: Sequence[str] = AT_EACH_SITE,
        guarded: bool = True,
    ) -> Self:
        design, values = Design(formulas, list(stations.places)), stations.values
        if kind != "gev" and not design.is_plain:
            raise InputError(f"formulas for loc, scale and shape need the margins gev, not {kind}")
        guards = guarding.of_records(values) if guarded else [""] * values.shape[1]
        margins = cls(kind, stations, design, None, guards, guarded)
        if kind in ("rank", "frechet"):
            return margins
        found = gevs.by_l_moments(values) if kind == "lmoments" else margins._most_likely()
        margins = dataclasses.replace(margins, coefficients=found)
        gev = margins.at(stations.places, stations.years)
        x = gevs.gumbel_scale(values, gev)
        misfits = guarding.misfits(x) & guarded & all(map(design.is_local, range(3)))
        misfits |= np.isinf(x).any(axis=0)
        is_held = guarded and kind == "gev" and design.is_local(2)
        shrunk = (abs(gev[2]).max(axis=0) > SHAPE_LIMIT) & is_held
        guards = [
            guard or (guarding.RANKED if misfit else guarding.SHRUNK if held else "")
            for guard, misfit, held in zip(guards, misfits, shrunk, strict=True)
        ]
        return dataclasses.replace(margins, guards=guards)

    def _most_likely(self) -> Floats:
        likelihood = self.likelihood(self.guarded)
        found, converged = likelihood.maximum(likelihood.start())
        if not converged and self.design.local < len(self.design.terms):
            raise InputError(
                "the margins' likelihood has no maximum that could be found: the scale may turn "
                "negative, or a value lie far out; simplify the formulas, and see maxstable inspect"
            )
        return np.asarray(found @ self.basis.T)

    @functools.cached_property
    def _columns(self) -> Floats:
        return self.design.columns(self.stations.places, self.stations.years)

    @functools.cached_property
    def basis(self) -> Floats:
        """Takes the coefficients of `likelihood` to `coefficients`."""
        return standardised(self.design, self._columns, 1.0 - np.isnan(self.stations.values))

    @property
    def standard(self) -> Floats:
        assert self.coefficients is not None
        return np.asarray(np.linalg.solve(self.basis, self.coefficients.T).T, float)

    @property
    def is_used(self) -> Bools:
        """For each site, whether it is in the dependence fit."""
        return np.array([guard not in guarding.UNUSED for guard in self.guards])

    def likelihood(self, guarded: bool) -> Independence:
        """In centred and scaled terms. An unused site counts only for its own coefficients."""
        counts = self.is_used | (self.design.local == len(self.basis))
        weights = np.where(np.isnan(self.stations.values), 0.0, np.where(counts, 1.0, 1e-9))
        columns = np.tensordot(self.basis.T, self._columns, 1)
        return Independence(self.design, columns, self.stations.values, weights, guarded)

    def at(self, places: pd.DataFrame, years: Sequence[float]) -> Floats:
        """Location, scale and shape, shape (3, years, places): the stations, or with no local
        terms any others."""
        assert self.coefficients is not None
        rows = self.coefficients if self.design.local else self.coefficients[:1]
        gev = self.design.gev(self.design.columns(places, years), rows)
        for i, j in np.argwhere(~(gev[1] > 0))[:1]:
            when = f" in {years[i]:g}" * ("year" in self.design.used)
            raise InputError(
                f"the scale is not positive at site {places.index[j]!r}{when}: its formula, "
                f"{self.design.formulas['scale']!r}, gives {gev[1, i, j]:.3g} there"
            )
        return gev

    @functools.cached_property
    def groups(self) -> Bools:
        return jackknife_groups(*self.stations.values.shape)

    @functools.cached_property
    def refits(self) -> Floats:
        """The coefficients without each group of years; shape (groups, D, q)."""
        if self.kind == "lmoments":
            without = (np.where(g[:, None], np.nan, self.stations.values) for g in self.groups)
            return np.array([gevs.by_l_moments(values) for values in without])
        likelihood, start = self.likelihood(self.guarded), self.standard
        found = [likelihood.without(g).maximum(start, 1e-3).coefficients for g in self.groups]
        return np.asarray(np.array(found) @ self.basis.T)

    @functools.cached_property
    def changes(self) -> Floats:
        """Of the coefficients, shape (groups, D, q); their squares sum to the variance."""
        if self.joint_changes is not None:
            return np.repeat(self.joint_changes[:, None], len(self.stations.names), axis=1)
        return np.asarray(
            (self.refits - self.refits.mean(axis=0)) * (1 - 1 / len(self.groups)) ** 0.5
        )

    @property
    def bias(self) -> Floats:
        """The jackknife's estimate of that of the coefficients; 0 for a joint fit."""
        if self.joint_changes is not None:
            return np.zeros_like(self.changes[0])
        return np.asarray((len(self.groups) - 1) * (self.refits.mean(axis=0) - self.coefficients))

    def _gumbel(self, values: Floats, coefficients: Floats | None, guarded: bool) -> Floats:
        ranked = np.array([guarded and guard == guarding.RANKED for guard in self.guards])
        if coefficients is None:
            x = np.log(values) if self.kind == "frechet" else values.copy()
            ranked |= self.kind == "rank"
        else:
            x = gevs.gumbel_scale(values, self.design.gev(self._columns, coefficients))
        if ranked.any():  # of the values, unless a trend changes their order
            order = (x if "year" in self.design.used else values)[:, ranked]
            x[:, ranked] = -np.log(-np.log(guarding.plotting_positions(order)))
        return np.where(self.is_used | (not guarded), x, np.nan)

    def to_frechet(self, guarded: bool = True) -> Floats:
        return np.exp(self._gumbel(self.stations.values, self.coefficients, guarded))

    def shifts(self) -> Floats | None:
        """How log z moves when the margins are fitted without each group; 0 in that group."""
        if self.kind == "frechet":
            return None
        values, shifts = (
            self.stations.values,
            np.zeros((len(self.groups), *self._columns.shape[1:])),
        )
        # A refit that all but excludes a value says nothing of how far it moves the dependence.
        most = math.log(len(values) / guarding.IMPLAUSIBLE)
        x = self._gumbel(values, self.coefficients, True).clip(-math.log(most), most)
        for k, group in enumerate(self.groups):
            refit = None if self.coefficients is None else self.refits[k]
            moved = self._gumbel(np.where(group[:, None], np.nan, values), refit, True)
            shifts[k] = np.nan_to_num(moved.clip(-math.log(most), most) - x)
        return shifts

    def from_frechet(self, z: Floats, year: float) -> Floats:
        """In the data's units. Rank margins cannot go beyond the record."""
        if self.coefficients is not None:
            return gevs.quantile(z, self.at(self.stations.places, [year]))
        if self.kind == "frechet":
            return z
        pairs = zip(self.stations.values.T, np.exp(-1 / z).T, strict=True)
        return np.column_stack([np.nanquantile(y, p, method="weibull") for y, p in pairs])

    @property
    def is_surface(self) -> bool:
        """Whether the margins are known away from the stations."""
        return self.coefficients is not None and not self.design.local

    def __str__(self) -> str:
        if self.design.is_plain:
            return KINDS[self.kind]
        parts = ", ".join(f"{part} ~ {text}" for part, text in self.design.formulas.items())
        return f"a GEV with {parts}" + ", fitted jointly" * (self.joint_changes is not None)
