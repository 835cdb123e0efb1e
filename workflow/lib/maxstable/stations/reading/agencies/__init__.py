"""Agencies' own formats, a file for each. Each yields an ordinary table.

A parser gives None for a text that is not in its format. An amender is shown every table, whatever
it was read from, and returns unchanged those that are not its agency's.
"""

from maxstable.stations.reading.agencies import ecad, ghcn, grdc, nrfa, usgs
from maxstable.stations.reading.table import Table

_PARSERS = (ghcn.parse, ecad.parse, usgs.parse, grdc.parse, nrfa.parse)
_AMENDERS = (ghcn.amend, usgs.amend)


def parsed(text: str, source: str, notes: list[str]) -> Table | None:
    tables = (parse(text, source, notes) for parse in _PARSERS)
    return next((table for table in tables if table is not None), None)


def amended(table: Table) -> Table:
    for amend in _AMENDERS:
        table = amend(table)
    return table
