"""A network of stations: its series, matched with its sites."""

import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats, numbers
from maxstable.reading import sites as site_table
from maxstable.reading.series import read_series, site_key
from maxstable.reading.sheets import Sheet, as_text, frame_sheet, read_sheet


@dataclass(frozen=True, eq=False)
class Stations:
    names: list[str]
    years: list[int]
    values: Floats  # a row a year and a column a site; NaN where missing
    coordinates: str | None  # "planar" or "lonlat"; None without a table of sites
    coords: Floats | None
    notes: list[str]  # what was assumed in reading

    @property
    def positions(self) -> Floats:
        """What a model takes as its sites."""
        if self.coords is None:
            return np.arange(len(self.names), dtype=float)[:, None]
        return site_table.kilometres(self.coords) if self.coordinates == "lonlat" else self.coords


def _natural_order(name: str) -> list[Any]:
    parts = re.split(r"([0-9]{1,30})", site_key(name))
    return [[int(part) if k % 2 else part for k, part in enumerate(parts)], site_key(name)]


def _labelled_sheet(table: Any, role: str, encoding: str | None, sheet: str | None) -> Sheet | None:
    """None for an array, which has no names."""
    if isinstance(table, str | os.PathLike):
        return read_sheet(table, role, encoding, sheet)
    return frame_sheet(table, role) if isinstance(table, pd.DataFrame) else None


def _array_of_maxima(maxima: Any, sites: Sheet | None) -> Sheet:
    """Columns are the sites in the order of their table, or are numbered from 1."""
    values = numbers("maxima", maxima)
    if values.ndim != 2 or (sites and values.shape[1] != len(sites.rows)):
        columns = len(sites.rows) if sites else "sites"
        raise InputError(f"maxima must have shape (years, {columns}), not {values.shape}")
    names = [str(j + 1) for j in range(values.shape[1])]
    if sites:
        column = site_table.name_columns(sites)[0]
        names = [as_text(row.cells[column]) for row in sites.rows]
    years = pd.RangeIndex(1, len(values) + 1, name="year")
    return frame_sheet(pd.DataFrame(values, years, names), "maxima")


def _array_of_sites(sites: Any, names: list[str]) -> Sheet:
    coords = numbers("sites", sites)
    if coords.shape != (len(names), 2):
        raise InputError(f"sites must have shape ({len(names)}, 2), not {coords.shape}")
    return frame_sheet(pd.DataFrame(coords, pd.Index(names, name="site"), ["x", "y"]), "sites")


def read_stations(
    maxima: Any,
    sites: Any = None,
    *,
    coordinates: str | None = None,
    missing: Iterable[str | float] = (),
    genuine: Collection[float] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    positive: bool = False,
) -> Stations:
    """From files, DataFrames or arrays. Sites are sorted by name, so their order plays no part."""
    places = _labelled_sheet(sites, "sites", encoding, None)
    table = _labelled_sheet(maxima, "maxima", encoding, sheet) or _array_of_maxima(maxima, places)
    known = site_table.possible_names(places) if places else set()
    series = read_series(table, known, decimal, missing, genuine)
    if positive and (series.values <= 0).any():
        i, j = np.argwhere(series.values <= 0)[0]
        table.refuse(*series.places[i, j], f"{series.values[i, j]:g} cannot be unit Fréchet")
    order = sorted(range(len(series.names)), key=lambda j: _natural_order(series.names[j]))
    kept = ~np.isnan(series.values).all(axis=1)
    names, kind, coords = [series.names[j] for j in order], None, None
    if sites is not None:
        places = places or _array_of_sites(sites, series.names)
        rows = []
        for j, row in zip(order, site_table.match_rows(places, names), strict=True):
            if row is None:
                cause = f"{series.names[j]!r} has no coordinates in {places.source}"
                table.refuse(*series.origins[j], cause)
            rows.append(row)
        kind, coords = site_table.read_coordinates(places, rows, names, coordinates, decimal)
    years = np.array(series.years)[kept].tolist()
    values = np.ascontiguousarray(series.values[kept][:, order])
    notes = table.notes + (places.notes if places else [])
    return Stations(names, years, values, kind, coords, notes)
