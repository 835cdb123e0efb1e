"""Adding sites to a chain, one after another.

At a new site, the owner and every function's value are drawn from their exact law given the sites
before it. What the new value says about those sites is left to the sweeps that follow.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.models.extremal_functions.law import SINGLES, UNBOUNDED, Law, padded
from maxstable.models.extremal_functions.sweep import FRESH, choose, insert, propose
from maxstable.models.extremal_functions.year import (
    ALIVE,
    BELOW,
    BOUND,
    CENTRE,
    HAZARD,
    INVERSE,
    OWNER,
    SCALE,
    SIZE,
    Year,
    function_count,
    place_of,
    set_bound,
    tile_count,
)
from maxstable.models.protocol import GaussianField
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Singles
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import TILE, load_tile, store
from maxstable.numerics.loops import few
from maxstable.numerics.normal import hazard
from maxstable.numerics.streams import chance, gaussian_below

_MOST_PROPOSALS = 200  # of a new function at one site
_NEGLIGIBLE_HAZARD = 1e-6  # beside the weight of a new function


class Arrivals(NamedTuple):
    """A function's law at each site, given its values at the sites before."""

    weights: Singles
    sites: Singles  # a row a site; the columns are named below


ARRIVALS = types.NamedUniTuple(SINGLES, len(Arrivals._fields), Arrivals)
_OFFSET, _DEVIATION = range(2)


def lay_out_arrivals(field: GaussianField) -> Arrivals:
    """From the law given the first site, at which no function arrives: it is born there."""
    with_first = field.table[0, 1:]
    slopes, drifts = field.given_one(with_first)
    explained = field.explained(with_first[:, None], with_first)
    factor = np.linalg.cholesky(field.table[1:, 1:] - explained)
    deviations = np.diag(factor)
    to_innovations = np.tril(deviations[:, None] * np.linalg.inv(factor))

    weights = np.zeros_like(field.table)
    weights[1:, 0] = to_innovations @ slopes
    weights[1:, 1:] = -np.tril(to_innovations, -1)
    sites = np.ones((len(weights), 2), np.float32)
    sites[1:, _OFFSET] = to_innovations @ drifts
    sites[1:, _DEVIATION] = deviations
    return Arrivals(padded(weights), sites)


@inline
def _reveal(law: Law, year: Year, j: int, bound: float) -> None:
    """Site j gets its bound. The later sites still have none."""
    set_bound(year, j, bound)
    year.near_bounds[j, :] = UNBOUNDED
    for m in few(1, law.near.shape[1]):
        year.near_bounds[j, at(m)] = year.vectors[BOUND, at(law.near[j, at(m)])]


@inline
def _draw_all_below(arrivals: Arrivals, year: Year, j: int) -> float:
    """Extend every function to site j, below the bound. Returns the sum of their hazards there."""
    bound = year.vectors[BOUND, j]
    deviation = arrivals.sites[j, _DEVIATION]
    total = 0.0
    for tile in few(0, tile_count(year)):
        first = tile * year.vectors.shape[1]
        alive = load_tile(year.lanes, ALIVE, tile * TILE)
        centre = alive * arrivals.sites[j, _OFFSET]
        for i in few(0, j):
            centre = centre + load_tile(year.values, first + i, 0) * arrivals.weights[j, at(i)]

        sharpness = load_tile(year.lanes, INVERSE, tile * TILE) * (1 / deviation)
        hazards = hazard((bound - centre) * sharpness) * (sharpness * alive)
        store(year.lanes, CENTRE, tile * TILE, centre)
        store(year.lanes, HAZARD, tile * TILE, hazards)
        total += simd.total(hazards)

    for k in few(0, function_count(year)):
        mean = year.lanes[CENTRE, at(k)]
        spread = year.lanes[SCALE, at(k)] * deviation
        value = mean + spread * gaussian_below(year.stream, (bound - mean) / spread)
        first, lane = place_of(year, k)
        year.values[at(first + j), lane] = min(value, year.vectors[BELOW, j])
    return total


@inline
def _mean_function(law: Law, year: Year, j: int) -> float:
    """Put in FRESH the mean function through site j's bound, cut off at the other bounds."""
    bound = year.vectors[BOUND, j]
    pull = law.drift + bound / law.level if law.level else 0.0
    for i in few(0, law.dim):
        mean = bound + pull * law.rows[j, at(i)] if law.level else bound * law.rows[j, at(i)]
        year.vectors[FRESH, at(i)] = min(mean, year.vectors[BELOW, at(i)])
    return 1.0 if law.level else bound / math.sqrt(law.df + 1)


@inline
def _first_owner(law: Law, year: Year, j: int, total: float, rate: float) -> int:
    """By rejection: each function weighs its hazard, and a new one `rate` if it stays below."""
    for _ in range(_MOST_PROPOSALS):
        u = chance(year.stream) * (total + rate) - rate
        if u >= 0:
            return choose(year, j, u, -1)
        scale = propose(law, year, j)
        if scale > 0:
            return insert(law, year, scale, j)

    # The value is far above every function. Extremal-t explains that by one with a large scale.
    if function_count(year) == 0 or (not law.level and total < _NEGLIGIBLE_HAZARD * rate):
        return insert(law, year, _mean_function(law, year, j), j)
    return choose(year, j, chance(year.stream) * total, -1)


@subroutine
def grow(
    law: Law,
    arrivals: Arrivals,
    year: Year,
    known: int,
    bounds: Singles,
    rates: Floats,
    owners: Ints,
) -> None:
    """From `known` sites to all of the law's. `owners` is negative where a site can have none."""
    for j in few(known, law.dim):
        _reveal(law, year, j, bounds[j])
        total = _draw_all_below(arrivals, year, j)
        if owners[j] >= 0:
            owner = _first_owner(law, year, j, total, rates[j])
            first, lane = place_of(year, owner)
            year.values[first + j, lane] = bounds[j]
            year.labels[OWNER, j] = owner
            year.labels[SIZE, owner] += 1
