"""A table of sites: their positions and covariates."""

import contextlib
import re
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.options import Reading
from maxstable.reading.columns.evidence import Columns
from maxstable.reading.columns.places import axes_of, name_columns
from maxstable.reading.headings import names_a_key, part_of
from maxstable.reading.names import listed, loose_key, site_key
from maxstable.reading.numerals import read_numbers
from maxstable.reading.table import HEADER, Table

_PIECE = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-+−NSEW]?) ?{_PIECE}(?: ?[°º˚:d_ ] ?(?:{_PIECE}(?: ?['′’:m_ ] ?"
    rf"(?:{_PIECE} ?(?:''|′′|[\"″”s])?)?)?)?)? ?([NSEW]?)"
)


class Places(NamedTuple):
    kind: str  # "planar" or "lonlat"
    coords: Floats
    covariates: dict[str, Floats]


def site_columns(table: Table, reading: Reading) -> Columns:
    numbers = np.isfinite(table.cells.values(table.head)).sum()
    is_data = numbers >= 2 and not any(map(names_a_key, table.names))
    return Columns(table.headless() if is_data else table, reading)


def possible_names(columns: Columns) -> set[str]:
    """Those of the columns that say that they hold names, or else of all that might."""
    table, headed = columns.table, columns.headed("site")
    found = [k for k in name_columns(columns) if k in headed or columns.is_text(k) or not headed]
    found = [k for k in found if not columns.counts_rows(k) or k in headed] or found
    return {loose_key(text) for k in found for text in table.texts(k) if text}


def refuse_repeats(table: Table, column: int) -> None:
    rows: dict[str, int] = {}
    for row, name in enumerate(table.texts(column)):
        first = rows.setdefault(site_key(name), row)
        if name and not np.array_equal(table.codes[first], table.codes[row]):
            cause = f"site {name!r} is repeated; it is also in {table.row_name(first)}"
            table.refuse(row, column, cause)


def refuse_unplaced(table: Table) -> NoReturn:
    headless = "" if table.has_header else "has no header, and "
    raise InputError(
        f"{table.source}, {table.row_name(HEADER)}: {headless}needs columns x and y, or lon and "
        f"lat, but has {listed(map(repr, table.names))}; name them, as in --column lon=HEADING "
        "--column lat=HEADING"
    )


def _is_sexagesimal(table: Table, column: int) -> bool:
    codes = table.codes[:, column]
    words = table.cells.texts(codes[np.isnan(table.cells.values(codes))])
    return any(map(_ANGLE.fullmatch, words))


def _angles(table: Table, column: int) -> Floats:
    """Degrees, minutes and seconds, with a sign or a side."""
    angles = np.full(len(table), np.nan)
    for row, text in enumerate(table.texts(column)):
        if found := _ANGLE.fullmatch(text):
            parts = [float((piece or "0").replace(",", ".")) for piece in found.group(2, 3, 4)]
            sign = -1 if set(found[1] + found[5]) & set("-−SW") else 1
            angles[row] = sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)
        if text and not (found and max(parts[1:]) <= 60):
            table.refuse(row, column, f"{text[:40]!r} is not an angle, such as 47°39'00\"N")
    return angles


def _with_parts(table: Table, axis: str, column: int, degrees: Floats, used: list[int]) -> Floats:
    """With the minutes, seconds and side that other columns hold."""
    is_negative = np.array([text[:1] in "-−" for text in table.texts(column)]) | (degrees < 0)
    size, are_whole = abs(degrees), not (degrees % 1 > 0).any()
    for k, name in enumerate(table.names):
        part = part_of(name, axis, adjacent=column < k <= column + 3 and k - 1 in used)
        if k in used or not part or (part != "side" and not are_whole):
            continue
        if part == "side":
            is_negative |= [text[:1].upper() in ("S", "W") for text in table.texts(k)]
        else:
            values = np.nan_to_num(read_numbers(table, [k], None)[table.codes[:, k]])
            if (wrong := abs(values) > 60).any():
                table.refuse(int(wrong.argmax()), k, f"these are not {part} of arc")
            size, is_negative = (
                size + abs(values) / (60 if part == "minutes" else 3600),
                is_negative | (values < 0),
            )
        used.append(k)
        table.notes.append(f"Column {name!r} was read as the {part} of {table.names[column]!r}.")
    return np.where(is_negative, -size, size)


def _may_be_degrees(coords: Floats) -> bool:
    """Within their limits, and not in a frame whose corner or middle is the origin."""
    low, extent = coords.min(axis=0), np.ptp(coords, axis=0).max()
    is_local = ((low < extent / 2) & (low + extent > 0)).all()
    return bool((abs(coords) <= [180, 90]).all() and (coords % 1 > 0).any() and not is_local)


def read_places(
    columns: Columns, label: int | None, rows: Sequence[int], names: Sequence[str]
) -> Places:
    """Those of the sites in these rows. `label` is the column of their names."""
    reading, table = columns.reading, columns.table.take(np.array(rows))
    kind, axes = axes_of(columns) or refuse_unplaced(table)
    used = [*axes, *([] if label is None else [label])]
    if reading.coordinates != "planar" and any(_is_sexagesimal(table, k) for k in axes):
        kind, coords = "lonlat", np.column_stack([_angles(table, k) for k in axes])
    else:
        coords = read_numbers(table, axes, reading.decimal)[table.codes[:, axes]]
    limits = ((-180, 360), (-90, 90)) if kind == "lonlat" else ((-np.inf, np.inf),) * 2
    for values, k, (low, high), axis in zip(coords.T, axes, limits, ("lon", "lat"), strict=True):
        if kind == "lonlat":
            values[:] = _with_parts(table, axis, k, values, used)
        if (absent := np.isnan(values) | np.isin(values, (-9999, -99999))).any():
            row = int(absent.argmax())
            table.refuse(row, k, f"site {names[row]!r} has no coordinate; see --exclude")
        if (wrong := (values < low) | (values > high)).any():
            row = int(wrong.argmax())
            table.refuse(row, k, f"{values[row]:g} is not from {low} to {high} degrees")
    if kind == "planar" and not reading.coordinates and _may_be_degrees(coords):
        table.notes.append(
            "x and y were taken as planar. If they are degrees, add --coordinates lonlat."
        )
    covariates: dict[str, Floats] = {}
    for k, name in enumerate(table.names):
        if k not in used and name and not columns.is_text(k):
            with contextlib.suppress(InputError):
                values = read_numbers(table, [k], reading.decimal, reading.missing)[
                    table.codes[:, k]
                ]
                values[np.isin(values, (-999, -999.9, -9999, -99999))] = np.nan
                covariates |= {name: values} if np.isfinite(values).any() else {}
    return Places(kind, coords, covariates)
