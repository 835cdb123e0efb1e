"""The Gaussian law of one function, laid out for the kernels."""

from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.errors import InputError
from maxstable.models.protocol import GaussianField
from maxstable.numerics.arrays import Floats, Ints, Singles, aligned
from maxstable.numerics.lanes import TILE, WIDTH
from maxstable.numerics.tiles import ROWS

UNBOUNDED = 1e15  # the bound at a missing site; its square is still a float32
LEAST_DF = 0.5  # below it, V's derivative has no variance, and z^(1/df) soon overflows
_LEAST_DEVIATION = 1e-3  # of a site given the others, relative to the field's own


class UnworkableError(InputError):
    """The sampler cannot serve at these parameters."""


class Law(NamedTuple):
    dim: int
    df: float
    level: float  # the variance of a common constant, so vast that kriging with it is intrinsic
    table: Floats
    rows: Singles  # the table again
    factor: Singles  # lower triangular; its product with normals is a field
    precision: Singles  # P
    outer: Singles  # a site's regression on the sites outside its own group of ROWS
    inner: Singles  # and on those inside
    sites: Singles  # for each site: the regression's constant, σ, 1 / σ, and b
    near: Ints  # a site, and then its nearest neighbours
    near_law: Singles  # for each site: slope and drift of their mean, a factor, and kriging weights


SINGLES, SHORTS = types.float32[:, ::1], types.int16[:, ::1]
LAW = types.NamedTuple(
    [types.int64, *[types.float64] * 2, types.float64[:, ::1], *[SINGLES] * 6, SHORTS, SINGLES], Law
)
OFFSET, DEVIATION, SHARPNESS, LINEAR = range(4)
SLOPE, DRIFT, FACTOR, WEIGHTS, NEAR_ROWS = 0, 1, 2, 2 + TILE, 2 + 2 * TILE


def padded_size(dim: int) -> int:
    return -(-(dim + ROWS - 1) // WIDTH) * WIDTH


def padded(matrices: Floats) -> Singles:
    """Square matrices in the last two axes, stacked in the first."""
    dim = matrices.shape[-1]
    out = aligned((*matrices.shape[:-2], padded_size(dim), padded_size(dim)))
    out[..., :dim, :dim] = matrices * (abs(matrices) > 1e-20)  # subnormal numbers are slow
    return out.reshape(-1, padded_size(dim))


def _inverse(tables: Floats, intrinsic: bool) -> Floats:
    """With a last row and column for the constant, which only an intrinsic field has."""
    border = [(0, 0)] * (tables.ndim - 2) + [(0, 1)] * 2
    if not intrinsic:
        return np.pad(np.linalg.inv(tables), border).astype(float)
    bordered = np.pad(tables, border, constant_values=1.0)
    bordered[..., -1, -1] = 0.0
    return np.asarray(np.linalg.inv(bordered), float)


class Gaussian(NamedTuple):
    """log λ(y) = −y′Py / 2s² + b′y + constant, and a factor that makes fields."""

    field: GaussianField
    precision: Floats
    linear: Floats
    factor: Floats

    @classmethod
    def of(cls, field: GaussianField) -> "Gaussian":
        if field.df < LEAST_DF:
            raise UnworkableError(f"df is {field.df:.2g}, and it needs at least {LEAST_DF}")
        covariance = table = field.table
        if field.is_intrinsic:
            centred = table - table.mean(axis=0) - table.mean(axis=1)[:, None] + table.mean()
            covariance = centred - table.mean() / len(table)
        try:
            factor, inverse = np.linalg.cholesky(covariance), _inverse(table, field.is_intrinsic)
            sharpest = np.diag(inverse)[:-1].max() * max(covariance.max(), 1.0)
        except np.linalg.LinAlgError:
            sharpest = np.inf
        if not 0 < sharpest < _LEAST_DEVIATION**-2:
            raise UnworkableError(
                "a site is all but fixed by the others (a very smooth field, nearly complete "
                "dependence, or sites that almost coincide), and the chains could not move"
            )
        return cls(field, inverse[:-1, :-1], -inverse[:-1, -1], np.asarray(factor, float))


def _neighbourhoods(field: GaussianField) -> tuple[Ints, Singles]:
    """A new function is drawn near its site first, where nearly all that fail do so."""
    table, dim = field.table, len(field.table)
    count = min(dim, TILE - 1)
    near = np.argsort(-table, axis=1, kind="stable")[:, :count]
    local = table[near[:, :, None], near[:, None]]
    first, out = local[:, 0], aligned((dim, NEAR_ROWS, TILE))
    if field.is_intrinsic:
        out[:, SLOPE, :count], out[:, DRIFT, :count] = 1.0, first
        given = local - first[:, :, None] - first[:, None]
    else:
        out[:, SLOPE, :count] = first
        given = local - first[:, :, None] * first[:, None]
    out[:, FACTOR + 1 : FACTOR + count, 1:count] = np.linalg.cholesky(given[:, 1:, 1:]).mT
    inverse = _inverse(local, field.is_intrinsic)
    out[:, WEIGHTS : WEIGHTS + count, : count + 1] = inverse[:, :count]
    out[abs(out) < 1e-20] = 0.0
    return np.ascontiguousarray(near, dtype=np.int16), out.reshape(-1, TILE)


def lay_out(gaussian: Gaussian) -> Law:
    field, precision, linear, factor = gaussian
    dim, diagonal = len(precision), np.diag(precision)
    outer = padded(np.eye(dim) - precision / diagonal[:, None])
    inner = np.zeros((dim, ROWS), np.float32)
    for first in range(0, dim, ROWS):
        group = slice(first, min(first + ROWS, dim)), slice(first, first + ROWS)
        inner[group[0]], outer[group] = outer[group], 0.0
    sites = np.column_stack([linear / diagonal, diagonal**-0.5, diagonal**0.5, linear])
    level = -1e6 * float(field.table.min()) if field.is_intrinsic else 0.0
    matrices = padded(field.table), padded(factor), padded(precision), outer, inner
    numbers = dim, float(field.df), level, np.ascontiguousarray(field.table)
    return Law(*numbers, *matrices, sites.astype(np.float32), *_neighbourhoods(field))


def bounds_of(x: Floats, df: float) -> Singles:
    values = x if np.isinf(df) else np.exp(np.clip(x / df, -16, 16))
    out = aligned((len(x), padded_size(x.shape[1]))) + np.float32(UNBOUNDED)
    out[:, : x.shape[1]] = np.nan_to_num(values, nan=UNBOUNDED)
    return out
