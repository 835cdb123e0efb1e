"""Which columns of a table of maxima hold the time, the site and the values."""

import re

import numpy as np
import pandas as pd

from maxstable.reading import headings
from maxstable.reading.columns.evidence import Columns, narrowed
from maxstable.reading.times import stamp


def time_column(columns: Columns) -> int | None:
    table, reading = columns.table, columns.reading
    years, dates = columns.headed("year"), columns.headed("date")
    if "year" in columns.given:
        return years[0]
    years = [k for k in years if columns.share(k, stamp) > 0.5] or years * (not dates)
    dates = narrowed(dates, columns.holds_dates) + [
        k for k in columns.headed("day") if columns.holds_dates(k)
    ]
    # Beside dates, a column of years names the blocks, unless it is one of a series' many rows.
    is_series = len(table) > 40 and years and dates and _rows_a_year(columns, years[0]) > 5
    found = (
        (dates if reading.year_starts or reading.months or is_series else years) or years or dates
    )
    if not found:
        free = [k for k in columns.all if not columns.is_a_site(k)]
        free = [k for k in free if k not in columns.given.values() and not has_role(columns, k)]
        found = [k for k in free if columns.holds_years(k) and runs_like_years(columns, k)]
        found = found or [k for k in free if columns.holds_dates(k) and _is_no_name(columns, k)]
        if len(found) == 1 and (table.names[found[0]] or found[0]):
            columns.note(found[0], "the year")
    if any(not np.array_equal(table.codes[:, k], table.codes[:, found[0]]) for k in found[1:]):
        columns.ask("year", found)
    return found[0] if found else None


def has_role(columns: Columns, k: int) -> bool:
    return bool(headings.roles(columns.table.names[k]) & {"site", "value", "y", "lon", "lat"})


def _rows_a_year(columns: Columns, year: int) -> float:
    keys = columns.groups(year).astype(np.int64)
    for k in columns.headed("site")[:1]:
        keys = keys * len(columns.table) + columns.groups(k)
    return len(keys) / len(pd.unique(keys))


def _is_no_name(columns: Columns, k: int) -> bool:
    """Eight digits may be a station's number as well as a date."""
    return columns.is_text(k) or len(pd.unique(columns.table.codes[:, k])) >= 5


def runs_like_years(columns: Columns, k: int) -> bool:
    """Floods of one or two thousand look like years too, but are scattered."""
    values = columns.numbers(k)
    if np.isnan(values).any():
        return columns.is_text(k) or k == 0
    steps, distinct = np.diff(values), np.unique(values)
    is_first = k <= int(not columns.table.names[0])
    is_dense = len(distinct) >= 3 and np.median(np.diff(distinct)) == 1 and distinct[-1] < 2400
    return bool(
        is_dense or (is_first and (columns.known or (steps > 0).all() or (steps < 0).all()))
    )


def site_column(columns: Columns, times: list[int]) -> int | None:
    """The column of names in a long table; None for a wide one."""
    table = columns.table
    if "site" in columns.given and not columns.counts_rows(columns.given["site"]):
        return columns.given["site"]
    keys = np.zeros(len(table), np.int64)
    for k in times:
        keys = pd.factorize(keys * len(table.cells.raw) + table.codes[:, k])[0]

    def repeats(k: int) -> bool:
        return 3 * (columns.groups(k).max() + 1) <= 2 * len(table)

    def completes_the_key(k: int) -> bool:
        return len(pd.unique(keys * len(table) + columns.groups(k))) > 0.98 * len(table)

    found = [k for k in columns.headed("site") if k not in times and repeats(k)]
    is_guess, is_repeated = not found, 3 * (keys.max() + 1) <= 2 * len(table)
    if not is_repeated and sum(map(columns.is_a_site, columns.all)) > 1:
        return None
    if is_guess and times:
        free = [k for k in columns.all if k not in (*times, *columns.given.values())]
        free = [
            k
            for k in free
            if not columns.is_a_site(k) and "remark" not in headings.roles(table.names[k])
        ]
        free = [k for k in free if not table.cells.blank[table.codes[:, k]].any()]
        free = [k for k in free if columns.is_text(k) or (is_repeated and columns.is_whole(k))]
        found = [k for k in free if repeats(k) and columns.groups(k).any() and completes_the_key(k)]
        if not is_repeated:  # dates of peaks hardly repeat; then each name has a row a year
            found = [k for k in found if columns.holds_sites(k) or len(columns.all) <= 3]
    found = narrowed(found, columns.holds_sites, completes_the_key)
    if any(not np.array_equal(columns.groups(k), columns.groups(found[0])) for k in found[1:]):
        columns.ask("site", found)
    found = narrowed(found, lambda k: re.match("(?i)site|station", table.names[k]))
    if is_guess and found:
        found = narrowed(found, columns.is_text)
        columns.note(found[0], "the site")
    return found[0] if found else None


def value_column(columns: Columns, free: list[int]) -> int:
    names = columns.table.names
    if "value" in columns.given:
        return columns.given["value"]
    free = [k for k in free if not headings.roles(names[k]) & {"remark", "year", "date", "site"}]
    headed = [k for k in free if k in columns.headed("value")]
    free = [k for k in free if k in headed or not (columns.is_text(k) or columns.counts_rows(k))]
    rivals = [k for k in free if k in headed or headings.sounds_measured(names[k])]
    found = headed if headed and rivals == headed else free
    if len(found) != 1:
        columns.ask("value", found, "the values")
    if len(free) > 1 or not headed:
        columns.note(found[0], "the values")
    return found[0]
