"""The log density of small sets of sites, −V + log Σ_π Π_τ W(τ), with its derivatives.

V is the sum of the single sites' weights W. A site that is censored or missing belongs to no block,
which is the same as standing alone with a weight of 1.
"""

import numpy as np
from numba import types

from maxstable.inference.vecchia.blocks import weigh
from maxstable.inference.vecchia.work import WORK, Work
from maxstable.numerics import lanes as simd
from maxstable.numerics import normal
from maxstable.numerics.arrays import Floats, Ints, Keys, Singles
from maxstable.numerics.jit import at, inline, kernel, subroutine
from maxstable.numerics.lanes import WIDTH, Lanes, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.random import bits
from maxstable.numerics.weights import MATRIX, VECTOR

X, PRESENT, EXACT = range(3)  # in the first axis of the data
_IMPOSSIBLE = -1e30  # a log weight
_NEGLIGIBLE = -40.0  # the log of a block's chance


@inline
def _all_exact(work: Work, block: int) -> Lanes:
    """Negative in the years in which all of the block's values are exact."""
    flags = load(work.is_exact, 0, 0) * 0.0 + 1.0
    for site in few(0, len(work.sites)):
        if block >> site & 1:
            flags = flags * load(work.is_exact, site, 0)
    return 0.5 - flags


@subroutine
def _sum_over_partitions(work: Work) -> None:
    """log F of every subset S: F(S) = Σ W(τ) F(S ∖ τ), over the τ that hold S's lowest site."""
    store(work.log_sums, 0, 0, load(work.x, 0, 0) * 0.0)
    for subset in few(1, len(work.log_sums)):
        others = subset & (subset - 1)
        top = load(work.log_weights, subset, 0)
        total = load(work.log_sums, 0, 0) + 1.0
        rest = others
        while rest:
            term = load(work.log_weights, subset ^ rest, 0) + load(work.log_sums, rest, 0)
            ratio = normal.exp(0.0 - abs(term - top))
            total = simd.where_negative(term - top, total + ratio, total * ratio + 1.0)
            top = simd.maximum(top, term)
            rest = (rest - 1) & others
        store(work.log_sums, subset, 0, top + normal.log(total))


@inline
def _add_derivatives(work: Work, block: int, share: Lanes) -> None:
    """Where the share is 0, the block's own may be anything."""
    rows = work.gradients[block]
    for row in few(1, len(rows)):
        term = simd.where_negative(0.0 - abs(share), load(rows, row, 0) * share, 0.0)
        store(work.total, row, 0, load(work.total, row, 0) + term)


@subroutine
def _density(tables: Floats, seed: np.uint64, work: Work) -> None:
    """Fill `work.total`."""
    everything = len(work.log_weights) - 1
    for block in few(1, everything + 1):
        rows = work.gradients[block]
        weigh(tables, block, bits(seed, block), work, rows)
        otherwise = _IMPOSSIBLE if block & (block - 1) else 0.0
        log_weight = simd.where_negative(_all_exact(work, block), load(rows, 0, 0), otherwise)
        store(work.log_weights, block, 0, log_weight)
    _sum_over_partitions(work)

    # Each block's derivatives count by its chance of being in the partition.
    value = load(work.log_sums, everything, 0)
    work.total[:] = 0.0
    for block in few(1, everything + 1):
        with_the_rest = load(work.log_weights, block, 0) + load(
            work.log_sums, everything ^ block, 0
        )
        log_chance = simd.minimum(with_the_rest - value, 0.0)
        is_left_out = simd.maximum(_all_exact(work, block), _NEGLIGIBLE - log_chance)
        _add_derivatives(work, block, simd.where_negative(is_left_out, normal.exp(log_chance), 0.0))

    for site in few(0, len(work.sites)):
        weight = normal.exp(load(work.gradients[1 << site], 0, 0)) * load(work.is_present, site, 0)
        value = value - weight
        _add_derivatives(work, 1 << site, 0.0 - weight)
    store(work.total, 0, 0, value)


@inline
def _add_row(source: Singles, row: int, factor: float, target: Floats, first: int) -> None:
    for lane in range(WIDTH):
        target[at(first + lane)] += factor * source[at(row), lane]


@kernel(
    types.void(
        *(types.int64[:, ::1], VECTOR, types.uint64[::1], types.float64[:, :, :, ::1]),
        *(types.float32[:, :, ::1], types.float32[:, ::1], WORK, MATRIX, MATRIX),
    )
)
def add_sets(
    sets: Ints,
    counts: Floats,
    seeds: Keys,
    tables: Floats,
    data: Singles,
    year_shifts: Singles,
    work: Work,
    years: Floats,
    data_scores: Floats,
) -> None:
    """Add up the sets' log densities, each times its count.

    `tables` has each set's table and its derivatives. The last axis of `data`, `year_shifts` and
    the results is the years, in whole lanes. `years` gets the log density, the score in each
    direction, and that in df. `data_scores` has a row a site.
    """
    for s in range(len(sets)):
        for first in range(0, data.shape[2], WIDTH):
            for j, site in enumerate(sets[s]):
                store(work.x, j, 0, load(data[X], site, first))
                store(work.is_present, j, 0, load(data[PRESENT], site, first))
                store(work.is_exact, j, 0, load(data[EXACT], site, first))
                store(work.year_shifts, j, 0, load(year_shifts, j, first))
            _density(tables[s], seeds[s], work)

            for row in range(len(years)):
                _add_row(work.total, row, counts[s], years[row], first)
            for j, site in enumerate(sets[s]):
                _add_row(work.total, len(years) + j, counts[s], data_scores[site], first)
