"""Counter-based random numbers for kernels: a draw is a pure function of a seed and an index."""

import functools

import numpy as np

from maxstable.numerics.arrays import Keys
from maxstable.numerics.jit import inline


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


def keys(count: int, *seed: int) -> Keys:
    """`count` random 64-bit numbers; the first few do not depend on the count."""
    return np.random.PCG64(seed).random_raw(count)


@functools.cache
def site_keys(dim: int) -> Keys:
    """A number for each site. A set of sites is known by their wrapping sum, at any dimension."""
    return keys(dim, 0)
