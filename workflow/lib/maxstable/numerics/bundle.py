"""Several small Gaussian orthant probabilities at once: a bundle of them.

One alone, of a dozen variables, mostly waits: for each pivot's root, and for each variable's draw.
Here the Cholesky factors lie side by side in SIMD lanes, and the integrals take turns. The order of
the variables and the points are those of `orthant`, so the values are too, but for rounding.

Positions are as in `cholesky`. Position 0 takes no part, and a pivot is swapped to the front.
"""

import functools
import threading
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.numerics import doubles, normal
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Keys, Singles, aligned
from maxstable.numerics.cholesky import NUGGET
from maxstable.numerics.jit import at, inline
from maxstable.numerics.lanes import DOUBLE_WIDTH, WIDTH, Lanes, load, store
from maxstable.numerics.lattice import coordinate, lattice
from maxstable.numerics.loops import few
from maxstable.numerics.orthant import FACTORS_IN_A_FOLD, NOTHING
from maxstable.numerics.random import bits

BUNDLE = DOUBLE_WIDTH  # problems
MOST_POINTS = WIDTH
MOST_POSITIONS = 32

# A position's entries in `Bench.entries`; its row of the Cholesky factor follows.
LIMIT, OFFSET, _VARIANCE, _EXPECTED, _FACTOR = range(5)
_ENTRIES = _FACTOR + MOST_POSITIONS

# Rows of `Bench.totals`. The caller fills in SIZE, and reads LOG_VALUE. The weights of a problem's
# points have the sum _SUM × exp(_TOP).
SIZE, LOG_VALUE, _PIVOT, _TOP, _SUM = range(5)

# A problem's rows in `Bench.samples`. A point's weight is _WEIGHT × exp(_POWER). The chance of the
# variable in hand follows, in the two forms of `normal.cdf`; and then the variables' draws.
_WEIGHT, _POWER, _CHANCE, _LOW_CHANCE, _LOW_POWER, _VARIABLES = range(6)
_SAMPLES = _VARIABLES + MOST_POSITIONS


class Bench(NamedTuple):
    """The settings and the scratch memory. The last axis of its floats has a lane a problem."""

    points: int
    reorder: bool
    steps: Ints  # of the lattice
    listed: Ints  # the site at each position
    unfinished: Ints  # a list of lanes
    entries: Floats
    totals: Floats
    samples: Singles


_INTEGERS = types.int64[::1], types.int64[:, ::1], types.int64[::1]
_FLOATS = types.float64[:, ::1], types.float64[:, ::1], types.float32[:, ::1]
BENCH = types.NamedTuple([types.int64, types.boolean, *_INTEGERS, *_FLOATS], Bench)


@functools.lru_cache(64)
def _bench(points: int, reorder: bool, dim: int, _thread: int) -> Bench:
    size, steps = lattice(points, dim + 1)
    return Bench(
        points=size,
        reorder=reorder,
        steps=steps,
        listed=np.zeros((MOST_POSITIONS, BUNDLE), np.int64),
        unfinished=np.zeros(BUNDLE + 1, np.int64),
        entries=aligned((1, MOST_POSITIONS * _ENTRIES * BUNDLE), np.float64),
        totals=aligned((_SUM + 1, BUNDLE), np.float64),
        samples=aligned((BUNDLE * _SAMPLES, WIDTH)),
    )


def bench(dim: int, points: int, reorder: bool) -> Bench:
    """This thread's, for up to `dim` positions."""
    return _bench(points, reorder, dim, threading.get_ident())


@inline
def entry(position: int, which: int, lane: int) -> tuple[int, np.uint64]:
    """Its index in `Bench.entries`, which is one long row so that the strides are constants."""
    return 0, at((position * _ENTRIES + which) * BUNDLE + lane)


@inline
def _get(work: Bench, position: int, which: int) -> Lanes:
    return load(work.entries, 0, (position * _ENTRIES + which) * BUNDLE)


@inline
def _put(work: Bench, position: int, which: int, value: Lanes) -> None:
    store(work.entries, 0, (position * _ENTRIES + which) * BUNDLE, value)


