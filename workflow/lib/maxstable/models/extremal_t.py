"""The extremal-t process, and Schlather's."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maxstable.errors import InputError
from maxstable.models.families import CORRELATIONS, POWER, Family
from maxstable.models.fields import ANISOTROPY, RANGE, FieldModel
from maxstable.models.max_stable import MaxStableModel
from maxstable.models.parameters import Nugget, Parameter
from maxstable.models.protocol import GaussianField, Tables
from maxstable.models.simulation import GaussianVectors, Spectral
from maxstable.models.storms import Storms, of_field
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.cholesky import condition
from maxstable.numerics.orthant import log_probability
from maxstable.numerics.weights import weight_kernel
from maxstable.numerics.workspace import LIMIT, OFFSET, Workspace

_MOST_LOG_Y = 50.0  # so high a limit is as good as none


@weight_kernel
def log_weight(
    table: Floats, x: Floats, sites: Ints, size: int, seed: np.uint64, floor: float, work: Workspace
) -> float:
    """With y = z^(1/df), m = |τ| and q = y_τ' Σ_ττ⁻¹ y_τ, the log of

    df^(1−m) π^((1−m)/2) |Σ_ττ|^(−1/2) Γ((df+m)/2) / Γ((df+1)/2) Π_τ (y_j / z_j) q^(−(df+m)/2) T,

    where T is a Student probability with df + m degrees of freedom. `table` is Σ; df follows x.
    """
    df = x[-1]

    # Take y relative to the block's largest, against overflow.
    top = -np.inf
    for j in sites[:size]:
        top = max(top, x[j])
    for j in range(len(sites)):
        work.state[OFFSET, j] = 0.0
        work.state[LIMIT, j] = math.exp(min((x[sites[j]] - top) / df, _MOST_LOG_Y))

    log_determinant, q = condition(table, sites, 0, size, work)
    value = -0.5 * (log_determinant + (df + size) * (math.log(q) + 2.0 * top / df))
    if size > 1:
        value += (1 - size) * math.log(df * math.sqrt(math.pi))
        value += math.lgamma(0.5 * (df + size)) - math.lgamma(0.5 * (df + 1))
    for j in sites[:size]:
        value += (1.0 / df - 1.0) * x[j]

    scale = math.sqrt((df + size) / q)
    for j in range(size, len(sites)):
        work.state[LIMIT, j] *= scale
    return value + log_probability(table, sites, 0, size, df + size, seed, floor - value, work)


class _Correlated(FieldModel, MaxStableModel):
    df: float
    correlation: str

    weight_kernel = log_weight
    optional = (Nugget("nugget", 0.05, (0.0, 0.999), upper=1.0), *ANISOTROPY)

    @property
    def family(self) -> Family:
        if not isinstance(self.correlation, str) or self.correlation not in CORRELATIONS:
            allowed = list(CORRELATIONS)
            raise InputError(f"correlation must be one of {allowed}, not {self.correlation!r}")
        return CORRELATIONS[self.correlation]

    def _field_from(self, values: Floats, nugget: Floats | float) -> GaussianField:
        return GaussianField(values * (1 - nugget), self.df)

    def tables(self, x: Floats) -> Tables:
        return self.field().table, np.column_stack([x, np.full(len(x), self.df)])

    def storms(self, rng: np.random.Generator) -> Storms:
        return of_field(self.field(), rng)

    def spectral(self, rng: np.random.Generator) -> Spectral:
        correlation = self.field().table
        fields = GaussianVectors(correlation, rng)

        def sample(site: int, count: int) -> Floats:
            field = fields.take(count)
            centre = correlation[site]
            radius = np.sqrt(rng.chisquare(self.df + 1, (count, 1)))
            student = centre + (field - field[:, [site]] * centre) / radius
            with np.errstate(divide="ignore"):
                return self.df * np.log(np.maximum(student, 0.0))

        return sample


@dataclass(frozen=True, eq=False, repr=False)
class ExtremalT(_Correlated):
    """The extremal-t process. Unlike Brown–Resnick, it leaves even distant sites dependent.

    `nugget`, `ratio` and `angle` are parameters only if they are given.

    Args:
        coords: A row for each site, with one to three columns.
        range: The distance over which the correlation fades, in the units of `coords`.
        smooth: Larger where storms are smoother.
        df: Degrees of freedom; larger where distant sites are more nearly independent. With 1,
            this is Schlather's model.
        correlation: `"powexp"`, which is `exp(-(h / range) ** smooth)`; `"matern"`; or `"cauchy"`.
        nugget: The correlation between sites is multiplied by `1 - nugget`.
        ratio: The range across the long axis, over `range` along it.
        angle: Of the long axis, in degrees anticlockwise from x.

    Examples:
        >>> far_apart = ms.ExtremalT([[0, 0], [1000, 0]], range=1, df=1)
        >>> far_apart.exponent([1, 1]).round(2)  # 2 would be independence
        array([1.71])
    """

    coords: Any
    range: float = 1.0
    smooth: float = 1.0
    df: float = 3.0
    correlation: str = "powexp"
    nugget: float | None = None
    ratio: float | None = None
    angle: float | None = None

    name = "extremal-t"
    title = "Extremal-t"
    parameters = (RANGE, POWER.smooth, Parameter("df", 3.0, (0.2, 100.0)))


@dataclass(frozen=True, eq=False, repr=False)
class Schlather(_Correlated):
    """Extremal-t with df = 1."""

    coords: Any
    range: float = 1.0
    smooth: float = 1.0
    correlation: str = "powexp"
    nugget: float | None = None
    ratio: float | None = None
    angle: float | None = None

    name = "schlather"
    title = "Schlather"
    parameters = (RANGE, POWER.smooth)
    df = 1.0
