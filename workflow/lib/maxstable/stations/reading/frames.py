"""DataFrames and arrays as tables."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.stations.reading.cells import encode
from maxstable.stations.reading.limits import MOST_CELLS, check_limit
from maxstable.stations.reading.table import Table

_LONGEST_EXACT = 2**49  # a longer whole number, such as a station's, would lose digits as a float


def _plain(column: Any) -> Any:
    kind = column.dtype.kind
    if kind == "f" or (kind in "iu" and not (column.dropna() > _LONGEST_EXACT).any()):
        return column.to_numpy(float, na_value=np.nan)
    if kind in "biu":
        return column.astype(str).to_numpy(object)
    return column.to_numpy(object)


def _levels(index: pd.Index) -> list[pd.Index]:
    return [index.get_level_values(k) for k in range(index.nlevels)]


def frame_table(frame: pd.DataFrame, source: str) -> Table:
    """With the index as the first columns. Rows are numbered from 0."""
    if not len(frame) or not (len(frame.columns) or frame.index.name):
        raise InputError(f"{source} is empty")
    check_limit(source, frame.size, MOST_CELLS, "cells")

    headings = max(_levels(frame.columns), key=pd.Index.nunique)
    header = [*(name or "" for name in frame.index.names), *headings]
    columns = [*_levels(frame.index), *(column for _, column in frame.items())]
    cells, codes = encode([header, *map(_plain, columns)])

    head, body = np.split(codes, [len(header)])
    return Table(
        source=source,
        cells=cells,
        head=head,
        codes=body.reshape(len(header), -1).T,
        rows=np.append(np.arange(len(frame)), 0),
        columns=np.arange(1, len(header) + 1),
        names=cells.texts(head),
    )
