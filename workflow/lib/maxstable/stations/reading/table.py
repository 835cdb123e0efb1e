"""A header and rows of cells, each with its place in the file."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from maxstable.errors import Advice
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.stations.raster import Raster
from maxstable.stations.reading.cells import FLAGGED, Cells
from maxstable.stations.reading.limits import UnreadError

HEADER = -1  # in place of a row
ADDED = 0  # the number of a column that the file does not have


class Spot(NamedTuple):
    """Where a cell stands, in words."""

    source: str
    row: str
    place: str  # the row and the column

    def refuse(self, cause: str, *advice: Advice) -> NoReturn:
        raise UnreadError(f"{self.source}, {self.place}: {cause}", *advice)

    def seen_from(self, other: "Spot") -> str:
        return self.row if self.source == other.source else f"{self.source}, {self.row}"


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
    preamble: Sequence[str] = ()  # the lines above the header
    # By their numbers: the rows of words that the data follow, the header among them.
    heading_rows: Mapping[int, list[str]] = field(default_factory=dict)
    first_month: int | None = None  # of the year, where the file itself implies one
    # If its last column was stacked from several of the file's: for each row, the number of that.
    stacked_from: Ints | None = None
    raster: Raster | None = None  # the grid whose cells its rows are
    # By a column's heading or a row's element: its unit, and what to say of that if it is read.
    units: Mapping[str, str] = field(default_factory=dict)
    unit_notes: Mapping[str, str] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)  # their headings, by its format
    totals: pd.DataFrame | None = None  # over several days; see `maxima/totals.py`
    on_a_conflict: str = ""  # what its format suggests, if another file has other values
    options: frozenset[str] = frozenset({"decimal"})  # of the file's form, that had a say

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

    def spot(self, row: int, column: int) -> Spot:
        if self.columns[column] == ADDED:
            return Spot(self.source, self.row_name(row), self.row_name(row))
        if self.stacked_from is not None and column == len(self.names) - 1:
            place = f"{self.row_name(row)}, column {self.stacked_from[row]}"
            return Spot(self.source, self.row_name(row), place)
        in_the_file = self.row_name(row), self.column_name(column)
        place = ", ".join(reversed(in_the_file) if self.is_turned else in_the_file)
        name = f" ({self.names[column]})" if self.names[column] and self.has_header else ""
        return Spot(self.source, self.row_name(row), place + name)

    def refuse(self, row: int, column: int, cause: str, *advice: Advice) -> NoReturn:
        self.spot(row, column).refuse(cause, *advice)

    def find(self, wanted: Bools, columns: Sequence[int]) -> tuple[int, int]:
        """The row and column of the first cell whose code is wanted."""
        by_column = ((wanted[self.codes[:, k]], k) for k in columns)
        return min((int(hits.argmax()), k) for hits, k in by_column if hits.any())

    def take(self, rows: Ints | Bools) -> "Table":
        return dataclasses.replace(
            self,
            codes=np.asfortranarray(self.codes[rows]),
            rows=np.append(self.rows[:-1][rows], self.rows[HEADER]),
            stacked_from=None if self.stacked_from is None else self.stacked_from[rows],
        )

    def select(self, columns: Sequence[int]) -> "Table":
        kept = list(columns)
        return dataclasses.replace(
            self,
            head=self.head[kept],
            codes=self.codes[:, kept],
            columns=self.columns[kept],
            names=[self.names[k] for k in kept],
            stacked_from=self.stacked_from if kept[-1:] == [len(self.names) - 1] else None,
        )

    def with_constants(self, constants: dict[str, Any]) -> "Table":
        """With a column in front for each, that has the same value in every row."""
        cells, codes = self.cells.extended([*constants, *constants.values()])
        head, row = np.split(codes, 2)
        body = np.empty((len(self), len(row) + len(self.names)), np.int32, order="F")
        body[:, : len(row)] = row
        body[:, len(row) :] = self.codes
        return dataclasses.replace(
            self,
            cells=cells,
            head=np.append(head, self.head),
            codes=body,
            columns=np.append(np.full(len(row), ADDED), self.columns),
            names=[*constants, *self.names],
        )

    def with_values(self, column: int, values: Any) -> "Table":
        cells, codes = self.cells.extended(values)
        body = self.codes.copy(order="F")
        body[:, column] = codes
        return dataclasses.replace(self, cells=cells, codes=body)

    def with_flagged(self, is_flagged: Bools) -> "Table":
        """Those cells count as missing, and as removed by a quality flag."""
        cells, flagged = self.cells.extended([FLAGGED])
        body = np.asfortranarray(np.where(is_flagged, flagged[0], self.codes))
        return dataclasses.replace(self, cells=cells, codes=body)

    def with_measurements(self, column: int, values: Floats, is_flagged: Bools) -> "Table":
        """NaN is a missing value. Cells that hold no number stay, to be judged as any others."""
        table = self.with_values(column, values)
        is_number = np.isfinite(self.cells.point[self.codes[:, column]])
        table.codes[~is_number, column] = self.codes[~is_number, column]

        is_removed = np.zeros(self.codes.shape, bool)
        is_removed[:, column] = is_flagged & ~np.isnan(values)
        return table.with_flagged(is_removed) if is_removed.any() else table

    def distinct(self, column: int) -> tuple[Ints, Ints]:
        """Each row's place among the column's distinct codes, and those."""
        is_used = np.zeros(len(self.cells), bool)
        is_used[self.codes[:, column]] = True
        places = np.cumsum(is_used, dtype=np.int32) - 1
        return places[self.codes[:, column]], np.flatnonzero(is_used)

    def passes(self, column: int, test: Callable[[str], object]) -> Bools:
        """For each row. Each distinct cell is tested once."""
        which, distinct = self.distinct(column)
        return np.array([bool(test(text)) for text in self.cells.texts(distinct)], bool)[which]

    def turned(self) -> "Table":
        """Transposed: the first column becomes the header."""
        whole = np.vstack([self.head, self.codes]).T
        return dataclasses.replace(
            self,
            head=whole[0],
            codes=whole[1:],
            rows=np.roll(self.columns, -1),
            columns=np.roll(self.rows, 1),
            names=self.cells.texts(whole[0]),
            is_turned=not self.is_turned,
        )

    def headless(self) -> "Table":
        """With the header as the first row of data, and the columns named by their numbers."""
        return dataclasses.replace(
            self,
            codes=np.vstack([self.head, self.codes]),
            rows=np.append(self.rows[HEADER], self.rows),
            names=[str(number) for number in self.columns],
            has_header=False,
        )
