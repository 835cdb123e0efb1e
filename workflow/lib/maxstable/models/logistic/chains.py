"""The logistic model's Gibbs sampler, in constant time a step.

A site joins a block of size m with weight m − θ, or starts one with weight θV. A group of chains
steps together: all look up their blocks, all choose on SIMD lanes, and all move. In a chain alone,
each read would wait for the write before it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types

from maxstable.models.logistic.shortcuts import HasTheta, weighted_sums
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Keys, Singles
from maxstable.numerics.jit import at, inline, kernel, subroutine
from maxstable.numerics.lanes import TILE, load_tile, load_whole, store_whole, uniform_tile
from maxstable.numerics.loops import few
from maxstable.numerics.random import bits, uniform
from maxstable.numerics.weights import MATRIX

GROUP = 2 * TILE
_TRIES = 16  # rejections in a row, after which a scan over the blocks is quicker
_LOG_HUGE = 50.0  # a V that leaves every site alone, and fits a float32
# Each chain has D + 1 places in the table, and its sites and blocks are named by their places.
# A place has a site's block, a block's size, and an entry of the stack of empty blocks.
_OWN = 0
_SIZE = 1
_STACK = 2
_PLACE = 4
# What is known of each chain and its step. _TOP − _FIRST is its number of blocks.
_FIRST, _COUNT, _TOP, _SITE, _OTHER, _HOME, _HOME_SIZE, _NEW, _NEW_SIZE, _EMPTY, _OLD_TOP = range(
    0, 11 * GROUP, GROUP
)


class Memory(NamedTuple):
    table: Ints
    chains: Ints  # one row
    exponents: Singles  # one row: V
    generators: Any  # for each tile


MEMORY = types.NamedTuple(
    [types.int32[::1], types.int32[:, ::1], types.float32[:, ::1], types.uint32[:, :, ::1]], Memory
)
LABELS = types.int16[:, ::1]


def new_memory(dim: int) -> Memory:
    return Memory(
        np.zeros(GROUP * (dim + 1) * _PLACE, np.int32),
        np.zeros((1, _OLD_TOP + GROUP), np.int32),
        np.zeros((1, GROUP), np.float32),
        np.zeros((GROUP // TILE, 4, TILE), np.uint32),
    )


@subroutine
def begin(theta: float, x: Floats, seeds: Keys, labels: Ints, memory: Memory) -> None:
    """Take up to a group of chains."""
    table = memory.table
    chains = memory.chains[0]
    dim = x.shape[1]
    for i in range(len(x)):
        first = i * (dim + 1)
        count = 0
        top = i * (dim + 1) + dim
        for place in range(first, first + dim + 1):
            table[place * _PLACE + _OWN] = first + dim
            table[place * _PLACE + _SIZE] = 0
        for j in range(dim):
            if labels[i, j] >= 0 or (j == dim - 1 and count == 0):  # an empty chain gets a dummy
                block = first + max(labels[i, j], 0)
                table[(first + count) * _PLACE + _OWN] = block
                table[block * _PLACE + _SIZE] += 1
                count += 1
        for block in range(first, first + dim):
            if table[block * _PLACE + _SIZE] == 0:
                top -= 1
                table[top * _PLACE + _STACK] = block
        chains[_FIRST + i] = first
        chains[_COUNT + i] = count
        chains[_TOP + i] = top
        log_v = theta * weighted_sums(theta, x[i])[0]
        memory.exponents[0, i] = math.exp(log_v if log_v < _LOG_HUGE else _LOG_HUGE)
        for k in range(4):
            memory.generators[i // TILE, k, i % TILE] = bits(seeds[i], k) >> np.uint64(32)


@inline
def _pick_sites(lane: int, memory: Memory) -> None:
    chains = memory.chains
    generator = memory.generators[at(lane // TILE)]
    first = load_whole(chains, 0, _FIRST + lane)
    count = load_whole(chains, 0, _COUNT + lane)
    site = simd.floor(uniform_tile(generator) * count)
    other = simd.floor(uniform_tile(generator) * (count - 1.0))
    other = simd.where_negative(other - site, other, other + 1.0)
    store_whole(chains, 0, _SITE + lane, first + site)
    store_whole(chains, 0, _OTHER + lane, first + other)


@inline
def _look_up(i: int, memory: Memory) -> None:
    table = memory.table
    chains = memory.chains[0]
    home = table[at(chains[at(_SITE + i)] * _PLACE + _OWN)]
    other = table[at(chains[at(_OTHER + i)] * _PLACE + _OWN)]
    chains[at(_HOME + i)] = home
    chains[at(_HOME_SIZE + i)] = table[at(home * _PLACE + _SIZE)]
    chains[at(_NEW + i)] = other
    chains[at(_NEW_SIZE + i)] = table[at(other * _PLACE + _SIZE)]
    chains[at(_EMPTY + i)] = table[at(chains[at(_TOP + i)] * _PLACE + _STACK)]


@inline
def _choose(theta: float, lane: int, memory: Memory) -> None:
    """Accept the other site's block with chance 1 − θ / m.

    With K blocks, that rejects a weight of θK, and K is near V. So a rejection starts a new block.
    Some are added if V is larger; if it is smaller, a size of 0 marks the few that are too many.
    """
    chains = memory.chains
    home = load_whole(chains, 0, _HOME + lane)
    size = load_whole(chains, 0, _HOME_SIZE + lane)
    block = load_whole(chains, 0, _NEW + lane)
    m = load_whole(chains, 0, _NEW_SIZE + lane)
    m = simd.where_negative(abs(block - home) - 0.5, m - 1.0, m)
    top = load_whole(chains, 0, _TOP + lane)
    store_whole(chains, 0, _OLD_TOP + lane, top)
    top = simd.where_negative(size - 1.5, top - 1.0, top)
    empty = simd.where_negative(size - 1.5, home, load_whole(chains, 0, _EMPTY + lane))
    blocks = top - load_whole(chains, 0, _FIRST + lane)
    others = load_whole(chains, 0, _COUNT + lane) - 1.0
    gap = (load_tile(memory.exponents, 0, lane) - blocks) * theta
    u = uniform_tile(memory.generators[at(lane // TILE)])
    joins = u * m * (others + simd.maximum(gap, 0.0)) - (m - theta) * others
    again = gap - (u - 1.0) * m * blocks
    store_whole(chains, 0, _NEW + lane, simd.where_negative(joins, block, empty))
    m = simd.where_negative(joins, m + 1.0, simd.where_negative(again, 0.0, 1.0))
    store_whole(chains, 0, _NEW_SIZE + lane, m)
    store_whole(chains, 0, _TOP + lane, simd.where_negative(joins, top, top + 1.0))


@inline
def _move(i: int, memory: Memory) -> int:
    """Returns the new block's size."""
    table = memory.table
    chains = memory.chains[0]
    home = chains[at(_HOME + i)]
    block = chains[at(_NEW + i)]
    size = chains[at(_NEW_SIZE + i)]
    table[at(home * _PLACE + _SIZE)] = chains[at(_HOME_SIZE + i)] - 1
    table[at((chains[at(_OLD_TOP + i)] - 1) * _PLACE + _STACK)] = home
    table[at(chains[at(_SITE + i)] * _PLACE + _OWN)] = block
    table[at(block * _PLACE + _SIZE)] = size
    return int(size)


