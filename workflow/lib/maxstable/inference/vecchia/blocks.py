"""The log weight of one block of a small set, as a density in x = log z, with its derivatives.

Let r be the block's first site, m its size, and T the field's table. At another site, g = x − x_r.

|                 | Brown–Resnick       | extremal-t                 |
| value           | g                   | exp(g / df)                |
| mean, given r   | T_jr                | T_jr                       |
| covariance      | T_jl − T_jr − T_lr  | T_jl − T_jr T_lr           |

With e the block's standardised values and L their Cholesky factor, the log weight is

    constant − x_r − log |L| + log Pr(the rest are below their values) + a last term.

That is −e′e / 2 for Brown–Resnick, and Σ g / df − (df + m) log(1 + e′e) / 2 for extremal-t.

A weakening w makes x a height, whose pull is p = drift + w x_r. It turns the mean into p T_jr,
takes w T_jr T_lr from the covariance, and puts the log intensity at x_r in the place of −x_r.
"""

import math
from typing import NamedTuple

import numpy as np

from maxstable.inference.vecchia.orthant import BY_PULL, BY_W, log_probability, pull_at_the_first
from maxstable.inference.vecchia.work import (
    CONSTANT,
    CONSTANT_BY_DF,
    DRIFT,
    DRIFT_BY_W,
    LOG_PEAK,
    LOG_PEAK_BY_W,
    WEAKENING,
    Work,
)
from maxstable.numerics import lanes as simd
from maxstable.numerics import normal
from maxstable.numerics.arrays import Floats, Singles
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import Lanes, load, store
from maxstable.numerics.loops import few

_LEAST_VARIANCE = 1e-10  # of a position given the earlier ones, relative to that given r alone
_MOST_LOG_VALUE = 25.0  # its square, standardised, is still a float32
_NO_LIMIT = 1e8  # at a missing site


class _First(NamedTuple):
    """A term at position 0, with its derivatives."""

    value: Lanes
    by_x: Lanes
    by_tail: Lanes
    by_pull: Lanes


@inline
def _list_sites(work: Work, block: int) -> int:
    """The block's first, and then the others. Returns the block's size."""
    size = count = 0
    for is_member in (1, 0):
        size = count
        for site in few(0, len(work.sites)):
            if block >> site & 1 == is_member:
                work.sites[at(count)] = site
                count += 1
    return size


@inline
def _covariance(tables: Floats, p: int, work: Work, i: int, j: int) -> float:
    """Of two positions given position 0; or, for p above 0, a derivative of that."""
    r, a, b = work.sites[0], work.sites[at(i)], work.sites[at(j)]
    product = tables[p, a, r] * tables[0, b, r]
    if p:
        product += tables[0, a, r] * tables[p, b, r]
    if not math.isinf(work.df):
        return float(tables[p, a, b] - product)
    weakened = work.storms[WEAKENING] * product
    weakened += work.weakening_slopes[p] * tables[0, a, r] * tables[0, b, r]
    return float(tables[p, a, b] - tables[p, a, r] - tables[p, b, r] - weakened)


@subroutine
def _factorise(tables: Floats, work: Work) -> None:
    """Fill `work.factor`, by Cholesky's method and by differentiating each of its steps."""
    factor = work.factor
    for i in few(1, len(work.sites)):
        for j in few(1, i + 1):
            left = prior = _covariance(tables, 0, work, i, j)
            for m in few(1, j):
                left -= factor[0, i, m] * factor[0, j, m]
            least = max(_LEAST_VARIANCE * prior, 1e-24)
            factor[0, i, j] = math.sqrt(max(left, least)) if i == j else left / factor[0, j, j]

            for p in few(1, len(factor)):
                change = _covariance(tables, p, work, i, j)
                for m in few(1, j):
                    change -= factor[p, i, m] * factor[0, j, m] + factor[0, i, m] * factor[p, j, m]
                if i == j:
                    factor[p, i, j] = change / (2 * factor[0, j, j]) if left > least else 0.0
                else:
                    factor[p, i, j] = (change - factor[0, i, j] * factor[p, j, j]) / factor[0, j, j]


