"""Several small Gaussian orthant probabilities at once: a bundle of them.

One alone, of a dozen variables, mostly waits: for each pivot's root, and for each variable's draw.
Here the Cholesky factors lie side by side in SIMD lanes, and the integrals take turns. The order of
the variables and the points are those of `orthant`, so the values are too, but for rounding.

`bench` lays out the memory. Positions are as in `cholesky`. Position 0 takes no part, and a pivot
is swapped to the front.
"""

import numpy as np

from maxstable.numerics import doubles, normal
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Keys
from maxstable.numerics.bench import (
    BUNDLE,
    CHANCE,
    EXPECTED,
    FACTOR,
    GAINS,
    HAZARDS,
    LIMIT,
    LOG_DENSITY,
    LOG_VALUE,
    LOW_CHANCE,
    LOW_POWER,
    OFFSET,
    PIVOT,
    POWER,
    SAMPLES,
    SIZE,
    STANDARD_LIMIT,
    SUM,
    TOP,
    VARIABLES,
    VARIANCE,
    WEIGHT,
    Bench,
    entry,
    get,
    keep_entries,
    put,
)
from maxstable.numerics.cholesky import NUGGET
from maxstable.numerics.jit import at, inline, subroutine
from maxstable.numerics.lanes import Lanes, load, store
from maxstable.numerics.lattice import coordinate
from maxstable.numerics.loops import few
from maxstable.numerics.orthant import FACTORS_IN_A_FOLD, NOTHING
from maxstable.numerics.random import bits

_NEGLIGIBLE = 1e-9  # smaller factors would lead to slow subnormal numbers


@inline
def _bring_most_restrictive(work: Bench, i: int, count: int) -> None:
    """To position i, in the lanes where that is integrated."""
    sizes = load(work.totals, SIZE, 0)
    least = sizes * 0.0 + np.inf
    pivots = sizes * 0.0 + i
    for j in few(i, count):
        room = get(work, j, EXPECTED)
        score = room * abs(room) / abs(get(work, j, VARIANCE))
        pivots = simd.where_negative(score - least, j, pivots)
        least = simd.minimum(score, least)
    store(work.totals, PIVOT, 0, simd.where_negative(i - sizes, i, pivots))

    entries = work.entries
    for lane in few(0, BUNDLE):
        pivot = int(work.totals[PIVOT, at(lane)])
        site = work.listed[at(pivot), at(lane)]
        work.listed[at(pivot), at(lane)] = work.listed[at(i), at(lane)]
        work.listed[at(i), at(lane)] = site
        for which in few(0, FACTOR + i - 1):
            value = entries[entry(pivot, which, lane)]
            entries[entry(pivot, which, lane)] = entries[entry(i, which, lane)]
            entries[entry(i, which, lane)] = value


@inline
def _truncated_mean(t: Lanes) -> Lanes:
    """That of `cholesky`, on lanes."""
    above = simd.maximum(1.0 - t * 0.42, 0.0)
    return simd.where_negative(t, (t - simd.sqrt(t * t + 2.55)) * 0.5, above * above * -0.8)


@inline
def _eliminate(table: Floats, work: Bench, i: int, count: int, reorder: bool) -> Lanes:
    """Compute column i, and divide row i by its diagonal. Returns the log density there, if any."""
    column = FACTOR + i - 1
    for j in few(i + 1, count):
        for lane in range(BUNDLE):
            sites = at(work.listed[at(i), lane]), at(work.listed[at(j), lane])
            work.entries[entry(j, column, lane)] = table[sites]

    offset = get(work, i, OFFSET)
    least_variance = simd.maximum((offset * 2.0 + table[0, 0]) * NUGGET, 1e-300)
    deviation = simd.sqrt(simd.maximum(get(work, i, VARIANCE), least_variance))
    scale = 1.0 / deviation
    standard = get(work, i, LIMIT) * scale

    beyond_the_given = i - load(work.totals, SIZE, 0)
    given = simd.where_negative(beyond_the_given, standard, 0.0)
    expected = given
    if reorder:
        integrated = _truncated_mean(get(work, i, EXPECTED) * scale)
        expected = simd.where_negative(beyond_the_given, standard, integrated)

    for j in few(i + 1, count):
        value = get(work, j, column) + (get(work, j, OFFSET) + offset)
        for k in few(FACTOR, column):
            value = value - get(work, j, k) * get(work, i, k)
        value = value * scale
        put(work, j, column, value)
        put(work, j, VARIANCE, get(work, j, VARIANCE) - value * value)
        put(work, j, LIMIT, get(work, j, LIMIT) - value * given)
        put(work, j, EXPECTED, get(work, j, EXPECTED) - value * expected)

    for k in few(FACTOR, column):
        put(work, i, k, get(work, i, k) * scale)
    put(work, i, LIMIT, simd.maximum(simd.minimum(standard, 1e30), -1e30))

    log_density = given * given * -0.5 - doubles.log(deviation * (2 * np.pi) ** 0.5)
    return simd.where_negative(beyond_the_given, log_density, 0.0)


@subroutine
def factorise(table: Floats, work: Bench, count: int, reorder: bool) -> Lanes:
    """Returns the log density of the positions that are given."""
    for j in few(1, count):
        prior = get(work, j, OFFSET) * 2.0 + table[0, 0]
        put(work, j, VARIANCE, prior * (1.0 + NUGGET * count))
        put(work, j, EXPECTED, get(work, j, LIMIT))

    least_size = -simd.largest(0.0 - load(work.totals, SIZE, 0))
    log_density = load(work.totals, SIZE, 0) * 0.0
    for i in few(1, count):
        if reorder and least_size <= i < count - 1:
            _bring_most_restrictive(work, i, count)
        log_density = log_density + _eliminate(table, work, i, count, reorder)
    return log_density


