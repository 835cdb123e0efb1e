"""From a table whose layout is known to a maximum for each site and year."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats, Ints
from maxstable.options import Reading
from maxstable.reading.blocks import Blocks, block_years, step_of, wanted_rows
from maxstable.reading.columns.evidence import Columns
from maxstable.reading.columns.layouts import Layout
from maxstable.reading.limits import MOST_SITES, MOST_YEARS, check_limit
from maxstable.reading.names import listed, match, site_key
from maxstable.reading.numerals import read_numbers, refuse_codes
from maxstable.reading.table import HEADER, Table
from maxstable.reading.times import DAY, Times, read_times


class Record(NamedTuple):
    """Where a site's values stand."""

    name: str
    rows: Ints | slice
    column: int
    origin: tuple[int, int]  # the cell that names it


class Series(NamedTuple):
    table: Table
    records: list[Record]
    years: Ints
    values: Floats  # a row a year and a column a site


def _records(table: Table, layout: Layout, reading: Reading) -> list[Record]:
    if layout.site is not None:
        groups = Columns(table, reading).groups(layout.site)
        order = np.argsort(groups, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
        firsts = [(int(rows[0]), layout.site) for rows in parts]
        pairs = zip(parts, firsts, strict=True)
        return [Record(table.text(*at), rows, layout.values[0], at) for rows, at in pairs]
    seen: dict[str, int] = {}
    for k in layout.values:
        if not table.names[k]:
            table.refuse(HEADER, k, "these values have no name")
        if (first := seen.setdefault(site_key(table.names[k]), k)) != k:
            table.refuse(HEADER, k, f"this site is repeated; it is also {table.column_name(first)}")
    return [Record(table.names[k], slice(None), k, (HEADER, k)) for k in layout.values]


def _chosen(records: list[Record], reading: Reading, source: str) -> list[Record]:
    names = [record.name for record in records]
    only, excluded = (match(given, names) for given in (reading.only, reading.exclude))
    if reading.only or reading.exclude:
        records = [
            r for k, r in enumerate(records) if (k in only or not only) and k not in excluded
        ]
    check_limit(source, len(records), MOST_SITES, "sites", "; choose some with --only")
    for flag, given, found in (
        ("only", reading.only, only),
        ("exclude", reading.exclude, excluded),
    ):
        if None in found:
            unknown = given[found.index(None)]
            raise InputError(f"--{flag} names {unknown!r}, but {source} has {listed(names)}")
    return records


def select(layout: Layout, reading: Reading) -> tuple[Table, Times, list[Record]]:
    """The rows and sites that are wanted, within the limits."""
    table = layout.table
    if layout.site is not None:
        check_limit(
            table.source, len(pd.unique(table.codes[:, layout.site])), 100 * MOST_SITES, "sites"
        )
    records = _chosen(_records(table, layout, reading), reading, table.source)
    times = read_times(table, layout.time, layout.parts)
    if reading.months and not times.month.any():
        raise InputError(f"{table.source} has no dates, so --months cannot choose among them")
    if times.unclear is not None and (reading.months or reading.year_starts or step_of(times)):
        cause = "the day and the month could be either way round; write dates as 1991-12-31"
        table.refuse(times.unclear, layout.time or 0, cause)
    if reading.year_starts and not times.month.any():
        table.notes.append(f"{table.source} has years and no dates, so --year-starts did nothing.")
    wanted, is_chosen = wanted_rows(times, reading), np.zeros(len(table), bool)
    for record in records:
        is_chosen[record.rows] = True
    if not (wanted := wanted & is_chosen).any():
        raise InputError(f"{table.source} has no values of the chosen sites, years and months")
    if not wanted.all():
        table, times = table.take(wanted), times.take(np.flatnonzero(wanted))
        records = records if layout.site is None else _records(table, layout, reading)
    count = len(pd.unique(block_years(times, reading.year_starts)))
    check_limit(table.source, count, MOST_YEARS, "years", "; choose some with --years")
    return table, times, records


def _better_start(times: Times, records: Sequence[Record]) -> int | None:
    """A first month of the year under which no site has two values in one year."""
    for month in (10, 9, 11, 7, 4, 8, 6, 5, 3, 12, 2, 1) if times.month.any() else ():
        years = block_years(times, month)
        if all(pd.Index(years[record.rows]).is_unique for record in records):
            return month
    return None


def _describe(table: Table, steps: set[int], short: int, reading: Reading) -> None:
    words = {60: "hourly", DAY: "daily", 31 * DAY: "monthly"}
    kinds = " and ".join(words.get(step, f"{step}-minute") for step in sorted(steps))
    table.notes.append(
        f"Maxima were taken of {kinds} values. {short} blocks with under "
        f"{reading.completeness:.0%} of theirs count as missing (see --completeness)."
    )


def read_series(layout: Layout, reading: Reading) -> Series:
    """Sites come in the table's order, and years in rising order."""
    table, times, records = select(layout, reading)
    columns = sorted({record.column for record in records})
    lookup = read_numbers(table, columns, reading.decimal, reading.missing)
    refuse_codes(table, columns, lookup, reading.genuine)
    years = np.unique(block_years(times, reading.year_starts))

    def repeated(record: Record, *places: int) -> NoReturn:
        first, second = np.arange(len(table))[record.rows][list(places)]
        is_series = step_of(times.take(record.rows))
        when = (
            "this time" if is_series else f"year {block_years(times, reading.year_starts)[first]}"
        )
        cause = f"{when} of {record.name!r} is repeated; it is also in {table.row_name(first)}"
        if not is_series and (month := _better_start(times, records)):
            cause += f". If a year begins in another month, say so, as in --year-starts {month}"
        elif not is_series and times.month.any():
            cause += ". No --year-starts gives one value a year, and it is no regular series"
        table.refuse(int(second), layout.time or 0, cause)

    values, steps, short, blocks = np.empty((len(years), len(records))), {0}, 0, None
    for j, record in enumerate(records):
        if blocks is None or layout.site is not None:
            own = times.take(record.rows)
            blocks = Blocks.of(own, years, reading, functools.partial(repeated, record))
        values[:, j], count = blocks.maxima(lookup[table.codes[record.rows, record.column]])
        steps, short = steps | {blocks.step or 0}, short + count
    if steps - {0}:
        if short and np.isnan(values).all():
            months = " ".join(map(str, np.unique(times.month)))
            seasonal = f"name the season with --months {months}, or " * (months.count(" ") < 11)
            raise InputError(
                f"{table.source}: no year has {reading.completeness:.0%} of its values; "
                f"{seasonal * (not reading.months)}ask for less with --completeness"
            )
        _describe(table, steps - {0}, short, reading)
    return Series(table, records, years, values)
