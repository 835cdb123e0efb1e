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
    COUNTS,
    FUNCTIONS,
    INVERSE,
    MEMBERS,
    SCALE,
    SCRATCH,
    Year,
    add_rows,
    members_of,
)
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Singles, aligned
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import DOUBLE_WIDTH, TILE, WIDTH, load, load_tile, store
from maxstable.numerics.loops import few
from maxstable.numerics.normal import hazard
from maxstable.numerics.tiles import multiply

# A year's record: these two, then a score for each direction, then one for each site.
BLOCKS, LOG_SCALES, SCORES = range(3)
_WEIGHT, _HAZARD, _SPAN, _KRIGING = range(SCRATCH, SCRATCH + 4)  # rows of a year's vectors


class Scorer(NamedTuple):
    slopes: Singles  # Ṫ for each direction, one below the other
    products: Singles  # ṪP
    gradients: Singles  # the rest is scratch for one tile: e, Ṫe, and w
    changes: Singles
    weights: Singles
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
        pivot, system[at(a), at(a)] = 1 / system[at(a), at(a)], 1.0
        for c in few(0, count, DOUBLE_WIDTH):
            store(system, a, c, load(system, a, c) * pivot)
        for b in few(0, count):
            if b != a:
                factor, system[at(b), at(a)] = system[at(b), at(a)], 0.0
                for c in few(0, count, DOUBLE_WIDTH):
                    store(system, b, c, load(system, b, c) - load(system, a, c) * factor)


@inline
def _dot(dim: int, vectors: Singles, row: int, matrix: Singles, other: int) -> float:
    total = load(vectors, row, 0) * load(matrix, other, 0)
    for first in few(WIDTH, dim, WIDTH):
        total = total + load(vectors, row, first) * load(matrix, other, first)
    return float(simd.total(total))


@inline
def _score_block(law: Law, year: Year, scorer: Scorer, k: int, record: Floats) -> None:
    """All terms but w′Ṫe and those in B_jj. Completes the function's w in `scorer.weights`."""
    sites = year.labels[MEMBERS, : members_of(law, year, k)]
    vectors, size = year.vectors, year.vectors.shape[1]
    system, alpha, lane = year.system, year.system[law.dim], at(k & TILE - 1)
    directions, drift = len(scorer.slopes) // size, 1.0 if law.level else 0.0
    _invert(law, sites, system)
    for j in few(0, size):
        vectors[_WEIGHT, at(j)] = vectors[_HAZARD, at(j)] = scorer.weights[at(j), lane]
        vectors[_SPAN, at(j)] = scorer.spans[at(j), lane]
    for a in few(0, len(sites)):
        r, total, alpha[at(a)] = sites[at(a)], 0.0, drift * (a == 0)
        for b in few(0, len(sites)):
            site = at(sites[at(b)])
            value = vectors[BOUND, site] - drift * law.table[at(sites[0]), site]
            total += system[at(a), at(b)]
            alpha[at(a)] += system[at(a), at(b)] * value
        for first in few(0, law.dim, WIDTH):
            store(vectors, _KRIGING, first, load(vectors, _HAZARD, first) * 0.0)
        add_rows(law, sites, system[a], law.level * total, year, _KRIGING)
        scorer.weights[at(r), lane] = w = -_dot(law.dim, vectors, _KRIGING, vectors, _HAZARD)
        vectors[_WEIGHT, at(r)] = w - alpha[at(a)] * year.lanes[INVERSE, at(k)] ** 2
        record[SCORES + directions + r] += vectors[_WEIGHT, at(r)] - w
        for first in few(0, law.dim, WIDTH):
            store(
                vectors,
                _KRIGING,
                first,
                load(vectors, _KRIGING, first) * load(vectors, _SPAN, first),
            )
        for p in few(0, directions):
            total = _dot(law.dim, vectors, _KRIGING, scorer.products, p * size + r)
            for b in few(0, len(sites)):
                total -= system[at(a), at(b)] * scorer.slopes[at(p * size + r), at(sites[at(b)])]
            record[SCORES + p] += 0.5 * total
    for a in few(0, len(sites)):
        for p in few(0, directions):
            change = _dot(law.dim, vectors, _WEIGHT, scorer.slopes, p * size + sites[at(a)])
            record[SCORES + p] -= 0.5 * alpha[at(a)] * change


@inline
def _score_tile(law: Law, year: Year, scorer: Scorer, tile: int, record: Floats) -> None:
    size, dim = year.vectors.shape[1], law.dim
    first, directions = tile * size, len(scorer.slopes) // size
    multiply(law.precision, dim, year.values, first, scorer.gradients)
    alive = load_tile(year.lanes, ALIVE, tile * TILE)
    inverse = load_tile(year.lanes, INVERSE, tile * TILE)
    for j in few(0, dim):
        bound, sharpness = year.vectors[BOUND, at(j)], law.sites[at(j), SHARPNESS]
        e = (law.sites[at(j), LINEAR] - load_tile(scorer.gradients, j, 0)) * alive
        excess = load_tile(year.values, first + j, 0) - bound
        h = hazard((excess * -sharpness - e * (1 / sharpness)) * inverse) * inverse * alive
        h = simd.where_negative(excess, h * (sharpness * (bound < UNBOUNDED / 2)), 0.0)
        store(scorer.gradients, j, 0, e)
        store(scorer.weights, j, 0, h)
        store(scorer.spans, j, 0, 0.0 - h * excess)
    for k in few(tile * TILE, min((tile + 1) * TILE, year.labels[COUNTS, FUNCTIONS])):
        _score_block(law, year, scorer, k, record)
    for j in few(0, dim):
        record[at(SCORES + directions + j)] += simd.total(load_tile(scorer.weights, j, 0))
    for p in range(directions):
        multiply(scorer.slopes[p * size :], dim, scorer.gradients, 0, scorer.changes)
        total = alive * 0.0
        for j in few(0, dim):
            own = load_tile(scorer.spans, j, 0) * scorer.products[at(p * size + j), at(j)]
            total = total + (
                load_tile(scorer.weights, j, 0) * load_tile(scorer.changes, j, 0) - own
            )
        record[SCORES + p] += 0.5 * simd.total(total)


@subroutine
def add_score(law: Law, year: Year, scorer: Scorer, record: Floats) -> None:
    count = year.labels[COUNTS, FUNCTIONS]
    record[BLOCKS] += count
    for k in few(0, 0 if math.isinf(law.df) else count):
        record[LOG_SCALES] += math.log(year.lanes[SCALE, at(k)])
    for tile in few(0, (count + TILE - 1) >> 4):
        _score_tile(law, year, scorer, tile, record)
