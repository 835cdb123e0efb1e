"""The layout of a table of maxima: wide, long, or a row a site."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Ints
from maxstable.options import Reading
from maxstable.reading import headings
from maxstable.reading.columns.evidence import Columns, narrowed
from maxstable.reading.columns.keys import (
    LATEST_YEAR,
    has_role,
    runs_like_years,
    site_column,
    time_column,
    value_column,
)
from maxstable.reading.names import listed
from maxstable.reading.stamps import stamp
from maxstable.reading.stations import AXES
from maxstable.reading.table import HEADER, Table

_FEWEST_YEARS = 3  # that show a row of headings to be years
_WIDEST_GAP = 10  # years, between most of them
_FEWEST_NUMBERS = 5  # a column of words with fewer holds remarks


class Layout(NamedTuple):
    """A table with time down its rows."""

    table: Table
    name: str
    time: int | None
    parts: dict[str, int]  # columns of months, days and hours
    site: int | None  # None if each column of values is a site
    values: list[int]
    places: Table | None = None  # what the file itself says of each site


def _is_of_the_site(columns: Columns, k: int, groups: Ints, firsts: Ints) -> bool:
    """Whether it has one value for each site, though perhaps not in every row."""
    codes = columns.table.codes[:, k]
    blank = columns.table.cells.blank
    return bool(((codes == codes[firsts][groups]) | blank[codes]).all())


def _refuse_moved(columns: Columns, k: int, groups: Ints, firsts: Ints) -> None:
    values = columns.numbers(k)
    differs = abs(values - values[firsts][groups]) > 0
    if differs.any() and not columns.counts_rows(k):
        row = int(differs.argmax())
        first = columns.table.row_name(firsts[groups[row]])
        cause = f"this site has another position in {first}; list them in --sites"
        columns.table.refuse(row, k, cause)


def _long(columns: Columns, time: int, parts: dict[str, int], site: int) -> Layout:
    table = columns.table
    is_unnamed = table.cells.empty[table.codes[:, site]]
    if is_unnamed.any():
        table.refuse(int(is_unnamed.argmax()), site, "the site has no name")

    groups = columns.groups(site)
    firsts = pd.Series(groups).drop_duplicates().index.to_numpy()
    free = [k for k in columns.all if k not in (time, site, *parts.values())]
    of_the_site = [k for k in free if _is_of_the_site(columns, k, groups, firsts)]

    # A position may be spelled in several ways, but must be one.
    axes = columns.axes()
    varying_axes = [k for k in axes if k not in of_the_site]
    if varying_axes and len(axes) > 1 and not columns.known:
        _refuse_moved(columns, varying_axes[0], groups, firsts)
        of_the_site += [k for k in varying_axes if not columns.counts_rows(k)]

    value = value_column(columns, [k for k in free if k not in of_the_site] or free)
    places = table.select([site, *(k for k in sorted(of_the_site) if k != value)]).take(firsts)
    return Layout(table, "a row for each site and time", time, parts, site, [value], places)


def _holds_remarks(columns: Columns, k: int) -> bool:
    if headings.roles(columns.table.names[k]) & {"remark", "year", "date"}:
        return True
    return bool(columns.is_text(k) and np.isfinite(columns.numbers(k)).sum() < _FEWEST_NUMBERS)


def _wide(columns: Columns, time: int | None, parts: dict[str, int]) -> Layout:
    table = columns.table
    values = []
    ignored = []
    for k in [k for k in columns.all if k != time and k not in parts.values()]:
        name = table.names[k]
        if columns.is_a_site(k):
            values.append(k)
        elif columns.counts_rows(k) or (k == 0 and not name):
            time = k if time is None else time
            ignored.append(name or None)
        elif (
            time is None and k == 0 and columns.is_text(k) and "remark" not in headings.roles(name)
        ):
            time = k  # which is then refused, with the reason
        elif _holds_remarks(columns, k):
            ignored.append(name)
        else:
            values.append(k)

    if names := listed(repr(name) for name in ignored if name is not None):
        table.notes.append(f"These columns hold remarks or row numbers, and are no sites: {names}.")
    return Layout(table, "a row for each time and a column a site", time, parts, None, values)


def _year_headings(columns: Columns) -> list[int]:
    """The columns that are headed by years or dates, in one style: 1991, X1991, max_1991."""
    styles: dict[str, dict[int, int]] = {}
    for k, name in enumerate(columns.table.names):
        if (date := stamp(name)) and 1000 <= date.year < 3000:
            styles.setdefault(re.sub(r"\d+", "0", name), {})[k] = date.year
    year_of_column = max(styles.values(), key=len, default={})
    years = list(year_of_column.values())
    if len(years) < _FEWEST_YEARS or max(years) >= LATEST_YEAR:
        return []

    # A first row of floods has such numbers too, but they are scattered.
    steps = np.diff(years)
    usual_gap = np.median(np.diff(sorted(years)))
    is_ordered = ((steps > 0).all() or (steps < 0).all()) and usual_gap <= _WIDEST_GAP
    return list(year_of_column) if is_ordered or usual_gap <= 1 else []


def _has_a_row_a_site(columns: Columns, by_year: list[int]) -> bool:
    """Headings like years may also be the numbers of sites."""
    if not by_year or 2 * sum(map(columns.is_a_site, by_year)) > len(by_year):
        return False
    if columns.table.is_turned:
        return True
    others = [k for k in columns.all if k not in by_year]
    if set(others) & set(columns.headed("year", "date")):
        return False
    return not any(
        columns.holds_years(k) and runs_like_years(columns, k) and not has_role(columns, k)
        for k in others[:2]
    )


def _row_a_site(columns: Columns, times: list[int]) -> Layout:
    table = columns.table
    about_the_site = [k for k in columns.all if k not in times]
    axes = columns.axes()
    candidates = narrowed(
        columns.headed("site") or [k for k in about_the_site if k not in axes],
        lambda k: columns.groups(k).max() + 1 == len(table),
        columns.holds_sites,
        lambda k: not columns.counts_rows(k),
        lambda k: k in columns.headed("site") or columns.is_text(k),
    )
    if not candidates:
        raise InputError(f"{table.source} has a column a year, but none of names; add one, 'site'")

    site = candidates[0]
    turned = table.select([site, *times]).turned()
    places = table.select([site, *(k for k in about_the_site if k != site)])
    values = list(range(1, len(turned.names)))
    return Layout(turned, "a row a site and a column a year", 0, {}, None, values, places)


def _has_coordinates_in_rows(table: Table) -> bool:
    labels = table.cells.texts(table.codes[:8, 0])
    roles = {role for label in labels for role in headings.roles(label)}
    return any(set(pair) <= roles for pair in AXES.values())


def _lacks_a_header(columns: Columns) -> bool:
    table = columns.table
    if any(map(headings.names_a_key, table.names)) or sum(map(columns.is_a_site, columns.all)) > 1:
        return False
    for k in columns.all[:3]:
        if (columns.holds_years(k) or columns.holds_dates(k)) and stamp(table.names[k]):
            return True
    values = table.cells.values(table.head)
    return bool((values % 1 > 0).any() and np.isfinite(values[1:]).all())


def _parts_of_time(columns: Columns, time: int) -> dict[str, int]:
    parts = {
        role: k for role in ("month", "day", "hour") for k in columns.headed(role) if k != time
    }
    for k in columns.headed("date"):
        if k != time and ":" in columns.table.text(0, k):
            parts["hour"] = k
    return parts


def _refuse_undated(columns: Columns) -> None:
    """A table with no years is taken as a column a site only if nothing speaks against it."""
    table = columns.table
    for k in columns.all[:3]:
        has_gaps = table.cells.blank[table.codes[:, k]].any()
        if has_gaps or columns.is_a_site(k) or columns.counts_rows(k):
            continue
        distinct = columns.groups(k).max() + 1
        is_worded = columns.is_text(k) and columns.share(k, re.compile(r"\d+\W\d+").search) < 0.5
        holds_names = is_worded or k in columns.headed("site")
        if holds_names and distinct == len(table):
            cause = "these look like names, with a row a site; then head the other columns by year"
            table.refuse(0, k, f"{cause}, or name the column of years with --column year=HEADING")

        # A long table, whose column of years was not recognised.
        runs = np.count_nonzero(np.diff(table.codes[:, k])) + 1
        is_grouped = 1 < distinct <= len(table) / 5 and (holds_names or runs == distinct)
        if is_grouped and len(columns.all) <= 4:
            columns.ask("year", [])


def layout_of(table: Table, reading: Reading, known: Collection[str]) -> Layout:
    """`known` has the loose keys of the sites, if there is a table of them."""
    if _has_coordinates_in_rows(table):
        table = table.turned()
    columns = Columns(table, reading, known)
    if _lacks_a_header(columns):
        columns = Columns(table.headless(), reading, known)
        table.notes.append(f"{table.source} has no header; its columns are known by their numbers.")

    by_year = _year_headings(columns)
    if _has_a_row_a_site(columns, by_year):
        return _row_a_site(columns, by_year)

    time = time_column(columns)
    parts = {} if time is None else _parts_of_time(columns, time)
    site = site_column(columns, [] if time is None else [time, *parts.values()])
    if time is not None and site is not None:
        return _long(columns, time, parts, site)

    if not columns.table.has_header:
        table.refuse(HEADER, 0, "this looks like data; add a header of site names")
    if site is not None:
        columns.ask("year", [])
    if time is None:
        _refuse_undated(columns)
    return _wide(columns, time, parts)
