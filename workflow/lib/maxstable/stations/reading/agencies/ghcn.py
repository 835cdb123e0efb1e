"""NOAA's Global Historical Climatology Network, Daily: .dly files, CSV exports and its stations.

The fields are those that the archive's readme describes.
"""

import dataclasses
import re
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Bools, Floats
from maxstable.stations.reading.frames import frame_table
from maxstable.stations.reading.limits import MOST_CELLS, NoSeriesError, check_limit
from maxstable.stations.reading.stamps import Stamp, stamp
from maxstable.stations.reading.table import Table
from maxstable.stations.reading.text import text_table

_ID = r"[A-Z]{2}[A-Z\d][-\w]{8}"
_MONTH_OF_DAYS = re.compile(rf"{_ID}\d{{6}}[A-Z][A-Z\d]{{3}}[ \d-]{{4}}\d")
_DAY = re.compile(rf"{_ID},\d{{8}},[A-Z][A-Z\d]{{3}},-?\d+,.?,.?,.?,\d*\n")
_PLACE = rf"{_ID} [ \d-]{{3}}\.\d{{4}} [ \d-]{{4}}\.\d{{4}} "
_STATION = re.compile(rf"{_PLACE}[ \d-]{{4}}\.\d ")
_INVENTORY = re.compile(rf"{_PLACE}\w{{4}} \d{{4}} \d{{4}}")

_BY_STATION = ["ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"]
_TOP = 100_000  # characters
_MISSING = -9999
_IN_TENTHS = re.compile(
    r"PRCP|T(MAX|MIN|AVG|OBS|AXN)|EVAP|AWND|WSF.|WES[DF]|MD(PR|EV|T[NX])|M[NX]PN|S[NX]\d\d|THIC"
    r"|ADPT|AWBT|AS[LT]P"
)
_TENTHS_NOTE = "GHCN-Daily's tenths were turned into whole units: mm, °C and m/s."
_UNCONVERTED_NOTE = (
    "An export of GHCN-Daily does not say its units, which may be tenths, metric or US ones. Its "
    "numbers were kept as they are."
)
_UNCONVERTED = "whatever its export had, which may be tenths"
_UNITS = {"PRCP|SNOW|SNWD|EVAP": "mm", "T(MAX|MIN|AVG|OBS)": "°C", "AWND|WSF.": "m/s"}

# An export of the archive's own fields keeps their width of five.
_ARCHIVE_FIELD = re.compile(r',"(?=.{5}") +-?\d+"')
_PRESUMED_ZERO = "P"  # a measurement flag: the day is missing

# For an element: that of its totals over several days, and that of their numbers of days.
_OVER_SEVERAL_DAYS = {"PRCP": ("MDPR", "DAPR"), "SNOW": ("MDSF", "DASF")}
_OF_TOTALS = [name for names in _OVER_SEVERAL_DAYS.values() for name in names]

# A line of a .dly file: the station, year, month and element; then each day's value and 3 flags.
_KEY_WIDTH = 21
_DAY_WIDTH = 8
_LINE_WIDTH = _KEY_WIDTH + 31 * _DAY_WIDTH


def _unit(element: str) -> str:
    return next((unit for elements, unit in _UNITS.items() if re.fullmatch(elements, element)), "")


def _totals(rows: pd.DataFrame) -> pd.DataFrame | None:
    """From the `site`, `date`, `element` and `value` of whatever stands for several days."""
    rows = rows.assign(date=pd.to_datetime(rows["date"], format="mixed", errors="coerce")).dropna()
    if rows.empty:
        return None
    wide = rows.pivot_table("value", ["site", "date"], "element").reindex(columns=_OF_TOTALS)
    by_element = [
        pd.DataFrame({"element": element, "total": wide[total], "days": wide[days]})
        for element, (total, days) in _OVER_SEVERAL_DAYS.items()
    ]
    return pd.concat(by_element).dropna(subset="total").reset_index()


def _whole_numbers(characters: np.ndarray) -> Floats:
    """Along the last axis, aligned to the right. NaN where they are none."""
    is_digit = (characters >= ord("0")) & (characters <= ord("9"))
    is_minus = characters == ord("-")
    numbers = np.zeros(characters.shape[:-1])
    for place in range(characters.shape[-1]):
        numbers = 10 * numbers + is_digit[..., place] * (characters[..., place] - ord("0"))
    is_number = (is_digit | is_minus | (characters == ord(" "))).all(axis=-1) & is_digit[..., -1]
    return np.where(is_number, np.where(is_minus.any(axis=-1), -numbers, numbers), np.nan)


