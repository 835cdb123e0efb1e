"""What a total is the sum of: places, their weights, and the damage that an extreme does."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from maxstable.errors import InputError
from maxstable.limits import MANY_SITES
from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Floats, Ints
from maxstable.options import ReadOptions
from maxstable.stations.answers.locations import Locations, Values
from maxstable.stations.answers.places import coords_of, read_places
from maxstable.stations.answers.question import check_has_gev
from maxstable.stations.answers.totals.tables import Damage, Weights, read_damage, read_weights
from maxstable.stations.data import Stations
from maxstable.stations.findings import Findings
from maxstable.stations.names import heading, listed, match
from maxstable.stations.reading.table import Table

_VALUES_AT_ONCE = 40_000
_MOST_ROWS = 100_000  # of a table of weights with coordinates
_BESIDE_ITS_STATION = 0.1  # of the stations' spacing: as far as rounded coordinates may be off


def _by_name(names: list[str], known: list[str]) -> Ints:
    """−1 for a name that is not known."""
    distinct = list(dict.fromkeys(names))
    places = dict(zip(distinct, match(distinct, known), strict=True))
    return np.array([-1 if places[name] is None else places[name] for name in names])


def _placed(findings: Findings, weights: Weights, reading: ReadOptions) -> tuple[Ints, Stations]:
    """Each row's index among the stations and then the other places; and those places."""
    table = weights.table
    stations = findings.stations
    names = [""] * len(table) if weights.names is None else table.texts(weights.names)
    indices = _by_name(names, stations.names)

    rows = np.flatnonzero(~table.cells.blank[table.codes[:, weights.axes]].all(axis=1))
    labels = [names[row] or table.row_name(row) for row in rows.tolist()]
    places = read_places(findings, table.take(rows), _MOST_ROWS, table.source, labels, reading)
    positions = stations.positions_of(coords_of(places))
    to_the_named = np.linalg.norm(positions - stations.positions[indices[rows]], axis=1)
    is_near = to_the_named < _BESIDE_ITS_STATION * findings.fit.model.spacing
    is_elsewhere = ~(is_near & (indices[rows] >= 0))

    _, firsts, place = np.unique(positions, axis=0, return_index=True, return_inverse=True)
    indices[rows[is_elsewhere]] = len(stations.names) + firsts[place][is_elsewhere]
    return indices, places


def _refuse_sites_among_the_headings(table: Table, known: list[str]) -> None:
    """A first row whose weight is a word, or is missing, would pass for a header."""
    for number, row in table.heading_rows.items():
        for place in match(row, known) if table.has_header else ():
            if place is not None:
                cause = f"the weight of {known[place]!r} is not a number"
                raise InputError(f"{table.source}, row {number}: {cause}")


def _located(
    findings: Findings, weights: Weights, at: Any, reading: ReadOptions
) -> tuple[Locations, Floats]:
    """Rows at one place add up."""
    table = weights.table
    stations = findings.stations
    others = None if at is None else read_places(findings, at, _MOST_ROWS)
    known = stations.names + (others.names if others else [])
    _refuse_sites_among_the_headings(table, known)
    if weights.axes and not table.cells.blank[table.codes[:, weights.axes]].all():
        if others:
            raise InputError(f"{table.source} has its own coordinates; leave out --at and --grid")
        indices, others = _placed(findings, weights, reading)
    else:
        names = table.texts(weights.names or 0)
        elsewhere = _by_name(names, others.names if others else [])
        at_stations = _by_name(names, stations.names)
        indices = np.where(elsewhere >= 0, len(stations.names) + elsewhere, at_stations)

    for row in np.flatnonzero(indices < 0)[:1].tolist():
        column = weights.names or 0
        cause = f"{table.text(row, column)!r} is no site of the fit, which has {listed(known)}"
        table.refuse(row, column, f"{cause}; another place needs its coordinates")
    sums = np.bincount(indices, weights.values).astype(float)
    if not sums.any():
        raise InputError(f"{table.source} has no weight other than 0")
    if np.count_nonzero(sums) > MANY_SITES:
        raise InputError(
            f"{table.source} has {np.count_nonzero(sums):,} places, and the limit is "
            f"{MANY_SITES:,}; round the coordinates, as rows at one place add up"
        )

    used = np.flatnonzero(sums)
    sites, rows = np.split(used, [np.searchsorted(used, len(stations.names))])
    others = others.places_among((rows - len(stations.names)).tolist()) if others else None
    return Locations(findings, sites.tolist(), others if len(rows) else None), sums[used]


@dataclass(frozen=True, eq=False)
class Portfolio:
    locations: Locations
    weights: Floats
    damage: Damage | None

    @classmethod
    def of(
        cls,
        findings: Findings,
        weights: Any,
        damage: Any,
        sites: Iterable[str] | None,
        at: Any,
        reading: ReadOptions,
    ) -> Self:
        check_has_gev(findings, [])
        damage = read_damage(damage, reading)
        if weights is None:
            locations = Locations.of(findings, sites, at)
            return cls(locations, np.full(len(locations.names), 1 / len(locations.names)), damage)
        if sites is not None:
            raise InputError("give either weights or sites; a site without a weight is left out")

        reading = dataclasses.replace(reading, coordinates=findings.stations.coordinates)
        covariates = {heading(name) for name in findings.stations.covariates}
        table = read_weights(weights, reading, covariates)
        return cls(*_located(findings, table, at, reading), damage)

    @property
    def sign(self) -> int:
        """By which the rare totals are high. Those of minima are low, unless they are damages."""
        return -1 if self.locations.findings.stations.minima and self.damage is None else 1

    def damages(self, extremes: Floats) -> Floats:
        if self.damage is None:
            return extremes
        damages = np.asarray(self.damage(extremes), float)
        if damages.shape != extremes.shape:
            raise InputError(
                f"damage must return an array of the shape that it is given, {extremes.shape}, "
                f"not {damages.shape}"
            )
        if not np.isfinite(damages).all():
            place = tuple(np.argwhere(~np.isfinite(damages))[0])
            raise InputError(f"damage gives {damages[place]} for the value {extremes[place]:g}")
        return damages

    def totals(self, values: Values, x: Any, draw: int | None = None) -> Floats:
        """Times `sign`, for each row of log z."""
        step = max(_VALUES_AT_ONCE // len(self.weights), 1)
        pieces = (x[first : first + step] for first in range(0, len(x), step))
        damages = (self.damages(values(piece, draw)) for piece in pieces)
        return self.sign * np.concatenate([piece @ self.weights for piece in damages])

    def observed_years(self) -> tuple[list[int], Floats]:
        """Of the record, as log z at the model's sites. A gap takes the nearest station's value.

        So does a place without a station. Only the years count in which most of the weight has a
        value at its own nearest station.
        """
        locations = self.locations
        stations = locations.findings.stations
        x = locations.findings.marginal.to_frechet().logged().values
        has_records = np.flatnonzero(~np.isnan(x).all(axis=0))
        apart = distances(locations.positions, stations.positions[has_records])
        nearest = has_records[apart.argmin(axis=1)]
        shares = abs(self.weights) / abs(self.weights).sum()
        rows = np.flatnonzero(~np.isnan(x[:, nearest]) @ shares > 0.5)

        years = np.zeros((len(rows), locations.model.dim))
        for k, values in enumerate(x[rows][:, has_records]):
            sources = np.where(np.isnan(values), np.inf, apart).argmin(axis=1)
            years[k, locations.columns] = values[sources]
        return [stations.years[row] for row in rows], years
