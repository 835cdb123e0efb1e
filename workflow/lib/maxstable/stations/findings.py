"""What a station fit found: the value that is stored, and that all else is computed from."""

import functools
import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError, is_number
from maxstable.inference.api import fit
from maxstable.inference.result import Fit
from maxstable.limits import LONGEST_PERIOD, MANY_SITES, MOST_LEVELS, MOST_PERIODS
from maxstable.numerics.arrays import Floats
from maxstable.numerics.intervals import USUAL_CONFIDENCE
from maxstable.stations.data import Stations
from maxstable.stations.draws.drawing import Draws
from maxstable.stations.margins.base import Coefficients, LevelQuery, Margins
from maxstable.stations.margins.climate import (
    Climate,
    Time,
    as_climate,
    checked_climate,
    without_fraction,
)
from maxstable.stations.margins.extrapolation import check_above_zero
from maxstable.stations.margins.levels import Levels
from maxstable.stations.names import listed, match

USUAL_PERIODS = (2, 10, 50, 100)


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


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    fit: Fit
    pairwise: Fit  # the start of the other methods
    stations: Stations
    marginal: Margins
    draws: Draws
    agreement: float = math.nan  # the p-value of the gap between the two fits
    asked_periods: tuple[float, ...] = ()
    choice: dict[str, float] = field(default_factory=dict)  # the p-value of each open extra

    @functools.cached_property
    def coefficients(self) -> Coefficients:
        return self.marginal.reported(self.draws.changes)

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

    @property
    def has_many_sites(self) -> bool:
        """Then nothing is done that costs the square of their number."""
        return len(self.stations.names) > MANY_SITES

    def climate(self, year: Any = None, when: Any = None, option: str = "when") -> Climate:
        """By default that of the record's last year. `option` is what the user called `when`."""
        climate = checked_climate(self.stations, self.marginal.design.changing, year, when, option)
        if self.has_trend and (climate.given or climate.year not in self.stations.years):
            check_above_zero(self.marginal, self.stations.places, climate)
        return climate

    def asked_climate(self, year: Any, when: Any) -> Climate:
        """`climate`, for a question in which `year` has no other use."""
        climate = self.climate(year, when)
        left_to_the_year = set(self.marginal.design.changing) - set(when or ())
        if year is not None and not left_to_the_year:
            why = "when sets all that they depend on" if when else "they do not change over time"
            warnings.warn(f"year has no effect on this fit's margins, as {why}", stacklevel=3)
        return climate

    def row_of(self, year: Any) -> int:
        """Of a year in the record."""
        years = self.stations.years
        if not is_number(year) or year not in years:
            span = f"{years[0]} to {years[-1]}"
            raise InputError(f"the stations have no values in {year!r}; their years are {span}")
        return years.index(year)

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
        table = table.assign(**self.marginal.parameters())
        if self.has_trend:
            table["year"] = stations.years[-1]
        table["guard"] = self.marginal.guards
        return table.set_axis(stations.places.index)

    @property
    def headline_period(self) -> float:
        return without_fraction(max(self.asked_periods, default=self.marginal.headline_period))

    @property
    def headline_levels(self) -> pd.DataFrame:
        return self.levels([self.headline_period], self.stations.years[-1])

    @functools.cached_property
    def _remembered_bands(self) -> dict[tuple[float, Climate, float], Floats]:
        """At the stations, by period, climate and confidence; each has a row a site."""
        return {}

    def level_bands(
        self,
        periods: Sequence[float],
        time: Time,
        places: pd.DataFrame | None = None,
        confidence: float = USUAL_CONFIDENCE,
    ) -> Floats:
        """Shape (places, periods, 3): each level, and its interval's ends. Minima stay negated."""
        climate = as_climate(time)
        known = self._remembered_bands if places is None else {}
        new_periods = [period for period in periods if (period, climate, confidence) not in known]
        if new_periods:
            query = LevelQuery(new_periods, climate, confidence, places)
            bands = self.marginal.level_bands(query, self.draws.changes)
            if places is None:  # a site with too few wet years has no level
                bands = np.where(self.marginal.has_level, bands, np.nan)
            bands = self.stations.as_recorded(bands, slice(None) if places is None else None)
            for period, band in zip(new_periods, bands.mT, strict=True):
                known[period, climate, confidence] = band
        return np.stack([known[period, climate, confidence] for period in periods], axis=1)

    def levels(
        self,
        periods: Sequence[float],
        year: Time,
        places: pd.DataFrame | None = None,
        confidence: float = USUAL_CONFIDENCE,
    ) -> pd.DataFrame:
        """A row for each place and period. The places are the stations, unless they are given."""
        names = (self.stations.places if places is None else places).index
        if len(names) * len(periods) > MOST_LEVELS:
            raise InputError(
                f"periods must hold at most {MOST_LEVELS // len(names):,} periods for "
                f"{len(names):,} places: places × periods is limited to {MOST_LEVELS:,}"
            )
        bands = self.stations.signed_band(self.level_bands(periods, year, places, confidence))
        labels = [without_fraction(period) for period in periods]
        index = pd.MultiIndex.from_product([names, labels], names=["site", "period"])
        table = pd.DataFrame(np.concatenate(bands), index, Levels._fields).reset_index()
        return table.assign(year=as_climate(year).year) if self.has_trend else table
