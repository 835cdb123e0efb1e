"""Turning cells into numbers, without guessing silently."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from maxstable.errors import Advice
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.options import ReadOptions
from maxstable.stations.names import listed
from maxstable.stations.reading.cells import FLAGGED, TRACES, Cells
from maxstable.stations.reading.codes import apply_codes, are_declared, refuse_code, refuse_codes
from maxstable.stations.reading.table import Spot, Table

_MARKED = re.compile(r"(-?\d+(?:[.,]\d+)?)( ?[*#)\]]+| [A-Z])", re.A)
_OFTEN = 0.1  # a share of the days
_LONG_RUN = 10  # days; a gauge is out for longer at a time than the weather is dry


def _counts(table: Table, columns: Sequence[int]) -> Ints:
    """How often these columns use each of the table's cells."""
    counts = np.zeros(len(table.cells), np.int64)
    for k in columns:
        np.add.at(counts, table.codes[:, k], 1)
    return counts


def _words(cells: Cells, is_used: Bools) -> dict[int, str]:
    """The cells that hold no number, by their codes."""
    codes = np.flatnonzero(is_used & np.isnan(cells.point) & np.isnan(cells.comma))
    return dict(zip(codes.tolist(), cells.texts(codes), strict=True))


def _unproven_mark(table: Table, columns: Sequence[int], used: Bools, unclear: Bools) -> str:
    """For cells like 1,234 alone: their mark is decimal, unless something speaks against that."""
    cells = table.cells
    place = table.find(unclear, columns)
    mark = "." if "." in table.text(*place) else ","

    # Beside whole numbers, the mark that does not go with the delimiter may well group thousands.
    is_odd = (cells.bare & used).any() and (mark == ",") != (table.delimiter == ";")
    has_point = (abs(cells.point) < abs(cells.comma))[unclear]
    if is_odd or has_point.any() != has_point.all():
        cause = f"the {mark!r} in {table.text(*place)!r} may mark decimals or thousands"
        table.refuse(*place, f"{cause}; say which mark is decimal with --decimal")
    if mark == ",":
        table.notes.append(f"Commas in {table.source} were read as decimal marks (see --decimal).")
    return mark


def _decimal_mark(table: Table, columns: Sequence[int], used: Bools) -> str:
    """The mark that the cells prove. 1,234 proves nothing: it may be a thousand or so."""
    cells = table.cells
    suits_point = used & ~np.isnan(cells.point)
    suits_comma = used & ~np.isnan(cells.comma)
    proves_point = suits_point & ~suits_comma
    proves_comma = suits_comma & ~suits_point
    if proves_point.any() and proves_comma.any():
        first, later = sorted(table.find(proof, columns) for proof in (proves_point, proves_comma))
        cause = f"{table.text(*later)!r} has another decimal mark than {table.text(*first)!r}"
        table.refuse(*later, f"{cause} in {table.row_name(first[0])}")
    if proves_comma.any():
        return ","

    unclear = suits_point & suits_comma & (cells.point != cells.comma)
    if proves_point.any() or not unclear.any():
        return "."
    return _unproven_mark(table, columns, used, unclear)


def _are_declared(cells: Cells, used: Bools, declared: Collection[str]) -> Bools:
    """The words among these, and the codes that would be evidence of a decimal mark."""
    is_word = np.isnan(cells.point) & np.isnan(cells.comma)
    is_code = are_declared(cells.point, declared) | are_declared(cells.comma, declared)
    codes = np.flatnonzero(used & (cells.point != cells.comma) & (is_word | is_code))

    spellings = {text.casefold() for text in declared}
    is_declared = np.zeros(len(cells), bool)
    is_declared[codes] = [text.casefold() in spellings for text in cells.texts(codes)]
    return is_declared


