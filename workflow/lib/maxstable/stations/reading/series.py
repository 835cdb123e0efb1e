"""From a table whose layout is known to its sites, times and values."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.limits import MOST_STATIONS
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.options import ReadOptions
from maxstable.stations.names import chosen, site_key
from maxstable.stations.reading import headings
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.layout import Layout
from maxstable.stations.reading.columns.station import about_the_values
from maxstable.stations.reading.limits import MOST_PLACES, MOST_YEARS, NoSeriesError, check_limit
from maxstable.stations.reading.maxima.readings import VALUES_AT_ONCE, Measure, Piece, Readings
from maxstable.stations.reading.maxima.rhythm import durations_of
from maxstable.stations.reading.maxima.years import block_years, wanted_rows
from maxstable.stations.reading.numerals import read_measurements
from maxstable.stations.reading.table import HEADER, Spot
from maxstable.stations.reading.times import Times, read_times
from maxstable.stations.reading.units import unit_in


class _Record(NamedTuple):
    """Where the values of sites that share their times stand."""

    names: list[str]
    rows: Ints
    columns: list[int]


class _Selection(NamedTuple):
    offered: list[str]
    records: list[_Record]
    times: Times  # of every row
    is_wanted: Bools


def _chosen(names: list[str], reading: ReadOptions, source: str) -> list[int]:
    kept = chosen(names, reading.only, reading.exclude)
    check_limit(source, len(kept), MOST_STATIONS, "sites", "; choose some with --only")
    return kept


def _long_records(
    layout: Layout, site: int, reading: ReadOptions
) -> tuple[list[str], list[_Record]]:
    table = layout.table
    groups = Columns(table, reading).groups(site)
    check_limit(table.source, int(groups.max()) + 1, MOST_PLACES, "sites")
    order = np.argsort(groups, kind="stable")
    bounds = np.flatnonzero(np.diff(groups[order], prepend=-1, append=-1))
    names = table.cells.texts(table.codes[order[bounds[:-1]], site])
    kept = _chosen(names, reading, table.source)
    return names, [
        _Record([names[k]], order[bounds[k] : bounds[k + 1]], layout.values) for k in kept
    ]


def _wide_records(layout: Layout, reading: ReadOptions) -> tuple[list[str], list[_Record]]:
    table = layout.table
    seen: dict[str, int] = {}
    for k in layout.values:
        if not table.names[k]:
            table.refuse(HEADER, k, "these values have no name")
        first = seen.setdefault(site_key(table.names[k]), k)
        if first != k:
            table.refuse(HEADER, k, f"this site is repeated; it is also {table.column_name(first)}")

    names = [table.names[k] for k in layout.values]
    kept = [layout.values[k] for k in _chosen(names, reading, table.source)]
    width = VALUES_AT_ONCE // len(table) + 1
    batches = [kept[begin : begin + width] for begin in range(0, len(kept), width)]
    rows = np.arange(len(table))
    return names, [_Record([table.names[k] for k in batch], rows, batch) for batch in batches]


def check_months(times: Times, reading: ReadOptions, source: str, notes: list[str]) -> None:
    has_dates = times.month.any()
    if reading.months and not has_dates:
        raise InputError(f"{source} has no dates, so --months cannot choose among them")
    if reading.year_starts and not has_dates:
        notes.append(f"{source} has years and no dates, so --year-starts did nothing.")


def _checked_times(layout: Layout, reading: ReadOptions) -> Times:
    table = layout.table
    times = read_times(table, layout.time, layout.parts)
    check_months(times, reading, table.source, table.notes)
    needs_months = reading.months or reading.year_starts
    if times.unclear is not None and (needs_months or durations_of(times) is not None):
        cause = "the day and the month could be either way round; write dates as 1991-12-31"
        table.refuse(times.unclear, layout.time or 0, cause)
    return times


def select(layout: Layout, reading: ReadOptions) -> _Selection:
    """The rows and sites that are wanted, within the limits."""
    table = layout.table
    if layout.site is None:
        offered, records = _wide_records(layout, reading)
    else:
        offered, records = _long_records(layout, layout.site, reading)
    times = _checked_times(layout, reading)

    if table.stacked_from is not None:  # a calendar has a cell for 30 February
        exist = times.exist
        records = [record._replace(rows=record.rows[exist[record.rows]]) for record in records]
    is_wanted = np.zeros(len(table), bool)
    for record in records:
        is_wanted[record.rows] = True
    is_wanted &= wanted_rows(times, reading)

    year_count = len(pd.unique(block_years(times, reading.year_starts)[is_wanted]))
    check_limit(table.source, year_count, MOST_YEARS, "years", "; choose some with --years")
    return _Selection(offered, [r for r in records if is_wanted[r.rows].any()], times, is_wanted)


def _spot(layout: Layout, record: _Record, row: int, site: int | None) -> Spot:
    table = layout.table
    if site is None:
        return table.spot(int(record.rows[row]), layout.time or 0)
    if row != HEADER:
        return table.spot(int(record.rows[row]), record.columns[site])
    if layout.site is None:
        return table.spot(HEADER, record.columns[site])
    return table.spot(int(record.rows[0]), layout.site)


def _readings(
    layout: Layout, records: Sequence[_Record], times: Times, number_of_code: Floats
) -> Iterator[Readings]:
    for record in records:
        own_times = times.take(record.rows)
        values = number_of_code[layout.table.codes[record.rows[:, None], record.columns]]
        spot = functools.partial(_spot, layout, record)
        durations = durations_of(own_times)
        yield Readings(record.names, own_times, values, durations, spot, layout.table.on_a_conflict)


def _labels(layout: Layout, reading: ReadOptions) -> list[str]:
    """What the values that are read go by: their heading, and any element that they are of."""
    picked = [text.upper() for texts in reading.where.values() for text in texts]
    return [layout.table.names[layout.values[0]], *picked, *layout.kinds.values()]


def _measures(layout: Layout, reading: ReadOptions) -> list[Measure]:
    table = layout.table
    about = about_the_values(table.preamble)
    stated = [text for name, text in layout.kinds.items() if "unit" in headings.roles(name)]
    unit = next(iter(stated), about.unit)

    names = [table.names[k] for k in layout.values]
    if layout.site is None:
        of_sites = {
            table.units.get(name) or unit_in(name, in_brackets=True) or unit for name in names
        }
        return [about._replace(unit=unit) for unit in sorted(of_sites)]
    (name,) = names
    quantity = name if headings.quantity(name) else about.quantity
    units = [*map(table.units.get, _labels(layout, reading)), unit_in(name)]
    return [Measure(name, quantity, next(filter(None, units), unit))]


def _totals(layout: Layout, reading: ReadOptions) -> pd.DataFrame | None:
    """Those of the element that is read, in the months and years that are."""
    totals = layout.table.totals
    if totals is None or reading.minima:
        return None
    totals = totals[totals["element"].isin(_labels(layout, reading))]
    dates = totals["date"].dt
    parts = dates.year, dates.month, dates.day, dates.minute
    times = Times(*(part.to_numpy() for part in parts))
    return totals.assign(year=block_years(times, reading.year_starts))[wanted_rows(times, reading)]


def piece_of(layout: Layout, reading: ReadOptions) -> Piece:
    """Sites come in the table's order."""
    table = layout.table
    if not layout.values:
        raise NoSeriesError(f"{table.source} has too few sites: it has no column of values")
    offered, records, times, is_wanted = select(layout, reading)
    piece = Piece(table.source, layout.name, [], offered, table.notes, options=table.options)
    if not records:
        return piece

    columns = sorted({column for record in records for column in record.columns})
    wanted = table if is_wanted.all() else table.take(is_wanted)
    values, flagged, options = read_measurements(wanted, columns, reading, bool(times.day.any()))
    table.notes.extend(filter(None, map(table.unit_notes.get, _labels(layout, reading))))
    return piece._replace(
        readings=_readings(layout, records, times, values),
        places=layout.places,
        kinds=layout.kinds,
        measures=_measures(layout, reading),
        flagged=flagged,
        options=table.options | options,
        totals=_totals(layout, reading),
    )
