"""The European Climate Assessment & Dataset: its daily series, and its list of stations.

Each file describes its own columns above its header.
"""

import dataclasses
import re

import numpy as np

from maxstable.stations.reading.limits import NoSeriesError
from maxstable.stations.reading.table import Table
from maxstable.stations.reading.text import text_table
from maxstable.stations.reading.units import is_a_unit

_TOP = 10_000  # characters
_SERIES = re.compile(r"^ *(STAID, *)?(SOUID, *)?DATE, *(?P<element>\w+), *Q_(?P=element) *$", re.M)
_STATIONS = re.compile(r"^ *STAID, *(STANAME|SOUID, *SOUNAME) *, *CN, *LAT, *LON, *HGHT.*$", re.M)
_PLACE = re.compile(r" *(\w+),.*?, *([-+]?\d+:\d+:\d+), *([-+]?\d+:\d+:\d+), *([^,]*)")
_SOURCES = re.compile(r"^ *SOUID, *SOUNAME|^ *ELEID, *DESC", re.M)
_MISSING = -9999
_SUSPECT = "1"
_ABSENT = "9"
_TWO_SOURCES = (
    "these are two sources of one station. Choose one SOUID and leave out the other's file, or use "
    "ECA&D's blended series"
)


def _from(header: re.Match[str], text: str) -> str:
    """With its lines where they were."""
    return "\n" * text.count("\n", 0, header.start()) + text[header.start() :]


def _series(header: re.Match[str], text: str, source: str, notes: list[str]) -> Table:
    prose = text[: header.start()]
    element = header["element"]
    table = text_table(_from(header, text), source, notes)
    if table.names[-2:] != [element, f"Q_{element}"]:
        raise NoSeriesError(f"{source} has no rows like its header")
    value = len(table.names) - 2

    values = table.cells.point[table.codes[:, value]]
    values[(values == _MISSING) | table.passes(value + 1, _ABSENT.__eq__)] = np.nan
    unit = re.search(rf"^[\d -]+{element} *:.* in (0\.0*1)? *(.*)", prose, re.M)
    if unit and unit[1]:
        values /= round(1 / float(unit[1]))
        notes.append(f"ECA&D's {element} was turned from steps of {unit[1]} into whole units.")
    table = table.with_measurements(value, values, table.passes(value + 1, _SUSPECT.__eq__))
    table = dataclasses.replace(
        table.select(range(value + 1)),
        roles={"value": element},
        units={element: unit[2].strip()} if unit and is_a_unit(unit[2]) else {},
        on_a_conflict=_TWO_SOURCES,
    )

    constants = {"ELEMENT": element}
    station = re.search(r"STAID:? *0*(\d+)", f"{prose} {source}")
    if "STAID" not in table.names and station:
        constants["STAID"] = station[1]
    return table.with_constants(constants)


def _stations(header: re.Match[str], text: str, source: str, notes: list[str]) -> Table:
    """From a list of stations or of their sources. A name may hold a comma."""
    rows = ["STAID,LAT,LON,elevation"]
    seen = set()
    for line in text[header.end() :].split("\n")[1:]:
        place = _PLACE.match(line)
        is_new = place and place[1] not in seen
        rows.append(",".join(place.groups()) if place and is_new else "")
        seen.add(place and place[1])
    return text_table("\n" * text.count("\n", 0, header.start()) + "\n".join(rows), source, notes)


def parse(text: str, source: str, notes: list[str]) -> Table | None:
    top = text[:_TOP]
    if "ID," not in top and "Q_" not in top:
        return None
    if header := _SERIES.search(top):
        return _series(header, text, source, notes)
    if header := _STATIONS.search(top):
        return _stations(header, text, source, notes)
    if _SOURCES.search(top):
        raise NoSeriesError(f"{source} describes ECA&D's series, and holds none")
    return None