@inline
def _weigh(work: Bench, lane: int, depth: int, record: bool) -> None:
    """Weigh a problem's points by the chance that its next variable is below its limit."""
    samples = work.samples
    row = lane * SAMPLES
    size = int(work.totals[SIZE, at(lane)])
    i = size + depth
    power = load(samples, row + POWER, 0)

    t = power * 0.0 + work.entries[entry(i, LIMIT, lane)]
    for k in few(0, depth):
        slope = work.entries[entry(i, FACTOR + size - 1 + k, lane)]
        t = t - load(samples, row + VARIABLES + k, 0) * slope

    chance, low_chance, low_power = normal.cdf(t)
    if record:
        store(samples, row + HAZARDS + depth, 0, simd.maximum(normal.hazard(t), _NEGLIGIBLE))
        store(samples, row + STANDARD_LIMIT, 0, t)
    store(samples, row + CHANCE, 0, chance)
    store(samples, row + LOW_CHANCE, 0, low_chance)
    store(samples, row + LOW_POWER, 0, low_power)
    store(samples, row + POWER, 0, power + low_power)
    store(samples, row + WEIGHT, 0, load(samples, row + WEIGHT, 0) * low_chance)


@inline
def _gain(draw: Lanes, t: Lanes, u: Lanes) -> Lanes:
    """The derivative in t of the draw Φ⁻¹(u Φ(t)). It is u φ(t) / φ(draw), and at most 1."""
    log_ratio = simd.minimum((draw - t) * (draw + t) * 0.5, 20.0)
    return simd.maximum(simd.minimum(u * normal.exp(log_ratio), 1.0), _NEGLIGIBLE)


@inline
def _draw(work: Bench, lane: int, depth: int, seed: np.uint64, record: bool) -> None:
    """Draw the variable that was just weighed."""
    samples = work.samples
    row = lane * SAMPLES
    u = coordinate(0, work.steps[at(depth)], np.int64(bits(seed, depth) >> np.uint64(32)))
    chance = load(samples, row + CHANCE, 0) * u
    low_chance = load(samples, row + LOW_CHANCE, 0) * u
    value = normal.quantile(chance, low_chance, load(samples, row + LOW_POWER, 0))
    store(samples, row + VARIABLES + depth, 0, value)
    if record:
        t = load(samples, row + STANDARD_LIMIT, 0)
        store(samples, row + GAINS + depth, 0, _gain(value, t, u))


@inline
def _fold(work: Bench, lane: int) -> None:
    """Move the factors into the powers."""
    row = lane * SAMPLES
    factor = load(work.samples, row + WEIGHT, 0)
    store(work.samples, row + POWER, 0, load(work.samples, row + POWER, 0) + normal.log(factor))
    store(work.samples, row + WEIGHT, 0, factor * 0.0 + 1.0)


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
def _integrate(work: Bench, seeds: Keys, count: int, record: bool) -> Lanes:
    """Returns the log probabilities."""
    power = simd.where_negative(simd.progression(-work.points, 1), 0.0, NOTHING)
    for lane in few(0, len(seeds)):
        work.unfinished[at(lane)] = lane
        store(work.samples, lane * SAMPLES + POWER, 0, power)
        store(work.samples, lane * SAMPLES + WEIGHT, 0, power * 0.0 + 1.0)

    depth = 0
    unfinished = _drop_finished(work, len(seeds), depth, count)
    while unfinished:
        for place in few(0, unfinished):
            _weigh(work, work.unfinished[at(place)], depth, record)
        unfinished = _drop_finished(work, unfinished, depth + 1, count)
        for place in few(0, unfinished):
            lane = work.unfinished[at(place)]
            _draw(work, lane, depth, seeds[at(lane)], record)
        depth += 1
        if depth % FACTORS_IN_A_FOLD == 0:
            for place in few(0, unfinished):
                _fold(work, work.unfinished[at(place)])

    for lane in few(0, len(seeds)):
        powers = load(work.samples, lane * SAMPLES + POWER, 0)
        top = simd.largest(powers)
        weights = load(work.samples, lane * SAMPLES + WEIGHT, 0) * normal.exp(powers - top)
        store(work.samples, lane * SAMPLES + WEIGHT, 0, weights)
        work.totals[TOP, at(lane)] = top
        work.totals[SUM, at(lane)] = simd.total(weights)
    return load(work.totals, TOP, 0) + doubles.log(load(work.totals, SUM, 0) / work.points)


@inline
def solve(table: Floats, work: Bench, seeds: Keys, count: int, record: bool) -> None:
    """Solve a problem of `count` positions for each seed.

    Its value is the density of the positions before SIZE at their limits, times the chance that the
    others are then below theirs. The caller has filled in `listed`, LIMIT, OFFSET and SIZE, in
    every lane. With `record`, what `tangents` needs is kept.
    """
    log_density = factorise(table, work, count, work.reorder)
    store(work.totals, LOG_DENSITY, 0, log_density)
    store(work.totals, LOG_VALUE, 0, log_density + _integrate(work, seeds, count, record))
    if record:
        keep_entries(work, count)
