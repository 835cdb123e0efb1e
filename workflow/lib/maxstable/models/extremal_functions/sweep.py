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
    function_count,
    place_of,
    set_scale,
    tile_count,
)
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import TILE, Lanes, load_tile, store
from maxstable.numerics.loops import few
from maxstable.numerics.normal import hazard
from maxstable.numerics.streams import chance, chi_square, gaussian_below, normals
from maxstable.numerics.tiles import ROWS, multiply_rows

FRESH = SCRATCH  # the row of `vectors` for a proposed function
_RELAXATION = -0.5  # the correlation of a value's old and new departures from its mean
_LEAST_HAZARD = 1e-20  # in units of 1 / σ; below this, `hazard` no longer tells functions apart


@inline
def _draw_near(law: Law, year: Year, j: int, scale: float) -> Lanes:
    """A new function's values at site j, where it meets the bound, and at j's neighbours."""
    base = j * NEAR_ROWS
    store(year.lanes, SMALL, 0, normals(year.stream) * scale)
    near = load_tile(law.near_law, base + laws.SLOPE, 0) * year.vectors[BOUND, at(j)]
    near = near + load_tile(law.near_law, base + laws.DRIFT, 0)
    for m in range(1, TILE - 1):
        near = near + load_tile(law.near_law, base + laws.FACTOR + m, 0) * year.lanes[SMALL, m]
    return near


@inline
def _extend(law: Law, year: Year, j: int, near: Lanes, scale: float) -> None:
    """Draw a whole function into FRESH, and krige it through the values `near`."""
    store(year.lanes, SMALL, 0, near)
    draw_field(law, year, FRESH, scale)
    fresh = year.vectors[FRESH]
    if math.isinf(law.df):
        for i in range(law.dim):
            fresh[i] += np.float32(law.drift) * law.rows[at(j), i]

    sites = law.near[j]
    weights = near * 0.0
    for m in few(0, len(sites)):
        miss = year.lanes[SMALL, at(m)] - fresh[at(sites[at(m)])]
        weights = weights + load_tile(law.near_law, j * NEAR_ROWS + laws.WEIGHTS + m, 0) * miss
    store(year.lanes, OTHER, 0, weights)
    add_rows(law, sites, year.lanes[OTHER], year.lanes[OTHER, len(sites)], year, FRESH)


@inline
def propose(law: Law, year: Year, j: int) -> float:
    """Draw a function that meets the bound at j into FRESH. Its scale, or 0 if it is not below."""
    bound = year.vectors[BOUND, at(j)]
    scale = 1.0 if math.isinf(law.df) else bound / math.sqrt(chi_square(year.stream, law.df + 1))
    near = _draw_near(law, year, j, scale)
    if simd.largest(near - load_tile(year.near_bounds, j, 0)) >= 0:
        return 0.0

    _extend(law, year, j, near, scale)
    fresh = year.vectors[FRESH]
    fresh[j] = bound
    sites_reached = 0
    for i in range(law.dim):
        sites_reached += fresh[i] > year.vectors[BELOW, i]
    return scale if sites_reached == 1 else 0.0


