"""A header and rows of cells, each with its place in the file."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Bools, Ints
from maxstable.reading.cells import Cells

HEADER = -1  # in place of a row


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
        in_the_file = self.row_name(row), self.column_name(column)
        place = ", ".join(reversed(in_the_file) if self.is_turned else in_the_file)
        name = f" ({self.names[column]})" if self.names[column] and self.has_header else ""
        raise InputError(f"{self.source}, {place}{name}: {cause}")

    def find(self, wanted: Bools, columns: Sequence[int]) -> tuple[int, int]:
        """The row and column of the first cell whose code is wanted."""
        by_column = ((wanted[self.codes[:, k]], k) for k in columns)
        return min((int(hits.argmax()), k) for hits, k in by_column if hits.any())

    def take(self, rows: Ints | Bools) -> "Table":
        numbers = np.append(self.rows[:-1][rows], self.rows[HEADER])
        return dataclasses.replace(self, codes=np.asfortranarray(self.codes[rows]), rows=numbers)

    def select(self, columns: Sequence[int]) -> "Table":
        kept = list(columns)
        return dataclasses.replace(
            self,
            head=self.head[kept],
            codes=self.codes[:, kept],
            columns=self.columns[kept],
            names=[self.names[k] for k in kept],
        )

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
