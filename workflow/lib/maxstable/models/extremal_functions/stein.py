"""The score of a year's functions, with most of its noise removed by Stein's identity.

A function that owns τ has the weight N(its values on τ) × Pr(it is below elsewhere). The first
factor is differentiated exactly. Stein's identity turns the second's derivative into terms at the
bounds, each with the function's hazard h_j there, so that far sites add nothing.

Let K be the table on τ, Λ the weights that krige from τ, Tα the function's mean given τ, and
e = b − Py. Let w be h off τ and −Λ′h on τ, and W = w − α / s². For a change Ṫ, with B = ṪP,

    2 × score = w′Ṫe − W′Ṫα − tr K⁻¹K̇ − Σ_j h_j (bound_j − y_j) (B_jj − Σ_r Λ_jr B_rj),

and the score in the bounds is W. The two sums that hold K⁻¹ would be dear for a large block, so it
estimates them without bias, from a tile of random vectors.
"""

import math
from typing import NamedTuple

from numba import types

from maxstable.models.extremal_functions.block import factorise, solve
from maxstable.models.extremal_functions.law import (
    LINEAR,
    SHARPNESS,
    SINGLES,
    UNBOUNDED,
    Gaussian,
    Law,
    padded,
    padded_size,
)
from maxstable.models.extremal_functions.year import (
    ALIVE,
    BOUND,
    INVERSE,
    MEMBERS,
    SCALE,
    SCRATCH,
    SMALL,
    Year,
    function_count,
    members_of,
    tile_count,
)
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Singles, aligned
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import TILE, WIDTH, Lanes, load, load_tile, store
from maxstable.numerics.loops import few
from maxstable.numerics.normal import hazard
from maxstable.numerics.streams import chance
from maxstable.numerics.tiles import multiply

# A year's record: the number of functions, the sum of their log scales, and three controls; then a
# score for each direction, and then one for each site.
BLOCKS, LOG_SCALES, CONTROLS = range(3)
SCORES = CONTROLS + 3

_WEIGHT = SCRATCH  # the row of a year's `vectors` for h, w and then W, of the function in hand
_NEGLIGIBLE_SPAN = 1e-5


class Scorer(NamedTuple):
    slopes: Singles  # Ṫ for each direction, one below the other
    products: Singles  # PṪ, likewise
    # The rest is scratch for one tile of functions, with a row a site.
    gradients: Singles  # e
    changes: Singles  # Ṫe
    weights: Singles  # w
    spans: Singles  # h (bound − y)
    probes: Singles  # V, with a row for each site of one block
    sums: Singles  # a row a direction


SCORER = types.NamedUniTuple(SINGLES, len(Scorer._fields), Scorer)


def lay_out_slopes(gaussian: Gaussian, slopes: Floats) -> tuple[Singles, Singles]:
    return padded(slopes), padded(gaussian.precision @ slopes)


def new_scorer(slopes: tuple[Singles, Singles], dim: int) -> Scorer:
    size = padded_size(dim)
    return Scorer._make([*slopes, *(aligned((size, TILE)) for _ in range(6))])


@inline
def _dot(dim: int, vectors: Singles, row: int, matrix: Singles, other: int) -> float:
    total = load(vectors, row, 0) * load(matrix, other, 0)
    for first in few(WIDTH, dim, WIDTH):
        total = total + load(vectors, row, first) * load(matrix, other, first)
    return float(simd.total(total))


@inline
def _directions(year: Year, scorer: Scorer) -> int:
    return len(scorer.slopes) // year.vectors.shape[1]


@inline
def _draw_probes(year: Year, probes: Singles, count: int) -> None:
    """A tile V whose VV′ has the mean K⁻¹, and is K⁻¹ itself if the block has at most a tile.

    V is L′⁻¹ times signs, one in each row. The first site's variance is vast: it has its own lane.
    """
    for step in few(1, count + 1):
        a = count - step
        probes[at(a), :] = 0.0
        lane = 0 if a == 0 else 1 + (a - 1) % (TILE - 1)
        probes[at(a), at(lane)] = 1.0 if a < TILE or chance(year.stream) < 0.5 else -1.0

        row = load_tile(probes, a, 0)
        for b in few(a + 1, count):
            row = row - load_tile(probes, b, 0) * year.system[at(a), at(b)]
        store(probes, a, 0, row * year.system[at(a), at(a)])


