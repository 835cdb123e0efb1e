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
from maxstable.reading.columns.evidence import AXES, Columns, narrowed
from maxstable.reading.columns.keys import (
    has_role,
    runs_like_years,
    site_column,
    time_column,
    value_column,
)
from maxstable.reading.names import listed
from maxstable.reading.table import HEADER, Table
from maxstable.reading.times import stamp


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
    codes, blank = columns.table.codes[:, k], columns.table.cells.blank
    return bool(((codes == codes[firsts][groups]) | blank[codes]).all())


def _long(columns: Columns, time: int, parts: dict[str, int], site: int) -> Layout:
    table, groups = columns.table, columns.groups(site)
    if (unnamed := table.cells.empty[table.codes[:, site]]).any():
        table.refuse(int(unnamed.argmax()), site, "the site has no name")
    firsts = pd.Series(groups).drop_duplicates().index.to_numpy()
    free = [k for k in columns.all if k not in (time, site, *parts.values())]
    axes = columns.axes()
    fixed = [k for k in free if _is_of_the_site(columns, k, groups, firsts)]
    if moved := [k for k in axes if k not in fixed and len(axes) > 1 and not columns.known]:
        values = columns.numbers(k := moved[0])
        if (
            not columns.counts_rows(k)
            and (differs := abs(values - values[firsts][groups]) > 0).any()
        ):
            row = int(differs.argmax())
            first = table.row_name(firsts[groups[row]])
            table.refuse(row, k, f"this site has another position in {first}; list them in --sites")
        fixed += [k for k in moved if not columns.counts_rows(k)]
    value = value_column(columns, [k for k in free if k not in fixed] or free)
    places = table.select([site, *(k for k in sorted(fixed) if k != value)]).take(firsts)
    return Layout(table, "a row for each site and time", time, parts, site, [value], places)


def _wide(columns: Columns, time: int | None, parts: dict[str, int], name: str) -> Layout:
    table, values, ignored = columns.table, [], []
    for k in (k for k in columns.all if k != time and k not in parts.values()):
        kinds = headings.roles(table.names[k])
        if columns.is_a_site(k):
            values.append(k)
        elif columns.counts_rows(k) or (k == 0 and not table.names[k]):
            time = k if time is None else time
            ignored += [k] * bool(table.names[k])
        elif time is None and k == 0 and columns.is_text(k) and "remark" not in kinds:
            time = k  # which is then refused, with the reason
        elif kinds & {"remark", "year", "date"} or (
            columns.is_text(k) and np.isfinite(columns.numbers(k)).sum() < 5
        ):
            ignored.append(k)
        else:
            values.append(k)
    if ignored:
        names = listed(repr(table.names[k]) for k in ignored)
        table.notes.append(f"These columns hold remarks or row numbers, and are no sites: {names}.")
    return Layout(table, name, time, parts, None, values)


def _year_headings(columns: Columns) -> list[int]:
    """The columns that are headed by years or dates, in one style: 1991, X1991, max_1991."""
    styles: dict[str, dict[int, int]] = {}
    for k, name in enumerate(columns.table.names):
        if (found := stamp(name)) and 1000 <= found[0] < 3000:
            styles.setdefault(re.sub(r"\d+", "0", name), {})[k] = found[0]
    years = max(styles.values(), key=len, default={})
    steps, gaps = np.diff(list(years.values())), np.diff(sorted(years.values()))
    if len(years) < 3 or max(years.values()) >= 2400:
        return []
    # A first row of floods has such numbers too, but they are scattered.
    is_ordered = ((steps > 0).all() or (steps < 0).all()) and np.median(gaps) <= 10
    return list(years) if is_ordered or np.median(gaps) <= 1 else []


