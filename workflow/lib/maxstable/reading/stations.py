"""A network of stations: its series, matched with its sites."""

import functools
import shlex
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats, numbers
from maxstable.options import Reading
from maxstable.reading import geometry
from maxstable.reading import sites as site_table
from maxstable.reading.columns.evidence import Columns, named_column
from maxstable.reading.columns.layouts import layout_of
from maxstable.reading.columns.places import axes_of, name_columns, rows_of
from maxstable.reading.formats import open_tables
from maxstable.reading.frames import frame_table
from maxstable.reading.limits import LEAST_YEARS
from maxstable.reading.names import listed, natural_order
from maxstable.reading.numerals import has_stray_zeros
from maxstable.reading.series import Series, read_series, select
from maxstable.reading.table import Table

_NUMBERED = ("value", "year")  # roles that a NetCDF file's reader has used up


@dataclass(frozen=True, eq=False)
class Stations:
    names: list[str]
    years: list[int]
    values: Floats  # a row a year and a column a site; NaN where missing
    coordinates: str | None  # "planar" or "lonlat"; None without a table of sites
    coords: Floats | None
    notes: list[str]  # what was assumed in reading
    covariates: dict[str, Floats] = field(default_factory=dict)
    layout: str = ""  # of the file of maxima

    def positions_of(self, coords: Floats) -> Floats:
        """Other places, in the frame of the stations' positions."""
        if self.coordinates == "lonlat" and self.coords is not None:
            return geometry.kilometres(coords, self.coords)
        return coords

    @property
    def positions(self) -> Floats:
        """What a model takes as its sites."""
        if self.coords is None:
            return np.arange(len(self.names), dtype=float)[:, None]
        return self.positions_of(self.coords)

    @functools.cached_property
    def places(self) -> pd.DataFrame:
        """A row a site: its coordinates and covariates."""
        axes = ("lon", "lat") if self.coordinates == "lonlat" else ("x", "y")
        columns = {} if self.coords is None else dict(zip(axes, self.coords.T, strict=True))
        return pd.DataFrame(columns | self.covariates | columns, pd.Index(self.names, name="site"))


def _array_of_maxima(maxima: Any, sites: Columns | None) -> Table:
    """Columns are the sites in the order of their table, or are numbered from 1."""
    values = numbers("maxima", maxima)
    if values.ndim != 2 or (sites and values.shape[1] != len(sites.table)):
        columns = len(sites.table) if sites else "sites"
        raise InputError(f"maxima must have shape (years, {columns}), not {values.shape}")
    names = [str(j + 1) for j in range(values.shape[1])]
    if sites:
        names = sites.table.texts((name_columns(sites) or sites.ask("site", []))[0])
    years = pd.RangeIndex(1, len(values) + 1, name="year")
    return frame_table(pd.DataFrame(values, years, names), "maxima")


def _array_of_sites(sites: Any, names: list[str]) -> Table:
    coords = numbers("sites", sites)
    if coords.shape != (len(names), 2):
        raise InputError(f"sites must have shape ({len(names)}, 2), not {coords.shape}")
    return frame_table(pd.DataFrame(coords, pd.Index(names, name="site"), ["x", "y"]), "sites")


def _check_named(reading: Reading, tables: list[Table], used_up: tuple[str, ...]) -> None:
    for role, headings in reading.column.items():
        for name in headings if role not in used_up else ():
            if all(named_column(table, [name]) is None for table in tables):
                names = listed((repr(n) for table in tables for n in table.names if n), 40)
                raise InputError(
                    f"--column {role}={name}: no such column; the headings are {names}"
                )


def _usable(series: Series, notes: list[str]) -> list[int]:
    """The sites with a record to fit, in the order of their names."""
    table, records, counts = series.table, series.records, (~np.isnan(series.values)).sum(axis=0)
    if (years := int((~np.isnan(series.values)).any(axis=1).sum())) < LEAST_YEARS:
        raise InputError(
            f"{table.source} has too few years: {years}, and a fit needs {LEAST_YEARS}"
        )
    is_short = counts < LEAST_YEARS
    is_flat = np.fmax.reduce(series.values) == np.fmin.reduce(series.values)
    for aside, why in (
        (is_short, f"have under {LEAST_YEARS} years"),
        (is_flat & ~is_short, "are constant"),
    ):
        if aside.any():
            names = listed((records[j].name for j in np.flatnonzero(aside)), 1000)
            notes.append(f"Set aside, as their records {why}: {names}.")
    kept = np.flatnonzero(~(is_short | is_flat)).tolist()
    return sorted(kept, key=lambda j: natural_order(records[j].name))


def _locate(series: Series, kept: list[int], columns: Columns) -> site_table.Places:
    names = [series.records[j].name for j in kept]
    axes_of(columns) or site_table.refuse_unplaced(columns.table)
    label, found = rows_of(columns, names)
    site_table.refuse_repeats(columns.table, label)
    if absent := [j for j, row in zip(kept, found, strict=True) if row is None]:
        record, flags = series.records[absent[0]], [series.records[j].name for j in absent]
        cause = f"{record.name!r} has no coordinates in {columns.table.source}"
        if len(absent) <= min(len(kept) - 2, 20):
            cause += f"; leave it out with --exclude {shlex.join(flags)}"
        else:
            cause += f", which has {listed(map(repr, columns.table.texts(label)), 5)}"
        series.table.refuse(*record.origin, cause)
    return site_table.read_places(columns, label, [row or 0 for row in found], names)


