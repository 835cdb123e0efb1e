"""Workbooks: xlsx, xlsb, xls and ods."""

import io
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

import numpy as np

from maxstable.errors import InputError
from maxstable.stations.reading.cells import encode
from maxstable.stations.reading.grid import Grid, tabulate
from maxstable.stations.reading.limits import (
    MOST_BYTES,
    MOST_WORKBOOK_CELLS,
    NoSeriesError,
    check_limit,
)
from maxstable.stations.reading.table import Table

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>/]*>')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*t="e"[^>/]*)>.*?<(?:\w+:)?v>([^<]*)', re.S)
_BARE_FORMULA = re.compile(rb"<table:table-cell(?![^>]*value-type)[^>]* table:formula=[^>]*/>")
_UNCOMPUTED = (
    "a formula with no stored value; open the file in a spreadsheet, recalculate all of it and "
    "save it"
)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _position(attributes: bytes) -> tuple[int, int]:
    match = re.search(rb'r="([A-Z]+)(\d+)"', attributes)
    return (int(match[2]), _column(match[1])) if match else (1, 1)


class _Markup:
    """What the reader of values does not tell about an xlsx file. Other formats have none of it."""

    def __init__(self, data: bytes, source: str) -> None:
        self._source = source
        self._members: dict[str | None, str] = {}  # of the archive, by their sheets' titles
        self._is_stale = False  # whether its formulas are to be computed when it is opened
        if not data.startswith(b"PK"):
            return
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        size = sum(member.file_size for member in self._archive.infolist())
        check_limit(source, size, MOST_BYTES, "bytes once unpacked")

        names = self._archive.namelist()
        if not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names):
            raise NoSeriesError(f"{source} is a document, and no workbook")
        if "xl/workbook.xml" in names:
            self._read_contents()
        elif "content.xml" in names and _BARE_FORMULA.search(self._archive.read("content.xml")):
            raise InputError(f"{source} has {_UNCOMPUTED}")

    def _read_contents(self) -> None:
        book = self._archive.read("xl/workbook.xml")
        has_been_computed = "xl/calcChain.xml" in self._archive.namelist()
        is_from_a_script = b'calcId="124519"' in book and not has_been_computed  # as XlsxWriter's
        self._is_stale = is_from_a_script or bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))

        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            self._members[sheet.get("name")] = posixpath.join("xl", targets[link]).lstrip("/")

    def _xml(self, title: str) -> bytes:
        return self._archive.read(self._members[title]) if title in self._members else b""

    def check_extent(self, title: str) -> None:
        """The reader lays out the whole rectangle, which one stray cell can make enormous."""
        if filled := _FILLED.findall(self._xml(title)):
            width = max(map(_column, {letters for letters, _ in filled}))
            what = f"cells between the corners of the sheet {title!r}"
            check_limit(self._source, int(filled[-1][1]) * width, MOST_WORKBOOK_CELLS, what)

    def mend(self, title: str, rows: list[list[Any]]) -> None:
        """Refuse formulas that were never computed, and put back errors, which read as empty."""
        xml = self._xml(title)
        formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >]", xml) else []
        placeholders = (b"", b"0") if self._is_stale else (b"",)
        for attributes, value in formulas:
            if b't="str"' not in attributes and value in placeholders:
                row, column = _position(attributes)
                raise InputError(f"{self._source}, row {row}, column {column}: {_UNCOMPUTED}")

        for attributes, value in _ERROR.findall(xml) if b't="e"' in xml else ():
            row, column = _position(attributes)
            rows[row - 1][column - 1] = value.decode()


def _extent(sheet: Any) -> int:
    """The rows of several cells, among the first."""
    rows = sheet.to_python(nrows=1000) if sheet.end else []
    return sum(len(row) - row.count("") > 1 for row in rows)


def _choose(book: Any, markup: _Markup, source: str, wanted: str | None, role: str) -> Any:
    """Hidden sheets count only if they are asked for."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    about = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [s.name for s in about if wanted or s.visible == SheetVisibleEnum.Visible]
    named = [title for title in titles if title.casefold() == (wanted or role).casefold()]
    if wanted and not named:
        raise InputError(f"{source} has the sheets {titles}: choose one with --sheet")

    sheets = []
    for title in named or titles:
        markup.check_extent(title)
        sheets.append(book.get_sheet_by_name(title))

    tables = [sheet for sheet in sheets if _extent(sheet) > 1]
    if len(tables) > 1:
        how = "choose one with --sheet" if role == "maxima" else f"name one {role!r}"
        raise InputError(f"{source} has tables on the sheets {[s.name for s in tables]}: {how}")
    return max(tables or sheets, key=_extent)


def _rows(data: bytes, source: str, wanted: str | None, role: str) -> list[list[Any]]:
    from python_calamine import CalamineWorkbook

    markup = _Markup(data, source)
    sheet = _choose(CalamineWorkbook.from_filelike(io.BytesIO(data)), markup, source, wanted, role)
    if not sheet.end:
        markup.mend(sheet.name, [])
        return []
    last_row, last_column = sheet.end
    check_limit(source, (last_row + 1) * (last_column + 1), MOST_WORKBOOK_CELLS, "cells")
    rows = list(sheet.to_python(skip_empty_area=False))
    markup.mend(sheet.name, rows)

    # Merged down, a cell is one name for several rows. Merged across, it is a title.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if left <= last_column:
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def workbook_table(data: bytes, source: str, wanted: str | None, role: str, lines: slice) -> Table:
    """Of several worksheets with tables, the one that is `wanted`, or else named `role`."""
    try:
        rows = _rows(data, source, wanted, role)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any of several libraries
        raise InputError(
            f"{source} is not a readable xlsx, xls or ods workbook ({error})"
        ) from None
    is_kept = np.zeros(len(rows), bool)
    is_kept[lines] = True
    # True would be taken for the 1 that it equals.
    cells = [str(cell) if type(cell) is bool else cell for row in rows for cell in row]
    lengths = np.array([len(row) for row in rows], int)
    grid = Grid(*encode([cells]), lengths.cumsum() - lengths, lengths * is_kept)
    return tabulate(source, grid, "", [])