@inline
def _times_probes(matrix: Singles, row: int, sites: Ints, probes: Singles) -> Lanes:
    """matrix[row, sites] @ probes."""
    total = load_tile(probes, 0, 0) * matrix[at(row), at(sites[0])]
    for a in few(1, len(sites)):
        total = total + load_tile(probes, a, 0) * matrix[at(row), at(sites[at(a)])]
    return total


@inline
def _add_traces(
    law: Law, year: Year, scorer: Scorer, sites: Ints, lane: int, record: Floats
) -> None:
    """Σ_j h_j (bound_j − y_j) Σ_r Λ_jr B_rj − tr K⁻¹K̇, with VV′ for the K⁻¹ in each."""
    size = year.vectors.shape[1]
    probes = scorer.probes
    _draw_probes(year, probes, len(sites))

    # What the vast constant adds to a kriged probe follows from KV at the first site.
    constant = 0.0 - _times_probes(law.rows, sites[0], sites, probes)
    store(year.lanes, SMALL, 0, constant)
    year.lanes[SMALL, 0] += 1 / year.system[0, 0]
    constant = load_tile(year.lanes, SMALL, 0)

    for p in few(0, _directions(year, scorer)):
        total = constant * 0.0
        for a in few(1, len(sites)):  # K̇ is symmetric, and 0 on its diagonal
            earlier = _times_probes(scorer.slopes, p * size + sites[at(a)], sites[:a], probes)
            total = total - earlier * load_tile(probes, a, 0)
        store(scorer.sums, p, 0, total * 2.0)

    for j in few(0, law.dim):
        span = scorer.spans[at(j), at(lane)]
        if span > _NEGLIGIBLE_SPAN:
            kriged = (_times_probes(law.rows, j, sites, probes) + constant) * span
            for p in few(0, _directions(year, scorer)):
                term = kriged * _times_probes(scorer.products, p * size + j, sites, probes)
                store(scorer.sums, p, 0, load_tile(scorer.sums, p, 0) + term)

    for p in few(0, _directions(year, scorer)):
        record[SCORES + p] += 0.5 * simd.total(load_tile(scorer.sums, p, 0))


@inline
def _complete_weights(law: Law, year: Year, scorer: Scorer, sites: Ints, lane: int) -> None:
    """Set w to −Λ′h on the owned sites, in the scorer and in the row _WEIGHT."""
    vectors = year.vectors
    total_hazard = 0.0
    for j in few(0, vectors.shape[1]):
        vectors[_WEIGHT, at(j)] = scorer.weights[at(j), at(lane)]
        total_hazard += vectors[_WEIGHT, at(j)]

    side = year.system[law.dim]
    for a in few(0, len(sites)):
        covariance = _dot(law.dim, vectors, _WEIGHT, law.rows, sites[at(a)])
        side[at(a)] = -covariance - law.level * total_hazard
    solve(year.system, len(sites))
    for a in few(0, len(sites)):
        site = at(sites[at(a)])
        vectors[_WEIGHT, site] = scorer.weights[site, at(lane)] = side[at(a)]


@inline
def _solve_for_alpha(law: Law, year: Year, sites: Ints) -> None:
    """It is left in the last row of the system."""
    alpha = year.system[law.dim]
    for a in few(0, len(sites)):
        site = at(sites[at(a)])
        alpha[at(a)] = year.vectors[BOUND, site] - law.drift * law.table[at(sites[0]), site]
    solve(year.system, len(sites))
    alpha[0] += law.drift


@inline
def _add_controls(law: Law, year: Year, sites: Ints, record: Floats) -> None:
    """The score in the function's log scale has mean zero, whatever sites it owns.

    So have its products with any functions of those. They cancel much of extremal-t's noise.
    """
    power = law.df + len(sites)
    score = -_dot(law.dim, year.vectors, _WEIGHT, year.vectors, BOUND) - power
    record[CONTROLS] += score
    record[CONTROLS + 1] += score / power
    record[CONTROLS + 2] += score * math.log(year.vectors[BOUND, at(sites[0])])


