"""Turning cells into numbers, without guessing silently."""

import math
import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.reading.sheets import Cell, Row, Sheet, as_text

Place = tuple[Row, int]
_MISSING = ("", "na", "nan", "n/a", "#n/a", "<na>", "null", "none")
_CODE = re.compile(r"-?9{3,}(\.9+)?|-9{1,2}(\.9+)?|99\.9+|-32768|-?[\d.]+e\+[2-9]\d")


def _pattern(decimal: str) -> re.Pattern[str]:
    group = "[ '’" + ("," if decimal == "." else ".") + "]"
    whole, mark = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)", re.escape(decimal)
    return re.compile(rf"[-+−]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}


def _parse(cell: Cell, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return cell
    if not _PATTERNS[decimal].fullmatch(cell):
        return None
    return float(re.sub(rf"[^\deE+\-{decimal}]", "", cell.replace("−", "-")).replace(",", "."))


def _decimal_mark(sheet: Sheet, places: Sequence[Place]) -> str:
    """The mark that the cells prove. 1,234 proves nothing: it may be a thousand or so."""
    proofs: dict[str, Place] = {}
    unclear: dict[str, Place] = {}
    bare = False
    for row, column in places:
        if isinstance(cell := row.cells[column], str):
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                proofs.setdefault(marks[0], (row, column))
            elif marks and (mark := next((m for m in marks if m in cell), None)):
                unclear.setdefault(mark, (row, column))
            bare |= cell.isdigit()
    if len(proofs) == 2:
        first, (row, column) = proofs.values()
        cause = f"{row.cells[column]!r} has another decimal mark than {first[0].cells[first[1]]!r}"
        sheet.refuse(row, column, f"{cause} in row {first[0].number}")
    if proofs or not unclear:
        return next(iter(proofs), ".")
    mark, (row, column) = next(iter(unclear.items()))
    # Beside whole numbers, the mark that does not go with the delimiter may well group thousands.
    if len(unclear) == 2 or (bare and (mark == ",") != (sheet.delimiter == ";")):
        cause = f"the {mark!r} in {row.cells[column]!r} may mark decimals or thousands"
        sheet.refuse(row, column, f"{cause}; say which mark is decimal with --decimal")
    if mark == ",":
        sheet.notes.append(f"Commas in {sheet.source} were read as decimal marks (see --decimal).")
    return mark


def read_numbers(
    sheet: Sheet, places: Sequence[Place], decimal: str | None, missing: Iterable[str | float] = ()
) -> Floats:
    """The numbers in these cells, with NaN for a missing one."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    declared = [code if isinstance(code, str) else float(code) for code in missing]
    words = {*_MISSING, *(as_text(code).casefold() for code in declared)}
    present = [
        k for k, (row, j) in enumerate(places) if as_text(row.cells[j]).casefold() not in words
    ]
    decimal = decimal or _decimal_mark(sheet, [places[k] for k in present])
    codes = {_parse(as_text(code).replace(",", "."), ".") for code in declared}
    values = np.full(len(places), np.nan)
    for k in present:
        row, column = places[k]
        value = _parse(row.cells[column], decimal)
        if value is None or not math.isfinite(value):
            cause = f"{as_text(row.cells[column])[:40]!r} is not a finite number"
            sheet.refuse(
                row, column, f"{cause}; if it marks a missing value, declare it with --missing"
            )
        values[k] = np.nan if value in codes else value
    return values


def refuse_codes(
    sheet: Sheet, places: Sequence[Place], values: Floats, genuine: Collection[float]
) -> None:
    """A number like −9999, far from all the others, is most likely a code for a missing value."""
    distinct = np.unique(values[~np.isnan(values)])
    like_code = np.array([bool(_CODE.fullmatch(f"{value:.7g}")) for value in distinct], dtype=bool)
    if like_code.all():
        return
    low, high = distinct[~like_code][[0, -1]]
    for value in distinct[like_code]:
        far = not low - (high - low) <= value <= high + (high - low) or value < 0 <= low
        if far and value not in genuine:
            row, column = places[int(np.argmax(values == value))]
            cause = f"{value:g} looks like a code for a missing value"
            advice = f"declare it with --missing={value:g}, or keep it with --genuine={value}"
            sheet.refuse(row, column, f"{cause}; {advice}")
