"""One year's functions while a chain works on them, and the scratch space of its moves."""

from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.models.extremal_functions.law import SINGLES, Law, padded_size
from maxstable.numerics.arrays import Floats, Ints, Singles, aligned
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import DOUBLE_WIDTH, TILE, WIDTH, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.streams import STREAM, Stream, new_stream, normals
from maxstable.numerics.tiles import ROWS, multiply_rows

# Rows of `vectors`. BELOW is the nearest number under the bound.
BOUND, BELOW, SCRATCH = range(3)
_SCRATCH_ROWS = 6
# Rows of `lanes`, which has a column a function. ALIVE is 1 for a function and 0 for a spare lane.
SCALE, INVERSE, ALIVE, CENTRE, HAZARD, SMALL, OTHER = range(7)
OWNER, SIZE, MEMBERS, COUNTS = range(4)  # rows of `labels`
FUNCTIONS, STOCK = range(2)  # in the row COUNTS


class Year(NamedTuple):
    values: Singles  # function k at site j is values[k // TILE * padded size + j, k % TILE]
    vectors: Singles
    lanes: Singles
    labels: Ints
    partial: Singles  # ROWS rows a tile: the part of the conditional means that is far away
    near_bounds: Singles
    noise: Singles
    fields: Singles  # a tile of fresh fields, each used once
    system: (
        Floats  # a block's matrix, factorised or inverted, and a right-hand side in the last row
    )
    stream: Stream


YEAR = types.NamedTuple(
    [*[SINGLES] * 3, types.int32[:, ::1], *[SINGLES] * 4, types.float64[:, ::1], STREAM], Year
)


def new_year(dim: int) -> Year:
    """With room for a function a site. What is never touched takes no memory."""
    size, tiles = padded_size(dim), dim // TILE + 1
    return Year(
        aligned((tiles * size, TILE)),
        aligned((SCRATCH + _SCRATCH_ROWS, size)),
        aligned((OTHER + 1, tiles * TILE)),
        np.zeros((COUNTS + 1, size), np.int32),
        aligned((tiles * ROWS, TILE)),
        aligned((size, TILE)),
        aligned((size, TILE)),
        aligned((size, TILE)),
        np.zeros((dim + 1, dim + DOUBLE_WIDTH)),
        new_stream(),
    )


@inline
def place_of(year: Year, k: int) -> tuple[int, np.uint64]:
    """Function k's first row in `values`, and its lane."""
    return (k >> 4) * year.vectors.shape[1], at(k & TILE - 1)


@inline
def members_of(law: Law, year: Year, k: int) -> int:
    """List the sites that function k owns in the row MEMBERS, and count them."""
    members, count = year.labels[MEMBERS], 0
    for j in few(0, law.dim):
        members[at(count)] = j
        count += year.labels[OWNER, at(j)] == k
    return count


@inline
def set_scale(year: Year, k: int, scale: float) -> None:
    year.lanes[SCALE, at(k)], year.lanes[INVERSE, at(k)] = scale, 1 / scale


@subroutine
def draw_field(law: Law, year: Year, row: int, scale: float) -> None:
    """Put `scale` times a field that was never used before in a row of `vectors`."""
    if year.labels[COUNTS, STOCK] == 0:
        for j in few(0, law.dim):
            store(year.noise, j, 0, normals(year.stream))
        for j in few(0, law.dim, ROWS):
            multiply_rows(law.factor, j, min(j + ROWS, law.dim), year.noise, 0, year.fields, j)
        year.labels[COUNTS, STOCK] = TILE
    year.labels[COUNTS, STOCK] -= 1
    lane, factor = at(year.labels[COUNTS, STOCK]), np.float32(scale)
    for j in few(0, len(year.fields)):
        year.vectors[at(row), at(j)] = factor * year.fields[at(j), lane]


@inline
def add_rows(law: Law, sites: Ints, weights: Floats, constant: float, year: Year, row: int) -> None:
    """Add a constant and the table's weighted rows at these sites to a row of `vectors`."""
    for first in few(0, law.dim, WIDTH):
        total = load(year.vectors, row, first) + constant
        for m in few(0, len(sites)):
            total = total + load(law.rows, sites[at(m)], first) * weights[at(m)]
        store(year.vectors, row, first, total)
