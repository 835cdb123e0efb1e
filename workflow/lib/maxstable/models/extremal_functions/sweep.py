"""The update of one site after another, which is what changes the owners."""

import math

import numpy as np

from maxstable.models.extremal_functions import law as laws
from maxstable.models.extremal_functions.law import DEVIATION, NEAR_ROWS, OFFSET, SHARPNESS, Law
from maxstable.models.extremal_functions.year import (
    ALIVE,
    BELOW,
    BOUND,
    CENTRE,
    COUNTS,
    FUNCTIONS,
    HAZARD,
    INVERSE,
    OTHER,
    OWNER,
    SCALE,
    SCRATCH,
    SIZE,
    SMALL,
    Year,
    add_rows,
    draw_field,
    place_of,
    set_scale,
)
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import TILE, load_tile, store
from maxstable.numerics.loops import few
from maxstable.numerics.normal import hazard
from maxstable.numerics.streams import chance, chi_square, gaussian_below, normals
from maxstable.numerics.tiles import ROWS, multiply_rows

FRESH = SCRATCH
_RELAXATION = -0.5
_LEAST_HAZARD = 1e-20  # in units of 1 / σ; below this, `hazard` no longer tells functions apart


@inline
def _propose(law: Law, year: Year, j: int) -> float:
    """Draw a function that meets the bound at j into FRESH. Its scale, or 0 if it is not below."""
    bound, base, count = year.vectors[BOUND, at(j)], j * NEAR_ROWS, law.near.shape[1]
    scale = 1.0 if math.isinf(law.df) else bound / math.sqrt(chi_square(year.stream, law.df + 1))
    store(year.lanes, SMALL, 0, normals(year.stream) * scale)
    near = load_tile(law.near_law, base + laws.SLOPE, 0) * bound
    near = near + load_tile(law.near_law, base + laws.DRIFT, 0)
    for m in range(1, TILE - 1):
        near = near + load_tile(law.near_law, base + laws.FACTOR + m, 0) * year.lanes[SMALL, m]
    if simd.largest(near - load_tile(year.near_bounds, j, 0)) >= 0:
        return 0.0
    store(year.lanes, SMALL, 0, near)
    draw_field(law, year, FRESH, scale)
    sites, fresh = law.near[j], year.vectors[FRESH]
    if math.isinf(law.df):
        for i in range(law.dim):
            fresh[i] += law.rows[at(j), i]
    weights = near * 0.0
    for m in few(0, count):
        miss = year.lanes[SMALL, at(m)] - fresh[at(sites[at(m)])]
        weights = weights + load_tile(law.near_law, base + laws.WEIGHTS + m, 0) * miss
    store(year.lanes, OTHER, 0, weights)
    add_rows(law, sites, year.lanes[OTHER], year.lanes[OTHER, count], year, FRESH)
    fresh[j], above = bound, 0
    for i in range(law.dim):
        above += fresh[i] > year.vectors[BELOW, i]
    return scale if above == 1 else 0.0


@inline
def _insert(law: Law, year: Year, scale: float, j: int) -> int:
    k = int(year.labels[COUNTS, FUNCTIONS])
    first, lane = place_of(year, k)
    for i in few(0, law.dim):
        year.values[at(first + i), lane] = year.vectors[FRESH, at(i)]
    set_scale(year, k, scale)
    year.lanes[ALIVE, k], year.labels[SIZE, k], year.labels[COUNTS, FUNCTIONS] = 1.0, 0, k + 1
    tile = k // TILE
    multiply_rows(law.outer, j - j % ROWS, law.dim, year.values, first, year.partial, tile * ROWS)
    return k


@inline
def _remove(law: Law, year: Year, k: int) -> None:
    """The last function takes its place."""
    last = year.labels[COUNTS, FUNCTIONS] - 1
    (first, lane), (source, source_lane) = place_of(year, k), place_of(year, last)
    for i in few(0, law.dim):
        year.values[at(first + i), lane] = year.values[at(source + i), source_lane]
    for i in range(law.dim):
        year.labels[OWNER, i] = k if year.labels[OWNER, i] == last else year.labels[OWNER, i]
    for i in range(ROWS):
        year.partial[k // TILE * ROWS + i, lane] = year.partial[
            last // TILE * ROWS + i, source_lane
        ]
    set_scale(year, k, year.lanes[SCALE, last])
    year.labels[SIZE, k] = year.labels[SIZE, last]
    year.lanes[ALIVE, last], year.labels[COUNTS, FUNCTIONS] = 0.0, last