@subroutine
def _set_law(tables: Floats, work: Work) -> None:
    """Row i of `work.law` gets the mean, the slopes L_ij / L_ii, and 1 / L_ii on the diagonal."""
    factor = work.factor
    law = work.law
    for i in few(1, len(work.sites)):
        inverse = 1 / factor[0, i, i]
        for p in few(0, len(law)):
            law[p, i, 0] = tables[p, work.sites[0], work.sites[at(i)]]
            law[p, i, i] = -factor[p, i, i] * inverse**2 if p else inverse
            for j in few(1, i):
                law[p, i, j] = factor[p, i, j] * inverse
                if p:
                    law[p, i, j] += factor[0, i, j] * law[p, i, i]


@inline
def _standardise(work: Work, size: int) -> Lanes:
    """s_i = (value − mean) / L_ii − Σ slope_ij s_j, over the block's earlier sites. Returns e′e."""
    first = load(work.x, work.sites[0], 0)
    pull = pull_at_the_first(work)
    square = first * 0.0
    for i in few(1, len(work.sites)):
        value = gap = load(work.x, work.sites[at(i)], 0) - first
        if not math.isinf(work.df):
            value = normal.exp(simd.minimum(gap * (1 / work.df), _MOST_LOG_VALUE))
        standard = (value - pull * work.law[0, i, 0]) * work.law[0, i, i]
        for j in few(1, min(i, size)):
            standard = standard - load(work.standard, j, 0) * work.law[0, i, j]

        store(work.gaps, i, 0, gap)
        store(work.values, i, 0, value)
        store(work.standard, i, 0, standard)
        if i < size:
            square = square + standard * standard
    return square


@inline
def _if_present(work: Work, i: int, lanes: Lanes, otherwise: float) -> Lanes:
    is_present = load(work.is_present, work.sites[at(i)], 0)
    return simd.where_negative(0.5 - is_present, lanes, otherwise)


@inline
def _back_through_standardising(work: Work, size: int) -> None:
    """Complete `by_standard` at the block's sites, and `by_slope` in their columns."""
    k = len(work.sites)
    for step in few(1, k):
        i = k - step
        by_standard = load(work.by_standard, i, 0)
        for j in few(1, min(i, size)):
            earlier = load(work.by_standard, j, 0)
            store(work.by_standard, j, 0, earlier - by_standard * work.law[0, i, j])
            store(work.by_slope, i * k + j, 0, 0.0 - by_standard * load(work.standard, j, 0))


@inline
def _store_scores(work: Work, size: int, passes: bool, out: Singles) -> None:
    """In each direction of the table."""
    k = len(work.sites)
    law = work.law
    pull = pull_at_the_first(work)
    for p in few(1, len(law)):
        score = pull * 0.0
        for i in few(1, k):
            departure = load(work.values, i, 0) - pull * law[0, i, 0]
            change = departure * law[p, i, i] - pull * (law[p, i, 0] * law[0, i, i])
            score = score + load(work.by_standard, i, 0) * change
            for j in few(1, i):
                score = score + load(work.by_slope, i * k + j, 0) * law[p, i, j]
            if i < size:
                score = score + law[p, i, i] / law[0, i, i]
            if passes:
                on_the_lift = law[p, i, 0] * law[0, i, i] + law[0, i, 0] * law[p, i, i]
                score = score + load(work.by_slope, i * k, 0) * on_the_lift
        store(out, p, 0, score)


@inline
def _store_data_scores(work: Work, size: int, first: _First, out: Singles) -> None:
    """Those in each site's x; and that in the tail, which also acts through values and means."""
    tail_row = len(work.law)
    _, by_first, by_tail, by_pull = first
    for i in few(1, len(work.sites)):
        by_gap = load(work.by_standard, i, 0) * work.law[0, i, i]
        if math.isinf(work.df):
            by_pull = by_pull - by_gap * work.law[0, i, 0]
        else:
            by_gap = (by_gap * load(work.values, i, 0) + (1.0 if i < size else 0.0)) * (1 / work.df)
            by_tail = by_tail - by_gap * load(work.gaps, i, 0) * (1 / work.df)
        store(out, tail_row + 1 + work.sites[at(i)], 0, by_gap)
        by_first = by_first - by_gap

    pull_by_w = load(work.x, work.sites[0], 0) + work.storms[DRIFT_BY_W]
    store(out, tail_row, 0, by_tail + by_pull * pull_by_w)
    store(out, tail_row + 1 + work.sites[0], 0, by_first + by_pull * work.storms[WEAKENING])


