"""Weights and damages, as a user gives them."""

import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats, numbers
from maxstable.options import ReadOptions
from maxstable.stations.names import heading, listed
from maxstable.stations.reading.cells import number
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.places import axes_of
from maxstable.stations.reading.formats import open_table
from maxstable.stations.reading.numerals import read_numbers
from maxstable.stations.reading.table import HEADER, Table
from maxstable.stations.reading.units import is_a_unit

Damage = Callable[[Floats], Any]

# The likeliest first.
_OF_WEIGHTS = ("weight", "weights", "exposure", "suminsured", "insuredvalue", "tiv", "value")
_OF_DAMAGES = ("damage", "damages", "damageratio", "loss", "lossratio")


class Weights(NamedTuple):
    table: Table
    values: Floats
    names: int | None  # the column of the sites, if there is one
    axes: list[int]  # those of the coordinates, likewise


def _opened(given: Any, role: str, reading: ReadOptions) -> Table:
    """Without the row numbers that a DataFrame has, or that R and pandas write."""
    table = open_table(given, role, reading)
    assert table is not None
    is_a_file = isinstance(given, str | os.PathLike)
    if is_a_file and table.has_header and np.isfinite(table.cells.values(table.head)[-1]):
        table = table.headless()

    is_numbered = not table.names[0] and Columns(table, reading).is_whole(0)
    if len(table.names) > 2 and is_numbered:
        table = table.select(range(1, len(table.names)))
    if len(table.names) < 2:
        table.refuse(HEADER, 0, f"a table of {role} needs two columns")
    return table


def _headed(table: Table, headings: tuple[str, ...]) -> int | None:
    present = [heading(name) for name in table.names]
    return next((present.index(name) for name in headings if name in present), None)


def _numbers_in(table: Table, columns: list[int], reading: ReadOptions) -> Floats:
    """Every cell must hold one."""
    cells = table.cells
    is_no_number = ~(np.isfinite(cells.point) | np.isfinite(cells.comma))
    if is_no_number[table.codes[:, columns]].any():
        place = table.find(is_no_number, columns)
        text = table.text(*place)[:40]
        table.refuse(*place, f"{text!r} is not a number" if text else "there is no number")

    values = read_numbers(table, columns, reading.decimal)[table.codes[:, columns]]
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    return np.asarray(values)


def _weight_column(columns: Columns, taken: list[int], covariates: set[str]) -> int:
    table = columns.table
    headed = _headed(table, _OF_WEIGHTS)
    if headed is not None:
        return headed
    free = [k for k in columns.all if k not in taken and heading(table.names[k]) not in covariates]
    likely = [k for k in free if not columns.is_text(k)] or free
    if len(likely) != 1:
        raise InputError(
            f"{table.source}, {table.row_name(HEADER)}: head the column of the weights 'weight'; "
            f"it has {listed(map(repr, table.names))}"
        )
    return likely[0]


def read_weights(given: Any, reading: ReadOptions, covariates: set[str]) -> Weights:
    """`covariates` are the headings that the stations' own table has."""
    if isinstance(given, Mapping | pd.Series):
        given = pd.DataFrame([(str(k), v) for k, v in given.items()], columns=["site", "weight"])
    if not isinstance(given, pd.DataFrame | str | os.PathLike):
        raise InputError("weights must be given by name, as in {'A': 2.5}, or as a table")

    columns = Columns(_opened(given, "weights", reading), reading)
    _, axes = axes_of(columns) or ("", [])
    named = columns.headed("site") or [k for k in columns.all if k not in axes][:1]
    if axes and named and not (columns.headed("site") or columns.is_text(named[0])):
        named = []
    weight = _weight_column(columns, [*named, *axes], covariates)
    names = next((k for k in named if k != weight), None)
    if names is None and not axes:
        columns.table.refuse(HEADER, 0, "the weights need a column 'site', or coordinates")
    return Weights(columns.table, _numbers_in(columns.table, [weight], reading)[:, 0], names, axes)


def _as_a_frame(given: Any) -> Any:
    if isinstance(given, pd.DataFrame | str | os.PathLike):
        return given
    rows = list(given.items()) if isinstance(given, Mapping | pd.Series) else given
    pairs = numbers("damage", rows)
    if pairs.ndim != 2 or 2 not in pairs.shape:
        raise InputError("damage must be a function, or a table of values and damages")
    return pd.DataFrame(pairs if pairs.shape[1] == 2 else pairs.T, columns=["value", "damage"])


def _refuse_words_above_the_numbers(table: Table) -> None:
    """A mistyped first row would pass for a second header. A row of units is one."""
    rows = table.heading_rows
    headers = [line for line, row in rows.items() if set(map(heading, row)) & {*_OF_DAMAGES}]
    header = min([int(table.rows[HEADER]), *headers])
    for line, row in rows.items():
        words = [text for text in row if not _is_a_number(text)]
        is_of_units = words == row and any(is_a_unit(text) or text == "-" for text in row)
        if line > header and words and not is_of_units:
            raise InputError(f"{table.source}, row {line}: {words[0]!r} is not a number")


def _is_a_number(text: str) -> bool:
    return not np.isnan(number(text.replace(",", ".")))


def read_damage(given: Any, reading: ReadOptions) -> Damage | None:
    """A table is interpolated linearly, and is constant beyond its ends."""
    if given is None or callable(given):
        return given
    table = _opened(_as_a_frame(given), "damage", reading)
    columns = Columns(table, reading)
    used = (
        columns.all if len(columns.all) == 2 else [k for k in columns.all if not columns.is_text(k)]
    )
    if len(used) != 2 or len(table) < 2:
        raise InputError(
            f"{table.source} must have two columns of numbers, the value and the damage, and two "
            "rows or more"
        )
    _refuse_words_above_the_numbers(table)
    if _headed(table, _OF_DAMAGES) == used[0]:
        used = used[::-1]

    values, damages = _numbers_in(table, used, reading).T
    for row in 1 + np.flatnonzero(np.diff(values) < 0)[:1]:
        cause = f"{values[row]:g} comes after {values[row - 1]:g}; the values must rise"
        table.refuse(row, used[0], cause)
    return lambda extremes: np.interp(extremes, values, damages)
