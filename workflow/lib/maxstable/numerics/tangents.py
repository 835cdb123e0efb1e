"""How a bundle's integrals change with the table, by their derivatives along each point's path.

The Cholesky factors are cheap and in float64, so their changes are plain differences. The points
are costly, so they are not drawn again: the chain rule carries each change through them.
"""

from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats
from maxstable.numerics.bench import (
    FACTOR,
    GAINS,
    HAZARDS,
    LIMIT,
    LOG_DENSITY,
    LOG_VALUE,
    MOVES,
    SAMPLES,
    SIZE,
    SUM,
    VARIABLES,
    WEIGHT,
    Bench,
    entry,
    kept,
)
from maxstable.numerics.bundle import factorise
from maxstable.numerics.jit import at, inline
from maxstable.numerics.lanes import load, store
from maxstable.numerics.loops import few


@inline
def _change(work: Bench, i: int, which: int, lane: int) -> float:
    return float(work.entries[entry(i, which, lane)] - kept(work, i, which, lane))


@inline
def _change_of_log_probability(work: Bench, lane: int, count: int) -> float:
    """t is a variable's limit, standardised given the draws before it."""
    samples = work.samples
    row = lane * SAMPLES
    size = int(work.totals[SIZE, at(lane)])
    weights = load(samples, row + WEIGHT, 0)

    of_log_weights = weights * 0.0
    for depth in few(0, count - size):
        i = size + depth
        of_t = weights * 0.0 + _change(work, i, LIMIT, lane)
        for k in few(0, depth):
            slope = FACTOR + size - 1 + k
            of_t = of_t - load(samples, row + VARIABLES + k, 0) * _change(work, i, slope, lane)
            of_t = of_t - load(samples, row + MOVES + k, 0) * kept(work, i, slope, lane)
        store(samples, row + MOVES + depth, 0, of_t * load(samples, row + GAINS + depth, 0))
        of_log_weights = of_log_weights + of_t * load(samples, row + HAZARDS + depth, 0)
    return float(simd.total(weights * of_log_weights) / work.totals[SUM, at(lane)])


@inline
def follow(table: Floats, work: Bench, problems: int, count: int) -> None:
    """Put in LOG_VALUE its change from what `bundle.solve` recorded, for a table very close by.

    The caller has filled in the same positions again, from this table.
    """
    of_log_density = factorise(table, work, count, False) - load(work.totals, LOG_DENSITY, 0)
    store(work.totals, LOG_VALUE, 0, of_log_density)
    for lane in few(0, problems):
        work.totals[LOG_VALUE, at(lane)] += _change_of_log_probability(work, lane, count)
