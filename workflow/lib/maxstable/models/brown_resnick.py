"""The Brown–Resnick process, with semivariogram γ(h) = (h / range)^smooth."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maxstable.models.families import POWER
from maxstable.models.fields import ANISOTROPY, RANGE
from maxstable.models.max_stable import MaxStableModel
from maxstable.models.protocol import GaussianField, Shortcuts, Tables
from maxstable.models.simulation import GaussianVectors, Spectral
from maxstable.models.storms import Storms, of_field
from maxstable.models.variograms import EXTRAS, VariogramModel
from maxstable.numerics import bench, bundle, tangents
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.bench import BUNDLE, Bench
from maxstable.numerics.cholesky import condition
from maxstable.numerics.jit import at, inline
from maxstable.numerics.loops import few
from maxstable.numerics.orthant import GAUSSIAN, log_probability
from maxstable.numerics.univariate import LOG_ROOT_2PI
from maxstable.numerics.weights import LISTED, MEMBERS, bundled_weight_kernel, weight_kernel
from maxstable.numerics.workspace import LIMIT, OFFSET, Workspace


@inline
def _less_the_members(value: float, x: Floats, sites: Ints, size: int) -> float:
    for j in few(0, size):
        value -= x[at(sites[at(j)])]
    return float(value)


@weight_kernel
def log_weight(
    table: Floats, x: Floats, sites: Ints, size: int, seed: np.uint64, floor: float, work: Workspace
) -> float:
    """−x_r − Σ_τ x_j + log φ(u on τ ∖ r) + log Pr(U ≤ u off τ | U = u on τ ∖ r).

    r is the block's first site, u_j = x_j − x_r + γ_jr and cov(U_j, U_k) = γ_jr + γ_kr − γ_jk.
    `table` is −γ.
    """
    r = at(sites[0])
    for j in few(1, len(sites)):
        site = at(sites[at(j)])
        gamma = -table[r, site]
        work.state[OFFSET, at(j)] = gamma
        work.state[LIMIT, at(j)] = x[site] - x[r] + gamma

    log_determinant, quadratic = condition(table, sites, 1, size, work)
    value = -x[r] - 0.5 * (log_determinant + quadratic) - (size - 1) * LOG_ROOT_2PI
    value = _less_the_members(value, x, sites, size)
    return value + log_probability(table, sites, 1, size, GAUSSIAN, seed, floor - value, work)


@inline
def _set_up_bundle(table: Floats, x: Floats, blocks: tuple[Ints, Ints, Ints], work: Bench) -> None:
    """Put a block in each lane. The last one fills those that are spare."""
    years, sites, sizes = blocks
    for lane in few(0, BUNDLE):
        b = at(min(lane, len(years) - 1))
        year = at(years[b])
        r = at(sites[b, 0])
        for j in few(1, sizes[b, LISTED]):
            site = at(sites[b, at(j)])
            gamma = -table[r, site]
            work.listed[at(j), at(lane)] = site
            work.entries[bench.entry(j, bench.OFFSET, lane)] = gamma
            work.entries[bench.entry(j, bench.LIMIT, lane)] = x[year, site] - x[year, r] + gamma
        work.totals[bench.SIZE, at(lane)] = sizes[b, MEMBERS]


@bundled_weight_kernel
def log_weights(
    tables: Floats,
    x: Floats,
    years: Ints,
    sites: Ints,
    sizes: Ints,
    seeds: Keys,
    work: Bench,
    out: Floats,
) -> None:
    """`log_weight` of many blocks. A bundle takes those in a row that list as many sites."""
    first = 0
    while first < len(years):
        count = sizes[first, LISTED]
        end = first + 1
        while end < min(first + BUNDLE, len(years)) and sizes[end, LISTED] == count:
            end += 1

        blocks = years[first:end], sites[first:end], sizes[first:end]
        values = out[first:end]

        _set_up_bundle(tables[0], x, blocks, work)
        bundle.solve(tables[0], work, seeds[first:end], count, len(tables) > 1)
        for lane in few(0, end - first):
            b = at(first + lane)
            for j in few(1, count):
                sites[b, at(j)] = work.listed[at(j), at(lane)]
            year = x[at(years[b])]
            linear = _less_the_members(-year[at(sites[b, 0])], year, sites[b], sizes[b, MEMBERS])
            values[at(lane), 0] = linear + work.totals[bench.LOG_VALUE, at(lane)]

        for k in few(1, len(tables)):
            _set_up_bundle(tables[k], x, blocks, work)
            tangents.follow(tables[k], work, end - first, count)
            for lane in few(0, end - first):
                values[at(lane), k] = values[at(lane), 0] + work.totals[bench.LOG_VALUE, at(lane)]
        first = end


class _Intrinsic(VariogramModel, MaxStableModel):
    weight_kernel = log_weight
    shortcuts = Shortcuts(bundled_weights=log_weights)

    def _field_from(self, values: Floats, nugget: Floats | float) -> GaussianField:
        return GaussianField(-(values + nugget), math.inf)

    def tables(self, x: Floats) -> Tables:
        return self.field().table, x

    def storms(self, rng: np.random.Generator) -> Storms:
        return of_field(self.field(), rng)

    def spectral(self, rng: np.random.Generator) -> Spectral:
        gamma = -self.field().table
        fields = GaussianVectors(gamma[0][:, None] + gamma[0] - gamma, rng)

        def sample(site: int, count: int) -> Floats:
            field = fields.take(count)
            return field - field[:, [site]] - gamma[site]

        return sample


@dataclass(frozen=True, eq=False, repr=False)
class BrownResnick(_Intrinsic):
    """The Brown–Resnick process, with the semivariogram `nugget + (h / range) ** smooth`.

    `nugget`, `ratio` and `angle` are parameters only if they are given.

    Args:
        coords: A row for each site, with one to three columns.
        range: The distance over which dependence fades, in the units of `coords`.
        smooth: Above 0 and at most 2; larger where storms are smoother.
        nugget: The variation between two gauges at one place.
        ratio: The range across the long axis, over `range` along it.
        angle: Of the long axis, in degrees anticlockwise from x.
        own_weight: The share of the pairs' own records in the semivariogram.
        own: Those records, as a default station fit makes them.

    Examples:
        >>> model = ms.BrownResnick([[0, 0], [30, 40]], range=50, smooth=1)
        >>> model.exponent([1, 1]).round(2)  # the two sites' extremal coefficient
        array([1.52])
    """

    coords: Any
    range: float = 1.0
    smooth: float = 1.0
    nugget: float | None = None
    ratio: float | None = None
    angle: float | None = None
    own_weight: float | None = None
    own: Any = None

    name = "brown-resnick"
    title = "Brown–Resnick"
    parameters = (RANGE, POWER.smooth)
    optional = EXTRAS


@dataclass(frozen=True, eq=False, repr=False)
class Smith(_Intrinsic):
    """Brown–Resnick with smooth = 2: Gaussian storms whose variance is range² / 2."""

    coords: Any
    range: float = 1.0
    ratio: float | None = None
    angle: float | None = None

    name = "smith"
    title = "Smith"
    parameters = (RANGE,)
    optional = ANISOTROPY
    smooth = 2.0
    nugget = None
    lacks_density = (
        "Smith's model has none beyond three sites, since three values fix a whole storm"
    )