@inline
def _bring_most_restrictive(work: Bench, i: int, count: int) -> None:
    """To position i, in the lanes where that is integrated."""
    sizes = load(work.totals, SIZE, 0)
    least = sizes * 0.0 + np.inf
    pivots = sizes * 0.0 + i
    for j in few(i, count):
        room = _get(work, j, _EXPECTED)
        score = room * abs(room) / abs(_get(work, j, _VARIANCE))
        pivots = simd.where_negative(score - least, j, pivots)
        least = simd.minimum(score, least)
    store(work.totals, _PIVOT, 0, simd.where_negative(i - sizes, i, pivots))

    entries = work.entries
    for lane in few(0, BUNDLE):
        pivot = int(work.totals[_PIVOT, at(lane)])
        site = work.listed[at(pivot), at(lane)]
        work.listed[at(pivot), at(lane)] = work.listed[at(i), at(lane)]
        work.listed[at(i), at(lane)] = site
        for which in few(0, _FACTOR + i - 1):
            value = entries[entry(pivot, which, lane)]
            entries[entry(pivot, which, lane)] = entries[entry(i, which, lane)]
            entries[entry(i, which, lane)] = value


@inline
def _truncated_mean(t: Lanes) -> Lanes:
    """That of `cholesky`, on lanes."""
    above = simd.maximum(1.0 - t * 0.42, 0.0)
    return simd.where_negative(t, (t - simd.sqrt(t * t + 2.55)) * 0.5, above * above * -0.8)


@inline
def _eliminate(table: Floats, work: Bench, i: int, count: int) -> Lanes:
    """Compute column i, and divide row i by its diagonal. Returns the log density there, if any."""
    column = _FACTOR + i - 1
    for j in few(i + 1, count):
        for lane in range(BUNDLE):
            sites = at(work.listed[at(i), lane]), at(work.listed[at(j), lane])
            work.entries[entry(j, column, lane)] = table[sites]

    offset = _get(work, i, OFFSET)
    least_variance = simd.maximum((offset * 2.0 + table[0, 0]) * NUGGET, 1e-300)
    deviation = simd.sqrt(simd.maximum(_get(work, i, _VARIANCE), least_variance))
    scale = 1.0 / deviation
    standard = _get(work, i, LIMIT) * scale

    beyond_the_given = i - load(work.totals, SIZE, 0)
    given = simd.where_negative(beyond_the_given, standard, 0.0)
    expected = given
    if work.reorder:
        integrated = _truncated_mean(_get(work, i, _EXPECTED) * scale)
        expected = simd.where_negative(beyond_the_given, standard, integrated)

    for j in few(i + 1, count):
        value = _get(work, j, column) + (_get(work, j, OFFSET) + offset)
        for k in few(_FACTOR, column):
            value = value - _get(work, j, k) * _get(work, i, k)
        value = value * scale
        _put(work, j, column, value)
        _put(work, j, _VARIANCE, _get(work, j, _VARIANCE) - value * value)
        _put(work, j, LIMIT, _get(work, j, LIMIT) - value * given)
        _put(work, j, _EXPECTED, _get(work, j, _EXPECTED) - value * expected)

    for k in few(_FACTOR, column):
        _put(work, i, k, _get(work, i, k) * scale)
    _put(work, i, LIMIT, simd.maximum(simd.minimum(standard, 1e30), -1e30))

    log_density = given * given * -0.5 - doubles.log(deviation * (2 * np.pi) ** 0.5)
    return simd.where_negative(beyond_the_given, log_density, 0.0)


@inline
def _factorise(table: Floats, work: Bench, count: int) -> Lanes:
    """Returns the log density of the positions that are given."""
    for j in few(1, count):
        prior = _get(work, j, OFFSET) * 2.0 + table[0, 0]
        _put(work, j, _VARIANCE, prior * (1.0 + NUGGET * count))
        _put(work, j, _EXPECTED, _get(work, j, LIMIT))

    least_size = -simd.largest(0.0 - load(work.totals, SIZE, 0))
    log_density = load(work.totals, SIZE, 0) * 0.0
    for i in few(1, count):
        if work.reorder and least_size <= i < count - 1:
            _bring_most_restrictive(work, i, count)
        log_density = log_density + _eliminate(table, work, i, count)
    return log_density