@inline
def _draw_afresh(theta: float, dim: int, i: int, seed: np.uint64, memory: Memory) -> int:
    """By plain rejection, and at last by inversion. Returns −1 for a new block."""
    table = memory.table
    chains = memory.chains[0]
    first = chains[at(_FIRST + i)]
    others = chains[at(_COUNT + i)] - 1
    alone = theta * memory.exponents[0, at(i)]
    for k in few(0, 2 * _TRIES, 2):
        other = first + int(min(uniform(seed, k) * (others + alone), others))
        if other == first + others:
            return -1
        block = table[at((other + (other >= chains[at(_SITE + i)])) * _PLACE + _OWN)]
        if uniform(seed, k + 1) * table[at(block * _PLACE + _SIZE)] > theta:
            return int(block)
    blocks = chains[at(_TOP + i)] - 1 - first
    u = uniform(seed, 2 * _TRIES) * (others - theta * blocks + alone)
    for block in few(first, first + dim):
        u -= max(table[at(block * _PLACE + _SIZE)] - theta, 0.0)
        if u < 0:
            return block
    return -1


@subroutine
def advance(theta: float, dim: int, seeds: Keys, start: int, stop: int, memory: Memory) -> None:
    """The steps from `start` to `stop` of each chain."""
    table = memory.table
    chains = memory.chains[0]
    count = len(seeds)
    for step in few(start, stop):
        for lane in few(0, count, TILE):
            _pick_sites(lane, memory)
        for i in few(0, count):
            _look_up(i, memory)
        for lane in few(0, count, TILE):
            _choose(theta, lane, memory)
        undecided = 0
        for i in few(0, count):
            chains[at(_OTHER + undecided)] = i
            undecided += _move(i, memory) == 0
        for k in few(0, undecided):
            i = chains[at(_OTHER + k)]
            block = _draw_afresh(theta, dim, i, bits(~seeds[at(i)], step), memory)
            chains[at(_TOP + i)] -= block >= 0
            block = block if block >= 0 else chains[at(_NEW + i)]
            table[at(chains[at(_SITE + i)] * _PLACE + _OWN)] = block
            table[at(block * _PLACE + _SIZE)] += 1


