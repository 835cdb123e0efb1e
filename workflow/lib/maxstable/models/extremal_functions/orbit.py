"""The move of a whole function. Given the sites that it owns, it is a truncated Gaussian.

Exact Hamiltonian dynamics (Pakman and Paninski, arXiv:1208.4118) take it round an ellipse, and
reflect it wherever it meets a bound. A quarter turn would give an independent draw without bounds.
"""

import math

from maxstable.models.extremal_functions.law import UNBOUNDED, Law
from maxstable.models.extremal_functions.year import (
    BELOW,
    BOUND,
    COUNTS,
    FUNCTIONS,
    MEMBERS,
    SCALE,
    SCRATCH,
    Year,
    add_rows,
    draw_field,
    members_of,
    place_of,
    set_scale,
)
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import WIDTH, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.streams import chance, chi_square

MEAN, POSITION, VELOCITY, ROOM, NORMAL, SOONNESS = range(SCRATCH, SCRATCH + 6)  # rows of vectors
_TURN = 1.0  # the tangent of half the angle
_MOST_BOUNCES = 200  # the way back has as many, so giving up keeps the law
_SCALE_TRIES = 3


@inline
def _factorise(law: Law, sites: Ints, system: Floats) -> None:
    """The Cholesky factor on both sides of the diagonal, and its reciprocal on it."""
    count = len(sites)
    for a in few(0, count):
        for b in few(a, count):
            system[at(a), at(b)] = law.table[at(sites[at(a)]), at(sites[at(b)])] + law.level
    for a in few(0, count):
        pivot = system[at(a), at(a)] = 1 / math.sqrt(system[at(a), at(a)])
        for b in few(a + 1, count):
            system[at(a), at(b)] = system[at(b), at(a)] = system[at(a), at(b)] * pivot
        for b in few(a + 1, count):
            factor = system[at(a), at(b)]
            for c in range(b, count):
                system[at(b), at(c)] -= factor * system[at(a), at(c)]


@subroutine
def _krige(law: Law, sites: Ints, year: Year, row: int, constant: float) -> float:
    """Add a constant, and the interpolant of the system's last row r, to a row. Returns r′K⁻¹r."""
    system, count, square = year.system, len(sites), 0.0
    weights = system[law.dim]
    for a in few(0, count):
        value = weights[at(a)] = weights[at(a)] * system[at(a), at(a)]
        square += value * value
        for b in few(a + 1, count):
            weights[at(b)] -= value * system[at(a), at(b)]
    for step in few(1, count + 1):
        a = count - step
        value = weights[at(a)] = weights[at(a)] * system[at(a), at(a)]
        constant += law.level * value
        for b in few(0, a):
            weights[at(b)] -= value * system[at(a), at(b)]
    add_rows(law, sites, weights, constant, year, row)
    return square


@subroutine
def _turn(law: Law, year: Year, tangent: float) -> tuple[int, float]:
    """Turn by twice the arctangent. Then the next bound to be met, and 1 / the tangent to it."""
    vectors, norm = year.vectors, 1 / (1 + tangent * tangent)
    cosine, sine = (1 - tangent * tangent) * norm, 2 * tangent * norm
    soonest, place = 0.0, 0
    for first in few(0, law.dim, WIDTH):
        a, c = load(vectors, POSITION, first), load(vectors, VELOCITY, first)
        a, c, room = a * cosine + c * sine, c * cosine - a * sine, load(vectors, ROOM, first)
        store(vectors, POSITION, first, a)
        store(vectors, VELOCITY, first, c)
        # The tangent w to the bound solves (room + a) w² − 2 c w + (room − a) = 0.
        gap = simd.maximum(room - a, 1e-12)
        discriminant = c * c - gap * (room + a)
        root = simd.sqrt(abs(discriminant))
        inverse = simd.where_negative(c, room + a, c + root) / simd.where_negative(c, c - root, gap)
        inverse = simd.where_negative(discriminant, 0.0, inverse)
        store(vectors, SOONNESS, first, inverse)
        largest = simd.largest(inverse)
        place, soonest = first if largest > soonest else place, max(soonest, largest)
    found = place
    for j in range(WIDTH):
        found = max(found, place + j if vectors[SOONNESS, at(place + j)] == soonest else 0)
    return found, soonest