@inline
def _weigh(work: Bench, lane: int, depth: int) -> None:
    """Weigh a problem's points by the chance that its next variable is below its limit."""
    samples = work.samples
    row = lane * _SAMPLES
    size = int(work.totals[SIZE, at(lane)])
    i = size + depth
    power = load(samples, row + _POWER, 0)

    t = power * 0.0 + work.entries[entry(i, LIMIT, lane)]
    for k in few(0, depth):
        slope = work.entries[entry(i, _FACTOR + size - 1 + k, lane)]
        t = t - load(samples, row + _VARIABLES + k, 0) * slope

    chance, low_chance, low_power = normal.cdf(t)
    store(samples, row + _CHANCE, 0, chance)
    store(samples, row + _LOW_CHANCE, 0, low_chance)
    store(samples, row + _LOW_POWER, 0, low_power)
    store(samples, row + _POWER, 0, power + low_power)
    store(samples, row + _WEIGHT, 0, load(samples, row + _WEIGHT, 0) * low_chance)


@inline
def _draw(work: Bench, lane: int, depth: int, seed: np.uint64) -> None:
    """Draw the variable that was just weighed."""
    samples = work.samples
    row = lane * _SAMPLES
    u = coordinate(0, work.steps[at(depth)], np.int64(bits(seed, depth) >> np.uint64(32)))
    chance = load(samples, row + _CHANCE, 0) * u
    low_chance = load(samples, row + _LOW_CHANCE, 0) * u
    value = normal.quantile(chance, low_chance, load(samples, row + _LOW_POWER, 0))
    store(samples, row + _VARIABLES + depth, 0, value)


@inline
def _fold(work: Bench, lane: int) -> None:
    """Move the factors into the powers."""
    row = lane * _SAMPLES
    factor = load(work.samples, row + _WEIGHT, 0)
    store(work.samples, row + _POWER, 0, load(work.samples, row + _POWER, 0) + normal.log(factor))
    store(work.samples, row + _WEIGHT, 0, factor * 0.0 + 1.0)


@inline
def _drop_finished(work: Bench, listed: int, depth: int, count: int) -> int:
    """Keep the problems that have a variable at this depth, and count them."""
    kept = 0
    for place in few(0, listed):
        lane = work.unfinished[at(place)]
        work.unfinished[at(kept)] = lane
        kept += work.totals[SIZE, at(lane)] + depth < count
    return kept


@inline
def _integrate(work: Bench, seeds: Keys, count: int) -> Lanes:
    """Returns the log probabilities."""
    power = simd.where_negative(simd.progression(-work.points, 1), 0.0, NOTHING)
    for lane in few(0, len(seeds)):
        work.unfinished[at(lane)] = lane
        store(work.samples, lane * _SAMPLES + _POWER, 0, power)
        store(work.samples, lane * _SAMPLES + _WEIGHT, 0, power * 0.0 + 1.0)

    depth = 0
    unfinished = _drop_finished(work, len(seeds), depth, count)
    while unfinished:
        for place in few(0, unfinished):
            _weigh(work, work.unfinished[at(place)], depth)
        unfinished = _drop_finished(work, unfinished, depth + 1, count)
        for place in few(0, unfinished):
            lane = work.unfinished[at(place)]
            _draw(work, lane, depth, seeds[at(lane)])
        depth += 1
        if depth % FACTORS_IN_A_FOLD == 0:
            for place in few(0, unfinished):
                _fold(work, work.unfinished[at(place)])

    for lane in few(0, len(seeds)):
        powers = load(work.samples, lane * _SAMPLES + _POWER, 0)
        top = simd.largest(powers)
        weights = load(work.samples, lane * _SAMPLES + _WEIGHT, 0) * normal.exp(powers - top)
        work.totals[_TOP, at(lane)] = top
        work.totals[_SUM, at(lane)] = simd.total(weights)
    return load(work.totals, _TOP, 0) + doubles.log(load(work.totals, _SUM, 0) / work.points)


@inline
def solve(table: Floats, work: Bench, seeds: Keys, count: int) -> None:
    """Solve a problem of `count` positions for each seed.

    Its value is the density of the positions before SIZE at their limits, times the chance that the
    others are then below theirs. The caller has filled in `listed`, LIMIT, OFFSET and SIZE, in
    every lane.
    """
    log_density = _factorise(table, work, count)
    store(work.totals, LOG_VALUE, 0, log_density + _integrate(work, seeds, count))
