"""The Global Runoff Data Centre's station data files, of daily or monthly discharge.

A file's own comments describe its station, its columns and its missing values.
"""

import dataclasses
import re

import numpy as np

from maxstable.errors import InputError
from maxstable.stations.reading.table import Table
from maxstable.stations.reading.text import text_table

_TOP = 10_000  # characters
_FACTS = {
    "station": "GRDC-No",
    "lat": "Latitude",
    "lon": "Longitude",
    "area": "Catchment area",
    "elevation": "Altitude",
}
_MISSING = -999
_NOT_TO_BE_USED = "99"  # a daily value's flag; a monthly one's is a percentage


def _fact(top: str, key: str) -> str:
    match = re.search(rf"^# *{key}[^:\n]*:[ \t]*(\S+)", top, re.M)
    return match[1] if match else ""


def parse(text: str, source: str, notes: list[str]) -> Table | None:
    top = text[:_TOP]
    if not re.search(r"^# *Title: *GRDC STATION DATA FILE", top, re.M):
        return None
    notes[:] = []  # its encoding is known
    table = text_table(re.sub(r"^#.*", "", text, flags=re.M), source, notes)

    # Older files have an original and a calculated value, of which the second is the corrected one.
    columns = [
        k for k, name in enumerate(table.names) if name in ("Value", "Original", "Calculated")
    ]
    if not columns:
        raise InputError(f"{source} is a GRDC file, but has no column of values")
    values = np.full(len(table), np.nan)
    for k in columns:
        given = table.cells.point[table.codes[:, k]]
        values = np.where((given == _MISSING) | np.isnan(given), values, given)

    is_flagged = np.zeros(len(table), bool)
    if "Flag" in table.names and "MONTHLY" not in top:
        is_flagged = table.passes(table.names.index("Flag"), _NOT_TO_BE_USED.__eq__)
    table = table.with_measurements(columns[-1], values, is_flagged).select([0, columns[-1]])

    facts = {name: fact for name, key in _FACTS.items() if (fact := _fact(top, key))}
    content = re.search(r"Data Set Content: *\w+ (DAILY|MONTHLY)", top)
    table = dataclasses.replace(table, units={table.names[-1]: "m3/s"})
    return table.with_constants(facts | ({"duration": content[1].lower()} if content else {}))
