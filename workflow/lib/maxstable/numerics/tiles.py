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
    y, r0, r1, r2, r3 = load_tile(tile, first, 0), at(row), at(row + 1), at(row + 2), at(row + 3)
    a, b, c, d = y * matrix[r0, 0], y * matrix[r1, 0], y * matrix[r2, 0], y * matrix[r3, 0]
    for column in range(1, columns):
        y, k = load_tile(tile, 0, (first + column) * TILE), at(column)
        a, b = a + y * matrix[r0, k], b + y * matrix[r1, k]
        c, d = c + y * matrix[r2, k], d + y * matrix[r3, k]
    store(out, place, 0, a)
    store(out, place + 1, 0, b)
    store(out, place + 2, 0, c)
    store(out, place + 3, 0, d)


@subroutine
def multiply(matrix: Singles, dim: int, tile: Singles, first: int, out: Singles) -> None:
    """All rows of the product. The matrix is padded to a multiple of ROWS."""
    for row in range(0, dim, ROWS):
        multiply_rows(matrix, row, dim, tile, first, out, row)
