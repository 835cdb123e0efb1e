"""The log density of small sets of sites, −V + log Σ_π Π_τ W(τ), with its derivatives.

V is the sum of the single sites' weights W; under a weakening, of terms much like them. A site that
is censored or missing belongs to no block, which is the same as standing alone with a weight of 1.
"""

import numpy as np
from numba import types

from maxstable.inference.vecchia.blocks import lay_out_block, weigh
from maxstable.inference.vecchia.work import COUNT, COUNT_BY_W, WEAKENING, WORK, Work
from maxstable.numerics import lanes as simd
from maxstable.numerics import normal
from maxstable.numerics.arrays import Floats, Ints, Keys, Singles
from maxstable.numerics.jit import at, inline, kernel, subroutine
from maxstable.numerics.lanes import WIDTH, Lanes, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.random import bits
from maxstable.numerics.weights import MATRIX, VECTOR

X, PRESENT, EXACT, LOG_RATE, LOG_RATE_BY_W = range(5)  # in the first axis of the data
_IMPOSSIBLE = -1e30  # a log weight
_NEGLIGIBLE = -40.0  # the log of a block's chance
_LEAST_SHARE_BELOW = 1e-3  # of the storms; less would be lost in the noise of V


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
def _add_derivatives(work: Work, rows: Singles, share: Lanes) -> None:
    """Where the share is 0, the rows may hold anything."""
    for row in few(1, len(rows)):
        term = simd.where_negative(0.0 - abs(share), load(rows, row, 0) * share, 0.0)
        store(work.total, row, 0, load(work.total, row, 0) + term)


@inline
def _place_in_v(work: Work, site: int) -> int:
    """Of a site's term of V, in `work.gradients`."""
    return len(work.log_weights) + site if work.storms[WEAKENING] else 1 << site


@inline
def _share_of_v(work: Work, site: int) -> Lanes:
    log_share = load(work.gradients[_place_in_v(work, site)], 0, 0)
    return normal.exp(log_share) * load(work.is_present, site, 0)


@inline
def _one_less_exp(a: Lanes) -> Lanes:
    """1 − exp(−a), for a > 0."""
    if_small = ((a * (-1 / 24) + 1 / 6) * a - 0.5) * a * a + a
    return simd.where_negative(a - 0.1, if_small, 1.0 - normal.exp(0.0 - a))


@inline
def _with_a_storm(work: Work) -> tuple[Lanes, Lanes]:
    """What the condition that a year has a storm adds to the log density, and that's slope in V.

    Where no value is exact, that storm must be among the c − V that stay below all the bounds.
    """
    count = work.storms[COUNT]
    v = exact = load(work.is_exact, 0, 0) * 0.0
    for site in few(0, len(work.sites)):
        v = v + _share_of_v(work, site)
        exact = exact + load(work.is_exact, site, 0)
    below = simd.maximum(count - v, _LEAST_SHARE_BELOW * min(count, 1.0))

    some_below = simd.where_negative(exact - 0.5, _one_less_exp(below), 1.0)
    some = _one_less_exp(v * 0.0 + count)
    by_below = simd.where_negative(below - (count - v) - 1e-12, 1.0 / some_below - 1.0, 0.0)
    by_count = by_below - (1.0 / some - 1.0)
    tail_row = len(work.law)
    store(
        work.total, tail_row, 0, load(work.total, tail_row, 0) + by_count * work.storms[COUNT_BY_W]
    )
    return normal.log(some_below / some), 0.0 - by_below


@subroutine
def _density(tables: Floats, seed: np.uint64, work: Work) -> None:
    """Fill `work.total`."""
    everything = len(work.log_weights) - 1
    for block in few(1, everything + 1):
        rows = work.gradients[block]
        size = lay_out_block(tables, block, work)
        weigh(size, False, bits(seed, block), work, rows)
        if size == 1 and work.storms[WEAKENING]:
            weigh(
                size,
                True,
                bits(seed, block),
                work,
                work.gradients[_place_in_v(work, work.sites[0])],
            )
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
        chance = simd.where_negative(is_left_out, normal.exp(log_chance), 0.0)
        _add_derivatives(work, work.gradients[block], chance)

    of_any, by_v = value * 0.0, value * 0.0
    if work.storms[WEAKENING]:
        of_any, by_v = _with_a_storm(work)
    for site in few(0, len(work.sites)):
        weight = _share_of_v(work, site)
        value = value - weight
        _add_derivatives(work, work.gradients[_place_in_v(work, site)], weight * (by_v - 1.0))
    store(work.total, 0, 0, value + of_any)


@inline
def _add_row(
    source: Singles, row: int, counted: Singles, factor: float, target: Floats, first: int
) -> None:
    for lane in range(WIDTH):
        target[at(first + lane)] += factor * source[at(row), lane] * counted[0, lane]


@inline
def _enter(sites: Ints, data: Singles, year_shifts: Singles, first: int, work: Work) -> Lanes:
    """Load a group of years, and count the sites that each one has."""
    present = load(year_shifts, 0, first) * 0.0
    for j, site in enumerate(sites):
        store(work.x, j, 0, load(data[X], site, first))
        store(work.is_present, j, 0, load(data[PRESENT], site, first))
        store(work.is_exact, j, 0, load(data[EXACT], site, first))
        store(work.year_shifts, j, 0, load(year_shifts, j, first))
        if work.storms[WEAKENING]:
            store(work.log_rates, j, 0, load(data[LOG_RATE], site, first))
            store(work.log_rates_by_w, j, 0, load(data[LOG_RATE_BY_W], site, first))
        present = present + load(work.is_present, j, 0)
    return present


@kernel(
    types.void(
        *(types.int64[:, ::1], VECTOR, types.uint64[::1], types.int64, types.float64[:, :, :, ::1]),
        *(types.float32[:, :, ::1], types.float32[:, ::1], WORK, MATRIX, MATRIX),
    )
)
def add_sets(
    sets: Ints,
    counts: Floats,
    seeds: Keys,
    least_sites: int,
    tables: Floats,
    data: Singles,
    year_shifts: Singles,
    work: Work,
    years: Floats,
    data_scores: Floats,
) -> None:
    """Add up the sets' log densities, each times its count, in the years that have `least_sites`.

    `tables` has each set's table and its derivatives. The last axis of `data`, `year_shifts` and
    the results is the years, in whole lanes. `years` gets the log density, the score in each
    direction, and that in the tail. `data_scores` has a row a site.
    """
    counted = work.is_counted
    for s in range(len(sets)):
        for first in range(0, data.shape[2], WIDTH):
            present = _enter(sets[s], data, year_shifts, first, work)
            if simd.largest(present) < least_sites:
                continue
            store(
                counted, 0, 0, simd.where_negative(present - least_sites, 0.0, present * 0.0 + 1.0)
            )
            _density(tables[s], seeds[s], work)

            for row in range(len(years)):
                _add_row(work.total, row, counted, counts[s], years[row], first)
            for j, site in enumerate(sets[s]):
                _add_row(work.total, len(years) + j, counted, counts[s], data_scores[site], first)
