"""Opening whatever was given. A file is known by its content, never by its name."""

import dataclasses
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import chardet
import pandas as pd

from maxstable.errors import InputError
from maxstable.options import ReadOptions
from maxstable.stations.names import heading
from maxstable.stations.reading import agencies, prose, text
from maxstable.stations.reading.frames import frame_table
from maxstable.stations.reading.limits import LimitError, NoSeriesError, UnreadError
from maxstable.stations.reading.netcdf.opening import is_labelled, is_netcdf
from maxstable.stations.reading.netcdf.pieces import frame_in, places_in
from maxstable.stations.reading.sources import Source, sources_in
from maxstable.stations.reading.table import Table
from maxstable.stations.reading.workbooks import workbook_table

_WORTH_A_PREVIEW = 4 * 10**6  # characters
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x12]")
_MOST_CONTROL_BYTES = 100  # in the first thousand of a text
_TOP = 20_000  # characters
_ALL_LINES = slice(None)
_UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_USUAL_ENCODINGS = ["ascii", "cp1252", *_UNICODE]

_FOREIGN = {
    rb"RD[XAB][23]\n|[XAB]\n\0\0\0": "an R data file (RData or rds)",
    rb"PAR1": "a Parquet file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"%PDF": "a PDF document",
    rb"SQLite format": "an SQLite database or a GeoPackage",
    rb"GRIB.{3}[\x01\x02]": "a GRIB file",
    rb"MATLAB \d": "a MATLAB file",
    rb"<stata_dta>": "a Stata file",
    rb"\$FL[23]": "an SPSS file",
    rb"\0{12}\xc2\xea\x81\x60": "a SAS file",
    rb"\x93NUMPY": "a NumPy file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\0\0\x27\x0a": "a shapefile",
    rb"II\*\0|MM\0\*|\x89PNG|\xff\xd8\xff": "an image",
    rb'\s*(\[\s*)?\{\s*"': "a JSON file",
    rb"\s*<(\?xml|!(?i:doctype)|(?i:html|table))": "an XML or HTML file",
}


def _refuse_foreign(source: Source) -> None:
    start = source.opening
    kind = next((name for form, name in _FOREIGN.items() if re.match(form, start, re.S)), None)
    if not kind and len(_CONTROL_BYTE.findall(start)) > _MOST_CONTROL_BYTES:
        kind = "a binary file"
    if kind:
        advice = "save the table as CSV or xlsx"
        raise NoSeriesError(f"{source.name} is {kind}, which is not read; {advice}")


def _encoding_of(data: bytes) -> str | None:
    whole = len(data) + 1
    detection = chardet.detect(
        data, max_bytes=whole, include_encodings=_USUAL_ENCODINGS, compat_names=False
    )
    return detection["encoding"]


def _decoded(source: Source, declared: str | None, notes: list[str]) -> str:
    data = source.read()
    encoding = declared or _encoding_of(data)
    if not encoding:
        raise UnreadError(f"{source.name} cannot be read as text; try --encoding")
    if not declared and encoding == "cp1252":
        notes.append(f"{source.name} is not UTF-8, and was read as Windows-1252 (see --encoding).")
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"encoding {encoding!r} is not known") from None
    except UnicodeError as error:
        raise InputError(f"{source.name} is not {encoding} ({error}); see --encoding") from None
    text = text.removeprefix("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _parsed(content: str, name: str, notes: list[str], lines: slice = _ALL_LINES) -> Table:
    table = agencies.parsed(content, name, notes)
    if table is not None:
        return dataclasses.replace(table, options=table.options | {"encoding"})

    above: list[str] = []
    if lines != _ALL_LINES:
        every_line = content.split("\n")
        above = every_line[: lines.start]
        content = "\n" * len(above) + "\n".join(every_line[lines])
    table = text.text_table(content, name, notes)
    preamble = [*above, *table.preamble[len(above) :]]
    return dataclasses.replace(
        table, preamble=preamble, options=table.options | {"encoding", "rows"}
    )


def _lacks_the_values(content: str, reading: ReadOptions) -> bool:
    """Whether one of many files cannot hold a series, so that its faults do not matter."""
    top = content[:_TOP]
    named = [heading(name) for name in reading.column.get("value", ())]
    is_unnamed = named and not any(
        name in heading(line) for line in top.split("\n") for name in named
    )
    return bool(is_unnamed) or not prose.has_dated_rows(top)


def _text_table(
    source: Source, reading: ReadOptions, lines: slice, preview: Callable[[Table], Any] | None
) -> Table:
    notes: list[str] = []
    content = _decoded(source, reading.encoding, notes)
    is_whole = not (source.is_one_of_many or reading.rows)
    if preview and is_whole and len(content) > _WORTH_A_PREVIEW:
        try:
            preview(_parsed(text.thinned(content), source.name, []))
        except LimitError:
            raise
        except InputError:
            pass  # the whole file will show it, with the right row

    try:
        return _parsed(content, source.name, notes, lines)
    except (LimitError, NoSeriesError):
        raise
    except InputError:
        if source.is_one_of_many and _lacks_the_values(content, reading):
            raise NoSeriesError(f"{source.name} holds no table of values") from None
        raise


def table_in(
    source: Source, role: str, reading: ReadOptions, preview: Callable[[Table], Any] | None = None
) -> Table:
    """`preview` sees a sample of a large file first, so that one past a limit is soon refused."""
    lines = _ALL_LINES
    if role == "maxima" and reading.rows:
        first, *last = reading.rows
        lines = slice(first - 1, last[0] if last else None)

    if source.opening.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheet = reading.sheet if role == "maxima" else None
        table = workbook_table(source.read(), source.name, sheet, role, lines)
        return agencies.amended(
            dataclasses.replace(table, options=table.options | {"sheet", "rows"})
        )
    _refuse_foreign(source)
    return agencies.amended(_text_table(source, reading, lines, preview))


def _labelled_table(given: Any, name: str, role: str, reading: ReadOptions) -> Table:
    if role == "covariates":
        return frame_table(frame_in(given, name), name)
    return places_in(given, name, reading)


def open_table(given: Any, role: str, reading: ReadOptions) -> Table | None:
    """One of sites or of covariates. None for an array."""
    if isinstance(given, pd.DataFrame):
        return frame_table(given, role)
    if is_labelled(given):
        return _labelled_table(given, role, role, reading)
    if not isinstance(given, str | os.PathLike):
        return None

    for source in sources_in(Path(given)):
        if source.is_one_of_many:
            raise InputError(f"{given} holds several files; give the one with the {role} alone")
        if is_netcdf(source):
            return _labelled_table(source, source.name, role, reading)
        return table_in(source, role, reading)
    raise InputError(f"{given} holds no file")
