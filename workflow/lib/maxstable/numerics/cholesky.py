"""Cholesky's factorisation, a column at a time, so that a caller may stop early.

Position i stands for sites[i]. The covariance of positions i and j is
offset[i] + offset[j] + table[sites[i], sites[j]], which covers variograms and correlations alike.
Positions before `first` take no part.
"""

import math

from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import inline
from maxstable.numerics.lanes import DOUBLE_WIDTH, load, store
from maxstable.numerics.workspace import EXPECTED, LIMIT, OFFSET, SCORE, VARIANCE, Workspace

# Times the dimension, a nugget just above rounding error: singular matrices stay positive definite.
_NUGGET = 5e-16


@inline
def _column(table: Floats, sites: Ints, first: int, i: int, work: Workspace) -> float:
    """Compute column i, update the later variances, and return the diagonal entry."""
    state, columns, count = work.state, work.columns, len(sites)
    own = table[sites[i]]
    prior = 2.0 * state[OFFSET, i] + own[sites[i]]
    deviation = math.sqrt(max(state[VARIANCE, i], _NUGGET * prior, 1e-300))
    for j in range(i + 1, count):
        columns[i, j] = own[sites[j]]
    for j in range((i + 1) // DOUBLE_WIDTH * DOUBLE_WIDTH, count, DOUBLE_WIDTH):
        a = load(columns, i, j) + load(state, OFFSET, j) + state[OFFSET, i]
        b = c = d = load(state, OFFSET, j) * 0.0
        k = first
        while k + 4 <= i:  # four sums, for one would wait on itself
            a = a - load(columns, k, j) * columns[k, i]
            b = b - load(columns, k + 1, j) * columns[k + 1, i]
            c = c - load(columns, k + 2, j) * columns[k + 2, i]
            d = d - load(columns, k + 3, j) * columns[k + 3, i]
            k += 4
        while k < i:
            a = a - load(columns, k, j) * columns[k, i]
            k += 1
        entries = ((a + b) + (c + d)) * (1.0 / deviation)
        store(columns, i, j, entries)
        store(state, VARIANCE, j, load(state, VARIANCE, j) - entries * entries)
    return deviation


@inline
def _subtract_column(row: int, i: int, times: float, count: int, work: Workspace) -> None:
    for j in range((i + 1) // DOUBLE_WIDTH * DOUBLE_WIDTH, count, DOUBLE_WIDTH):
        store(work.state, row, j, load(work.state, row, j) - load(work.columns, i, j) * times)


@inline
def condition(
    table: Floats, sites: Ints, first: int, size: int, work: Workspace
) -> tuple[float, float]:
    """Condition on the positions from `first` to `size` being equal to their limits.

    The caller has filled the rows LIMIT and OFFSET. Returns the log-determinant and the quadratic
    form of those positions, and leaves the other limits relative to their conditional means.
    """
    state, count = work.state, len(sites)
    for j in range(first, count):
        prior = 2.0 * state[OFFSET, j] + table[sites[j], sites[j]]
        state[VARIANCE, j] = prior * (1.0 + _NUGGET * count)
    log_determinant = quadratic = 0.0
    for i in range(first, size):
        deviation = _column(table, sites, first, i, work)
        standard = state[LIMIT, i] / deviation
        _subtract_column(LIMIT, i, standard, count, work)
        log_determinant += 2.0 * math.log(deviation)
        quadratic += standard * standard
    return log_determinant, quadratic


@inline
def _bring_most_restrictive(sites: Ints, first: int, i: int, work: Workspace) -> None:
    state, columns, count = work.state, work.columns, len(sites)
    for j in range(i // DOUBLE_WIDTH * DOUBLE_WIDTH, count, DOUBLE_WIDTH):
        room = load(state, EXPECTED, j)
        store(state, SCORE, j, room * abs(room) / abs(load(state, VARIANCE, j)))
    best, least = i, state[SCORE, i]
    for j in range(i + 1, count):
        if state[SCORE, j] < least:
            best, least = j, state[SCORE, j]
    sites[i], sites[best] = sites[best], sites[i]
    for row in range(EXPECTED + 1):
        state[row, i], state[row, best] = state[row, best], state[row, i]
    for k in range(first, i):
        columns[k, i], columns[k, best] = columns[k, best], columns[k, i]


@inline
def next_variable(
    table: Floats, sites: Ints, first: int, size: int, i: int, work: Workspace
) -> None:
    """Fill row i of `work.weights`: the standardised limit on the diagonal, the slopes before it.

    Row EXPECTED holds each limit's distance from its mean, were the earlier variables at their
    truncated means. Genz and Bretz's order takes the smallest standardised distance next.
    """
    state, count = work.state, len(sites)
    if work.reorder:
        if i == size:
            for j in range(size, count):
                state[EXPECTED, j] = state[LIMIT, j]
        _bring_most_restrictive(sites, first, i, work)
    limit, expected = state[LIMIT, i], state[EXPECTED, i]
    scale = 1.0 / _column(table, sites, first, i, work)
    for k in range(size, i):
        work.weights[i, k] = work.columns[k, i] * scale
    work.weights[i, i] = max(-1e30, min(limit * scale, 1e30))
    if work.reorder:
        # Only the order depends on the truncated mean, so two digits are enough.
        t = expected * scale
        mean = 0.5 * (t - math.sqrt(t * t + 2.55)) if t < 0 else -0.8 * max(0, 1 - 0.42 * t) ** 2
        _subtract_column(EXPECTED, i, mean, count, work)