def _dly(text: str, source: str, notes: list[str]) -> Table:
    """A row a month, and a column a day."""
    check_limit(source, 35 * text.count("\n"), MOST_CELLS, "cells")
    numbered = {row: line for row, line in enumerate(text.split("\n"), start=1) if line.strip()}
    lines = list(numbered.values())
    padded = "".join(line[:_LINE_WIDTH].ljust(_LINE_WIDTH) for line in lines)
    characters = np.frombuffer(padded.encode("ascii", "replace"), np.uint8)
    days = characters.reshape(len(lines), -1)[:, _KEY_WIDTH:].reshape(len(lines), 31, _DAY_WIDTH)

    values = _whole_numbers(days[..., :5])
    is_wrong = np.array([not _MONTH_OF_DAYS.match(line) for line in lines])
    is_wrong |= np.isnan(values).any(axis=1)
    if is_wrong.any():
        row = list(numbered)[is_wrong.argmax()]
        raise InputError(f"{source}, row {row}: this is no whole line of a GHCN-Daily .dly file")

    spans = {"ID": (0, 11), "YEAR": (11, 15), "MONTH": (15, 17), "ELEMENT": (17, 21)}
    keys = pd.DataFrame({name: [line[a:b] for line in lines] for name, (a, b) in spans.items()})
    values[values == _MISSING] = np.nan
    values[keys["ELEMENT"].str.fullmatch(_IN_TENTHS.pattern)] /= 10

    frame = keys.join(pd.DataFrame(values, columns=[f"VALUE{day}" for day in range(1, 32)]))
    table = frame_table(frame.set_index("ID"), source)
    is_flagged = (days[..., 6] != ord(" ")) | (days[..., 5] == ord(_PRESUMED_ZERO))
    is_flagged &= ~np.isnan(values)
    table = table.with_flagged(np.pad(is_flagged, [(0, 0), (len(spans), 0)]))

    is_of_totals = keys["ELEMENT"].isin(_OF_TOTALS).to_numpy()[:, None]
    month, day = np.nonzero(is_of_totals & ~is_flagged & ~np.isnan(values))
    months = keys.iloc[month]
    dates = [
        f"{y}-{m}-{d + 1}" for y, m, d in zip(months["YEAR"], months["MONTH"], day, strict=True)
    ]
    of_totals = {"site": months["ID"], "date": dates, "element": months["ELEMENT"]}
    totals = _totals(pd.DataFrame(of_totals).assign(value=values[month, day]))
    return dataclasses.replace(
        table,
        rows=np.array([*numbered, 1]),
        notes=notes,
        totals=totals,
        units={element: _unit(element) for element in set(keys["ELEMENT"])},
        unit_notes=dict.fromkeys(filter(_IN_TENTHS.fullmatch, set(keys["ELEMENT"])), _TENTHS_NOTE),
    )


def _station_list(text: str, source: str, notes: list[str]) -> Table:
    numbered = {row: line for row, line in enumerate(text.split("\n"), start=1) if line.strip()}
    spans = {"ID": (0, 11), "lat": (12, 20), "lon": (21, 30), "elevation": (31, 37)}
    fields = {
        name: [line[a:b].strip() for line in numbered.values()] for name, (a, b) in spans.items()
    }
    table = frame_table(pd.DataFrame(fields).set_index("ID"), source)
    return dataclasses.replace(table, rows=np.array([*numbered, 1]), notes=notes)


def parse(text: str, source: str, notes: list[str]) -> Table | None:
    if _MONTH_OF_DAYS.match(text):
        return _dly(text, source, notes)
    if _STATION.match(text):
        return _station_list(text, source, notes)
    if _INVENTORY.match(text):
        raise NoSeriesError(f"{source} is GHCN-Daily's inventory, which holds no values")
    if _DAY.match(text):
        table = text_table(f"{','.join(_BY_STATION)}\n{text}", source, notes)
        return dataclasses.replace(table, rows=np.maximum(table.rows - 1, 1))
    is_an_export = re.match(rf'"STATION","DATE".*\n"{_ID}","\d{{4}}-\d\d-\d\d"', text)
    if is_an_export and _ARCHIVE_FIELD.search(text, 0, _TOP):
        return _export(text_table(text, source, notes), in_tenths=True)
    return None


