"""A table of covariates with a row a year, or a row a site and year."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Ints
from maxstable.options import ReadOptions
from maxstable.stations.data import Stations, Yearly
from maxstable.stations.names import listed, loose_key, match
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.keys import time_column
from maxstable.stations.reading.formats import open_table
from maxstable.stations.reading.sites import covariates_in
from maxstable.stations.reading.table import Table
from maxstable.stations.reading.times import read_times


def _opened(given: Any, reading: ReadOptions) -> Table:
    if isinstance(given, pd.Series):
        given = given.to_frame()
    if isinstance(given, pd.DataFrame) and given.index.names == [None]:
        has_years = not isinstance(given.index, pd.RangeIndex) or given.index.start != 0
        if has_years and "year" not in map(str.casefold, map(str, given.columns)):
            given = given.rename_axis("year")
    table = open_table(given, "covariates", reading)
    if table is None:
        raise InputError("covariates must be a file or a DataFrame, with a column of years")
    return table


def _site_column(columns: Columns, year: int, years: Ints) -> int | None:
    """None for a table with a row a year."""
    if pd.Index(years).is_unique:
        return None
    candidates = [k for k in columns.headed("site") + columns.all if k != year]
    return next((k for k in candidates if columns.holds_sites(k)), None)


def _site_of_each_row(table: Table, column: int, stations: Stations) -> Ints:
    """−1 for a site that is not in the fit."""
    which, names = pd.factorize(np.array(table.texts(column), object))
    places = match(list(names), stations.names)
    return np.array([-1 if place is None else place for place in places])[which]


def _refuse_repeats(table: Table, year: int, years: Ints, sites: Ints) -> None:
    is_repeat = pd.MultiIndex.from_arrays([years, sites]).duplicated() & (sites >= 0)
    if is_repeat.any():
        row = int(is_repeat.argmax())
        advice = "covariates need one row a year, or one for each of the fit's sites and year"
        table.refuse(row, year, f"year {years[row]} is repeated; {advice}")


def with_covariates(stations: Stations, given: Any, reading: ReadOptions) -> Stations:
    """The table may go beyond the record, so that questions can be asked of other years."""
    table = _opened(given, reading)
    columns = Columns(table, reading, {loose_key(name) for name in stations.names})
    year = time_column(columns)
    if year is None:
        columns.ask("year", [])
    years = read_times(table, year, {}).year

    site = _site_column(columns, year, years)
    sites = np.zeros(len(table), int) if site is None else _site_of_each_row(table, site, stations)
    _refuse_repeats(table, year, years, sites)

    distinct, rows = np.unique(years, return_inverse=True)
    is_wanted = sites >= 0
    numeric = covariates_in(columns, table, [year, site], table.notes)
    if not numeric:
        raise InputError(f"{table.source} has no covariate. {' '.join(table.notes)}".strip(". "))
    by_name = {}
    for name, values in numeric.items():
        by_name[name] = np.full((len(distinct), 1 if site is None else len(stations.names)), np.nan)
        by_name[name][rows[is_wanted], sites[is_wanted]] = values[is_wanted]

    # A table by site and year may repeat what the table of sites has.
    if shadowed := [name for name in by_name if name in stations.places]:
        table.notes.append(f"{listed(shadowed)} came from the sites, and not from {table.source}.")
    by_name = {name: values for name, values in by_name.items() if name not in shadowed}
    notes = [*stations.notes, *table.notes]
    return dataclasses.replace(stations, yearly=Yearly(distinct.tolist(), by_name), notes=notes)
