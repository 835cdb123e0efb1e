"""A table of sites, and their positions."""

from collections.abc import Sequence

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.reading.numerals import read_numbers
from maxstable.reading.series import SITE_HEADINGS, column_of, heading, site_key
from maxstable.reading.sheets import Row, Sheet, as_text

EARTH_RADIUS = 6371.0088  # km, the mean
_AXES = {
    "planar": (("x", "easting", "east", "xkm"), ("y", "northing", "north", "ykm")),
    "lonlat": (("lon", "longitude", "long", "lng"), ("lat", "latitude")),
}


def _axes(sheet: Sheet, wanted: str | None) -> tuple[str, list[int]]:
    if wanted not in (None, *_AXES):
        raise InputError(f"coordinates must be one of {list(_AXES)}, not {wanted!r}")
    found = {}
    for kind, axes in _AXES.items():
        columns = [column_of(sheet, headings) for headings in axes]
        if None not in columns:
            found[kind] = [column for column in columns if column is not None]
    where = f"{sheet.source}, row {sheet.header.number}"
    if not found:
        raise InputError(f"{where}: needs columns x and y, or lon and lat, but has {sheet.names}")
    if len(found) == 2 and not wanted:
        raise InputError(f"{where}: has both x, y and lon, lat; choose with --coordinates")
    kind = wanted or next(iter(found))
    return kind, found.get(kind) or next(iter(found.values()))


def name_columns(sheet: Sheet) -> list[int]:
    """The columns that may name the sites: those with a heading that says so, then the rest."""
    coordinates = {name for axes in _AXES.values() for headings in axes for name in headings}
    columns = [k for k, name in enumerate(sheet.names) if heading(name) not in coordinates]
    if not columns:
        raise InputError(
            f"{sheet.source}, row {sheet.header.number}: needs a column 'site' of names"
        )
    return sorted(
        columns, key=lambda k: (heading(sheet.names[k]) not in SITE_HEADINGS, not sheet.names[k])
    )


def _keys_in(sheet: Sheet, column: int) -> list[str]:
    return [site_key(as_text(row.cells[column])) for row in sheet.rows]


def possible_names(sheet: Sheet) -> set[str]:
    return {key for column in name_columns(sheet) for key in _keys_in(sheet, column) if key}


def match_rows(sheet: Sheet, names: Sequence[str]) -> list[Row | None]:
    """Each series' row, by the column that names most of them."""
    wanted = set(map(site_key, names))
    column = max(name_columns(sheet), key=lambda k: len(wanted & set(_keys_in(sheet, k))))
    rows: dict[str, Row] = {}
    for key, row in zip(_keys_in(sheet, column), sheet.rows, strict=True):
        if key and (first := rows.setdefault(key, row)) is not row:
            cause = (
                f"site {as_text(row.cells[column])!r} is repeated; it is also in row {first.number}"
            )
            sheet.refuse(row, column, cause)
    return [rows.get(site_key(name)) for name in names]


def read_coordinates(
    sheet: Sheet, rows: Sequence[Row], names: Sequence[str], wanted: str | None, decimal: str | None
) -> tuple[str, Floats]:
    """Whether they are planar or lonlat, and a row of two for each site."""
    kind, columns = _axes(sheet, wanted)
    coords = read_numbers(sheet, [(row, k) for row in rows for k in columns], decimal).reshape(
        -1, 2
    )
    limits = ((-180, 360), (-90, 90)) if kind == "lonlat" else ((-np.inf, np.inf),) * 2
    taken: dict[tuple[float, ...], int] = {}
    for i, (row, name) in enumerate(zip(rows, names, strict=True)):
        for value, column, (low, high) in zip(coords[i], columns, limits, strict=True):
            if np.isnan(value) or value in (-9999, -99999):
                sheet.refuse(row, column, f"site {name!r} has no coordinate")
            if not low <= value <= high:
                sheet.refuse(row, column, f"{value:g} is not from {low} to {high} degrees")
        place = np.round(_on_sphere(coords[i : i + 1])[0], 12) if kind == "lonlat" else coords[i]
        if (other := taken.setdefault(tuple(place), i)) != i:
            cause = f"{name!r} is at the same place as {names[other]!r} in row {rows[other].number}"
            sheet.refuse(row, columns[0], cause)
    return kind, coords


def _on_sphere(lonlat: Floats) -> Floats:
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def kilometres(lonlat: Floats) -> Floats:
    """Points in space, in km east, north and up from the network's centre.

    Their distances are chords. Those are within 0.1% of great circles up to 1000 km, and unlike
    great circles they give a valid model for every `smooth`.
    """
    points = _on_sphere(lonlat)
    x, y, z = points.mean(axis=0)
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    axes = _on_sphere(np.array([[lon + 90, 0], [lon, lat + 90], [lon, lat]]))
    return EARTH_RADIUS * (points @ axes.T - [0, 0, 1])