def _row_a_site(columns: Columns, times: list[int]) -> Layout:
    table, about = columns.table, [k for k in columns.all if k not in times]
    axes = columns.axes()
    found = columns.headed("site") or [k for k in about if k not in axes]
    found = narrowed(
        found,
        lambda k: columns.groups(k).max() + 1 == len(table),
        columns.holds_sites,
        lambda k: not columns.counts_rows(k),
        lambda k: k in columns.headed("site") or columns.is_text(k),
    )
    if not found:
        raise InputError(f"{table.source} has a column a year, but none of names; add one, 'site'")
    turned = table.select([found[0], *times]).turned()
    places = table.select([found[0], *(k for k in about if k != found[0])])
    values = list(range(1, len(turned.names)))
    return Layout(turned, "a row a site and a column a year", 0, {}, None, values, places)


def _lacks_a_header(columns: Columns) -> bool:
    table = columns.table
    if any(map(headings.names_a_key, table.names)) or sum(map(columns.is_a_site, columns.all)) > 1:
        return False
    values = table.cells.values(table.head)
    is_time = (columns.holds_years(k) or columns.holds_dates(k) for k in columns.all[:3])
    dated = any(same and stamp(name) for same, name in zip(is_time, table.names, strict=False))
    return dated or bool((values % 1 > 0).any() and np.isfinite(values[1:]).all())


def layout_of(table: Table, reading: Reading, known: Collection[str]) -> Layout:
    """The layout of a table of maxima."""
    labels = {
        role for text in table.cells.texts(table.codes[:8, 0]) for role in headings.roles(text)
    }
    if any(set(pair) <= labels for pair in AXES.values()):  # coordinates in rows under the names
        table = table.turned()
    columns = Columns(table, reading, known)
    if _lacks_a_header(columns):
        columns = Columns(table.headless(), reading, known)
        table.notes.append(f"{table.source} has no header; its columns are known by their numbers.")
    by_year = _year_headings(columns)
    is_turned = len(by_year) >= 3 and 2 * sum(map(columns.is_a_site, by_year)) <= len(by_year)
    if is_turned and not table.is_turned:
        others = [k for k in columns.all if k not in by_year]
        dated = [k for k in others if k in columns.headed("year", "date")]
        is_turned = not dated and not any(
            columns.holds_years(k) and runs_like_years(columns, k) and not has_role(columns, k)
            for k in others[:2]
        )
    if is_turned:
        return _row_a_site(columns, by_year)
    time = time_column(columns)
    parts = {r: k for r in ("month", "day", "hour") for k in columns.headed(r) if k != time}
    for k in columns.headed("date"):
        parts |= {"hour": k} if k != time and ":" in table.text(0, k) else {}
    parts = parts if time is not None else {}
    site = site_column(columns, [] if time is None else [time, *parts.values()])
    if time is not None and site is not None:
        return _long(columns, time, parts, site)
    if not columns.table.has_header:
        table.refuse(HEADER, 0, "this looks like data; add a header of site names")
    if time is None:
        if site is not None:
            columns.ask("year", [])
        _refuse_undated(columns)
    return _wide(columns, time, parts, "a row for each time and a column a site")


def _refuse_undated(columns: Columns) -> None:
    """A table with no years is taken as a column a site only if nothing speaks against it."""
    table = columns.table
    for k in (
        k for k in columns.all[:3] if not columns.is_a_site(k) and not columns.counts_rows(k)
    ):
        count, is_name = columns.groups(k).max() + 1, k in columns.headed("site")
        is_name |= columns.is_text(k) and columns.share(k, re.compile(r"\d+\W\d+").search) < 0.5
        if count == len(table) and is_name and not table.cells.blank[table.codes[:, k]].any():
            cause = "these look like names, with a row a site; then head the other columns by year"
            table.refuse(0, k, f"{cause}, or name the column of years with --column year=HEADING")
        runs = np.count_nonzero(np.diff(table.codes[:, k])) + 1
        is_whole = not table.cells.blank[table.codes[:, k]].any()
        is_grouped = 1 < count <= len(table) / 5 and (is_name or runs == count)
        if len(columns.all) <= 4 and is_grouped and is_whole:
            columns.ask("year", [])
