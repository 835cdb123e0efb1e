"""The move of a whole function. Given the sites that it owns, it is a truncated Gaussian.

Exact Hamiltonian dynamics (Pakman and Paninski, arXiv:1208.4118) take it round an ellipse, and
reflect it wherever it meets a bound. A quarter turn would give an independent draw without bounds.
"""

import math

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
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import WIDTH, Lanes, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.streams import chance, chi_square

# Rows of a year's `vectors`: the function's mean given its own sites; its departure from that; the
# departure's velocity; the bound less the mean; a direction of reflection; and how soon each
# bound will be met.
MEAN, POSITION, VELOCITY, ROOM, NORMAL, SOONNESS = range(SCRATCH, SCRATCH + 6)

# An angle is carried as the tangent of its half, which needs no trigonometry.
_QUARTER_TURN = 1.0
_MOST_BOUNCES = 200  # the way back has as many, so giving up keeps the law
_SCALE_TRIES = 3
_SWEEP_COST = 16  # times D², in the units in which a Cholesky factor of m sites costs m³


@inline
def _factorise(law: Law, sites: Ints, system: Floats) -> None:
    """K's Cholesky factor on both sides of the diagonal, and its reciprocal on it."""
    count = len(sites)
    for a in few(0, count):
        for b in few(a, count):
            system[at(a), at(b)] = law.table[at(sites[at(a)]), at(sites[at(b)])] + law.level

    for a in few(0, count):
        pivot = 1 / math.sqrt(system[at(a), at(a)])
        system[at(a), at(a)] = pivot
        for b in few(a + 1, count):
            system[at(a), at(b)] = system[at(b), at(a)] = system[at(a), at(b)] * pivot
        for b in few(a + 1, count):
            factor = system[at(a), at(b)]
            for c in range(b, count):
                system[at(b), at(c)] -= factor * system[at(a), at(c)]


@subroutine
def _krige(law: Law, sites: Ints, year: Year, row: int, constant: float) -> float:
    """Add a constant, and the interpolant of the system's last row r, to a row. Returns r′K⁻¹r."""
    system = year.system
    weights = system[law.dim]
    count = len(sites)

    square = 0.0
    for a in few(0, count):  # forward substitution
        value = weights[at(a)] * system[at(a), at(a)]
        weights[at(a)] = value
        square += value * value
        for b in few(a + 1, count):
            weights[at(b)] -= value * system[at(a), at(b)]

    for step in few(1, count + 1):  # and backward
        a = count - step
        value = weights[at(a)] * system[at(a), at(a)]
        weights[at(a)] = value
        constant += law.level * value
        for b in few(0, a):
            weights[at(b)] -= value * system[at(a), at(b)]

    add_rows(law, sites, weights, constant, year, row)
    return square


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
def _travel(law: Law, sites: Ints, year: Year) -> bool:
    """Make a quarter turn, and say whether that took few enough bounces."""
    remaining = _QUARTER_TURN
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
def _rescale(law: Law, year: Year, k: int, count: int, square: float) -> float:
    """Draw the scale given the owned sites, if the departure stretched with it stays below.

    Returns the stretch.
    """
    for _ in range(_SCALE_TRIES):
        scale = math.sqrt(square / chi_square(year.stream, law.df + count))
        stretch = scale / year.lanes[SCALE, k]
        excess = -1.0
        for first in few(0, law.dim, WIDTH):
            stretched = load(year.vectors, POSITION, first) * stretch
            excess = max(excess, simd.largest(stretched - load(year.vectors, ROOM, first)))
        if excess < 0:
            set_scale(year, k, scale)
            return float(stretch)
    return 1.0


@inline
def _set_mean(law: Law, year: Year, sites: Ints) -> float:
    """Fill MEAN, and return the quadratic form of the values at the owned sites."""
    vectors = year.vectors
    drift = 1.0 if law.level else 0.0
    for j in few(0, law.dim, WIDTH):
        store(vectors, MEAN, j, load(law.rows, sites[0], j) * drift)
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
def _put_back(law: Law, year: Year, k: int, sites: Ints, stretch: float) -> None:
    """Whatever the rounding, it is at the bound where it is the owner, and below elsewhere."""
    vectors = year.vectors
    first, lane = place_of(year, k)
    for j in few(0, law.dim, WIDTH):
        moved = load(vectors, MEAN, j) + load(vectors, POSITION, j) * stretch
        store(vectors, POSITION, j, simd.minimum(moved, load(vectors, BELOW, j)))
    for j in sites:
        vectors[POSITION, at(j)] = vectors[BOUND, at(j)]
    for j in few(0, law.dim):
        year.values[at(first + j), lane] = vectors[POSITION, at(j)]


@inline
def _move(law: Law, year: Year, k: int, sites: Ints) -> None:
    _factorise(law, sites, year.system)
    square = _set_mean(law, year, sites)
    _draw_velocity(law, year, k, sites)
    _take_out(law, year, k, sites)
    if _travel(law, sites, year):
        stretch = 1.0 if law.level else _rescale(law, year, k, len(sites), square)
        _put_back(law, year, k, sites, stretch)


@subroutine
def move_functions(law: Law, year: Year) -> None:
    """A block whose Cholesky factor would cost more than a sweep moves only now and then."""
    for k in few(0, function_count(year)):
        sites = year.labels[MEMBERS, : members_of(law, year, k)]
        if chance(year.stream) * len(sites) ** 3 < _SWEEP_COST * law.dim**2:
            _move(law, year, k, sites)
