"""The move of a whole function. Given the sites that it owns, it is a truncated Gaussian.

Exact Hamiltonian dynamics (Pakman and Paninski, arXiv:1208.4118) take it round an ellipse, and
reflect it wherever it meets a bound. A quarter turn would give an independent draw without bounds.
"""

import math

import numpy as np

from maxstable.models.extremal_functions.block import factorise, solve
from maxstable.models.extremal_functions.law import UNBOUNDED, Law
from maxstable.models.extremal_functions.year import (
    BELOW,
    BOUND,
    MEMBERS,
    SCALE,
    SCRATCH,
    Year,
    add_rows,
    draw_field,
    function_count,
    members_of,
    place_of,
    set_scale,
)
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Ints
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import WIDTH, Lanes, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.streams import chance

# Rows of a year's `vectors`: the function's mean given its own sites; its departure from that; the
# departure's velocity; the bound less the mean; a direction of reflection; and how soon each
# bound will be met.
MEAN, POSITION, VELOCITY, ROOM, NORMAL, SOONNESS = range(SCRATCH, SCRATCH + 6)

# An angle is carried as the tangent of its half, which needs no trigonometry.
_QUARTER_TURN = 1.0
_MOST_BOUNCES = 200  # the way back has as many, so giving up keeps the law
_LEGS = 4  # of a quarter turn, for extremal-t
_LEG = math.tan(math.pi / 4 / _LEGS)
_SCALES_BELOW = 2.0  # of a log scale's mode; only a new chain can be lower, and then rises
_SCALES_ABOVE = 8.0
_MOST_SHRINKS = 50
_TINY = 1e-12
_SWEEP_COST = 16  # times D², in the units in which a Cholesky factor of m sites costs m³


@subroutine
def _krige(law: Law, sites: Ints, year: Year, row: int, constant: float) -> float:
    """Add a constant, and the interpolant of the system's last row r, to a row. Returns r′K⁻¹r."""
    square = solve(year.system, len(sites))
    weights = year.system[law.dim]
    for a in few(0, len(sites)):
        constant += law.level * weights[at(a)]
    add_rows(law, sites, weights, constant, year, row)
    return float(square)


@inline
def _cosine_and_sine(tangent: float) -> tuple[float, float]:
    norm = 1 / (1 + tangent * tangent)
    return (1 - tangent * tangent) * norm, 2 * tangent * norm


@inline
def _soonness(position: Lanes, velocity: Lanes, room: Lanes) -> Lanes:
    """1 / w, for the least tangent w at which a bound is met; 0 or less if it never is.

    w solves (room + position) w² − 2 velocity w + (room − position) = 0.
    """
    gap = simd.maximum(room - position, 1e-12)
    discriminant = velocity * velocity - gap * (room + position)
    root = simd.sqrt(abs(discriminant))
    top = simd.where_negative(velocity, room + position, velocity + root)
    bottom = simd.where_negative(velocity, velocity - root, gap)
    return simd.where_negative(discriminant, 0.0, top / bottom)


@subroutine
def _turn(law: Law, year: Year, tangent: float) -> tuple[int, float]:
    """Go round the ellipse. Returns the site whose bound comes next, and its soonness."""
    vectors = year.vectors
    cosine, sine = _cosine_and_sine(tangent)
    soonest = 0.0
    its_lanes = 0
    for first in few(0, law.dim, WIDTH):
        old_position = load(vectors, POSITION, first)
        old_velocity = load(vectors, VELOCITY, first)
        position = old_position * cosine + old_velocity * sine
        velocity = old_velocity * cosine - old_position * sine
        room = load(vectors, ROOM, first)
        store(vectors, POSITION, first, position)
        store(vectors, VELOCITY, first, velocity)

        soonness = _soonness(position, velocity, room)
        store(vectors, SOONNESS, first, soonness)
        largest = simd.largest(soonness)
        its_lanes = first if largest > soonest else its_lanes
        soonest = max(soonest, largest)

    site = its_lanes
    for j in range(WIDTH):
        site = max(site, its_lanes + j if vectors[SOONNESS, at(its_lanes + j)] == soonest else 0)
    return site, soonest


@inline
def _reflect(law: Law, sites: Ints, year: Year, j: int, tangent: float) -> None:
    """Change the orbit so that, once turned by `tangent`, it has bounced off the bound at j."""
    vectors = year.vectors

    # The velocity is reflected along the covariances with site j, given the owned sites.
    for first in few(0, law.dim, WIDTH):
        store(vectors, NORMAL, first, load(law.rows, j, first))
    for m in few(0, len(sites)):
        year.system[law.dim, at(m)] = -law.table[at(j), at(sites[at(m)])] - law.level
    _krige(law, sites, year, NORMAL, law.level)

    cosine, sine = _cosine_and_sine(tangent)
    speed = vectors[VELOCITY, j] * cosine - vectors[POSITION, j] * sine
    push = -2 * max(speed, 0.0) / vectors[NORMAL, j]
    for first in few(0, law.dim, WIDTH):
        change = load(vectors, NORMAL, first) * push
        store(vectors, VELOCITY, first, load(vectors, VELOCITY, first) + change * cosine)
        store(vectors, POSITION, first, load(vectors, POSITION, first) - change * sine)


@inline
def _travel(law: Law, sites: Ints, year: Year, remaining: float) -> bool:
    """Turn by an angle, and say whether that took few enough bounces."""
    j, soonness = _turn(law, year, 0.0)
    for _ in range(_MOST_BOUNCES):
        if soonness * remaining <= 1:
            _turn(law, year, remaining)
            return True
        tangent = 1 / soonness
        remaining = (remaining - tangent) / (1 + remaining * tangent)
        _reflect(law, sites, year, j, tangent)
        j, soonness = _turn(law, year, tangent)
    return False


