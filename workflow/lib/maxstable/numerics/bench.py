"""The scratch memory of a bundle of small orthant probabilities; see `bundle`."""

import functools
import threading
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.numerics.arrays import Floats, Ints, Singles, aligned
from maxstable.numerics.jit import at, inline
from maxstable.numerics.lanes import DOUBLE_WIDTH, WIDTH, Lanes, load, store
from maxstable.numerics.lattice import lattice
from maxstable.numerics.loops import few

BUNDLE = DOUBLE_WIDTH  # problems
MOST_POINTS = WIDTH
MOST_POSITIONS = 32

# A position's entries in `Bench.entries`; its row of the Cholesky factor follows.
LIMIT, OFFSET, VARIANCE, EXPECTED, FACTOR = range(5)
_ENTRIES = FACTOR + MOST_POSITIONS

# Rows of `Bench.totals`. The caller fills in SIZE, and reads LOG_VALUE. The weights of a problem's
# points have the sum SUM × exp(TOP).
SIZE, LOG_VALUE, LOG_DENSITY, PIVOT, TOP, SUM = range(6)

# A problem's rows in `Bench.samples`. A point's weight is WEIGHT × exp(POWER). Of the variable in
# hand, its limit t follows, and Φ(t) in the two forms of `normal.cdf`.
WEIGHT, POWER, STANDARD_LIMIT, CHANCE, LOW_CHANCE, LOW_POWER = range(6)

# Then each of these has a row for each variable.
VARIABLES = LOW_POWER + 1  # its draws
HAZARDS = VARIABLES + MOST_POSITIONS  # the derivatives of log Φ(t)
GAINS = HAZARDS + MOST_POSITIONS  # those of the draws, in t
MOVES = GAINS + MOST_POSITIONS  # the draws' changes
SAMPLES = MOVES + MOST_POSITIONS


class Bench(NamedTuple):
    """The settings and the scratch memory. The last axis of its floats has a lane a problem."""

    points: int
    reorder: bool
    steps: Ints  # of the lattice
    listed: Ints  # the site at each position
    unfinished: Ints  # a list of lanes
    entries: Floats  # one long row, so that the strides are constants; and a copy that is kept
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
        entries=aligned((2, MOST_POSITIONS * _ENTRIES * BUNDLE), np.float64),
        totals=aligned((SUM + 1, BUNDLE), np.float64),
        samples=aligned((BUNDLE * SAMPLES, WIDTH)),
    )


def bench(dim: int, points: int, reorder: bool) -> Bench:
    """This thread's, for up to `dim` positions."""
    return _bench(points, reorder, dim, threading.get_ident())


@inline
def entry(position: int, which: int, lane: int) -> tuple[int, np.uint64]:
    """Its index in `Bench.entries`."""
    return 0, at((position * _ENTRIES + which) * BUNDLE + lane)


@inline
def get(work: Bench, position: int, which: int) -> Lanes:
    return load(work.entries, 0, (position * _ENTRIES + which) * BUNDLE)


@inline
def put(work: Bench, position: int, which: int, value: Lanes) -> None:
    store(work.entries, 0, (position * _ENTRIES + which) * BUNDLE, value)


@inline
def keep_entries(work: Bench, count: int) -> None:
    """Copy the first row of `Bench.entries` to the second."""
    for position in few(1, count):
        for which in few(0, FACTOR + position):
            column = (position * _ENTRIES + which) * BUNDLE
            store(work.entries, 1, column, load(work.entries, 0, column))


@inline
def kept(work: Bench, position: int, which: int, lane: int) -> float:
    return float(work.entries[1, entry(position, which, lane)[1]])
