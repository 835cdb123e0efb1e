"""Counter-based random numbers for kernels: a draw is a pure function of a seed and an index."""

import functools
from typing import Any

import numpy as np

from maxstable.numerics import normal
from maxstable.numerics.arrays import Keys
from maxstable.numerics.jit import inline, subroutine
from maxstable.numerics.lanes import WIDTH, load, store


@inline
def bits(seed: np.uint64, index: int) -> np.uint64:
    """64 random bits: the output at `index` of the SplitMix64 generator."""
    z = np.uint64(seed) + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def uniform(seed: np.uint64, index: int) -> float:
    """A uniform number strictly between 0 and 1."""
    return float((np.int64(bits(seed, index) >> np.uint64(12)) + 0.5) * 2.0**-52)


@subroutine
def fill_gumbel(out: Any, seed: np.uint64, index: int) -> None:
    """Fill a float32 row, whose length is a multiple of the lanes' width, with Gumbel noise."""
    for k in range(out.shape[1]):
        out[0, k] = (np.int32(bits(seed, index + k) >> np.uint64(41)) + 0.5) * 2.0**-23
    for k in range(0, out.shape[1], WIDTH):
        store(out, 0, k, 0.0 - normal.log(0.0 - normal.log(load(out, 0, k))))


def keys(count: int, *seed: int) -> Keys:
    """`count` random 64-bit numbers; the first few do not depend on the count."""
    return np.random.PCG64(seed).random_raw(count)


@functools.cache
def site_keys(dim: int) -> Keys:
    """A number for each site. A set of sites is known by their wrapping sum, at any dimension.

    For the first 16 sites the low bits are a mask, so their sets never collide in a cache.
    """
    numbers = keys(dim, 0)
    first = np.arange(min(dim, 16), dtype=np.uint64)
    numbers[:16] = numbers[:16] << np.uint64(16) | np.uint64(1) << first
    return numbers
