"""Tables with a row for each site and time."""

import pandas as pd

from maxstable.numerics.arrays import Ints
from maxstable.stations.reading.columns.evidence import Columns
from maxstable.stations.reading.columns.keys import value_column
from maxstable.stations.reading.columns.kinds import single_kinds
from maxstable.stations.reading.columns.layout import Layout
from maxstable.stations.reading.columns.positions import latest_rows
from maxstable.stations.reading.times import read_times


def _is_of_the_site(columns: Columns, k: int, groups: Ints, firsts: Ints) -> bool:
    """Whether it has one value for each site, though perhaps not in every row."""
    codes = columns.table.codes[:, k]
    blank = columns.table.cells.blank
    return bool(((codes == codes[firsts][groups]) | blank[codes]).all())


def _places(columns: Columns, time: int, site: int, free: list[int]) -> tuple[list[int], Ints]:
    """The columns that describe the sites, and a row for each site to take them from."""
    groups = columns.groups(site)
    rows = pd.Series(groups).drop_duplicates().index.to_numpy()
    of_the_site = [k for k in free if _is_of_the_site(columns, k, groups, rows)]

    axes = [k for k in columns.axes() if not columns.counts_rows(k)]
    if len(axes) > 1 and set(axes) - set(of_the_site) and not columns.known:
        rows = latest_rows(columns, site, axes, read_times(columns.table, time, {}).instant)
    moving = columns.headed("elevation") + (axes if len(axes) > 1 else [])
    return [k for k in free if k in of_the_site or k in moving], rows


def long_layout(columns: Columns, time: int, parts: dict[str, int], site: int) -> Layout:
    table = columns.table
    is_unnamed = table.cells.empty[table.codes[:, site]]
    if is_unnamed.any():
        table.refuse(int(is_unnamed.argmax()), site, "the site has no name")

    keys = [time, site, *parts.values()]
    kinds = single_kinds(columns, keys, has_site=True)
    free = [k for k in columns.all if k not in keys]
    of_the_site, rows = _places(columns, time, site, free)
    varying = [k for k in free if k not in of_the_site]
    value = value_column(columns, varying or [k for k in free if k not in columns.axes()])
    places = table.select([site, *(k for k in of_the_site if k != value)]).take(rows)

    parts = columns.needed_parts(keys, parts)
    name = "a row for each site and time"
    return Layout(table, name, time, parts, site, [value], places, kinds)
