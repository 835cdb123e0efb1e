"""DataFrames and arrays as tables."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.reading.cells import encode
from maxstable.reading.limits import MOST_CELLS, check_limit
from maxstable.reading.table import Table


def _plain(column: Any) -> Any:
    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and not abs(column.max()) > 2**49):
        return column.to_numpy(float, na_value=np.nan)
    return (
        column.astype(str).to_numpy(object)
        if column.dtype.kind in "biu"
        else column.to_numpy(object)
    )


def frame_table(frame: pd.DataFrame, source: str) -> Table:
    """With the index as the first columns. Rows are numbered from 0."""
    if frame.empty:
        raise InputError(f"{source} is empty")
    check_limit(source, frame.size, MOST_CELLS, "cells")
    levels = (frame.columns.get_level_values(k) for k in range(frame.columns.nlevels))
    header = [name or "" for name in frame.index.names] + list(max(levels, key=pd.Index.nunique))
    columns = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    columns += [column for _, column in frame.items()]
    cells, codes = encode([header, *map(_plain, columns)])
    head, body = codes[: len(header)], codes[len(header) :].reshape(len(header), -1).T
    numbers = np.append(np.arange(len(frame)), 0), np.arange(1, len(header) + 1)
    return Table(source, cells, head, body, *numbers, cells.texts(head))
