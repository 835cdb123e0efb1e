"""What a chain keeps between its steps."""

from typing import Any, NamedTuple

import numpy as np
from numba import types

from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.jit import inline
from maxstable.numerics.random import site_keys
from maxstable.numerics.weights import KEYS, MATRIX, SHORT_ROWS, SHORT_VECTOR

_IMPOSSIBLE = -1e200  # stands for log 0, so that differences of weights are never NaN
_CACHE_BITS = 16

# The entries of `Memory.counts`: the steps left before the next draw, the draws made, the blocks,
# the random numbers used, and the noise used from its stock.
STEPS_LEFT, DRAWN, BLOCKS, COUNTER, NOISE_USED = range(5)


class Memory(NamedTuple):
    """The current blocks, and a cache of weights. A key is the chain's seed plus site keys.

    For several chains, all but the first two have a row for each.
    """

    site_keys: Keys
    sites: Ints  # scratch: the list that a weight kernel takes
    keys: Keys  # of each block, as are the next two
    weights: Floats
    sizes: Ints
    cached_keys: Keys
    cached_weights: Floats
    cached_is_bound: Ints
    counts: Ints
    gumbel: Any  # float32: a stock of noise


_OF_BLOCKS = types.uint64[:, ::1], MATRIX, SHORT_ROWS
MEMORIES = types.NamedTuple(
    [KEYS, SHORT_VECTOR, *_OF_BLOCKS, *_OF_BLOCKS, types.int64[:, ::1], types.float32[:, ::1]],
    Memory,
)


def new_memories(chains: int, dim: int) -> Memory:
    slots = 1 << min(dim, _CACHE_BITS)
    stock = 256 * (1 + dim // 128)  # whole lanes, and at least twice what a step can use
    return Memory(
        site_keys=site_keys(dim),
        sites=np.zeros(dim + 1, np.int16),
        keys=np.zeros((chains, dim + 1), np.uint64),
        weights=np.zeros((chains, dim + 1)),
        sizes=np.zeros((chains, dim + 1), np.int16),
        cached_keys=np.zeros((chains, slots), np.uint64),
        cached_weights=np.zeros((chains, slots)),
        cached_is_bound=np.zeros((chains, slots), np.int16),
        counts=np.zeros((chains, NOISE_USED + 1), np.int64),
        gumbel=np.empty((chains, stock), np.float32),
    )


@inline
def of_chain(memories: Memory, chain: int) -> Memory:
    return Memory(
        memories.site_keys,
        memories.sites,
        memories.keys[chain],
        memories.weights[chain],
        memories.sizes[chain],
        memories.cached_keys[chain],
        memories.cached_weights[chain],
        memories.cached_is_bound[chain],
        memories.counts[chain],
        memories.gumbel[chain : chain + 1],
    )


@inline
def slot_of(memory: Memory, key: np.uint64) -> np.uint64:
    return key & np.uint64(len(memory.cached_keys) - 1)


@inline
def remember(memory: Memory, key: np.uint64, log_weight: float, floor: float) -> None:
    """A value under `floor` is only an upper bound."""
    slot = slot_of(memory, key)
    value = log_weight if log_weight > _IMPOSSIBLE else _IMPOSSIBLE
    memory.cached_keys[slot] = key
    memory.cached_weights[slot] = value
    memory.cached_is_bound[slot] = value < floor
