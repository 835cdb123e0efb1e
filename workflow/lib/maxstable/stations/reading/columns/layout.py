"""What each column of a table of maxima is."""

from collections.abc import Mapping
from typing import NamedTuple

from maxstable.stations.reading.table import Table


class Layout(NamedTuple):
    """A table with time down its rows."""

    table: Table
    name: str
    time: int | None
    parts: dict[str, int]  # columns of months, days and hours
    site: int | None  # None if each column of values is a site
    values: list[int]
    places: Table | None = None  # what the file itself says of each site
    kinds: Mapping[str, str] = {}  # what it says that its values are