@inline
def _choose(law: Law, year: Year, j: int, u: float, passed: int) -> int:
    """The function at which the hazards' sum, less that of `passed`, first exceeds u."""
    lanes, count = year.lanes, year.labels[COUNTS, FUNCTIONS]
    for k in few(0, count):
        u -= lanes[HAZARD, at(k)] * (k != passed)
        if u < 0 and lanes[HAZARD, at(k)] > _LEAST_HAZARD * lanes[INVERSE, at(k)]:
            return k
    nearest, least = year.labels[OWNER, j], np.inf
    for k in few(0, count):
        distance = (year.vectors[BOUND, j] - lanes[CENTRE, k]) * lanes[INVERSE, k]
        if distance < least and lanes[HAZARD, k] > 0:
            nearest, least = k, distance
    return int(nearest)


@inline
def _hand_over(law: Law, year: Year, j: int, heir: int) -> None:
    owner, bound = year.labels[OWNER, j], year.vectors[BOUND, j]
    first, lane = place_of(year, heir)
    year.values[first + j, lane], year.labels[OWNER, j] = bound, heir
    year.labels[SIZE, heir] += 1
    year.labels[SIZE, owner] -= 1
    if year.labels[SIZE, owner] == 0:
        _remove(law, year, owner)
        return
    centre, deviation = (
        year.lanes[CENTRE, owner],
        year.lanes[SCALE, owner] * law.sites[j, DEVIATION],
    )
    value = centre + deviation * gaussian_below(year.stream, (bound - centre) / deviation)
    first, lane = place_of(year, owner)
    year.values[first + j, lane] = min(value, year.vectors[BELOW, j])


@inline
def _redraw_owner(law: Law, year: Year, j: int, total: float, rate: float) -> None:
    """Each function has its hazard as its weight, and a new one has `rate`.

    An owner of this site alone stands in for the new one, as in Neal's algorithm 8.
    """
    owner = year.labels[OWNER, at(j)]
    alone = year.labels[SIZE, at(owner)] == 1
    if alone:
        year.lanes[HAZARD, at(owner)], total = 0.0, 0.0
        for first in few(0, year.labels[COUNTS, FUNCTIONS], TILE):
            total += simd.total(load_tile(year.lanes, HAZARD, first))
    u = chance(year.stream) * (total + rate) - rate
    if u < 0:
        if alone:
            return
        scale = _propose(law, year, j)
        if scale > 0:
            _hand_over(law, year, j, _insert(law, year, scale, j))
            return
        u = chance(year.stream) * total
    own = year.lanes[HAZARD, at(owner)]
    if u >= own or own < _LEAST_HAZARD * year.lanes[INVERSE, at(owner)]:
        heir = _choose(law, year, j, u - own, owner)
        if heir != owner:
            _hand_over(law, year, j, heir)


@subroutine
def sweep(law: Law, year: Year, rates: Floats, noisy: bool) -> None:
    """`rates` are the weights of a new function at each site.

    The functions that do not own a site are over-relaxed there, unless that would cross the bound.
    Without noise this is a reflection, which is cheaper and carries their broad shape further.
    """
    size, values, lanes = year.vectors.shape[1], year.values, year.lanes
    for group in few(0, law.dim, ROWS):
        for tile in few(0, (year.labels[COUNTS, FUNCTIONS] + TILE - 1) >> 4):
            multiply_rows(law.outer, group, law.dim, values, tile * size, year.partial, tile * ROWS)
        for j in few(group, min(group + ROWS, law.dim)):
            site, bound = at(j), year.vectors[BOUND, at(j)]
            jitter = law.sites[site, DEVIATION] * np.float32(math.sqrt(1 - _RELAXATION**2))
            total = load_tile(lanes, ALIVE, 0) * 0.0
            for tile in few(0, (year.labels[COUNTS, FUNCTIONS] + TILE - 1) >> 4):
                first, column = tile * size, tile * TILE
                centre = (
                    load_tile(year.partial, tile * ROWS + j - group, 0) + law.sites[site, OFFSET]
                )
                for i in range(ROWS):
                    centre = centre + load_tile(values, first + group + i, 0) * law.inner[site, i]
                y, alive = load_tile(values, first + j, 0), load_tile(lanes, ALIVE, column)
                if noisy:
                    step = normals(year.stream) * load_tile(lanes, SCALE, column) * jitter
                    moved = centre + (y - centre) * _RELAXATION + step
                else:
                    moved = centre * 2.0 - y
                # The owner, which is at the bound, stays there.
                moved = simd.where_negative(simd.maximum(moved, y) - bound, moved, y)
                store(values, first + j, 0, moved * alive)
                sharpness = load_tile(lanes, INVERSE, column) * law.sites[site, SHARPNESS]
                weight = hazard((bound - centre) * sharpness) * (sharpness * alive)
                store(lanes, CENTRE, column, centre)
                store(lanes, HAZARD, column, weight)
                total = total + weight
            if year.labels[OWNER, site] >= 0:
                _redraw_owner(law, year, j, np.float64(simd.total(total)), rates[site])