@inline
def _stretches_allowed(law: Law, year: Year) -> tuple[float, float]:
    """The least and the greatest factor on the departure that keep it below the bounds."""
    least = 0.0
    tightest = 0.0
    for first in few(0, law.dim, WIDTH):
        position = load(year.vectors, POSITION, first)
        room = load(year.vectors, ROOM, first)
        filled = position / simd.where_negative(abs(room) - _TINY, _TINY, room)
        tightest = max(tightest, simd.largest(simd.where_negative(room, 0.0, filled)))
        needed = simd.where_negative(room, 1 / simd.maximum(filled, 1.0), 0.0)
        least = max(least, simd.largest(needed))
    return least, 1 / min(max(tightest, _TINY), 1.0)


@inline
def _rescale(law: Law, year: Year, scale: float, count: int, square: float) -> float:
    """Draw a new scale, and stretch the orbit with it. The function owns `count` sites.

    Given those, u = log scale has the log density −(df + count) u − square · exp(−2u) / 2, as far
    as the bounds allow. This is a step of Neal's slice sampler on that.
    """
    power = law.df + count
    least, greatest = _stretches_allowed(law, year)
    current = math.log(scale)
    mode = 0.5 * math.log(square / power)
    low = max(current + math.log(max(least, _TINY)), min(mode - _SCALES_BELOW, current))
    high = min(current + math.log(greatest), mode + _SCALES_ABOVE)
    if not low <= current <= high:
        return scale

    floor = math.log(chance(year.stream)) - power * current - 0.5 * square / scale**2
    for _ in range(_MOST_SHRINKS):
        u = low + (high - low) * chance(year.stream)
        new_scale = math.exp(u)
        if -power * u - 0.5 * square / new_scale**2 > floor:
            stretch = new_scale / scale
            for first in few(0, law.dim, WIDTH):
                store(year.vectors, POSITION, first, load(year.vectors, POSITION, first) * stretch)
                store(year.vectors, VELOCITY, first, load(year.vectors, VELOCITY, first) * stretch)
            return new_scale
        if u < current:
            low = u
        else:
            high = u
    return scale


@inline
def _set_mean(law: Law, year: Year, sites: Ints) -> float:
    """Fill MEAN, and return the quadratic form of the values at the owned sites."""
    vectors = year.vectors
    for j in few(0, law.dim, WIDTH):
        store(vectors, MEAN, j, load(law.rows, sites[0], j) * law.drift)
    for m in few(0, len(sites)):
        site = at(sites[at(m)])
        year.system[law.dim, at(m)] = vectors[BOUND, site] - vectors[MEAN, site]
    return float(_krige(law, sites, year, MEAN, 0.0))


@inline
def _draw_velocity(law: Law, year: Year, k: int, sites: Ints) -> None:
    """A field that is 0 at the owned sites."""
    draw_field(law, year, VELOCITY, year.lanes[SCALE, k])
    for m in few(0, len(sites)):
        year.system[law.dim, at(m)] = -year.vectors[VELOCITY, at(sites[at(m)])]
    _krige(law, sites, year, VELOCITY, 0.0)


@inline
def _take_out(law: Law, year: Year, k: int, sites: Ints) -> None:
    """Fill POSITION and ROOM from function k."""
    vectors = year.vectors
    first, lane = place_of(year, k)
    for j in few(0, len(year.fields)):
        vectors[POSITION, at(j)] = year.values[at(first + j), lane]
    for j in few(0, law.dim, WIDTH):
        mean = load(vectors, MEAN, j)
        store(vectors, POSITION, j, load(vectors, POSITION, j) - mean)
        store(vectors, ROOM, j, load(vectors, BOUND, j) - mean)
    for j in sites:
        vectors[ROOM, at(j)] = UNBOUNDED


@inline
def _put_back(law: Law, year: Year, k: int, sites: Ints) -> None:
    """Whatever the rounding, it is at the bound where it is the owner, and below elsewhere."""
    vectors = year.vectors
    first, lane = place_of(year, k)
    for j in few(0, law.dim, WIDTH):
        moved = load(vectors, MEAN, j) + load(vectors, POSITION, j)
        store(vectors, POSITION, j, simd.minimum(moved, load(vectors, BELOW, j)))
    for j in sites:
        vectors[POSITION, at(j)] = vectors[BOUND, at(j)]
    for j in few(0, law.dim):
        year.values[at(first + j), lane] = vectors[POSITION, at(j)]


@inline
def _move(law: Law, year: Year, k: int, sites: Ints) -> None:
    factorise(law, sites, year.system)
    square = _set_mean(law, year, sites)
    _draw_velocity(law, year, k, sites)
    _take_out(law, year, k, sites)

    # Near a bound the scale has little room, so it gets many chances along the way.
    scale = np.float64(year.lanes[SCALE, k])
    legs = 1 if law.level else _LEGS
    for leg in few(0, legs + 1):
        if not law.level:
            scale = _rescale(law, year, scale, len(sites), square)
        if leg < legs and not _travel(law, sites, year, _QUARTER_TURN if law.level else _LEG):
            return
    set_scale(year, k, scale)
    _put_back(law, year, k, sites)


@subroutine
def move_functions(law: Law, year: Year) -> None:
    """A block whose Cholesky factor would cost more than a sweep moves only now and then."""
    for k in few(0, function_count(year)):
        sites = year.labels[MEMBERS, : members_of(law, year, k)]
        if chance(year.stream) * len(sites) ** 3 < _SWEEP_COST * law.dim**2:
            _move(law, year, k, sites)
