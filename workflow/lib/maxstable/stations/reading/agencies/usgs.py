"""The US Geological Survey's peaks and daily values: as RDB, and as its Water Data API's CSV.

An RDB file's own comments describe its columns and its qualification codes.
"""

import dataclasses
import re

import numpy as np

from maxstable.numerics.arrays import Bools
from maxstable.stations.reading.table import Table
from maxstable.stations.reading.text import text_table

_HEADER = re.compile(r"^(agency_cd\t.*)\n(?:\d+[sdn]\t?)+\n", re.M)
_SERIES_NUMBER = re.compile(r"(?<=\t)\d+_(?=\d{5})")  # differs by site, in 149_00060_00003
_DAILY = re.compile(r"(?:\d+_)??(?P<parameter>\d{5})(_\d{5})?")
_DISCHARGE = "00060"
_UNITS = {_DISCHARGE: "ft3/s", "00065": "ft"}
_WATER_YEAR_STARTS = 10

# The codes of RDB, and the API's words. These are a dam's failure, a historic peak, one outside the
# systematic record, and one of an unknown year.
_NO_ANNUAL_PEAK = "3|7|O|A|DAMFAILURE|HISTORIC.*|OPPORTUNISTIC.*|YEARUNKNOWN|UNKNOWNYEAR"
_CAUTIONS = {
    "are only bounds (USGS codes 4, 8)": "4|8|LESSTHAN|GREATERTHAN",
    "are affected by regulation, diversion or a changed catchment (USGS codes 5, 6, C)": (
        "5|6|C|.*REGULAT.*|URBAN.*"
    ),
}
_NO_FLOW = re.compile("Zfl|Dry|ZEROFLOW", re.I)
_NO_VALUE = re.compile(r"Ice|Eqp|Ssn|Bkw|Dis|Dry|Fld|Mnt|Pr|Rat|Zfl|Tst|\*\*\*", re.I)
_OF_THE_API = ("x", "y", "parameter_code", "statistic_id", "unit_of_measure")


def _headings(header: str) -> list[str]:
    """Without the series' numbers, unless two of a site's series would then be headed alike."""
    plain = _SERIES_NUMBER.sub("", header).split("\t")
    numbered = header.split("\t")
    return [numbered[k] if name in plain[:k] else name for k, name in enumerate(plain)]


def parse(text: str, source: str, notes: list[str]) -> Table | None:
    """Daily values at several sites come with a header for each, whose columns may differ."""
    if "agency_cd\t" not in text[:100_000]:
        return None
    above, *sections = _HEADER.split(text)
    headers = [_headings(header) for header in sections[::2]]
    names = list(dict.fromkeys(name for header in headers for name in header))
    if not names:
        return None

    def in_the_common_columns(line: str, header: list[str]) -> str:
        cells = line.split("\t")
        if len(cells) != len(header):  # a comment, or a fault
            return line
        return "\t".join(dict(zip(header, cells, strict=True)).get(name, "") for name in names)

    bodies = [
        body
        if header == names
        else "\n".join(in_the_common_columns(line, header) for line in body.split("\n"))
        for header, body in zip(headers, sections[1::2], strict=True)
    ]
    return text_table(above + "\t".join(names) + "\n\n" + "\n\n".join(bodies), source, notes)


def _have(table: Table, heading: str, codes: str) -> Bools:
    """For each row, whether one of the codes in its list is among these."""
    if heading not in table.names:
        return np.zeros(len(table), bool)
    wanted = re.compile(codes, re.I).fullmatch

    def has(text: str) -> bool:
        return any(map(wanted, re.findall(r"[^\W_]+", text.replace("_", ""))))

    return table.passes(table.names.index(heading), has)


def _peaks(table: Table, value_heading: str, code_heading: str) -> Table:
    is_flagged = _have(table, code_heading, _NO_ANNUAL_PEAK)
    for caution, codes in _CAUTIONS.items():
        if (_have(table, code_heading, codes) & ~is_flagged).any():
            table.notes.append(f"Some peaks {caution}, and were kept.")

    table.notes.append("USGS peaks are by water years, from October, unless --year-starts differs.")
    value = table.names.index(value_heading)
    table = table.with_measurements(value, table.cells.point[table.codes[:, value]], is_flagged)
    return dataclasses.replace(table, first_month=_WATER_YEAR_STARTS)


def _with_zeros(table: Table, column: int, is_zero: Bools) -> Table:
    if not is_zero.any():
        return table
    return table.with_values(column, np.where(is_zero, "0", table.texts(column)).astype(object))


def _days(table: Table) -> Table:
    """A word in place of a value says why there is none; or, of a discharge, that it is zero."""
    units = {}
    for k, name in enumerate(table.names):
        if daily := _DAILY.fullmatch(name):
            units[name] = _UNITS.get(daily["parameter"], "")
            if daily["parameter"] == _DISCHARGE:
                table = _with_zeros(table, k, table.passes(k, _NO_FLOW.fullmatch))
            is_flagged = np.zeros(table.codes.shape, bool)
            is_flagged[:, k] = table.passes(k, _NO_VALUE.fullmatch)
            table = table.with_flagged(is_flagged)
    return dataclasses.replace(table, units=units)


def _from_the_api(table: Table) -> Table:
    """Its x and y are in degrees, and its other columns describe a row."""
    value = table.names.index("value")
    time = "time"
    if "water_year" in table.names:
        table = _peaks(table, "value", "qualifier")
        is_undated = table.cells.blank[table.codes[:, table.names.index(time)]].any()
        time = "water_year" if is_undated else time
    else:
        is_empty = table.cells.blank[table.codes[:, value]]
        is_discharge = _have(table, "parameter_code", "0*60")
        is_dry = _have(table, "qualifier", _NO_FLOW.pattern)
        table = _with_zeros(table, value, is_empty & is_discharge & is_dry)

    roles = {"site": "monitoring_location_id", "year": time, "value": "value"}
    kept = {*roles.values(), *_OF_THE_API, "water_year"}
    table = table.select([k for k, name in enumerate(table.names) if name in kept])
    names = [{"x": "lon", "y": "lat"}.get(name, name) for name in table.names]
    return dataclasses.replace(table, names=names, roles=roles)


def amend(table: Table) -> Table:
    names = set(table.names)
    if {"monitoring_location_id", "time", "value"} <= names:
        return _from_the_api(table)
    if {"peak_dt", "peak_va", "peak_cd"} <= names:
        table = _peaks(table, "peak_va", "peak_cd")
        kept = [
            k for k, name in enumerate(table.names) if not re.match("year_last|ag_|peak_tm", name)
        ]
        units = {"peak_va": _UNITS[_DISCHARGE], "gage_ht": _UNITS["00065"]}
        return dataclasses.replace(table.select(kept), units=units)
    return _days(table) if {"agency_cd", "site_no", "datetime"} <= names else table
