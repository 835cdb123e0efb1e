"""Where years are simulated: at some of the stations, and perhaps at other places."""

import dataclasses
import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.limits import MANY_SITES
from maxstable.models import Model
from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.answers.places import (
    check_reaches_other_places,
    coords_of,
    read_places,
    table_for_margins,
)
from maxstable.stations.data import Stations
from maxstable.stations.findings import Findings
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.climate import Climate
from maxstable.stations.margins.drawn import drawn_margins, independent
from maxstable.stations.margins.fitted import GevMargins


@dataclass(frozen=True, eq=False)
class Locations:
    """The stations come first."""

    findings: Findings
    sites: list[int]
    others: Stations | None = None

    def __post_init__(self) -> None:
        if len(self.names) > MANY_SITES:
            raise InputError(
                f"a simulation is limited to {MANY_SITES:,} sites, not {len(self.names):,}; choose "
                "some with --sites"
            )
        if self.others:
            check_reaches_other_places(self.findings)

    @classmethod
    def of(cls, findings: Findings, sites: Iterable[str] | None, at: Any) -> Self:
        """With neither, all the stations."""
        if at is None:
            return cls(findings, findings.indices(sites))
        chosen = [] if sites is None else findings.indices(sites)
        locations = cls(findings, chosen, read_places(findings, at, MANY_SITES))
        if repeated := set(locations.names[: len(chosen)]) & set(locations.names[len(chosen) :]):
            raise InputError(f"{min(repeated)!r} names both one of the sites and another place")
        return locations

    @functools.cached_property
    def names(self) -> list[str]:
        of_stations = [self.findings.stations.names[site] for site in self.sites]
        return of_stations + (self.others.names if self.others else [])

    @functools.cached_property
    def coords(self) -> Floats:
        of_stations = coords_of(self.findings.stations)[self.sites]
        return np.vstack([of_stations, coords_of(self.others)]) if self.others else of_stations

    def as_places(self) -> Stations:
        """With the covariates that all of them have."""
        stations = self.findings.stations
        if stations.coords is None:
            return stations.places_among(self.sites)
        parts = [stations.places_among(self.sites), *([self.others] if self.others else [])]
        table = pd.concat([part.written_places for part in parts if part.names], join="inner")
        return dataclasses.replace(
            Stations.without_data(self.names, stations.coordinates, self.coords),
            covariates={name: table[name].to_numpy() for name in table.columns[2:]},
            written_lon=table["lon"].to_numpy() if stations.coordinates == "lonlat" else None,
        )

    @functools.cached_property
    def positions(self) -> Floats:
        stations = self.findings.stations
        if not self.others:
            return stations.positions[self.sites]
        return stations.positions_of(self.coords) + 0.0  # which turns −0 into 0

    @functools.cached_property
    def _points(self) -> tuple[Floats, Ints]:
        """The distinct positions, and each location's. Stations that share a place stay apart."""
        positions = self.positions
        _, firsts, place = np.unique(positions, axis=0, return_index=True, return_inverse=True)
        leaders = firsts[place]
        leaders[: len(self.sites)] = np.arange(len(self.sites))
        distinct, columns = np.unique(leaders, return_inverse=True)
        return positions[distinct], columns

    @property
    def columns(self) -> Ints:
        """Each one's site in `model`."""
        return self._points[1]

    @property
    def is_one_point(self) -> bool:
        return not self.columns.any()

    @functools.cached_property
    def model(self) -> Model:
        """A model needs two sites, so a single one is followed by another."""
        model = self.findings.fit.model
        if self.is_one_point:
            site = self.sites[0] if self.sites else 0
            return model.among([site, site - 1])
        return model.at_places(self._points[0]) if self.others else model.among(self.sites)

    @functools.cached_property
    def drawn_models(self) -> list[Model]:
        draws = self.findings.draws
        has_own_records = self.model.by_distance() is not self.model
        if not has_own_records:
            params = [{k: v for k, v in one.items() if k != "own_weight"} for one in draws.params]
            draws = draws._replace(params=params)
        return draws.models(self.model)


class Values:
    """From the model's log z to the data's units, in one climate."""

    def __init__(self, locations: Locations, climate: Climate) -> None:
        self._locations = locations
        self._climate = climate
        self._margins = margins = locations.findings.marginal
        sites = np.array(locations.sites, int)
        has_a_gev = margins.has_level[sites] & isinstance(margins, GevMargins)
        self._without_a_gev = np.flatnonzero(~has_a_gev)
        self._gevs = self._drawn_gevs(margins) if isinstance(margins, GevMargins) else None

    def _drawn_gevs(self, margins: GevMargins) -> Floats:
        """Shape (3, draws + 1, locations). The last is the estimate's."""
        locations = self._locations
        findings = locations.findings
        changes = findings.draws.changes
        parts: list[Any] = [(drawn_margins(margins, changes, self._climate), locations.sites)]
        if locations.others:
            table = table_for_margins(findings, locations.others, self._climate)
            parts.append((drawn_margins(margins, changes, self._climate, table), slice(None)))

        versions = [
            np.hstack([drawn.draws(rows, independent), drawn.estimate(rows)])
            for drawn, rows in parts
            if rows
        ]
        return np.concatenate(versions, axis=-1)

    @property
    def lack_a_mean(self) -> Any:
        """Under each draw, and last the estimate. Unit Fréchet margins do."""
        return self._gevs is None or (self._gevs[gevs.SHAPE] >= 1).any(axis=-1)

    def __call__(self, x: Any, draw: int | None = None) -> Floats:
        """Under one draw of the margins, or else their estimate."""
        locations = self._locations
        stations = locations.findings.stations
        sites = locations.sites
        x = np.asarray(x[:, locations.columns], float)

        values = np.empty_like(x)
        if self._gevs is not None:
            modelled = gevs.from_gumbel_scale(x, self._gevs[:, -1 if draw is None else draw])
            values[:, : len(sites)] = stations.as_recorded(modelled[:, : len(sites)], sites)
            values[:, len(sites) :] = stations.as_recorded(modelled[:, len(sites) :], None)
            values = stations.signed(values)
        if len(self._without_a_gev):
            z = np.exp(x[:, self._without_a_gev])
            their_sites = [sites[k] for k in self._without_a_gev]
            values[:, self._without_a_gev] = self._margins.from_frechet(
                z, self._climate, their_sites
            )
        return values
