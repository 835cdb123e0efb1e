"""Where each site is, in a table that says so in many rows. A gauge may have moved a little."""

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations import geometry
from maxstable.stations.names import listed
from maxstable.stations.reading.columns.evidence import Columns

_FARTHEST_IN_DEGREES = 0.05  # about 5 km
_FARTHEST_OF_THE_EXTENT = 0.01  # in other coordinates
_SINGLE_PRECISION = 1e-6


def _is_longitude(columns: Columns, k: int) -> bool:
    is_overruled = columns.reading.coordinates == "lonlat" and k in columns.headed("x")
    return is_overruled or k in columns.headed("lon")


def _farthest(columns: Columns, k: int, values: Floats) -> float:
    is_in_degrees = k in columns.headed("lon") + columns.headed("lat")
    if is_in_degrees or columns.reading.coordinates == "lonlat":
        return _FARTHEST_IN_DEGREES
    return _FARTHEST_OF_THE_EXTENT * float(np.nanmax(values) - np.nanmin(values))


def latest_rows(columns: Columns, site: int, axes: list[int], instants: Ints) -> Ints:
    """For each site, the last row in time that has its position. A long move is refused."""
    table = columns.table
    groups = columns.groups(site)
    is_placed = ~table.cells.blank[table.codes[:, axes]].any(axis=1)
    order = np.lexsort([instants, is_placed, groups])
    latest = order[np.flatnonzero(np.diff(groups[order], append=-1))]

    has_moved = np.zeros(len(table), bool)
    for k in axes:
        values = columns.numbers(k)
        written = abs(values)
        last_values = values[latest][groups]
        if _is_longitude(columns, k):
            values = geometry.near(values, last_values)
        distances = abs(values - last_values)
        if not (distances > 0).any():
            continue
        is_far = distances > _farthest(columns, k, values)
        if is_far.any():
            row = int(is_far.argmax())
            other = int(latest[groups[row]])
            table.refuse(
                row,
                k,
                f"{table.text(row, site)!r} is at {values[row]:g} here, but has another position, "
                f"{values[other]:g}, in {table.row_name(other)}; list the sites in --sites",
            )
        has_moved |= distances > _SINGLE_PRECISION * np.maximum(abs(values), written)

    if has_moved.any():
        names = table.cells.texts(pd.unique(table.codes[has_moved, site]))
        table.notes.append(f"These moved a little, and stand at their last place: {listed(names)}.")
    return np.asarray(latest)
