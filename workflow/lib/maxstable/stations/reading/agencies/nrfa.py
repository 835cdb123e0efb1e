"""The UK's National River Flow Archive: its CSV files, and WINFAP's .am files of annual maxima."""

import dataclasses
import re

import numpy as np
import pandas as pd

from maxstable.stations.reading.limits import NoSeriesError
from maxstable.stations.reading.stamps import month_named
from maxstable.stations.reading.table import Table
from maxstable.stations.reading.text import text_table

_ABOUT = re.compile(r"(?:[A-Za-z]+,[A-Za-z]+,.*\n)+")
_SECTION = re.compile(r"^\[(?!END)(.*)\] *\n((?:[^\[\n].*\n|\n)*)", re.M | re.I)
_DAY_STARTS = pd.Timedelta(hours=9)  # of the water day


def _csv(about: str, text: str, source: str, notes: list[str]) -> Table:
    """Rows about the station, and then its data."""
    facts = dict(re.findall(r"^(\w+,\w+),(.*)$", about, re.M))
    blank_lines = "\n" * (about.count("\n") - 1)
    table = text_table(f"{blank_lines}date,value,flag\n{text[len(about) :]}", source, notes)
    constants = {
        "station": facts.get("station,id"),
        "datatype": facts.get("dataType,id"),
        "units": facts.get("dataType,units"),
    }
    return table.with_constants({name: fact for name, fact in constants.items() if fact})


def _dates(table: Table) -> pd.Series:
    """A peak before nine in the morning belongs to the day before."""
    texts = pd.Series(table.texts(0))
    dates = pd.to_datetime(texts, format="mixed", utc=True, errors="coerce").dt.tz_localize(None)
    if dates.isna().any():
        row = int(dates.isna().argmax())
        table.refuse(row, 0, f"{texts[row][:40]!r} is not a date")
    is_timed = dates != dates.dt.normalize()
    return dates.mask(is_timed, dates - _DAY_STARTS)


def _annual_maxima(text: str, source: str, notes: list[str]) -> Table:
    """Sections in brackets. The rejected years are given in ranges, each named for its start."""
    matches = {match[1].casefold(): match for match in _SECTION.finditer(f"{text}\n")}
    sections = {name: match[2] for name, match in matches.items()}
    if not sections.get("am values", "").strip():
        raise NoSeriesError(f"{source} is a WINFAP file without annual maxima")
    blank_lines = "\n" * text.count("\n", 0, matches["am values"].start())
    rows = re.sub(r"^([^,\n]*,[^,\n]*).*", r"\1", sections["am values"], flags=re.M)
    table = text_table(f"{blank_lines}date,flow\n{rows}", source, notes)

    details = sections.get("am details", "").casefold()
    first_month = 1 if "calendar" in details else month_named(details.rpartition(",")[2]) or 10
    dates = _dates(table)
    years = dates.dt.year - (dates.dt.month < first_month)
    is_rejected = np.zeros(len(table), bool)
    for first, last in re.findall(r"(\d{4}) *, *(\d{4})", sections.get("am rejected", "")):
        is_rejected |= years.between(int(first), int(last)).to_numpy()

    flows = table.cells.point[table.codes[:, 1]]
    table = table.with_measurements(1, np.where(flows < 0, np.nan, flows), is_rejected)
    table = table.with_values(0, list(dates.dt.strftime("%Y-%m-%d")))
    table = table.with_constants({"station": sections["station number"].strip()})
    return dataclasses.replace(table, first_month=first_month, units={"flow": "m3/s"})


def parse(text: str, source: str, notes: list[str]) -> Table | None:
    if re.match(r"(?i)\s*\[STATION NUMBER\]", text):
        return _annual_maxima(text, source, notes)
    about = _ABOUT.match(text) if text.startswith("file,timestamp,") else None
    return about and _csv(about[0], text, source, notes)
