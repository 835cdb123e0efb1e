"""What every format is brought to: sites, times and values."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.reading.table import Spot, Table
from maxstable.stations.reading.times import Times

VALUES_AT_ONCE = 4 * 10**6


class Readings(NamedTuple):
    """The values of sites that share their times."""

    names: list[str]
    times: Times
    values: Floats  # a row a time and a column a site; NaN where missing
    # The minutes that each row stands for, in a series. None for maxima, which keep no rhythm.
    durations: Ints | None
    # Of a row and a site. Without a site it is the time's, and in the row HEADER the name's.
    spot: Callable[[int, int | None], Spot]
    on_a_conflict: str = ""  # what to do, if another file has other values for these times

    def of_sites(self, sites: Sequence[int]) -> "Readings":
        def spot(row: int, site: int | None) -> Spot:
            return locate(row, None if site is None else sites[site])

        locate = self.spot  # so that the other sites' values need not be kept
        names = [self.names[site] for site in sites]
        return self._replace(names=names, values=self.values[:, np.asarray(sites)], spot=spot)


class Measure(NamedTuple):
    """What a file says that some values are."""

    heading: str = ""  # empty where the headings are sites
    quantity: str = ""  # as it is written, in the heading or above the table
    unit: str = ""


class Piece(NamedTuple):
    """A table, or as much of a large file as is read at once."""

    source: str
    layout: str
    readings: Iterable[Readings]
    offered: Sequence[str]  # the names of its sites, chosen or not
    notes: list[str]
    places: Table | None = None  # what it says of each site
    kinds: Mapping[str, str] = {}  # what it says that its values are, by the heading that says so
    measures: Sequence[Measure] = ()
    flagged: int = 0  # values that were removed by their quality flags
    headings: Sequence[str] = ()
    options: Collection[str] = ()  # of the reading, that had a say
    totals: pd.DataFrame | None = None  # over several days; see `totals.py`
