"""Cholesky's factorisation with pivoting, a column at a time, so that a caller may stop early.

Position j stands for the site that was sites[j] at the start. The covariance of positions i and j
is offset[i] + offset[j] + table[site i, site j], which covers variograms and correlations alike.
The table's diagonal is constant. Positions before `first` take no part.

A pivot is marked as taken, not swapped to the front: a vector load that follows a scalar store
stalls the CPU. Lanes of positions that are taken or unused hold junk, which nothing reads.
"""

import math

import numpy as np

from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import at, inline
from maxstable.numerics.lanes import DOUBLE_WIDTH, gather, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.workspace import (
    EXPECTED,
    LIMIT,
    OFFSET,
    OPEN,
    PASS,
    POSITION,
    VARIANCE,
    Workspace,
)

# Times the dimension, a nugget just above rounding error: singular matrices stay positive definite.
NUGGET = 5e-16


@inline
def _deviation(table: Floats, pivot: int, work: Workspace) -> float:
    prior = 2.0 * work.state[OFFSET, at(pivot)] + table[0, 0]
    return math.sqrt(max(work.state[VARIANCE, at(pivot)], NUGGET * prior, 1e-300))


@inline
def _eliminate(
    table: Floats,
    first: int,
    i: int,
    pivot: int,
    scale: float,
    span: tuple[int, int],
    shifted_row: int,
    shift: float,
    work: Workspace,
) -> None:
    """Compute column i for the positions in `span`, with `scale` the inverse of its diagonal entry.

    Their variances shrink, and `shifted_row` of the state loses `shift` times the column.
    """
    state = work.state
    columns = work.columns
    site = work.listed[at(pivot)]
    offset = state[OFFSET, at(pivot)]
    for j in few(span[0] & -PASS, span[1], PASS):
        far = j + DOUBLE_WIDTH
        a = gather(table, site, work.listed, j) + (load(state, OFFSET, j) + offset)
        b = gather(table, site, work.listed, far) + (load(state, OFFSET, far) + offset)
        for k in few(first, i):
            entry = columns[at(k), at(pivot)]
            a, b = a - load(columns, k, j) * entry, b - load(columns, k, far) * entry

        for start, column in ((j, a * scale), (far, b * scale)):
            store(columns, i, start, column)
            store(state, VARIANCE, start, load(state, VARIANCE, start) - column * column)
            store(state, shifted_row, start, load(state, shifted_row, start) - column * shift)


@inline
def condition(
    table: Floats, sites: Ints, first: int, size: int, work: Workspace
) -> tuple[float, float]:
    """Condition on the positions from `first` to `size` being equal to their limits.

    The caller has filled the rows LIMIT and OFFSET. Returns the log-determinant and the quadratic
    form of those positions, and leaves the other limits relative to their conditional means.
    """
    state = work.state
    count = len(sites)
    for j in few(0, count):
        work.listed[at(j)] = sites[at(j)]
    for j in few(0, count, DOUBLE_WIDTH):
        prior = load(state, OFFSET, j) * 2.0 + table[0, 0]
        store(state, VARIANCE, j, prior * (1.0 + NUGGET * count))

    # The determinant's root is root × exp(log_root), so that a log is seldom taken.
    log_root = 0.0
    root = 1.0
    quadratic = 0.0
    for i in few(first, size):
        deviation = _deviation(table, i, work)
        scale = 1.0 / deviation
        standard = state[LIMIT, at(i)] * scale
        if i + 1 < count:
            _eliminate(table, first, i, i, scale, (i + 1, count), LIMIT, standard, work)
        quadratic += standard * standard
        root *= deviation
        if not 1e-100 < root < 1e100:
            log_root = log_root + math.log(root)
            root = 1.0
    return 2.0 * (log_root + math.log(root) if size > first else 0.0), quadratic


@inline
def _take_most_restrictive(size: int, count: int, i: int, work: Workspace) -> int:
    """Row OPEN is negative at the positions that cannot be the next pivot."""
    state = work.state
    start = size & -DOUBLE_WIDTH
    if i == size:
        for j in few(start, count, DOUBLE_WIDTH):
            position = load(state, POSITION, j)
            store(state, OPEN, j, simd.minimum(position - size, (count - 1) - position))
            store(state, EXPECTED, j, load(state, LIMIT, j))

    # The open position whose limit is the fewest deviations above its mean.
    least = np.int64(2**63 - 1)
    for j in few(start, count, DOUBLE_WIDTH):
        room = load(state, EXPECTED, j)
        score = simd.minimum(room * abs(room) / abs(load(state, VARIANCE, j)), 1e300)
        least = min(least, simd.rank(simd.where_negative(load(state, OPEN, j), np.inf, score), j))
    pivot = least & 2**16 - 1

    for j in few(start, count, DOUBLE_WIDTH):
        elsewhere = abs(load(state, POSITION, j) - pivot) - 0.5
        store(state, OPEN, j, simd.minimum(load(state, OPEN, j), elsewhere))
    return int(pivot)


@inline
def _truncated_mean(t: float) -> float:
    """E[Y | Y ≤ t] for a standard normal, to two digits: only the order depends on it."""
    if t < 0:
        return 0.5 * (t - math.sqrt(t * t + 2.55))
    return -0.8 * max(0, 1 - 0.42 * t) ** 2


@inline
def next_variable(
    table: Floats, sites: Ints, first: int, size: int, i: int, work: Workspace
) -> None:
    """Choose sites[i], and fill row i of `work.weights`: the slopes, then the standardised limit.

    Row EXPECTED holds each limit's distance from its mean, were the earlier variables at their
    truncated means. Genz and Bretz's order takes the smallest standardised distance next.
    """
    state = work.state
    count = len(sites)
    pivot = _take_most_restrictive(size, count, i, work) if work.reorder else i
    sites[at(i)] = work.listed[at(pivot)]

    scale = 1.0 / _deviation(table, pivot, work)
    for k in few(size, i):
        work.weights[at(i), at(k)] = work.columns[at(k), at(pivot)] * scale
    work.weights[at(i), at(i)] = max(-1e30, min(state[LIMIT, at(pivot)] * scale, 1e30))

    if i + 1 < count:
        t = state[EXPECTED, at(pivot)] * scale
        span = size if work.reorder else i + 1, count
        _eliminate(table, first, i, pivot, scale, span, EXPECTED, _truncated_mean(t), work)