@inline
def _at_the_first(work: Work, passes: bool) -> _First:
    """The storms' log intensity at position 0; or the log rate of those that pass it."""
    site = work.sites[0]
    x = load(work.x, site, 0)
    storms = work.storms
    log_intensity = storms[LOG_PEAK] - (x * (storms[WEAKENING] / 2) + storms[DRIFT]) * x
    if passes:
        log_rate = load(work.log_rates, site, 0)
        by_x = 0.0 - normal.exp(log_intensity - log_rate)
        return _First(log_rate, by_x, load(work.log_rates_by_w, site, 0), x * 0.0)
    by_w = storms[LOG_PEAK_BY_W] - (x * 0.5 + storms[DRIFT_BY_W]) * x
    by_tail = by_w if storms[WEAKENING] else x * 0.0
    return _First(log_intensity, 0.0 - pull_at_the_first(work), by_tail, x * 0.0)


@inline
def lay_out_block(tables: Floats, block: int, work: Work) -> int:
    """Returns its size. `tables` holds T, and then its derivatives."""
    size = _list_sites(work, block)
    _factorise(tables, work)
    _set_law(tables, work)
    return size


@subroutine
def weigh(size: int, passes: bool, seed: np.uint64, work: Work, out: Singles) -> None:
    """The block that is laid out. The rows of `out` are as in `work.total`.

    If a single site `passes`, this is its term of V: the storms whose greatest excess is there.
    """
    k = len(work.sites)
    square = _standardise(work, size)
    first = _at_the_first(work, passes)

    # The density of the block's own values.
    zeros = load(work.x, 0, 0) * 0.0
    value = first.value + work.constants[size, CONSTANT]
    for i in few(1, size):
        value = value + math.log(work.law[0, i, i])
    if math.isinf(work.df):
        value = value - square * 0.5
        by_tail = first.by_tail
        shrink = zeros + 1.0
    else:
        log_q = normal.log(square + 1.0)
        value = value - log_q * ((work.df + size) / 2)
        for i in few(1, size):
            value = value + load(work.gaps, i, 0) * (1 / work.df)
        by_tail = work.constants[size, CONSTANT_BY_DF] - log_q * 0.5
        shrink = 1.0 / simd.sqrt(square + 1.0)

    # The chance that the rest are below theirs.
    by_log_shrink = by_pull = zeros
    if size < k:
        for i in few(size, k):
            limit = load(work.standard, i, 0) * shrink
            store(work.limits, i, 0, _if_present(work, i, limit, _NO_LIMIT))
        log_probability(work, size, passes, seed, out)
        value = value + load(out, 0, 0)
        by_tail = by_tail + load(out, 1, 0) + load(work.passing, BY_W, 0)
        by_pull = load(work.passing, BY_PULL, 0)
        for i in few(size, k):
            by_standard = _if_present(work, i, load(work.by_limit, i, 0), 0.0) * shrink
            store(work.by_standard, i, 0, by_standard)
            by_log_shrink = by_log_shrink + by_standard * load(work.standard, i, 0)

    # Back to e, which acts through e′e.
    stiffness = zeros + 1.0
    if not math.isinf(work.df):
        stiffness = (by_log_shrink + (work.df + size)) * shrink * shrink
    for i in few(1, size):
        store(work.by_standard, i, 0, 0.0 - stiffness * load(work.standard, i, 0))

    _back_through_standardising(work, size)
    store(out, 0, 0, value)
    _store_scores(work, size, passes, out)
    _store_data_scores(work, size, _First(value, first.by_x, by_tail, by_pull), out)
