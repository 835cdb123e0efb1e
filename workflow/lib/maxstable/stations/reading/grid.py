"""Finding the table in a file's rows, among titles, units and empty rows."""

import itertools
import re
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from maxstable.numerics.arrays import Bools, Ints
from maxstable.stations.reading import prose
from maxstable.stations.reading.cells import Cells
from maxstable.stations.reading.headings import names_a_key, roles
from maxstable.stations.reading.limits import MOST_CELLS, NoSeriesError, UnreadError, check_limit
from maxstable.stations.reading.prose import NUMERAL
from maxstable.stations.reading.table import Table
from maxstable.stations.reading.units import is_a_unit

_MOST_HEADINGS = 30  # rows
_TOP_ROWS = 200  # in which the header is looked for
_TOP_COLUMNS = 2000
_FIRST_COLUMNS = 6
_DECORATION = re.compile(r"\d+[sdn]|[-=_+:]+")  # a field's width, or a rule


class Grid:
    """Rows of any length, as a file has them."""

    def __init__(self, cells: Cells, codes: Ints, begins: Ints, lengths: Ints) -> None:
        self.cells = cells
        self.codes = codes
        self.begins = begins  # of the rows, among the codes
        self.lengths = lengths
        self.ends = begins + lengths
        self._filled_before = np.append(np.int32(0), np.cumsum(~cells.empty[codes], dtype=np.int32))

    def row(self, row: int) -> Ints:
        return self.codes[self.begins[row] : self.ends[row]]

    def are_filled_beyond(self, rows: Ints | slice, width: int) -> Bools:
        ends = self.ends[rows]
        begins = np.minimum(self.begins[rows] + width, ends)
        return np.asarray(self._filled_before[ends] > self._filled_before[begins])

    def rectangle(self, rows: Ints, width: int) -> Ints:
        """Short rows are filled up with empty cells."""
        padded = np.append(self.codes, np.zeros(width, np.int32))
        codes = np.asfortranarray(sliding_window_view(padded, width)[self.begins[rows]])
        short = np.flatnonzero(self.lengths[rows] < width)
        codes[short] *= np.arange(width) < self.lengths[rows[short], None]
        return codes

    def texts(self, rows: Ints) -> list[list[str]]:
        by_row = [self.row(row)[:_TOP_COLUMNS] for row in rows]
        texts = iter(self.cells.texts(np.concatenate([self.codes[:0], *by_row])))
        return [list(itertools.islice(texts, len(codes))) for codes in by_row]


class _Start(NamedTuple):
    """Places among the rows that are not empty."""

    header: int
    data: int


def _is_heading(row: list[str]) -> bool:
    filled = [text for text in row if text]
    if all(map(_DECORATION.fullmatch, filled)):
        return True
    # Beside sites that are numbered, only the first heading is a word.
    has_keys = names_a_key(filled[0]) or sum(map(names_a_key, row[:_FIRST_COLUMNS])) > 1
    return has_keys or not any(map(NUMERAL.match, filled))


def _heads_numbered_sites(row: list[str], above: list[str], below: list[list[str]]) -> bool:
    """A word over numbers, beside whole numbers, under what may be a title."""
    if any(map(names_a_key, above)) or not _is_heading(above) or re.search(r"\d", row[0]):
        return False
    is_worded = any(row[:2]) and not any(re.search(r"\d[.,]\d", text) for text in row)
    return is_worded and bool(below) and all(NUMERAL.match(other[0]) for other in below)


def _holds_a_position(row: list[str]) -> bool:
    return bool(roles(row[0]) & {"x", "y", "lon", "lat"}) and bool(NUMERAL.match(row[-1]))


def _first_data_row(rows: list[list[str]], first_heading: int) -> int | None:
    """None if the headings never end, so that the data themselves must be words."""
    for k in range(first_heading + 1, min(len(rows), first_heading + 1 + _MOST_HEADINGS)):
        row = rows[k]
        is_heading = _is_heading(row) or _heads_numbered_sites(row, rows[k - 1], rows[k + 1 :])
        if not is_heading or _holds_a_position(row):
            return k
    return None


