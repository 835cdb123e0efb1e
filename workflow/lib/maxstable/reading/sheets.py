"""Reading a file, however it was saved, into a header and rows of cells."""

import codecs
import collections
import csv
import datetime
import io
import itertools
import numbers
import re
import unicodedata
import warnings
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import pandas as pd

from maxstable.errors import InputError
from maxstable.files import PathLike

MOST_BYTES = 50 * 10**6
MOST_CELLS = 5 * 10**6
Cell = str | float  # an empty string is an empty cell
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]


@dataclass
class Sheet:
    source: str
    header: Row
    rows: list[Row]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    kept: list[int] = field(default_factory=list)  # the file's columns, less the empty ones

    @property
    def names(self) -> list[str]:
        return [as_text(cell) for cell in self.header.cells]

    def column_number(self, column: int) -> int:
        return (self.kept[column] if self.kept else column) + 1

    def refuse(self, row: Row, column: int, cause: str) -> NoReturn:
        name = f" ({self.names[column]})" if self.names[column] else ""
        place = f"row {row.number}, column {self.column_number(column)}{name}"
        raise InputError(f"{self.source}, {place}: {cause}")


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _cell(value: Any) -> Cell:
    if not isinstance(value, str):
        if value is None or value is pd.NA or value != value:
            return ""
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return float(value)
        value = value.isoformat() if isinstance(value, datetime.date) else str(value)
    text = " ".join(unicodedata.normalize("NFC", value).split())
    text = text if text.isprintable() else "".join(filter(str.isprintable, text))
    return re.sub(r"^'(?=[=+\-@])", "", text)  # the mark that keeps a spreadsheet from computing it


def _decode(data: bytes, source: str, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not (marked or encoding) and 4 * data[:200].count(0) > len(data[:200]):
        marked = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        try:
            return data.decode(marked or encoding or "utf-8")
        except UnicodeDecodeError:
            if marked or encoding:
                raise
            notes.append(f"{source} is not UTF-8, and was read as Windows-1252 (see --encoding).")
            return data.decode("cp1252")
    except LookupError:
        raise InputError(f"encoding {encoding!r} is not known") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{source} cannot be read as text ({error}); try --encoding") from None


def _delimiter(lines: list[str]) -> str:
    """The first that splits most lines. The comma comes late, for it may be a decimal mark."""
    sample = [line for line in lines[:200] if line.strip() and not line.startswith("#")]
    unquoted = [re.sub(r'"[^"]*"', "q", line) for line in sample]
    return next((d for d in "\t;|, " if 2 * sum(d in line for line in unquoted) > len(sample)), ",")


def _text_rows(text: str, source: str) -> tuple[list[Row], str]:
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    declared = re.fullmatch(r'"?sep=(.)"?\n', lines[0]) if lines else None
    delimiter = declared[1] if declared else _delimiter(lines)
    lines = ["\n" if line.startswith("# ") else line for line in lines]
    reader, rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), []
    try:
        for cells in reader:
            rows.append(Row(reader.line_num, [_cell(cell) for cell in cells]))
    except csv.Error as error:
        raise InputError(f"{source}, row {reader.line_num}: not a table ({error})") from None
    return rows[bool(declared) :], delimiter


def _worksheet_rows(worksheet: Any, source: str) -> list[tuple[Any, ...]]:
    worksheet.reset_dimensions()
    rows, count = [], 0
    for row in worksheet.iter_rows(values_only=True):
        rows.append(row)
        if (count := count + max(len(row), 1)) > MOST_CELLS:
            raise InputError(f"{source} has more than {MOST_CELLS:,} cells, which is the limit")
    return rows


def _holds_a_table(worksheet: Any) -> bool:
    worksheet.reset_dimensions()  # some programs store wrong ones
    first = itertools.islice(worksheet.iter_rows(values_only=True), 1000)
    return sum(len(row) - row.count(None) > 1 for row in first) > 1


