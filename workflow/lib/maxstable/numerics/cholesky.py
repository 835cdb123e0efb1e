"""Cholesky's factorisation, a column at a time, so that a caller may stop early.

Position i stands for sites[i]. The covariance of positions i and j is
offset[i] + offset[j] + table[sites[i], sites[j]], which covers variograms and correlations alike.
The table's diagonal is constant. Positions before `first` take no part.
"""

import math

import numpy as np

from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import at, inline
from maxstable.numerics.lanes import DOUBLE_WIDTH, load, store
from maxstable.numerics.workspace import EXPECTED, LIMIT, OFFSET, SCORE, VARIANCE, Workspace

# Times the dimension, a nugget just above rounding error: singular matrices stay positive definite.
_NUGGET = 5e-16


@inline
def _column(table: Floats, sites: Ints, first: int, i: int, work: Workspace) -> float:
    """Compute column i, update the later variances, and return the diagonal entry."""
    state, columns, count = work.state, work.columns, len(sites)
    own, column = table[at(sites[at(i)])], columns[at(i)]
    prior = 2.0 * state[OFFSET, at(i)] + own[at(sites[at(i)])]
    deviation = math.sqrt(max(state[VARIANCE, at(i)], _NUGGET * prior, 1e-300))
    for j in range(i + 1, count):
        column[at(j)] = own[at(sites[at(j)])]
    for j in range((i + 1) & -DOUBLE_WIDTH, count, DOUBLE_WIDTH):
        a = load(columns, i, j) + load(state, OFFSET, j) + state[OFFSET, at(i)]
        b = c = d = load(state, OFFSET, j) * 0.0
        k = first
        while k + 4 <= i:  # four sums, for one would wait on itself
            a = a - load(columns, k, j) * columns[at(k), at(i)]
            b = b - load(columns, k + 1, j) * columns[at(k + 1), at(i)]
            c = c - load(columns, k + 2, j) * columns[at(k + 2), at(i)]
            d = d - load(columns, k + 3, j) * columns[at(k + 3), at(i)]
            k += 4
        while k < i:
            b = b - load(columns, k, j) * columns[at(k), at(i)]
            k += 1
        entries = ((a + b) + (c + d)) * (1.0 / deviation)
        store(columns, i, j, entries)
        store(state, VARIANCE, j, load(state, VARIANCE, j) - entries * entries)
    return deviation


@inline
def _subtract_column(row: int, i: int, times: float, count: int, work: Workspace) -> None:
    for j in range((i + 1) & -DOUBLE_WIDTH, count, DOUBLE_WIDTH):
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
        state[VARIANCE, at(j)] = (2.0 * state[OFFSET, at(j)] + table[0, 0]) * (
            1.0 + _NUGGET * count
        )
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
    for j in range(i & -DOUBLE_WIDTH, count, DOUBLE_WIDTH):
        room = load(state, EXPECTED, j)
        store(state, SCORE, j, room * abs(room) / abs(load(state, VARIANCE, j)))
    # Scores become integers of the same order, with the position in their low bits: the search
    # is then a plain minimum, without branches.
    scores, least = state[SCORE].view(np.int64), np.int64(2**63 - 1)
    for j in range(i, count):
        score = scores[at(j)]
        least = min(least, (score ^ (score >> 63 & 2**63 - 1)) & -(2**16) | j)
    here, best = at(i), at(least & 2**16 - 1)
    sites[here], sites[best] = sites[best], sites[here]
    for row in range(EXPECTED + 1):
        state[row, here], state[row, best] = state[row, best], state[row, here]
    for k in range(first, i):
        columns[at(k), here], columns[at(k), best] = columns[at(k), best], columns[at(k), here]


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
                state[EXPECTED, at(j)] = state[LIMIT, at(j)]
        _bring_most_restrictive(sites, first, i, work)
    limit, expected = state[LIMIT, i], state[EXPECTED, i]
    scale = 1.0 / _column(table, sites, first, i, work)
    for k in range(size, i):
        work.weights[at(i), at(k)] = work.columns[at(k), at(i)] * scale
    work.weights[i, i] = max(-1e30, min(limit * scale, 1e30))
    if work.reorder:
        # Only the order depends on the truncated mean, so two digits are enough.
        t = expected * scale
        mean = 0.5 * (t - math.sqrt(t * t + 2.55)) if t < 0 else -0.8 * max(0, 1 - 0.42 * t) ** 2
        _subtract_column(EXPECTED, i, mean, count, work)