@inline
def _score_block(law: Law, year: Year, scorer: Scorer, k: int, record: Floats) -> None:
    """Function k's terms, but for w′Ṫe and those in B_jj. Completes its w in `scorer.weights`."""
    sites = year.labels[MEMBERS, : members_of(law, year, k)]
    vectors = year.vectors
    directions = _directions(year, scorer)
    lane = k % TILE

    factorise(law, sites, year.system)
    _add_traces(law, year, scorer, sites, lane, record)
    _complete_weights(law, year, scorer, sites, lane)
    _solve_for_alpha(law, year, sites)
    alpha = year.system[law.dim]

    # From w to W. `_score_tile` adds w to the score in the bounds.
    for a in few(0, len(sites)):
        pull = alpha[at(a)] * year.lanes[INVERSE, at(k)] ** 2
        vectors[_WEIGHT, at(sites[at(a)])] -= pull
        record[SCORES + directions + sites[at(a)]] -= pull

    # −W′Ṫα
    for a in few(0, len(sites)):
        for p in few(0, directions):
            row = p * vectors.shape[1] + sites[at(a)]
            change = _dot(law.dim, vectors, _WEIGHT, scorer.slopes, row)
            record[SCORES + p] -= 0.5 * alpha[at(a)] * change

    if not math.isinf(law.df):
        _add_controls(law, year, sites, record)


@inline
def _fill_hazards(law: Law, year: Year, scorer: Scorer, tile: int) -> None:
    """Put a tile's e, h and h (bound − y) in the scorer. h is 0 at owned and at missing sites."""
    first = tile * year.vectors.shape[1]
    multiply(law.precision, law.dim, year.values, first, scorer.gradients)
    alive = load_tile(year.lanes, ALIVE, tile * TILE)
    inverse = load_tile(year.lanes, INVERSE, tile * TILE)
    for j in few(0, law.dim):
        bound = year.vectors[BOUND, at(j)]
        sharpness = law.sites[at(j), SHARPNESS]
        e = (law.sites[at(j), LINEAR] - load_tile(scorer.gradients, j, 0)) * alive
        excess = load_tile(year.values, first + j, 0) - bound
        h = hazard((excess * -sharpness - e * (1 / sharpness)) * inverse) * inverse * alive
        h = simd.where_negative(excess, h * (sharpness * (bound < UNBOUNDED / 2)), 0.0)

        store(scorer.gradients, j, 0, e)
        store(scorer.weights, j, 0, h)
        store(scorer.spans, j, 0, 0.0 - h * excess)


@inline
def _score_tile(law: Law, year: Year, scorer: Scorer, tile: int, record: Floats) -> None:
    size = year.vectors.shape[1]
    directions = _directions(year, scorer)
    _fill_hazards(law, year, scorer, tile)
    for k in few(tile * TILE, min((tile + 1) * TILE, function_count(year))):
        _score_block(law, year, scorer, k, record)
    for j in few(0, law.dim):
        record[at(SCORES + directions + j)] += simd.total(load_tile(scorer.weights, j, 0))

    # w′Ṫe − Σ_j h_j (bound_j − y_j) B_jj
    for p in range(directions):
        multiply(scorer.slopes[p * size :], law.dim, scorer.gradients, 0, scorer.changes)
        total = load_tile(year.lanes, ALIVE, tile * TILE) * 0.0
        for j in few(0, law.dim):
            diagonal = load_tile(scorer.spans, j, 0) * scorer.products[at(p * size + j), at(j)]
            term = load_tile(scorer.weights, j, 0) * load_tile(scorer.changes, j, 0) - diagonal
            total = total + term
        record[SCORES + p] += 0.5 * simd.total(total)


@subroutine
def add_score(law: Law, year: Year, scorer: Scorer, record: Floats) -> None:
    record[BLOCKS] += function_count(year)
    if not math.isinf(law.df):
        for k in few(0, function_count(year)):
            record[LOG_SCALES] += math.log(year.lanes[SCALE, at(k)])
    for tile in few(0, tile_count(year)):
        _score_tile(law, year, scorer, tile, record)
