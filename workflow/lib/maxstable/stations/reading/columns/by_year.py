"""Tables with a row a site and a column a year."""

import re

import numpy as np

from maxstable.errors import InputError
from maxstable.stations.reading.columns.evidence import Columns, narrowed
from maxstable.stations.reading.columns.keys import LATEST_YEAR, has_role, runs_like_years
from maxstable.stations.reading.columns.kinds import single_kinds
from maxstable.stations.reading.columns.layout import Layout
from maxstable.stations.reading.stamps import stamp

_FEWEST_YEARS = 3  # that show a row of headings to be years
_WIDEST_GAP = 10  # years, between most of them


def year_headings(columns: Columns) -> list[int]:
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


def is_by_year(columns: Columns, by_year: list[int]) -> bool:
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


def layout_by_year(columns: Columns, times: list[int]) -> Layout:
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
    kinds = single_kinds(
        columns.of(table.select(about_the_site)), [about_the_site.index(site)], True
    )
    turned = table.select([site, *times]).turned()
    places = table.select([site, *(k for k in about_the_site if k != site)])
    values = list(range(1, len(turned.names)))
    return Layout(turned, "a row a site and a column a year", 0, {}, None, values, places, kinds)
