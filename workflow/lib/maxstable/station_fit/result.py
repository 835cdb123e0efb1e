"""A model fitted to station data, with its margins."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import pandas as pd

from maxstable.analysis import fit_file, prediction, risk
from maxstable.analysis.doubts import assumptions, doubts
from maxstable.analysis.findings import Findings, checked_period
from maxstable.analysis.summary import summary
from maxstable.errors import InputError
from maxstable.files import PathLike
from maxstable.inference.fitting import fit
from maxstable.margins.gev import PARTS
from maxstable.models import Model
from maxstable.models.observations import Seed
from maxstable.reading.names import listed, match


class StationFit(Findings):
    """What `fit_stations` returns and `load` reads."""

    @classmethod
    def of(cls, found: Findings) -> Self:
        return cls(*(getattr(found, field.name) for field in dataclasses.fields(found)))

    @property
    def params(self) -> dict[str, float]:
        return self.fit.params

    @property
    def std_errors(self) -> dict[str, float]:
        return self.fit.std_errors

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """At 95%. Like the standard errors, they include the margins' uncertainty."""
        return self.fit.intervals

    @property
    def model(self) -> Model:
        return self.fit.model

    @property
    def converged(self) -> bool:
        return self.fit.converged

    @functools.cached_property
    def tic(self) -> float:
        """Takeuchi's criterion for the pairwise fit; lower is better."""
        pairwise = self.pairwise
        if not pairwise.error_source and math.isnan(pairwise.penalty):  # a file of version 1
            z = self.marginal.to_frechet()
            pairwise = fit(pairwise.model, z, "pairwise", fixed=pairwise.fixed)
        return 2 * (pairwise.penalty - pairwise.loglik)

    @property
    def sites(self) -> list[str]:
        """The names, in the order of the model's sites."""
        return list(self.stations.names)

    @property
    def margin_params(self) -> dict[str, float]:
        """The GEV's coefficients: loc_intercept, loc_x, …, shape; a site's own as in loc[S01]."""
        return dict(self.coefficients.params)

    @property
    def margin_std_errors(self) -> dict[str, float]:
        return dict(self.coefficients.std_errors)

    @property
    def margins(self) -> pd.DataFrame:
        """A row a site: its years, the GEV's loc, scale and shape if fitted, and any guard.

        A positive shape is a heavy tail. With a trend, the GEV is that of the last year.
        """
        columns: dict[str, Any] = {"years": (~np.isnan(self.stations.values)).sum(axis=0)}
        if self.marginal.coefficients is not None:
            gev = self.marginal.at(self.stations.places, self.stations.years[-1:])[:, 0]
            columns |= dict(zip(PARTS, gev, strict=True))
        columns |= {"year": self.stations.years[-1]} if self.has_trend else {}
        return pd.DataFrame({**columns, "guard": self.marginal.guards}, self.stations.places.index)

    def return_levels(
        self, periods: Iterable[float] | float = (10, 100), at: Any = None, year: int | None = None
    ) -> pd.DataFrame:
        """The columns site, period, level, low and high, for a 95% interval.

        `at` is a table of other places, with the covariates that the margins' formulas use. With
        a trend, the levels are those of `year`, by default the last, and a column says so.
        """
        wanted = [
            checked_period(p) for p in (periods if isinstance(periods, Iterable) else [periods])
        ]
        if not wanted:
            raise InputError("periods must hold at least one period")
        if at is None:
            return self.levels(wanted, self.checked_year(year))
        if not self.marginal.is_surface:
            raise InputError(
                "levels at other places need formulas for loc, scale and shape, none of them "
                f"with site; these margins are {self.marginal}"
            )
        places = prediction.table_for_margins(self, prediction.read_places(self, at))
        return self.levels(wanted, self.checked_year(year), places)

    def indices(self, sites: Iterable[str] | None) -> list[int]:
        given = self.sites if sites is None else [sites] if isinstance(sites, str) else sites
        if not (names := list(dict.fromkeys(map(str, given)))):
            raise InputError("sites must name at least one site")
        found = match(names, self.sites)
        if None in found:
            unknown = names[found.index(None)]
            raise InputError(f"sites names {unknown!r}, but the fit has {listed(self.sites, 100)}")
        return sorted({j or 0 for j in found})

    def exceedance_probability(
        self, sites: Iterable[str] | None, period: float, which: str = "any"
    ) -> float:
        """The chance in one year that "any" or "all" of the sites exceed their `period`-year level.

        `sites=None` is the whole network.
        """
        return risk.chance(self.model, self.indices(sites), checked_period(period), which)

    def exceedance_interval(
        self, sites: Iterable[str] | None, period: float, which: str = "any"
    ) -> tuple[float, float]:
        """The 95% interval of `exceedance_probability`; NaN if the fit has none."""
        return risk.interval(self.fit, self.indices(sites), checked_period(period), which)

    def simulate(self, years: int, rng: Seed = None, *, year: int | None = None) -> pd.DataFrame:
        """Simulated annual maxima in the data's units: a row a year and a column a site.

        With a trend, all are draws of `year`, by default the last.
        """
        z = self.model.simulate(years, rng)
        values = self.marginal.from_frechet(z, self.checked_year(year))
        if (count := (values < 0).sum()) and np.nanmin(self.stations.values) >= 0:
            warnings.warn(
                f"{count:,} of {values.size:,} simulated values are below zero, though no datum "
                "is: the fitted GEV reaches there",
                stacklevel=2,
            )
        return pd.DataFrame(values, pd.RangeIndex(1, years + 1, name="year"), self.sites)

    def predict(self, year: int, at: Any, draws: int = 200, rng: Seed = None) -> pd.DataFrame:
        """That year's maxima at other places, given the stations': a row a draw, a column a place.

        They are in the data's units if the margins are surfaces, and otherwise return periods.
        """
        return prediction.predict(self, year, prediction.read_places(self, at), draws, rng)

    def save(self, path: PathLike) -> None:
        """Write a JSON file, data included, that `maxstable.load` reads."""
        fit_file.write(path, self)

    def notes(self) -> list[str]:
        """The doubts about the fit, and then what was assumed."""
        return doubts(self) + assumptions(self)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        return f"StationFit({self.fit!r})"


def load(path: PathLike) -> StationFit:
    """Read the fit.json that `maxstable fit` or `StationFit.save` wrote."""
    return StationFit.of(fit_file.read(path))
