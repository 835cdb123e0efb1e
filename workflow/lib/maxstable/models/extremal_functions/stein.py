"""The score of a year's functions, with most of its noise removed by Stein's identity.

A function that owns τ has the weight N(its values on τ) × Pr(it is below elsewhere). The first
factor is differentiated exactly. Stein's identity turns the second's derivative into terms at the
bounds, each with the function's hazard h_j there, so that far sites add nothing.

Let K be the table on τ, Λ the weights that krige from τ, Tα the function's mean given τ, and
e = b − Py. Let w be h off τ and −Λ′h on τ, and W = w − α / s². For a change Ṫ, with B = ṪP,

    2 × score = w′Ṫe − W′Ṫα − tr K⁻¹K̇ − Σ_j h_j (bound_j − y_j) (B_jj − Σ_r Λ_jr B_rj),

and the score in the bounds is W.
"""

import math
from typing import NamedTuple

from numba import types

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
    Year,
    add_rows,
    function_count,
    members_of,
    place_of,
    tile_count,
)
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Singles, aligned
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import DOUBLE_WIDTH, TILE, WIDTH, load, load_tile, store
from maxstable.numerics.loops import few
from maxstable.numerics.normal import hazard
from maxstable.numerics.tiles import multiply

# A year's record: the number of functions, the sum of their log scales, then a score for each
# direction, and then one for each site.
BLOCKS, LOG_SCALES, SCORES = range(3)

# Rows of a year's `vectors`, for the function in hand: W; h; h (bound − y); and a column of Λ.
_WEIGHT, _HAZARD, _SPAN, _KRIGING = range(SCRATCH, SCRATCH + 4)


class Scorer(NamedTuple):
    slopes: Singles  # Ṫ for each direction, one below the other
    products: Singles  # ṪP, likewise
    # The rest is scratch for one tile of functions, with a row a site.
    gradients: Singles  # e
    changes: Singles  # Ṫe
    weights: Singles  # w
    spans: Singles  # h (bound − y)


SCORER = types.NamedUniTuple(SINGLES, len(Scorer._fields), Scorer)


def lay_out_slopes(gaussian: Gaussian, slopes: Floats) -> tuple[Singles, Singles]:
    return padded(slopes), padded(slopes @ gaussian.precision)


def new_scorer(slopes: tuple[Singles, Singles], dim: int) -> Scorer:
    size = padded_size(dim)
    return Scorer._make([*slopes, *(aligned((size, TILE)) for _ in range(4))])


@inline
def _invert(law: Law, sites: Ints, system: Floats) -> None:
    """K⁻¹, by Gauss–Jordan steps."""
    count = len(sites)
    for a in few(0, count):
        for b in few(0, count):
            system[at(a), at(b)] = law.table[at(sites[at(a)]), at(sites[at(b)])] + law.level

    for a in few(0, count):
        pivot = 1 / system[at(a), at(a)]
        system[at(a), at(a)] = 1.0
        for c in few(0, count, DOUBLE_WIDTH):
            store(system, a, c, load(system, a, c) * pivot)
        for b in few(0, count):
            if b != a:
                factor = system[at(b), at(a)]
                system[at(b), at(a)] = 0.0
                for c in few(0, count, DOUBLE_WIDTH):
                    store(system, b, c, load(system, b, c) - load(system, a, c) * factor)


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
def _krige_from_one(law: Law, year: Year, sites: Ints, a: int) -> float:
    """Put Λ's column for the a-th owned site in the row _KRIGING, and return that site's α."""
    inverse = year.system
    drift = 1.0 if law.level else 0.0
    alpha = drift * (a == 0)
    row_sum = 0.0
    for b in few(0, len(sites)):
        site = at(sites[at(b)])
        value = year.vectors[BOUND, site] - drift * law.table[at(sites[0]), site]
        row_sum += inverse[at(a), at(b)]
        alpha += inverse[at(a), at(b)] * value

    for first in few(0, law.dim, WIDTH):
        store(year.vectors, _KRIGING, first, load(year.vectors, _HAZARD, first) * 0.0)
    add_rows(law, sites, inverse[a], law.level * row_sum, year, _KRIGING)
    return alpha


@inline
def _add_traces(law: Law, year: Year, scorer: Scorer, sites: Ints, a: int, record: Floats) -> None:
    """The a-th owned site's part of Σ_j h_j (bound_j − y_j) Σ_r Λ_jr B_rj − tr K⁻¹K̇."""
    vectors = year.vectors
    for first in few(0, law.dim, WIDTH):
        weighted = load(vectors, _KRIGING, first) * load(vectors, _SPAN, first)
        store(vectors, _KRIGING, first, weighted)

    for p in few(0, _directions(year, scorer)):
        row = p * vectors.shape[1] + sites[at(a)]
        total = _dot(law.dim, vectors, _KRIGING, scorer.products, row)
        for b in few(0, len(sites)):
            total -= year.system[at(a), at(b)] * scorer.slopes[at(row), at(sites[at(b)])]
        record[SCORES + p] += 0.5 * total


@inline
def _score_block(law: Law, year: Year, scorer: Scorer, k: int, record: Floats) -> None:
    """Function k's terms, but for w′Ṫe and those in B_jj. Completes its w in `scorer.weights`."""
    sites = year.labels[MEMBERS, : members_of(law, year, k)]
    vectors = year.vectors
    size = vectors.shape[1]
    alpha = year.system[law.dim]
    _, lane = place_of(year, k)
    directions = _directions(year, scorer)

    _invert(law, sites, year.system)
    for j in few(0, size):
        vectors[_WEIGHT, at(j)] = vectors[_HAZARD, at(j)] = scorer.weights[at(j), lane]
        vectors[_SPAN, at(j)] = scorer.spans[at(j), lane]

    # At each owned site r: α, w = −Λ′h, and W = w − α / s².
    for a in few(0, len(sites)):
        r = sites[at(a)]
        alpha[at(a)] = _krige_from_one(law, year, sites, a)
        w = -_dot(law.dim, vectors, _KRIGING, vectors, _HAZARD)
        scorer.weights[at(r), lane] = w
        vectors[_WEIGHT, at(r)] = w - alpha[at(a)] * year.lanes[INVERSE, at(k)] ** 2
        record[SCORES + directions + r] += vectors[_WEIGHT, at(r)] - w  # `_score_tile` adds w
        _add_traces(law, year, scorer, sites, a, record)

    # −W′Ṫα
    for a in few(0, len(sites)):
        for p in few(0, directions):
            change = _dot(law.dim, vectors, _WEIGHT, scorer.slopes, p * size + sites[at(a)])
            record[SCORES + p] -= 0.5 * alpha[at(a)] * change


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
