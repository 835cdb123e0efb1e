"""A header and rows of cells, and finding them among titles, units and empty rows."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Bools, Ints
from maxstable.reading.cells import Cells
from maxstable.reading.headings import names_a_key, roles
from maxstable.reading.limits import MOST_CELLS, check_limit

HEADER = -1  # in place of a row
_MOST_HEADINGS = 30
_NUMERAL = re.compile(r"[-+−]?\.?\d|.*°\s*\d|(NA|NaN)$")
_DECORATION = re.compile(r"\d+[sdn]|[-=_+:]+")  # a field's width, or a rule


class Grid(NamedTuple):
    """Rows of any length, as a file has them."""

    cells: Cells
    codes: Ints  # row after row
    lengths: Ints
    numbers: Ints  # of the rows, as an editor or a spreadsheet shows them


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    cells: Cells
    head: Ints  # the header's codes
    codes: Ints  # shape (rows, columns)
    rows: Ints  # the number of each in the file, and last the header's
    columns: Ints  # the number of each in the file
    names: list[str]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    is_turned: bool = False  # then its rows are the file's columns
    has_header: bool = True

    def __len__(self) -> int:
        return len(self.codes)

    def text(self, row: int, column: int) -> str:
        return self.cells.text(int(self.codes[row, column]))

    def texts(self, column: int) -> list[str]:
        return self.cells.texts(self.codes[:, column])

    def row_name(self, row: int) -> str:
        return f"{'column' if self.is_turned else 'row'} {self.rows[row]}"

    def column_name(self, column: int) -> str:
        return f"{'row' if self.is_turned else 'column'} {self.columns[column]}"

    def refuse(self, row: int, column: int, cause: str) -> NoReturn:
        place = ", ".join(sorted([self.row_name(row), self.column_name(column)], reverse=True))
        name = f" ({self.names[column]})" if self.names[column] and self.has_header else ""
        raise InputError(f"{self.source}, {place}{name}: {cause}")

    def find(self, wanted: Bools, columns: Sequence[int]) -> tuple[int, int]:
        """The row and column of the first cell whose code is wanted."""
        found = ((wanted[self.codes[:, k]], k) for k in columns)
        return min((int(hits.argmax()), k) for hits, k in found if hits.any())

    def take(self, rows: Ints | Bools) -> "Table":
        numbers = np.append(self.rows[:-1][rows], self.rows[HEADER])
        return dataclasses.replace(self, codes=np.asfortranarray(self.codes[rows]), rows=numbers)

    def select(self, columns: Sequence[int]) -> "Table":
        kept, names = list(columns), [self.names[k] for k in columns]
        parts = self.head[kept], self.codes[:, kept], self.rows, self.columns[kept], names
        return Table(self.source, self.cells, *parts, *self._manner(self.is_turned))

    def _manner(self, is_turned: bool) -> tuple[str, list[str], bool, bool]:
        return self.delimiter, self.notes, is_turned, self.has_header

    def turned(self) -> "Table":
        """Transposed: the first column becomes the header."""
        whole = np.vstack([self.head, self.codes]).T
        numbers = np.roll(self.columns, -1), np.roll(self.rows, 1)
        parts = whole[0], whole[1:], *numbers, self.cells.texts(whole[0])
        return Table(self.source, self.cells, *parts, *self._manner(not self.is_turned))

    def headless(self) -> "Table":
        """With the header as the first row of data, and the columns named by their numbers."""
        return dataclasses.replace(
            self,
            codes=np.vstack([self.head, self.codes]),
            rows=np.append(self.rows[HEADER], self.rows),
            names=[str(number) for number in self.columns],
            has_header=False,
        )


def _is_heading(row: list[str]) -> bool:
    filled = [text for text in row if text]
    if all(map(_DECORATION.fullmatch, filled)):
        return True
    # Beside sites that are numbered, only the first heading is a word.
    return names_a_key(row[0]) or not any(map(_NUMERAL.match, filled))


def _heads_numbered_sites(row: list[str], above: list[str], below: list[list[str]]) -> bool:
    """A word over numbers, beside whole numbers, under what may be a title."""
    if any(map(names_a_key, above)) or not _is_heading(above) or re.search(r"\d", row[0]):
        return False
    is_worded = any(row[:2]) and not any(re.search(r"\d[.,]\d", text) for text in row)
    return is_worded and bool(below) and all(_NUMERAL.match(other[0]) for other in below)


def _header(rows: list[list[str]]) -> tuple[int, int]:
    """The header among the first rows, and the first row of data."""
    filled = [sum(map(bool, row)) for row in rows]
    usual = np.median(filled[len(rows) // 2 :])
    full = (k for k, count in enumerate(filled) if count > max(usual / 2, 1))
    start = end = next(full, len(rows))
    while end + 1 < len(rows) and end - start < _MOST_HEADINGS:
        below = rows[end + 1]
        is_heading = _is_heading(below) or _heads_numbered_sites(below, rows[end], rows[end + 2 :])
        if not is_heading or _holds_a_position(below):
            break
        end += 1
    if end + 1 >= len(rows) or end - start >= _MOST_HEADINGS:
        return start, start + 1

    def merit(k: int) -> tuple[bool, int, int, int]:
        names = {text for text in rows[k] if text and not _DECORATION.fullmatch(text)}
        width = max(map(len, rows[end + 1 :]))
        fits = not any(rows[k][width:]) and len(names) > float(usual) / 2
        return fits, sum(map(names_a_key, names)), len(names), k

    return max(range(start, end + 1), key=merit), end + 1


def _holds_a_position(row: list[str]) -> bool:
    return bool(roles(row[0]) & {"x", "y", "lon", "lat"}) and bool(_NUMERAL.match(row[-1]))


def tabulate(source: str, grid: Grid, delimiter: str, notes: list[str]) -> Table:
    """Skip empty rows, empty columns and a title; make every row as wide as the header."""
    cells, ends = grid.cells, grid.lengths.cumsum()
    begins, is_filled = ends - grid.lengths, np.append(~cells.empty[grid.codes], False)
    used = np.flatnonzero(np.logical_or.reduceat(is_filled, begins) & (grid.lengths > 0))
    top = [cells.texts(grid.codes[begins[k] : ends[k]][:2000]) for k in used[:200]]
    at, first = _header(top) if top else (0, 0)
    if first >= len(top):
        held = "only a header" if at < len(top) else "no table"
        raise InputError(f"{source} holds {held}: it needs a header and rows of several columns")
    head, body = grid.codes[begins[used[at]] : ends[used[at]]].copy(), used[first:]
    lengths, begins, ends = grid.lengths[body], begins[body], ends[body]
    usual = int(np.bincount(lengths).argmax())
    if delimiter and usual == len(head) + 1 and is_filled[ends[lengths == usual] - 1].any():
        head = np.append(np.int32(0), head)  # R's write.table leaves out the corner
    if first > at + 1 and names_a_key(top[first - 1][0]) and not any(top[first - 1][1:]):
        head[0] = grid.codes[grid.lengths[: used[first - 1]].sum()]  # where pandas names its index
    named = int(np.flatnonzero(~cells.empty[head])[-1]) + 1
    check_limit(source, len(body) * named, MOST_CELLS, "cells")
    wrong = lengths < (min(named, usual) if delimiter else 0)
    if (longer := np.flatnonzero(lengths > named)).size:
        spans = np.column_stack([begins[longer] + named, ends[longer]]).ravel()
        wrong[longer] = np.logical_or.reduceat(is_filled, spans)[::2]
    if wrong.any():
        row = body[wrong.argmax()]
        raise InputError(
            f"{source}, row {grid.numbers[row]}: {grid.lengths[row]} cells, but the header in row "
            f"{grid.numbers[used[at]]} has {named}"
        )
    codes = np.zeros((len(body), named), np.int32, order="F")
    for k in range(named):
        codes[lengths > k, k] = grid.codes[begins[lengths > k] + k]
    numbers = grid.numbers[np.append(body, used[at])], np.arange(1, named + 1)
    head = head[:named]
    table = Table(source, cells, head, codes, *numbers, cells.texts(head), delimiter, notes)
    kept = [k for k in range(named) if table.names[k] or not cells.empty[codes[:, k]].all()]
    return table if len(kept) == named else table.select(kept)