def _is_like_a_trace(table: Table, row: int, column: int) -> bool:
    """Of a word in a series of days: whether it comes and goes as dry days do."""
    are_alike = table.codes[:, column] == table.codes[row, column]
    runs = np.count_nonzero(np.diff(are_alike, prepend=False) & are_alike)
    is_scattered = are_alike.mean() > _OFTEN and are_alike.sum() < _LONG_RUN * runs
    return bool(is_scattered or table.text(row, column).startswith("<"))


def _numbers(
    table: Table, columns: Sequence[int], used: Bools, decimal: str | None, has_days: bool = False
) -> Floats:
    cells = table.cells
    decimal = decimal or _decimal_mark(table, columns, used)
    values = np.where(used, cells.point if decimal == "." else cells.comma, np.nan)
    is_wrong = used & ~np.isfinite(values)
    if is_wrong.any():
        place = table.find(is_wrong, columns)
        word = table.text(*place)[:40]
        is_like_a_trace = has_days and _is_like_a_trace(table, *place)
        cause = f"{word!r} is not a finite number"
        refuse_code(table.spot(*place), word, cause, is_like_a_trace, is_number=False)
    return values


def read_numbers(
    table: Table, columns: Sequence[int], decimal: str | None, missing: Collection[str] = ()
) -> Floats:
    """The number for each cell that these columns use, with NaN for a missing value."""
    used = (_counts(table, columns) > 0) & ~table.cells.blank
    values = _numbers(table, columns, used & ~_are_declared(table.cells, used, missing), decimal)
    return np.where(are_declared(values, missing), np.nan, values)


class Measurements(NamedTuple):
    values: Floats  # for each of the table's cells
    flagged: int  # how many its format's quality flags removed
    options: set[str]  # that applied


def _marked(words: Mapping[int, str], table: Table, reading: ReadOptions) -> dict[int, float]:
    """Numbers with a flag, as 12.5* is. What it means is not known, so it removes nothing."""
    matches = {code: match for code, word in words.items() if (match := _MARKED.fullmatch(word))}
    marks = {code: match[2].strip() for code, match in matches.items()}
    if kept := sorted(set(marks.values()) - set(reading.missing)):
        table.notes.append(
            f"Values marked with {listed(map(repr, kept))} were kept as they stand; to leave out "
            f"those with such a flag, add {Advice(missing=kept[0])}."
        )
    numbers = {code: float(match[1].replace(",", ".")) for code, match in matches.items()}
    return {code: numbers[code] if marks[code] in kept else np.nan for code in matches}


def read_measurements(
    table: Table, columns: Sequence[int], reading: ReadOptions, has_days: bool
) -> Measurements:
    """`read_numbers`, where a trace is 0 and a number that looks like a code is refused."""
    cells = table.cells
    counts = _counts(table, columns)
    used = (counts > 0) & ~cells.blank
    is_missing = _are_declared(cells, used, reading.missing)
    is_trace = _are_declared(cells, used & ~is_missing, [*TRACES, *reading.trace])
    used &= ~(is_missing | is_trace)
    marked = _marked(_words(cells, used), table, reading)
    used[list(marked)] = False

    values = _numbers(table, columns, used, reading.decimal, has_days)
    values[list(marked)] = list(marked.values())
    options = apply_codes(values, reading)
    if is_missing.any() or np.isnan(list(marked.values())).any():
        options.add("missing")
    if is_trace.any():
        values[is_trace] = 0.0
        options.add("trace")
        table.notes.append(
            f"{cells.text(int(is_trace.argmax()))!r} was read as a trace, and so as 0."
        )

    def find(value: float) -> Spot:
        return table.spot(*table.find(values == value, columns))

    is_known = ~np.isnan(values)
    distinct, which = np.unique(values[is_known], return_inverse=True)
    refuse_codes(
        distinct, np.bincount(which, counts[is_known]).astype(int), reading, find, has_days
    )
    blanks = _words(cells, (counts > 0) & cells.blank)
    flagged = sum(int(counts[code]) for code, word in blanks.items() if word == FLAGGED)
    return Measurements(values, flagged, options)