@inline
def write(i: int, observed: Ints, out: Ints, memory: Memory) -> None:
    """Chain i's labels, where `observed` is not negative."""
    place = first = memory.chains[0, at(_FIRST + i)]
    for j in few(0, len(out)):
        is_there = observed[at(j)] >= 0
        out[at(j)] = memory.table[at(place * _PLACE + _OWN)] - first if is_there else -1
        place += is_there


@inline
def count_sizes(i: int, dim: int, tally: Ints, memory: Memory) -> int:
    """Count chain i's blocks by size, in eight rows so that no count waits for the one before.

    Returns their number.
    """
    first = memory.chains[0, at(_FIRST + i)]
    for block in few(first, first + dim):
        tally[at(memory.table[at(block * _PLACE + _SIZE)] * 8 + (block & 7))] += 1
    return int(memory.chains[0, at(_TOP + i)] - first)


@inline
def sum_by_size(i: int, dim: int, values: Floats, memory: Memory) -> float:
    first = memory.chains[0, at(_FIRST + i)]
    total = 0.0
    for block in few(first, first + dim):
        total += values[at(memory.table[at(block * _PLACE + _SIZE)])]
    return total


@kernel(
    types.void(
        *(types.float64, MATRIX, types.uint64[::1], LABELS, types.int64, types.int64),
        *(types.int16[:, :, ::1], MEMORY),
    )
)
def _chains(
    theta: float,
    x: Floats,
    seeds: Keys,
    states: Ints,
    burn_in: int,
    thinning: int,
    out: Ints,
    memory: Memory,
) -> None:
    for first in range(0, len(x), GROUP):
        group = slice(first, first + GROUP)
        done = 0
        begin(theta, x[group], seeds[group], states[group], memory)
        for draw in range(out.shape[1]):
            due = burn_in + (draw + 1) * thinning
            advance(theta, x.shape[1], seeds[group], done, due, memory)
            done = due
            for i in range(len(seeds[group])):
                write(i, states[first + i], out[first + i, draw], memory)


def chains(
    model: HasTheta, x: Floats, seeds: Keys, states: Ints, burn_in: int, thinning: int, out: Ints
) -> None:
    x = np.ascontiguousarray(x)
    memory = new_memory(model.dim)
    _chains(model.theta, x, seeds, states, burn_in, thinning, out, memory)
