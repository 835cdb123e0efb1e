"""A float32 matrix times a tile of vectors, which stand side by side in the lanes."""

from maxstable.numerics.arrays import Singles
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import TILE, load_tile, store

ROWS = 4  # with six, LLVM runs out of AVX2's registers, and the product takes twice as long


@inline
def multiply_rows(
    matrix: Singles, row: int, columns: int, tile: Singles, first: int, out: Singles, place: int
) -> None:
    """out[place:][:ROWS] = matrix[row:][:ROWS, :columns] @ tile[first:][:columns]."""
    r0 = at(row)
    r1 = at(row + 1)
    r2 = at(row + 2)
    r3 = at(row + 3)
    y = load_tile(tile, first, 0)
    a = y * matrix[r0, 0]
    b = y * matrix[r1, 0]
    c = y * matrix[r2, 0]
    d = y * matrix[r3, 0]

    for column in range(1, columns):
        y = load_tile(tile, 0, (first + column) * TILE)
        k = at(column)
        a = a + y * matrix[r0, k]
        b = b + y * matrix[r1, k]
        c = c + y * matrix[r2, k]
        d = d + y * matrix[r3, k]

    store(out, place, 0, a)
    store(out, place + 1, 0, b)
    store(out, place + 2, 0, c)
    store(out, place + 3, 0, d)


@subroutine
def multiply(matrix: Singles, dim: int, tile: Singles, first: int, out: Singles) -> None:
    """All rows of the product. The matrix is padded to a multiple of ROWS."""
    for row in range(0, dim, ROWS):
        multiply_rows(matrix, row, dim, tile, first, out, row)