def _measured(table: Table, column: int, in_tenths: Bools | bool, is_flagged: Bools) -> Table:
    values = table.cells.point[table.codes[:, column]]
    values[values == _MISSING] = np.nan
    return table.with_measurements(column, np.where(in_tenths, values / 10, values), is_flagged)


def _rows_of_totals(table: Table, site: str, elements: Any, column: int) -> pd.DataFrame:
    values = table.cells.point[table.codes[:, column]]
    sites, dates = (table.texts(table.names.index(name)) for name in (site, "DATE"))
    return pd.DataFrame(
        {"site": sites, "date": dates, "element": elements, "value": values}
    ).dropna()


def _by_station(table: Table) -> Table:
    """A row for each day and element."""
    element, value, quality = map(table.names.index, ("ELEMENT", "DATA_VALUE", "Q_FLAG"))
    is_flagged = table.passes(quality, bool)
    if "M_FLAG" in table.names:
        is_flagged |= table.passes(table.names.index("M_FLAG"), _PRESUMED_ZERO.__eq__)
    table = _measured(table, value, table.passes(element, _IN_TENTHS.fullmatch), is_flagged)

    of_totals = table.take(table.passes(element, _OF_TOTALS.__contains__))
    elements = table.cells.texts(pd.unique(table.codes[:, element]))
    return dataclasses.replace(
        table.select([*map(table.names.index, _BY_STATION[:4])]),
        totals=_totals(_rows_of_totals(of_totals, "ID", of_totals.texts(element), value)),
        units={name: _unit(name) for name in elements},
        unit_notes=dict.fromkeys(filter(_IN_TENTHS.fullmatch, elements), _TENTHS_NOTE),
    )


def _export(table: Table, in_tenths: bool) -> Table:
    """A column for each element, perhaps beside its flags of measurement, quality and source."""
    names = table.names
    elements = [name for name in names if re.fullmatch(r"[A-Z][A-Z\d]{3}", name)]
    elements = [name for name in elements if name not in ("DATE", "NAME")]
    for element in elements:
        is_flagged = np.zeros(len(table), bool)
        if f"{element}_ATTRIBUTES" in names:
            flags = re.compile(rf"{_PRESUMED_ZERO},|[^,]*, ?[A-Z]")
            is_flagged = table.passes(names.index(f"{element}_ATTRIBUTES"), flags.match)
        is_converted = in_tenths and bool(_IN_TENTHS.fullmatch(element))
        table = _measured(table, names.index(element), is_converted, is_flagged)

    of_totals = [
        _rows_of_totals(table, "STATION", name, names.index(name))
        for name in elements
        if name in _OF_TOTALS
    ]
    note = _TENTHS_NOTE if in_tenths else _UNCONVERTED_NOTE
    return dataclasses.replace(
        table,
        totals=_totals(pd.concat(of_totals)) if of_totals else None,
        units={name: _unit(name) if in_tenths else _UNCONVERTED for name in elements},
        unit_notes={name: note for name in elements if _IN_TENTHS.fullmatch(name) or not in_tenths},
    )


def _is_a_daily_export(table: Table) -> bool:
    """The summaries of months and years have other flags, and those of other networks other IDs."""
    if table.unit_notes or not {"STATION", "DATE"} <= set(table.names):
        return False
    station, date = (table.text(0, table.names.index(name)) for name in ("STATION", "DATE"))
    attributes = (k for k, name in enumerate(table.names) if name.endswith("_ATTRIBUTES"))
    has_its_flags = any(table.passes(k, re.compile(".?,.?,").match).any() for k in attributes)
    has_days = (stamp(date) or Stamp(0)).day > 0
    return has_days and (has_its_flags or bool(re.fullmatch(rf"(GHCND:)?{_ID}", station)))


def amend(table: Table) -> Table:
    if {*_BY_STATION[:4], "Q_FLAG"} <= set(table.names):
        return _by_station(table)
    return _export(table, in_tenths=False) if _is_a_daily_export(table) else table
