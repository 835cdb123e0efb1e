"""The Gaussian law of one function, laid out for the kernels."""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.errors import InputError
from maxstable.models.protocol import GaussianField
from maxstable.models.weakening import Weakening
from maxstable.numerics.arrays import Floats, Ints, Singles, aligned
from maxstable.numerics.lanes import TILE, WIDTH
from maxstable.numerics.tiles import ROWS

UNBOUNDED = 1e15  # the bound at a missing site; its square is still a float32
LEAST_DF = 0.5  # below it, V's derivative has no variance, and z^(1/df) soon overflows
_LEAST_DEVIATION = 1e-3  # of a site given the others, relative to the field's own
_NEGLIGIBLE = 1e-20  # such entries become 0, since subnormal numbers are slow
_VAST = 1e6  # times the largest semivariogram
_MOST_LOG_BOUND = 16  # which keeps a bound well under UNBOUNDED


class UnworkableError(InputError):
    """The sampler cannot serve at these parameters."""


class Law(NamedTuple):
    dim: int
    df: float
    level: float  # the variance of a common constant; for Brown–Resnick, as good as infinite
    drift: float  # see `GaussianField`
    table: Floats
    rows: Singles  # the table again
    factor: Singles  # lower triangular; its product with normals is a field
    precision: Singles  # P
    outer: Singles  # a site's regression on the sites outside its own group of ROWS
    inner: Singles  # and on those inside
    sites: Singles  # a row a site; the columns are named below
    near: Ints  # a site, and then its nearest neighbours
    near_law: Singles  # NEAR_ROWS rows a site, named below, and a column for each of those


SINGLES = types.float32[:, ::1]
SHORTS = types.int16[:, ::1]
LAW = types.NamedTuple(
    [types.int64, *[types.float64] * 3, types.float64[:, ::1], *[SINGLES] * 6, SHORTS, SINGLES], Law
)

# Columns of `sites`. Given the other sites: the constant of the regression on them, σ, and 1 / σ.
# Then the site's entry in b.
OFFSET, DEVIATION, SHARPNESS, LINEAR = range(4)

# Rows of `near_law`. Given the value y at a site, its neighbours have the mean SLOPE · y + DRIFT.
SLOPE = 0
DRIFT = 1
FACTOR = 2  # a tile of rows: the Cholesky factor of their covariance
WEIGHTS = FACTOR + TILE  # another: the inverse that kriges from them to all sites
NEAR_ROWS = WEIGHTS + TILE


def padded_size(dim: int) -> int:
    """Whole lanes, with room for the last group of ROWS."""
    return math.ceil((dim + ROWS - 1) / WIDTH) * WIDTH


def padded(matrices: Floats) -> Singles:
    """Square matrices in the last two axes, stacked in the first."""
    dim = matrices.shape[-1]
    size = padded_size(dim)
    out: Singles = aligned((*matrices.shape[:-2], size, size))
    out[..., :dim, :dim] = np.where(abs(matrices) > _NEGLIGIBLE, matrices, 0.0)
    return out.reshape(-1, size)


def _inverse(tables: Floats, field: GaussianField) -> Floats:
    """With a last row and column for the constant, which only a variogram has."""
    border = [(0, 0)] * (tables.ndim - 2) + [(0, 1)] * 2
    if not field.is_variogram:
        return np.pad(np.linalg.inv(tables), border).astype(float)
    bordered = np.pad(tables, border, constant_values=1.0)
    bordered[..., -1, -1] = -field.weakening
    return np.asarray(np.linalg.inv(bordered), float)


