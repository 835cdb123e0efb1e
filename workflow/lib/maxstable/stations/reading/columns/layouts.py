"""Telling the layout of a table of maxima: wide, long, a row a site, or a calendar."""

import dataclasses
from collections.abc import Collection

import numpy as np

from maxstable.errors import InputError
from maxstable.limits import MOST_STATIONS
from maxstable.options import ReadOptions
from maxstable.stations.data import AXES
from maxstable.stations.names import listed, match
from maxstable.stations.reading import headings
from maxstable.stations.reading.columns.by_year import is_by_year, layout_by_year, year_headings
from maxstable.stations.reading.columns.calendars import calendar_in, stacked
from maxstable.stations.reading.columns.evidence import Columns, named_column
from maxstable.stations.reading.columns.keys import site_column, time_column
from maxstable.stations.reading.columns.kinds import picked
from maxstable.stations.reading.columns.layout import Layout
from maxstable.stations.reading.columns.long import long_layout
from maxstable.stations.reading.columns.station import is_about_sites, with_station
from maxstable.stations.reading.columns.wide import refuse_undated, wide_layout
from maxstable.stations.reading.limits import NoSeriesError, UnreadError, check_limit
from maxstable.stations.reading.stamps import Stamp, stamp
from maxstable.stations.reading.table import HEADER, Table

_VERY_WIDE = 1000  # columns
_OUTER_COLUMNS = 50  # on each side of such a table, among which its keys are looked for


class SitesFoundError(NoSeriesError):
    """One of many files is about the sites."""

    def __init__(self, table: Table) -> None:
        super().__init__(f"{table.source} describes sites")
        self.table = table


def _has_coordinates_in_rows(table: Table) -> bool:
    labels = table.cells.texts(table.codes[:8, 0])
    roles = {role for label in labels for role in headings.roles(label)}
    return any(set(pair) <= roles for pair in AXES.values())


def _with_numbered_places(table: Table) -> Table:
    """For columns that are headed by their coordinates alone."""
    names = ["site", *(f"place_{number}" for number in range(1, len(table.names)))]
    cells, head = table.cells.extended(names)
    return dataclasses.replace(
        table.headless(), cells=cells, head=head, names=names, has_header=True
    )


def _lacks_a_header(columns: Columns) -> bool:
    table = columns.table
    if any(map(headings.names_a_key, table.names)) or columns.is_headed_by_sites:
        return False
    for k in columns.all[:3]:
        if (columns.holds_years(k) or columns.holds_dates(k)) and stamp(table.names[k]):
            return True
    values = table.cells.values(table.head)
    return bool(np.isfinite(values[1:]).all() and (values > np.floor(values)).any())


def _without_unwanted_sites(table: Table, reading: ReadOptions) -> Table:
    """So that --only spares a very wide table the look at each of its columns."""
    has_dates_across = (stamp(table.names[-1]) or Stamp(0)).day
    if not (reading.only or has_dates_across):
        outer = {*table.names[:_OUTER_COLUMNS], *table.names[-_OUTER_COLUMNS:]}
        keys = max(sum(bool(headings.roles(name)) for name in outer), 1)
        count = len(table.names) - len(reading.exclude) - keys
        check_limit(table.source, count, MOST_STATIONS, "sites", "; choose some with --only")
    if not reading.only or len(table.names) < _VERY_WIDE:
        return table
    wanted = {k for k in match(reading.only, table.names) if k is not None}
    if len(wanted) < len(reading.only):
        return table
    every = range(len(table.names))
    return table.select(sorted({*every[:_OUTER_COLUMNS], *wanted, *every[-_OUTER_COLUMNS:]}))


def _headed_columns(table: Table, reading: ReadOptions, known: Collection[str]) -> Columns:
    if not _has_coordinates_in_rows(table) and _has_coordinates_in_rows(table.headless()):
        table = _with_numbered_places(table)
    if _has_coordinates_in_rows(table):
        table = table.turned()
    columns = Columns(_without_unwanted_sites(table, reading), reading, known)
    if not _lacks_a_header(columns):
        return columns
    table.notes.append(f"{table.source} has no header; its columns are known by their numbers.")
    return columns.of(table.headless())


def _check_for_series(columns: Columns) -> None:
    """Of one of many files."""
    table = columns.table
    if is_about_sites(columns):
        raise SitesFoundError(table)
    wanted = columns.reading.column.get("value", ())
    if wanted and named_column(table.names, wanted) is None:
        names = listed(map(repr, table.names))
        raise NoSeriesError(f"{table.source} has no column {wanted[0]!r}, but {names}")
    time = time_column(columns)
    if time is None or not (columns.share(time, stamp) > 0.5 or time in columns.given.values()):
        raise NoSeriesError(
            f"{table.source} has no column of times that is known as one (see --column)"
        )


def _keyed(columns: Columns) -> Layout:
    """Of a table with time down its rows."""
    time = time_column(columns)
    parts = {} if time is None else columns.parts_of_time(time)
    site = site_column(columns, [] if time is None else [time, *parts.values()])
    if time is not None and site is not None:
        return long_layout(columns, time, parts, site)

    if not columns.table.has_header:
        columns.table.refuse(HEADER, 0, "this looks like data; add a header of site names")
    if site is not None:
        columns.ask("year", [])
    if time is None:
        refuse_undated(columns)
    if columns.table.stacked_from is not None:
        raise UnreadError(
            f"{columns.table.source} is one site's calendar; give a file for each site, or add a "
            "column of their names, 'site'"
        )
    return wide_layout(columns, time, parts)


def _laid_out(columns: Columns, is_one_of_many: bool, may_lack: Collection[str]) -> Layout:
    has_a_row_a_site = is_by_year(columns, year_headings(columns))
    if is_one_of_many and not has_a_row_a_site:
        _check_for_series(columns)

    columns = picked(columns, may_lack)
    if has_a_row_a_site:
        return layout_by_year(columns, year_headings(columns))
    if is_one_of_many:
        columns = with_station(columns)
    calendar = calendar_in(columns)
    if not calendar:
        return _keyed(columns)
    layout = _keyed(stacked(columns, calendar))
    return layout._replace(name=f"a column for each {calendar.role}")


def layout_of(
    table: Table,
    reading: ReadOptions,
    known: Collection[str],
    is_one_of_many: bool = False,
    may_lack: Collection[str] = (),
) -> Layout:
    """`known` has the loose keys of the sites, if there is a table of them.

    `may_lack` has the headings of --where that this other table has.
    """
    layout = _laid_out(_headed_columns(table, reading, known), is_one_of_many, may_lack)
    if "value" in reading.column and layout.site is None:
        raise InputError(
            f"{table.source} has {layout.name}, so --column value has nothing to choose; leave it "
            "out, and choose among the sites with --only"
        )
    if is_one_of_many and layout.site is None:
        remedy = (
            "give only one of the two files; or if each is one station's, choose its column of "
            "values with --column value=HEADING"
        )
        layout = layout._replace(table=dataclasses.replace(layout.table, on_a_conflict=remedy))
    return layout