def _workbook_rows(data: bytes, source: str, wanted: str | None, usual: str) -> list[Row]:
    import openpyxl

    size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if size > 4 * MOST_BYTES:
        raise InputError(
            f"{source} unpacks to {size / 1e6:.0f} MB; the limit is {MOST_BYTES // 250_000} MB"
        )
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    titles = [sheet.title for sheet in values.worksheets if _holds_a_table(sheet)]
    chosen = [title for title in titles if title.casefold() == (wanted or usual).casefold()]
    chosen = chosen or (titles if not wanted else [])
    if len(chosen) != 1:
        how = "choose one with --sheet" if usual == "maxima" else f"name one {usual!r}"
        raise InputError(f"{source} has tables on the sheets {titles}: {how}")
    rows, typed = (_worksheet_rows(book[chosen[0]], source) for book in (values, formulas))
    for number, (row, entered) in enumerate(zip(rows, typed, strict=True), start=1):
        for column, (value, formula) in enumerate(zip(row, entered, strict=True), start=1):
            if value is None and formula:
                raise InputError(
                    f"{source}, row {number}, column {column}: a formula with no stored value; "
                    "open the file in a spreadsheet and save it"
                )
    return [Row(number, list(map(_cell, row))) for number, row in enumerate(rows, start=1)]


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _is_heading(row: Row) -> bool:
    return not any(re.fullmatch(r"[-+\d.,]+|NA|NaN", as_text(cell)) for cell in row.cells)


def _tabulate(source: str, rows: list[Row], delimiter: str, notes: list[str]) -> Sheet:
    """Skip empty rows, empty columns and a title; make every row as wide as the header."""
    rows = [row for row in rows if _filled(row)]
    width = max(map(_filled, rows), default=0)
    start = next((k for k, row in enumerate(rows) if _filled(row) > max(width / 2, 1)), len(rows))
    while (
        start + 1 < len(rows)
        and _is_heading(rows[start + 1])
        and _filled(rows[start + 1]) > _filled(rows[start])
    ):
        start += 1  # that was a title with a delimiter in it
    if start + 1 >= len(rows):
        raise InputError(f"{source} holds no table: it needs a header and rows of several columns")
    header, *body = rows[start:]
    usual = collections.Counter(len(row.cells) for row in body).most_common(1)[0][0]
    if (
        delimiter
        and usual == len(header.cells) + 1
        and any(row.cells[usual - 1 :] > [""] for row in body)
    ):
        header = Row(header.number, ["", *header.cells])  # R's write.table leaves out the corner
    named = max(k for k, cell in enumerate(header.cells) if cell != "") + 1
    for row in body:
        if any(cell != "" for cell in row.cells[named:]) or (
            delimiter and len(row.cells) < min(named, usual)
        ):
            raise InputError(
                f"{source}, row {row.number}: {len(row.cells)} cells, but the header in row "
                f"{header.number} has {named}"
            )
    padded = [Row(row.number, (row.cells + [""] * named)[:named]) for row in (header, *body)]
    used = [k for k in range(named) if any(row.cells[k] != "" for row in padded)]
    if len(used) < named:
        padded = [Row(row.number, [row.cells[k] for k in used]) for row in padded]
    return Sheet(source, padded[0], padded[1:], delimiter, notes, used)


def read_sheet(
    path: PathLike, role: str, encoding: str | None = None, sheet: str | None = None
) -> Sheet:
    """CSV, TSV or xlsx, known by content. Of several worksheets, one named `role` is taken."""
    source, notes = str(path), list[str]()
    try:
        with open(Path(path), "rb") as stream:
            data = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{source} is larger than {MOST_BYTES // 10**6} MB, which is the limit")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source} is an old or encrypted Excel file; save it as xlsx or CSV")
    if not data.startswith(b"PK\x03\x04"):
        rows, delimiter = _text_rows(_decode(data, source, encoding, notes), source)
        return _tabulate(source, rows, delimiter, notes)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which play no part
            rows = _workbook_rows(data, source, sheet, role)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any of several libraries
        raise InputError(f"{source} is not a readable xlsx workbook ({error})") from None
    return _tabulate(source, rows, "", notes)


def frame_sheet(frame: pd.DataFrame, role: str) -> Sheet:
    """A DataFrame as a sheet, with its index as the first column. Rows are numbered from 0."""
    if frame.empty:
        raise InputError(f"{role} is empty")
    header = [name or "" for name in frame.index.names] + list(frame.columns)
    rows = [
        Row(number, list(map(_cell, (*(label if isinstance(label, tuple) else [label]), *values))))
        for number, (label, *values) in enumerate(frame.itertuples(name=None))
    ]
    return Sheet(role, Row(0, list(map(_cell, header))), rows)