@inline
def _travel(law: Law, sites: Ints, year: Year) -> bool:
    vectors, remaining, tangent = year.vectors, _TURN, 0.0
    j, inverse = _turn(law, year, 0.0)
    for _ in range(_MOST_BOUNCES):
        if inverse * remaining <= 1:
            _turn(law, year, remaining)
            return True
        tangent = 1 / inverse
        remaining = (remaining - tangent) / (1 + remaining * tangent)
        # The velocity is reflected along the covariances with site j, given the owned sites.
        for first in few(0, law.dim, WIDTH):
            store(vectors, NORMAL, first, load(law.rows, j, first))
        for m in few(0, len(sites)):
            year.system[law.dim, at(m)] = -law.table[at(j), at(sites[at(m)])] - law.level
        _krige(law, sites, year, NORMAL, law.level)
        norm = 1 / (1 + tangent * tangent)
        cosine, sine = (1 - tangent * tangent) * norm, 2 * tangent * norm
        speed = vectors[VELOCITY, j] * cosine - vectors[POSITION, j] * sine
        push = -2 * max(speed, 0.0) / vectors[NORMAL, j]
        for first in few(0, law.dim, WIDTH):  # turned back, for `_turn` takes both forward
            change = load(vectors, NORMAL, first) * push
            store(vectors, VELOCITY, first, load(vectors, VELOCITY, first) + change * cosine)
            store(vectors, POSITION, first, load(vectors, POSITION, first) - change * sine)
        j, inverse = _turn(law, year, tangent)
    return False


@inline
def _rescale(law: Law, year: Year, k: int, count: int, square: float) -> float:
    """Draw the scale given the owned sites, if the residual stretched with it stays below."""
    for _ in range(_SCALE_TRIES):
        scale = math.sqrt(square / chi_square(year.stream, law.df + count))
        stretch, excess = scale / year.lanes[SCALE, k], -1.0
        for first in few(0, law.dim, WIDTH):
            stretched = load(year.vectors, POSITION, first) * stretch
            excess = max(excess, simd.largest(stretched - load(year.vectors, ROOM, first)))
        if excess < 0:
            set_scale(year, k, scale)
            return float(stretch)
    return 1.0


@inline
def _move(law: Law, year: Year, k: int, sites: Ints) -> None:
    vectors, side, (first, lane) = year.vectors, year.system[law.dim], place_of(year, k)
    _factorise(law, sites, year.system)
    for j in few(0, law.dim, WIDTH):
        store(vectors, MEAN, j, load(law.rows, sites[0], j) * (1.0 if law.level else 0.0))
    for m in few(0, len(sites)):
        side[at(m)] = vectors[BOUND, at(sites[at(m)])] - vectors[MEAN, at(sites[at(m)])]
    square = _krige(law, sites, year, MEAN, 0.0)
    draw_field(law, year, VELOCITY, year.lanes[SCALE, k])
    for m in few(0, len(sites)):
        side[at(m)] = -vectors[VELOCITY, at(sites[at(m)])]
    _krige(law, sites, year, VELOCITY, 0.0)
    for j in few(0, len(year.fields)):
        vectors[POSITION, at(j)] = year.values[at(first + j), lane]
    for j in few(0, law.dim, WIDTH):
        mean = load(vectors, MEAN, j)
        store(vectors, POSITION, j, load(vectors, POSITION, j) - mean)
        store(vectors, ROOM, j, load(vectors, BOUND, j) - mean)
    for j in sites:
        vectors[ROOM, at(j)] = UNBOUNDED
    if not _travel(law, sites, year):
        return
    stretch = 1.0 if law.level else _rescale(law, year, k, len(sites), square)
    for j in few(0, law.dim, WIDTH):
        moved = load(vectors, MEAN, j) + load(vectors, POSITION, j) * stretch
        store(vectors, POSITION, j, simd.minimum(moved, load(vectors, BELOW, j)))
    for j in sites:
        vectors[POSITION, at(j)] = vectors[BOUND, at(j)]
    for j in few(0, law.dim):
        year.values[at(first + j), lane] = vectors[POSITION, at(j)]


@subroutine
def move_functions(law: Law, year: Year) -> None:
    """A block whose Cholesky factor would cost more than a sweep moves only now and then."""
    for k in few(0, year.labels[COUNTS, FUNCTIONS]):
        sites = year.labels[MEMBERS, : members_of(law, year, k)]
        if chance(year.stream) * len(sites) ** 3 < 16 * law.dim**2:
            _move(law, year, k, sites)
