"""A model fitted to station data, with its margins."""

import math
import numbers
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from maxstable.analysis import fit_file, risk
from maxstable.errors import InputError
from maxstable.files import PathLike
from maxstable.inference.result import Fit
from maxstable.margins.fitted import KINDS, Margins
from maxstable.models import Model
from maxstable.models.observations import Seed
from maxstable.reading.names import site_key
from maxstable.reading.stations import Stations

_DOUBT = 0.01
_COORDINATES = {
    "planar": "planar; distances are in the units of x and y",
    "lonlat": "longitude and latitude; distances are in km",
    None: "none",
}


def _checked_period(period: Any) -> float:
    if not (isinstance(period, numbers.Real) and 1 < float(period) < math.inf):
        raise InputError(f"period must be a number of years above 1, not {period!r}")
    return float(period)


@dataclass(frozen=True, eq=False, repr=False)
class StationFit:
    """What `fit_stations` returns and `load` reads."""

    fit: Fit
    pairwise: Fit  # on the same margins; the start of the other methods
    stations: Stations
    marginal: Margins
    agreement: float = math.nan  # the p-value of the gap between the two fits

    @property
    def params(self) -> dict[str, float]:
        return self.fit.params

    @property
    def std_errors(self) -> dict[str, float]:
        return self.fit.std_errors

    @property
    def model(self) -> Model:
        return self.fit.model

    @property
    def converged(self) -> bool:
        return self.fit.converged

    @property
    def sites(self) -> list[str]:
        """The names, in the order of the model's sites."""
        return list(self.stations.names)

    @property
    def margins(self) -> pd.DataFrame:
        """A row a site: its years, the GEV's loc, scale and shape if fitted, and any guard."""
        columns: dict[str, Any] = {"years": (~np.isnan(self.stations.values)).sum(axis=0)}
        if self.marginal.gev is not None:
            columns |= dict(zip(("loc", "scale", "shape"), self.marginal.gev.T, strict=True))
        return pd.DataFrame(
            {**columns, "guard": self.marginal.guards}, pd.Index(self.sites, name="site")
        )

    def indices(self, sites: Iterable[str] | None) -> list[int]:
        known = {site_key(name): j for j, name in enumerate(self.sites)}
        names = self.sites if sites is None else [sites] if isinstance(sites, str) else list(sites)
        if unknown := [name for name in names if site_key(str(name)) not in known]:
            raise InputError(f"sites names {unknown[0]!r}, but the fit has {', '.join(self.sites)}")
        if not names:
            raise InputError("sites must name at least one site")
        return sorted({known[site_key(str(name))] for name in names})

    def exceedance_probability(
        self, sites: Iterable[str] | None, period: float, which: str = "any"
    ) -> float:
        """The chance in one year that "any" or "all" of the sites exceed their `period`-year level.

        `sites=None` is the whole network.
        """
        if which not in ("any", "all"):
            raise InputError(f"which must be 'any' or 'all', not {which!r}")
        return risk.chance(self.model, self.indices(sites), _checked_period(period), which)

    def simulate(self, years: int, rng: Seed = None) -> pd.DataFrame:
        """Simulated annual maxima in the data's units: a row a year and a column a site."""
        values = self.marginal.from_frechet(self.model.simulate(years, rng))
        return pd.DataFrame(values, pd.RangeIndex(1, years + 1, name="year"), self.sites)

    def save(self, path: PathLike) -> None:
        """Write a JSON file, data included, that `maxstable.load` reads."""
        fit_file.write(path, self.fit, self.pairwise, self.stations, self.marginal, self.agreement)

    def notes(self) -> list[str]:
        notes, guards = list(self.stations.notes), self.marginal.guards
        if len(self.sites) == 2 and {"range", "smooth"} <= set(self.params) - set(self.fit.fixed):
            notes.append(
                "One distance cannot tell range from smooth: hold one, as in --fixed smooth=1."
            )
        if self.agreement < _DOUBT:
            notes.append(
                "The full and pairwise estimates differ by more than chance allows "
                f"(p = {self.agreement:.1g}), so the model is in doubt."
            )
        for guard in sorted(set(guards) - {""}):
            names = [name for name, own in zip(self.sites, guards, strict=True) if own == guard]
            notes.append(f"Guarded margins ({guard}): {', '.join(names)}.")
        return notes

    def __str__(self) -> str:
        stations = self.stations
        missing = int(np.isnan(stations.values).sum())
        lines = [
            f"Years:       {stations.years[0]} to {stations.years[-1]}; "
            f"{missing} of {stations.values.size} values are missing",
            f"Coordinates: {_COORDINATES[stations.coordinates]}",
            f"Margins:     {KINDS[self.marginal.kind]}",
        ]
        if self.fit.method != "pairwise":
            values = ", ".join(
                f"{name} {value:.4g}" for name, value in self.pairwise.params.items()
            )
            lines.append(f"Pairwise:    {values}")
        lines += [textwrap.fill(note, 100, subsequent_indent="  ") for note in self.notes()]
        return "\n".join([str(self.fit), "", *lines])

    def __repr__(self) -> str:
        return f"StationFit({self.fit!r})"


def load(path: PathLike) -> StationFit:
    """Read the fit.json that `maxstable fit` or `StationFit.save` wrote."""
    return StationFit(*fit_file.read(path))
