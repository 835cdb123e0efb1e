"""One step of a chain: a site's block is drawn anew."""

import math
from typing import Any, NamedTuple

import numpy as np

from maxstable.inference.gibbs.memory import Memory, remember, slot_of
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.jit import at, inline
from maxstable.numerics.loops import few
from maxstable.numerics.weights import call_weight
from maxstable.numerics.workspace import Workspace


class Problem(NamedTuple):
    """One observation's block weights."""

    address: int  # of the weight kernel
    table: Floats
    row: Floats
    x: Floats


@inline
def list_sites(x: Floats, labels: Ints, block: int, sites: Ints) -> tuple[int, int]:
    """List the block's sites and then the other observed ones. Count the former, and all."""
    size = count = 0
    for j in range(len(labels)):
        size += labels[j] == block
        count += not math.isnan(x[j])

    # Without branches: a missing site is written too, and the next site overwrites it.
    inside = 0
    outside = size
    for j in few(0, len(labels)):
        is_member = labels[at(j)] == block
        sites[at(outside + (inside - outside) * is_member)] = j
        inside += is_member
        outside += (not math.isnan(x[at(j)])) - is_member
    return size, count


@inline
def _weight(
    problem: Problem,
    labels: Ints,
    block: int,
    key: np.uint64,
    floor: float,
    memory: Memory,
    work: Workspace,
) -> float:
    """The log weight of the sites labelled `block`, or a bound on it that is under `floor`."""
    slot = slot_of(memory, key)
    is_too_loose = memory.cached_is_bound[slot] and memory.cached_weights[slot] >= floor
    if memory.cached_keys[slot] != key or is_too_loose:
        size, count = list_sites(problem.x, labels, block, memory.sites)
        arguments = problem.table, problem.row, memory.sites[:count], size, key, floor, work
        remember(memory, key, call_weight(problem.address, arguments), floor)
    return float(memory.cached_weights[slot])


@inline
def _set_block(memory: Memory, block: int, key: np.uint64, weight: float, size: int) -> None:
    memory.keys[block] = key
    memory.weights[block] = weight
    memory.sizes[block] = size


@inline
def step(
    problem: Problem,
    labels: Ints,
    site: int,
    blocks: int,
    salt: np.uint64,
    noise: Any,
    memory: Memory,
    work: Workspace,
) -> int:
    """Redraw one site's block; return the new number of blocks.

    The draw is the argmax of log ratios plus Gumbel noise, so each candidate has a floor that its
    weight must reach to win. Most integrals are abandoned early, and the draw is still exact.
    """
    keys = memory.keys
    weights = memory.weights
    sizes = memory.sizes
    site_key = memory.site_keys[site]
    home = labels[site]
    has_company = sizes[home] > 1

    labels[site] = blocks
    home_without = 0.0
    if has_company:
        home_without = _weight(problem, labels, home, keys[home] - site_key, -np.inf, memory, work)
    _set_block(memory, blocks, salt, 0.0, 0)  # the empty block

    winner = home
    winning_weight = weights[home]
    best = weights[home] - home_without + noise[home]
    for block in range(blocks + has_company):
        if block != home:
            handicap = weights[block] - noise[block]
            floor = best + handicap
            labels[site] = block
            joined = _weight(problem, labels, block, keys[block] + site_key, floor, memory, work)
            if joined > floor:
                winner = block
                winning_weight = joined
                best = joined - handicap
    labels[site] = winner
    if winner == home:
        return blocks

    _set_block(memory, home, keys[home] - site_key, home_without, sizes[home] - 1)
    _set_block(memory, winner, keys[winner] + site_key, winning_weight, sizes[winner] + 1)
    if winner == blocks:
        blocks += 1
    if not has_company:  # the last block takes the place of the one that vanished
        blocks -= 1
        _set_block(memory, home, keys[blocks], weights[blocks], sizes[blocks])
        for j in range(len(labels)):
            labels[j] = home if labels[j] == blocks else labels[j]
    return blocks


@inline
def enter(problem: Problem, labels: Ints, salt: np.uint64, memory: Memory, work: Workspace) -> int:
    """Put a partition's blocks in `memory`, and count them."""
    memory.keys[:] = salt
    memory.sizes[:] = 0
    blocks = 0
    for j in range(len(labels)):
        if labels[j] >= 0:
            memory.keys[labels[j]] += memory.site_keys[j]
            memory.sizes[labels[j]] += 1
            blocks = max(blocks, labels[j] + 1)
    for block in range(blocks):
        key = memory.keys[block]
        memory.weights[block] = _weight(problem, labels, block, key, -np.inf, memory, work)
    return blocks