def _covariance(field: GaussianField) -> Floats:
    """For an intrinsic field: of its departures from its mean, plus an independent constant."""
    table = field.table
    if not field.is_variogram:
        return table
    if field.weakening:
        return table + 1 / field.weakening
    centred = table - table.mean(axis=0) - table.mean(axis=1)[:, None] + table.mean()
    return np.asarray(centred - table.mean() / len(table))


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
        covariance = _covariance(field)
        try:
            factor = np.linalg.cholesky(covariance)
            inverse = _inverse(field.table, field)
            variance = -field.table.min() if field.weakening else covariance.max()
            sharpest = np.diag(inverse)[:-1].max() * max(variance, 1.0)
        except np.linalg.LinAlgError:
            sharpest = np.inf
        if not 0 < sharpest < _LEAST_DEVIATION**-2:
            raise UnworkableError(
                "a site is all but fixed by the others (a very smooth field, nearly complete "
                "dependence, or sites that almost coincide), and the chains could not move"
            )
        linear = -field.drift * inverse[:-1, -1]
        return cls(field, inverse[:-1, :-1], linear, np.asarray(factor, float))


def _neighbourhoods(field: GaussianField) -> tuple[Ints, Singles]:
    """`near` and `near_law`. A new function is drawn near its site first, where most fail."""
    dim = len(field.table)
    count = min(dim, TILE - 1)
    near = np.argsort(-field.table, axis=1, kind="stable")[:, :count]
    local = field.table[near[:, :, None], near[:, None]]
    with_the_site = local[:, 0]

    law = aligned((dim, NEAR_ROWS, TILE))
    law[:, SLOPE, :count], law[:, DRIFT, :count] = field.given_one(with_the_site)
    covariance = local - field.explained(with_the_site[:, :, None], with_the_site[:, None])

    law[:, FACTOR + 1 : FACTOR + count, 1:count] = np.linalg.cholesky(covariance[:, 1:, 1:]).mT
    law[:, WEIGHTS : WEIGHTS + count, : count + 1] = _inverse(local, field)[:, :count]
    law[abs(law) < _NEGLIGIBLE] = 0.0
    return np.ascontiguousarray(near, dtype=np.int16), law.reshape(-1, TILE)


def _regressions(precision: Floats) -> tuple[Singles, Singles]:
    """`outer` and `inner`."""
    dim = len(precision)
    outer = padded(np.eye(dim) - precision / np.diag(precision)[:, None])
    inner = np.zeros((dim, ROWS), np.float32)
    for first in range(0, dim, ROWS):
        sites = slice(first, min(first + ROWS, dim))
        group = slice(first, first + ROWS)
        inner[sites] = outer[sites, group]
        outer[sites, group] = 0.0
    return outer, inner


def _level(field: GaussianField) -> float:
    if field.weakening:
        return 1 / field.weakening
    return -_VAST * float(field.table.min()) if field.is_variogram else 0.0


def lay_out(gaussian: Gaussian) -> Law:
    field, precision, linear, factor = gaussian
    diagonal = np.diag(precision)
    sites = np.column_stack([linear / diagonal, diagonal**-0.5, diagonal**0.5, linear])
    outer, inner = _regressions(precision)
    near, near_law = _neighbourhoods(field)
    return Law(
        dim=len(precision),
        df=float(field.df),
        level=_level(field),
        drift=field.drift,
        table=np.ascontiguousarray(field.table),
        rows=padded(field.table),
        factor=padded(factor),
        precision=padded(precision),
        outer=outer,
        inner=inner,
        sites=sites.astype(np.float32),
        near=near,
        near_law=near_law,
    )


class Bounds(NamedTuple):
    """log z on the Gaussian scale, a row a year."""

    values: Singles  # padded
    rates: Floats  # the weights of a new function at each site


def bounds_of(x: Floats, field: GaussianField) -> Bounds:
    years, dim = x.shape
    values = field_values(x, field)
    bounds: Singles = aligned((years, padded_size(dim)))
    bounds[:] = UNBOUNDED
    bounds[:, :dim] = np.nan_to_num(values, nan=UNBOUNDED)
    if field.weakening:
        return Bounds(bounds, np.exp(Weakening(field.weakening).log_intensity(values)))
    return Bounds(bounds, np.exp(-x) * (1.0 if field.is_variogram else field.df / bounds[:, :dim]))


def field_values(x: Floats, field: GaussianField) -> Floats:
    if field.weakening:
        return Weakening(field.weakening).heights(x).values
    if field.is_variogram:
        return x
    return np.exp(np.clip(x / field.df, -_MOST_LOG_BOUND, _MOST_LOG_BOUND))
