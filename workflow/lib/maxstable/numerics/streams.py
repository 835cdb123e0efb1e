"""A stream of random numbers for a long chain: single draws, and tiles of normals."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types

from maxstable.numerics import normal
from maxstable.numerics.arrays import Keys
from maxstable.numerics.jit import inline, subroutine
from maxstable.numerics.lanes import TILE, Lanes, uniform_tile
from maxstable.numerics.random import bits, uniform

_PLAIN_REJECTION_ABOVE = 0.3  # a limit; lower down, the exponential proposal is the quicker


class Stream(NamedTuple):
    counter: Keys  # the seed, and the number of draws so far
    lanes: Any


STREAM = types.NamedTuple([types.uint64[::1], types.uint32[:, ::1]], Stream)


def new_stream() -> Stream:
    return Stream(np.zeros(2, np.uint64), np.zeros((4, TILE), np.uint32))


@subroutine
def reseed(stream: Stream, seed: np.uint64) -> None:
    for k in range(4 * TILE):
        stream.lanes[k // TILE, k % TILE] = bits(seed, k) >> np.uint64(32)
    stream.counter[0] = seed
    stream.counter[1] = 4 * TILE


@inline
def normals(stream: Stream) -> Lanes:
    p = uniform_tile(stream.lanes)
    return normal.quantile(p, p, 0.0)


@inline
def chance(stream: Stream) -> float:
    """Uniform on (0, 1)."""
    stream.counter[1] += np.uint64(1)
    return float(uniform(stream.counter[0], stream.counter[1]))


@subroutine
def gaussian(stream: Stream) -> float:
    """By the polar method."""
    while True:
        a, b = 2 * chance(stream) - 1, 2 * chance(stream) - 1
        square = a * a + b * b
        if square < 1:
            return float(a * math.sqrt(-2 * math.log(square) / square))


@subroutine
def gaussian_below(stream: Stream, limit: float) -> float:
    """By rejection, from an exponential in the tail (Robert, arXiv:0907.4010)."""
    rate = 0.5 * (math.sqrt(limit * limit + 4) - limit)
    for _ in range(1000):  # which only a limit that is not a number uses up
        if limit > _PLAIN_REJECTION_ABOVE:
            draw = gaussian(stream)
            if draw < limit:
                return float(draw)
        else:
            draw = limit + math.log(chance(stream)) / rate
            if -2 * math.log(chance(stream)) > (draw + rate) ** 2:
                return float(draw)
    return limit


@subroutine
def chi_square(stream: Stream, df: float) -> float:
    """Twice a gamma variate by Marsaglia and Tsang's method."""
    shape = df / 2
    boost = 1.0
    if shape < 1:  # the method needs more, so draw at the next shape up and scale down
        boost = chance(stream) ** (2 / df)
        shape += 1

    d = shape - 1 / 3
    while True:
        t = gaussian(stream)
        v = (1 + t / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(chance(stream)) < 0.5 * t * t + d * (1 - v + math.log(v)):
            return float(2 * d * v * boost)
