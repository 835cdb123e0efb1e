"""What a station fit found: the value that is stored, and that all else is computed from."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError, is_number
from maxstable.inference.fitting import fit
from maxstable.inference.result import Fit
from maxstable.limits import LONGEST_PERIOD, MOST_LEVELS, MOST_PERIODS
from maxstable.margins.coefficients import Coefficients, coefficients_of
from maxstable.margins.fitted import Margins
from maxstable.margins.gev import PARTS
from maxstable.margins.levels import Levels, return_levels
from maxstable.numerics.arrays import Floats
from maxstable.reading.names import listed, match
from maxstable.reading.stations import Stations

USUAL_PERIODS = (2, 10, 50, 100)
_FARTHEST_YEAR = 1e6


def checked_period(period: Any) -> float:
    if not (is_number(period) and 1 < period <= LONGEST_PERIOD):
        raise InputError(f"period must be a number of years above 1, up to 1e12, not {period!r}")
    return float(period)


def checked_periods(periods: Any) -> list[float]:
    """One period, or several. An endless iterable is refused like any that is too long."""
    checked: list[float] = []
    for period in periods if np.iterable(periods) else [periods]:
        if len(checked) == MOST_PERIODS:
            raise InputError(f"periods must hold at most {MOST_PERIODS:,} periods")
        checked.append(checked_period(period))
    if not checked:
        raise InputError("periods must hold at least one period")
    return checked


def _without_fraction(number: float) -> float:
    return int(number) if float(number).is_integer() else float(number)


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    fit: Fit
    pairwise: Fit  # the start of the other methods
    stations: Stations
    marginal: Margins
    agreement: float = math.nan  # the p-value of the gap between the two fits

    @functools.cached_property
    def coefficients(self) -> Coefficients:
        return coefficients_of(self.marginal)

    @functools.cached_property
    def tic(self) -> float:
        """Takeuchi's criterion for the pairwise fit."""
        pairwise = self.pairwise
        is_of_version_1 = not pairwise.error_source and math.isnan(pairwise.penalty)
        if is_of_version_1:
            z = self.marginal.to_frechet().values
            pairwise = fit(pairwise.model, z, "pairwise", fixed=pairwise.fixed)
        return 2 * (pairwise.penalty - pairwise.loglik)

    @property
    def has_trend(self) -> bool:
        return self.marginal.design.has_trend

    def checked_year(self, year: Any) -> float:
        """By default the record's last."""
        if year is None:
            return self.stations.years[-1]
        if not (is_number(year) and abs(year) < _FARTHEST_YEAR):
            raise InputError(f"year must be a year, not {year!r}")
        return _without_fraction(year)

    def indices(self, sites: Iterable[str] | None) -> list[int]:
        """Of the named sites, in the model's order. None is all of them."""
        known = self.stations.names
        if sites is None:
            return list(range(len(known)))
        is_one = isinstance(sites, str) or not np.iterable(sites)
        names = [str(sites)] if is_one else list(dict.fromkeys(map(str, sites)))
        if not names:
            raise InputError("sites must name at least one site")

        indices = set()
        for name, index in zip(names, match(names, known), strict=True):
            if index is None:
                raise InputError(f"sites names {name!r}, but the fit has {listed(known, 100)}")
            indices.add(index)
        return sorted(indices)

    def margins_table(self) -> pd.DataFrame:
        stations = self.stations
        table = pd.DataFrame({"years": stations.observed.is_present.sum(axis=0)})
        if self.marginal.coefficients is not None:
            gev = self.marginal.at(stations.places, stations.years[-1:])[:, 0]
            table[list(PARTS)] = np.where(self.marginal.has_level, gev, np.nan).T
        if self.has_trend:
            table["year"] = stations.years[-1]
        table["guard"] = self.marginal.guards
        return table.set_axis(stations.places.index)

    @property
    def headline_period(self) -> int:
        """Ranks cannot go beyond the record."""
        return 10 if self.marginal.kind == "rank" else 100

    @property
    def headline_levels(self) -> pd.DataFrame:
        return self.levels([self.headline_period], self.stations.years[-1])

    @functools.cached_property
    def _remembered_levels(self) -> dict[tuple[float, float], Floats]:
        """At the stations, by period and year; each has a row a site."""
        return {}

    def levels(
        self, periods: Sequence[float], year: float, places: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """A row for each place and period. The places are the stations, unless they are given."""
        known = self._remembered_levels if places is None else {}
        if places is None:
            places = self.stations.places
        if len(places) * len(periods) > MOST_LEVELS:
            raise InputError(
                f"periods must hold at most {MOST_LEVELS // len(places):,} periods for "
                f"{len(places):,} places: places × periods is limited to {MOST_LEVELS:,}"
            )

        new_periods = [period for period in periods if (period, year) not in known]
        if new_periods:
            rows = np.stack(return_levels(self.marginal, new_periods, places, year), axis=-1)
            known |= {(period, year): row for period, row in zip(new_periods, rows, strict=True)}

        values = np.stack([known[period, year] for period in periods], axis=1)
        labels = [_without_fraction(period) for period in periods]
        index = pd.MultiIndex.from_product([places.index, labels], names=["site", "period"])
        table = pd.DataFrame(np.concatenate(values), index, Levels._fields).reset_index()
        return table.assign(year=year) if self.has_trend else table
