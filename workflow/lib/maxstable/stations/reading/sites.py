"""A table of sites: their names, positions and covariates."""

import collections
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np
import pandas as pd

from maxstable.errors import Advice, InputError
from maxstable.numerics.arrays import Floats, numbers
from maxstable.options import ReadOptions
from maxstable.stations.data import AXES
from maxstable.stations.names import listed, loose_key
from maxstable.stations.reading import angles
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.places import axes_of, name_columns
from maxstable.stations.reading.frames import frame_table
from maxstable.stations.reading.headings import names_a_key
from maxstable.stations.reading.numerals import read_numbers
from maxstable.stations.reading.table import HEADER, Table

_LIMITS = {"lon": (-180, 360), "lat": (-90, 90), "x": (-np.inf, np.inf), "y": (-np.inf, np.inf)}
_MISSING_COORDINATE = (-9999, -99999)
_MISSING_COVARIATE = (-999, -999.9, -9999, -99999)


class Places(NamedTuple):
    kind: str  # "planar" or "lonlat"
    coords: Floats
    covariates: dict[str, Floats]
    headed_as: str | None  # the other kind, if the headings name that

    def take(self, rows: list[int]) -> Self:
        covariates = {name: values[rows] for name, values in self.covariates.items()}
        return self._replace(coords=self.coords[rows], covariates=covariates)


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def array_of_sites(sites: Any, names: list[str]) -> Table:
    coords = numbers("sites", sites)
    if coords.shape != (len(names), 2):
        raise InputError(f"sites must have shape ({len(names)}, 2), not {coords.shape}")
    return frame_table(pd.DataFrame(coords, pd.Index(names, name="site"), ["x", "y"]), "sites")


def site_columns(table: Table, reading: ReadOptions) -> Columns:
    """A first row with two numbers is a site, and no header."""
    number_count = np.isfinite(table.cells.values(table.head)).sum()
    is_data = number_count >= 2 and not any(map(names_a_key, table.names))
    return Columns(table.headless() if is_data else table, reading)


def possible_names(columns: Columns) -> set[str]:
    """Those of the columns that say that they hold names, or else of all that might."""
    headed = columns.headed("site")
    candidates = name_columns(columns)
    if headed:
        candidates = [k for k in candidates if k in headed or columns.is_text(k)]
    candidates = [k for k in candidates if k in headed or not columns.counts_rows(k)] or candidates
    return {loose_key(text) for k in candidates for text in columns.table.texts(k) if text}


def names_in(table: Table, column: int) -> list[str]:
    """Every row must have its own."""
    names = table.texts(column)
    seen = set()
    for row, name in enumerate(names):
        if not name:
            table.refuse(row, column, "the site has no name")
        if name in seen:
            table.refuse(row, column, f"site {name!r} is repeated")
        seen.add(name)
    return names


def refuse_repeats(columns: Columns, label: int, rows: Sequence[int]) -> None:
    """Of the sites in these rows. A row may be repeated whole, as in a table of series."""
    table = columns.table
    groups = columns.groups(label)
    first_row = np.unique(groups, return_index=True)[1][groups]
    differs = table.codes != table.codes[first_row]
    is_repeat = differs.any(axis=1) & np.isin(groups, groups[list(rows)])
    if not is_repeat.any():
        return

    row = int(is_repeat.argmax())
    other = table.row_name(first_row[row])
    cause = f"site {table.text(row, label)!r} is repeated; it is also in {other}"
    labels = [k for k in columns.all if differs[row, k] and k != label and columns.is_text(k)]
    shared = [k for k in labels if 2 * (columns.groups(k).max() + 1) <= len(table)]
    if not shared:
        table.refuse(row, label, cause)
    commonest = collections.Counter(table.cells.texts(table.codes[list(rows), shared[0]]))
    advice = Advice(where={table.names[shared[0]]: commonest.most_common(1)[0][0]})
    table.refuse(row, label, f"{cause}. Choose, as in {advice}", advice)


def refuse_unplaced(table: Table) -> NoReturn:
    headless = "" if table.has_header else "has no header, and "
    raise InputError(
        f"{table.source}, {table.row_name(HEADER)}: {headless}needs columns x and y, or lon and "
        f"lat, but has {listed(map(repr, table.names))}; name them, as in --column lon=HEADING "
        "--column lat=HEADING"
    )


def _may_be_degrees(coords: Floats) -> bool:
    """Within their limits, and not in a frame whose corner or middle is the origin."""
    corner = coords.min(axis=0)
    extent = np.ptp(coords, axis=0).max()
    is_local = ((corner < extent / 2) & (corner + extent > 0)).all()
    return bool((abs(coords) <= [180, 90]).all() and (coords % 1 > 0).any() and not is_local)


def _check_axis(table: Table, column: int, axis: str, values: Floats, names: Sequence[str]) -> None:
    is_absent = np.isnan(values) | np.isin(values, _MISSING_COORDINATE)
    if is_absent.any():
        row = int(is_absent.argmax())
        table.refuse(row, column, f"site {names[row]!r} has no coordinate; see --exclude")

    low, high = _LIMITS[axis]
    is_wrong = (values < low) | (values > high)
    if is_wrong.any():
        row = int(is_wrong.argmax())
        cause = f"{values[row]:g} is not from {low} to {high} degrees"
        why = "are lon and lat swapped" if abs(values[row]) <= 360 else "is it in another unit"
        table.refuse(row, column, f"{cause}; {why}?")


def covariates_in(
    columns: Columns, table: Table, keys: Collection[int | None], notes: list[str]
) -> dict[str, Floats]:
    """The other columns of numbers. One with a faulty cell is passed over: it may not be needed."""
    reading = columns.reading
    covariates = {}
    for k, name in enumerate(table.names):
        if k in keys or not name or columns.is_text(k):
            continue
        try:
            values = read_numbers(table, [k], reading.decimal, reading.missing)[table.codes[:, k]]
        except InputError as error:
            notes.append(f"The covariate {name} was passed over: {error}.")
            continue
        values[np.isin(values, _MISSING_COVARIATE)] = np.nan
        if np.isfinite(values).any():
            covariates[name] = values
    return covariates


def read_places(
    columns: Columns, label: int | None, rows: Sequence[int], names: Sequence[str]
) -> Places:
    """Those of the sites in these rows. `label` is the column of their names."""
    reading = columns.reading
    table = columns.table.take(np.array(rows))
    headed_as, axes = axes_of(columns) or refuse_unplaced(table)
    kind = reading.coordinates or headed_as

    if reading.coordinates != "planar" and any(angles.is_sexagesimal(table, k) for k in axes):
        kind = headed_as = "lonlat"
        coords = np.column_stack([angles.read_angles(table, k) for k in axes])
    else:
        coords = read_numbers(table, axes, reading.decimal)[table.codes[:, axes]]

    used = list(axes) if label is None else [*axes, label]
    for values, column, axis in zip(coords.T, axes, AXES[kind], strict=True):
        if kind == "lonlat":
            values[:] = angles.with_other_columns(table, axis, column, values, used)
        _check_axis(table, column, axis, values, names)

    if kind == "planar" and not reading.coordinates and _may_be_degrees(coords):
        table.notes.append(
            "x and y were taken as planar. If they are degrees, add --coordinates lonlat."
        )
    covariates = covariates_in(columns, table, used, notes=[])
    return Places(kind, coords, covariates, None if headed_as == kind else headed_as)