def _start(rows: list[list[str]]) -> _Start:
    """The header is the best of the rows between any title and the data."""
    filled = [sum(map(bool, row)) for row in rows]
    half_a_row = float(np.median(filled[len(rows) // 2 :])) / 2
    first_heading = next((k for k, n in enumerate(filled) if n > max(half_a_row, 1)), len(rows))
    data = _first_data_row(rows, first_heading)
    if data is None:
        return _Start(first_heading, first_heading + 1)
    width = max(map(len, rows[data:]))

    def merit(k: int) -> tuple[bool, int, int, int]:
        names = {text for text in rows[k] if text and not _DECORATION.fullmatch(text)}
        fits = not any(rows[k][width:]) and len(names) > half_a_row
        return fits, sum(map(names_a_key, names)), len(names), k

    return _Start(max(range(first_heading, data), key=merit), data)


def _usual_length(grid: Grid, rows: Ints) -> int:
    return int(np.bincount(grid.lengths[rows]).argmax())


def _header_codes(grid: Grid, rows: Ints, start: _Start, is_delimited: bool) -> Ints:
    """Up to the last heading, and with the corner that R and pandas leave out."""
    head = grid.row(rows[start.header]).copy()

    body = rows[start.data :]
    usual = _usual_length(grid, body)
    has_last_cells = grid.are_filled_beyond(body[grid.lengths[body] == usual], usual - 1).any()
    if is_delimited and usual == len(head) + 1 and has_last_cells:
        head = np.append(np.int32(0), head)  # R's write.table

    if start.data > start.header + 1:  # pandas names its index in a row of its own
        corner, *others = grid.row(rows[start.data - 1])
        if names_a_key(grid.cells.text(corner)) and grid.cells.empty[others].all():
            head[0] = corner
    return head[: np.flatnonzero(~grid.cells.empty[head])[-1] + 1]


def _without_prose(grid: Grid, source: str, notes: list[str]) -> Ints:
    rows = np.flatnonzero(grid.are_filled_beyond(slice(None), 0))
    top = grid.texts(rows[:_TOP_ROWS])
    body = prose.Body.of(top)
    if not body:
        return rows

    ends_in_data = body.has(*grid.texts(rows[-1:]))
    last = rows[-1 if ends_in_data else -_TOP_ROWS :]
    below = prose.rows_of_prose_below(grid.texts(last), last.tolist(), body)
    if below:
        notes.append(f"{source} has prose below its table, which was passed over.")
    return rows[prose.rows_of_prose_above(top, body, _is_heading) : len(rows) - below]


def _end_in_remarks(grid: Grid, rows: Ints, width: int) -> bool:
    """Whether they are longer by words alone, after a last cell that no word was split from."""
    for row in rows:
        last, *beyond = grid.cells.texts(grid.row(row)[width - 1 :])
        if not last or any(map(str.isalpha, last)) or re.search(r"\d", "".join(beyond)):
            return False
    return True


def tabulate(source: str, grid: Grid, delimiter: str, notes: list[str]) -> Table:
    """Skip empty rows, empty columns and prose; make every row as wide as the header."""
    cells = grid.cells
    rows = _without_prose(grid, source, notes)
    top = grid.texts(rows[:_TOP_ROWS])
    start = _start(top) if top else _Start(0, 0)
    if start.data >= len(top):
        held = "only a header" if start.header < len(top) else "no table"
        raise NoSeriesError(f"{source} holds {held}: it needs a header and rows of several columns")

    head = _header_codes(grid, rows, start, bool(delimiter))
    header_number = rows[start.header] + 1
    body = rows[start.data :]
    width = len(head)
    check_limit(source, len(body) * width, MOST_CELLS, "cells")

    shortest = min(width, _usual_length(grid, body)) if delimiter else 0
    is_longer = grid.are_filled_beyond(body, width)
    if is_longer.any() and _end_in_remarks(grid, body[is_longer], width):
        notes.append(f"Some rows of {source} end in a remark, which was passed over.")
        is_longer[:] = False
    is_wrong = (grid.lengths[body] < shortest) | is_longer
    if is_wrong.any():
        row = body[is_wrong.argmax()]
        raise UnreadError(
            f"{source}, row {row + 1}: {grid.lengths[row]} cells, but the header in row "
            f"{header_number} has {width}"
        )

    names = cells.texts(head)
    under_the_header = top[start.header + 1 : start.data]
    table = Table(
        source=source,
        cells=cells,
        head=head,
        codes=grid.rectangle(body, width),
        rows=np.append(body + 1, header_number),
        columns=np.arange(1, width + 1),
        names=names,
        units={
            name: text
            for row in under_the_header
            if len(row) >= width
            for name, text in zip(names, row, strict=False)
            if is_a_unit(text)
        },
        heading_rows=dict(zip((rows[: start.data] + 1).tolist(), top, strict=False)),
        delimiter=delimiter,
        notes=notes,
        preamble=["\t".join(row) for row in grid.texts(np.arange(rows[start.header])[-_TOP_ROWS:])],
    )
    used = [k for k in range(width) if table.names[k] or not cells.empty[table.codes[:, k]].all()]
    return table if len(used) == width else table.select(used)