def _one_a_place(
    places: site_table.Places, names: list[str], values: Floats, notes: list[str]
) -> list[int]:
    """Of gauges at one place, that with the longest record."""
    points = (
        places.coords if places.kind == "planar" else geometry.on_sphere(places.coords).round(12)
    )
    taken: dict[tuple[float, ...], int] = {}
    for j in np.argsort(np.isnan(values).sum(axis=0), kind="stable").tolist():
        if (other := taken.setdefault(tuple(points[j]), j)) != j:
            notes.append(
                f"{names[j]} is set aside, as it is at the same place as {names[other]}; "
                "with --nugget both are kept."
            )
    return sorted(taken.values())


def _refuse_nonpositive(series: Series) -> None:
    for i, j in np.argwhere(series.values <= 0)[:1]:
        table, record, value = series.table, series.records[j], series.values[i, j]
        rows = np.arange(len(table))[record.rows]
        row = rows[(table.cells.values(table.codes[rows, record.column]) <= 0).argmax()]
        table.refuse(int(row), record.column, f"{value:g} cannot be unit Fréchet")


def read_stations(
    maxima: Any, sites: Any, reading: Reading, positive: bool = False, shared_places: bool = False
) -> Stations:
    """From files, DataFrames or arrays. Sites are sorted by name, so their order plays no part."""
    given = open_tables(sites, "sites", reading)
    columns = site_table.site_columns(given[-1], reading) if given else None
    known = site_table.possible_names(columns) if columns else set()
    tables = open_tables(
        maxima, "maxima", reading, lambda part: select(layout_of(part, reading, known), reading)
    ) or [_array_of_maxima(maxima, columns)]
    if len(tables) > 1 and sites is None:
        known = site_table.possible_names(Columns(tables[1], reading))
    if tables[0].names[0] != "1":
        headed = [*tables, tables[0].headless(), *([columns.table] if columns else [])]
        _check_named(reading, headed, _NUMBERED * (len(tables) > 1))
    layout = layout_of(tables[0], reading, known)
    series, notes = read_series(layout, reading), tables[0].notes
    if positive:
        _refuse_nonpositive(series)
    if columns is None and sites is not None:
        columns = Columns(_array_of_sites(sites, [r.name for r in series.records]), reading)
    elif columns is None and (own := tables[1] if len(tables) > 1 else layout.places):
        columns = Columns(own, reading) if axes_of(Columns(own, reading)) else None
    kept = _usable(series, notes)
    names, values = [series.records[j].name for j in kept], series.values[:, kept]
    places = _locate(series, kept, columns) if columns and kept else None
    if places and not shared_places:
        kept = _one_a_place(places, names, values, notes)
        names, values = [names[j] for j in kept], values[:, kept]
        covariates = {name: column[kept] for name, column in places.covariates.items()}
        places = site_table.Places(places.kind, places.coords[kept], covariates)
    if len(names) < 2:
        cause = f"{series.table.source} has too few sites: {len(names)}, and a fit needs 2"
        raise InputError(". ".join([cause, " ".join(notes)]).strip(". "))
    dry = [name for name, record in zip(names, values.T, strict=True) if has_stray_zeros(record)]
    if dry and 0 not in reading.genuine:
        notes.append(
            f"Zeros far below all other values were kept as dry years, at {listed(dry)}. "
            "If they mark missing values, add --missing=0."
        )
    notes = list(dict.fromkeys(notes + (columns.table.notes if columns else [])))
    has_values = ~np.isnan(values).all(axis=1)
    kind, coords, covariates = places or (None, None, {})
    years, values = series.years[has_values].tolist(), np.ascontiguousarray(values[has_values])
    return Stations(names, years, values, kind, coords, notes, covariates, layout.name)


def read_sites(sites: Any, reading: Reading) -> Stations:
    """Places without data. Those without names are numbered."""
    tables = open_tables(sites, "sites", reading)
    if not tables:
        tables = [_array_of_sites(sites, [str(k + 1) for k in range(len(numbers("sites", sites)))])]
    columns = site_table.site_columns(tables[-1], reading)
    table, headed = columns.table, columns.headed("site")
    labels = [k for k in name_columns(columns) if k in headed or columns.is_text(k) or k == 0]
    label = labels[0] if labels else None
    names = [str(k + 1) for k in range(len(table))] if label is None else table.texts(label)
    for row, name in enumerate(names):
        if label is not None and (not name or name in names[:row][-2000:]):
            table.refuse(
                row, label, f"site {name!r} is repeated" if name else "the site has no name"
            )
    kind, coords, covariates = site_table.read_places(columns, label, range(len(table)), names)
    return Stations(names, [], np.empty((0, len(names))), kind, coords, table.notes, covariates)