@inline
def insert(law: Law, year: Year, scale: float, j: int) -> int:
    """Make FRESH a function that owns nothing yet, and return its number. j is the site in hand."""
    k = function_count(year)
    first, lane = place_of(year, k)
    for i in few(0, law.dim):
        year.values[at(first + i), lane] = year.vectors[FRESH, at(i)]
    set_scale(year, k, scale)
    year.lanes[ALIVE, k] = 1.0
    year.labels[SIZE, k] = 0
    year.labels[COUNTS, FUNCTIONS] = k + 1

    group = j - j % ROWS
    multiply_rows(law.outer, group, law.dim, year.values, first, year.partial, k // TILE * ROWS)
    return k


@inline
def _remove(law: Law, year: Year, k: int) -> None:
    """The last function takes its place."""
    last = function_count(year) - 1
    first, lane = place_of(year, k)
    source, source_lane = place_of(year, last)
    for i in few(0, law.dim):
        year.values[at(first + i), lane] = year.values[at(source + i), source_lane]
    for i in range(law.dim):
        year.labels[OWNER, i] = k if year.labels[OWNER, i] == last else year.labels[OWNER, i]
    for i in range(ROWS):
        part_of_the_mean = year.partial[last // TILE * ROWS + i, source_lane]
        year.partial[k // TILE * ROWS + i, lane] = part_of_the_mean

    set_scale(year, k, year.lanes[SCALE, last])
    year.labels[SIZE, k] = year.labels[SIZE, last]
    year.lanes[ALIVE, last] = 0.0
    year.labels[COUNTS, FUNCTIONS] = last


@inline
def _nearest_to_the_bound(year: Year, j: int) -> int:
    """The function whose mean at j is the fewest deviations below the bound."""
    lanes = year.lanes
    nearest = max(year.labels[OWNER, j], 0)
    least = np.inf
    for k in few(0, function_count(year)):
        distance = (year.vectors[BOUND, j] - lanes[CENTRE, k]) * lanes[INVERSE, k]
        if distance < least and lanes[HAZARD, k] > 0:
            nearest = k
            least = distance
    return int(nearest)


@inline
def choose(year: Year, j: int, u: float, passed: int) -> int:
    """The function at which the hazards' sum, less that of `passed`, first exceeds u."""
    lanes = year.lanes
    for k in few(0, function_count(year)):
        u -= lanes[HAZARD, at(k)] * (k != passed)
        if u < 0 and lanes[HAZARD, at(k)] > _LEAST_HAZARD * lanes[INVERSE, at(k)]:
            return k
    return _nearest_to_the_bound(year, j)


@inline
def _hand_over(law: Law, year: Year, j: int, heir: int) -> None:
    """The heir rises to the bound at j. The old owner drops below, or goes if it owns no more."""
    owner = year.labels[OWNER, j]
    bound = year.vectors[BOUND, j]
    first, lane = place_of(year, heir)
    year.values[first + j, lane] = bound
    year.labels[OWNER, j] = heir
    year.labels[SIZE, heir] += 1
    year.labels[SIZE, owner] -= 1
    if year.labels[SIZE, owner] == 0:
        _remove(law, year, owner)
        return

    centre = year.lanes[CENTRE, owner]
    deviation = year.lanes[SCALE, owner] * law.sites[j, DEVIATION]
    value = centre + deviation * gaussian_below(year.stream, (bound - centre) / deviation)
    first, lane = place_of(year, owner)
    year.values[first + j, lane] = min(value, year.vectors[BELOW, j])


@inline
def _redraw_owner(law: Law, year: Year, j: int, total: float, rate: float) -> None:
    """Each function has its hazard as its weight, `total` in all, and a new one has `rate`.

    An owner of this site alone stands in for the new one, as in Neal's algorithm 8.
    """
    owner = year.labels[OWNER, at(j)]
    owns_no_other = year.labels[SIZE, at(owner)] == 1
    if owns_no_other:
        year.lanes[HAZARD, at(owner)] = 0.0
        total = 0.0
        for first in few(0, function_count(year), TILE):
            total += simd.total(load_tile(year.lanes, HAZARD, first))

    u = chance(year.stream) * (total + rate) - rate
    if u < 0:  # a new function
        if owns_no_other:
            return
        scale = propose(law, year, j)
        if scale > 0:
            _hand_over(law, year, j, insert(law, year, scale, j))
            return
        u = chance(year.stream) * total

    owners_hazard = year.lanes[HAZARD, at(owner)]
    if u >= owners_hazard or owners_hazard < _LEAST_HAZARD * year.lanes[INVERSE, at(owner)]:
        heir = choose(year, j, u - owners_hazard, owner)
        if heir != owner:
            _hand_over(law, year, j, heir)


@inline
def _update_tile(law: Law, year: Year, group: int, j: int, tile: int, noisy: bool) -> Lanes:
    """Move a tile of functions at site j. Returns their hazards there, and stores those too."""
    site = at(j)
    bound = year.vectors[BOUND, site]
    first = tile * year.vectors.shape[1]
    column = tile * TILE

    # Their means, given their values at all other sites.
    centre = load_tile(year.partial, tile * ROWS + j - group, 0) + law.sites[site, OFFSET]
    for i in range(ROWS):
        centre = centre + load_tile(year.values, first + group + i, 0) * law.inner[site, i]

    y = load_tile(year.values, first + j, 0)
    alive = load_tile(year.lanes, ALIVE, column)
    if noisy:
        jitter = law.sites[site, DEVIATION] * np.float32(math.sqrt(1 - _RELAXATION**2))
        step = normals(year.stream) * load_tile(year.lanes, SCALE, column) * jitter
        moved = centre + (y - centre) * _RELAXATION + step
    else:
        moved = centre * 2.0 - y
    # The owner, which is at the bound, stays there.
    moved = simd.where_negative(simd.maximum(moved, y) - bound, moved, y)
    store(year.values, first + j, 0, moved * alive)

    sharpness = load_tile(year.lanes, INVERSE, column) * law.sites[site, SHARPNESS]
    hazards = hazard((bound - centre) * sharpness) * (sharpness * alive)
    store(year.lanes, CENTRE, column, centre)
    store(year.lanes, HAZARD, column, hazards)
    return hazards


@subroutine
def sweep(law: Law, year: Year, rates: Floats, noisy: bool) -> None:
    """`rates` are the weights of a new function at each site.

    The functions that do not own a site are over-relaxed there, unless that would cross the bound.
    Without noise this is a reflection, which is cheaper and carries their broad shape further.
    """
    size = year.vectors.shape[1]
    for group in few(0, law.dim, ROWS):
        # What the sites outside this group add to its means does not change within it.
        for tile in few(0, tile_count(year)):
            first = tile * size
            multiply_rows(law.outer, group, law.dim, year.values, first, year.partial, tile * ROWS)

        for j in few(group, min(group + ROWS, law.dim)):
            hazards = load_tile(year.lanes, ALIVE, 0) * 0.0
            for tile in few(0, tile_count(year)):
                hazards = hazards + _update_tile(law, year, group, j, tile, noisy)
            if year.labels[OWNER, at(j)] >= 0:
                _redraw_owner(law, year, j, np.float64(simd.total(hazards)), rates[at(j)])
