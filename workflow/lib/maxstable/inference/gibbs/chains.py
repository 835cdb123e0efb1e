"""A chain for each observation."""

import numpy as np
from numba import types

from maxstable.inference.gibbs.memory import (
    BLOCKS,
    COUNTER,
    DRAWN,
    MEMORIES,
    NOISE_USED,
    STEPS_LEFT,
    Memory,
    new_memories,
    of_chain,
)
from maxstable.inference.gibbs.orders import ORDERS, Orders, deliver, new_orders, place_orders
from maxstable.inference.gibbs.step import Problem, enter, step
from maxstable.models.protocol import Weighted
from maxstable.numerics import bench
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.jit import inline, kernel, subroutine
from maxstable.numerics.random import fill_gumbel, uniform
from maxstable.numerics.threads import spread
from maxstable.numerics.weights import KEYS, MATRIX, SHORT_ROWS
from maxstable.numerics.workspace import WORKSPACE, Workspace, workspace

_CHAINS_TOGETHER = 16  # a shortcut puts them on SIMD lanes, and others share bundles
_MOST_SITES_IN_BUNDLES = 12  # with more, abandoning an integral early saves more than bundling
_WEIGHTS_PER_STEP = 0.3  # roughly; only to cut the work into pieces


@inline
def _next_site(labels: Ints, salt: np.uint64, counter: int) -> tuple[int, int]:
    """One that is in a block, and the count of random numbers after drawing it."""
    while True:
        counter += 1
        site = int(uniform(salt, counter) * len(labels))
        if labels[site] >= 0:
            return site, counter


@inline
def _take_noise(memory: Memory, salt: np.uint64) -> int:
    """Take Gumbel noise for each block and the empty one. Returns its place in the stock."""
    counts = memory.counts
    stock = memory.gumbel.shape[1]
    if counts[NOISE_USED] + counts[BLOCKS] >= stock:
        fill_gumbel(memory.gumbel, salt, counts[COUNTER] + 1)
        counts[COUNTER] += stock
        counts[NOISE_USED] = 0
    start = counts[NOISE_USED]
    counts[NOISE_USED] += counts[BLOCKS] + 1
    return int(start)


@subroutine  # inlined, it made the unbundled chains a third slower
def _advance(
    problem: Problem,
    labels: Ints,
    salt: np.uint64,
    thinning: int,
    out: Ints,
    memory: Memory,
    orders: Orders,
    ordered: int,
    work: Workspace,
) -> int:
    """Run a chain until it ends or waits for its orders. Returns the new count of all orders."""
    counts = memory.counts
    may_wait = False  # the first step is the one that it waited for
    while counts[DRAWN] < len(out):
        while counts[STEPS_LEFT] > 0 and counts[BLOCKS] > 0:
            blocks = counts[BLOCKS]
            site, counter = _next_site(labels, salt, counts[COUNTER])
            if may_wait:
                count = place_orders(problem.x, labels, site, blocks, salt, memory, orders, ordered)
                if count > ordered:
                    return int(count)
            may_wait = orders.address != 0

            counts[COUNTER] = counter
            noise = memory.gumbel[0, _take_noise(memory, salt) :]
            counts[BLOCKS] = step(problem, labels, site, blocks, salt, noise, memory, work)
            counts[STEPS_LEFT] -= 1
        for j in range(len(labels)):
            out[counts[DRAWN], j] = labels[j]
        counts[DRAWN] += 1
        counts[STEPS_LEFT] = thinning
    return ordered


@kernel(
    types.void(
        types.int64,
        types.float64[:, :, ::1],
        MATRIX,
        MATRIX,
        KEYS,
        SHORT_ROWS,
        types.int64,
        types.int64,
        types.int16[:, :, ::1],
        MEMORIES,
        ORDERS,
        WORKSPACE,
    )
)
def _chains(
    address: int,
    tables: Floats,
    rows: Floats,
    x: Floats,
    seeds: Keys,
    states: Ints,
    burn_in: int,
    thinning: int,
    out: Ints,
    memories: Memory,
    orders: Orders,
    work: Workspace,
) -> None:
    """As many chains take turns as there are memories. `tables[0]` and `rows` are the model's."""
    together = len(memories.counts)
    for first in range(0, len(states), together):
        end = min(first + together, len(states))
        for i in range(first, end):
            problem = Problem(address, tables[0], rows[i], x[i])
            memory = of_chain(memories, i - first)
            memory.counts[:] = 0
            memory.counts[STEPS_LEFT] = burn_in + thinning
            memory.counts[NOISE_USED] = memory.gumbel.shape[1]
            memory.counts[BLOCKS] = enter(problem, states[i], seeds[i], memory, work)

        while True:
            ordered = 0
            for i in range(first, end):
                problem = Problem(address, tables[0], rows[i], x[i])
                memory = of_chain(memories, i - first)
                chain = problem, states[i], seeds[i], thinning, out[i], memory
                first_order = ordered
                ordered = _advance(*chain, orders, ordered, work)
                orders.chains[first_order:ordered] = i - first
            if not ordered:
                break
            deliver(tables, rows[first:end], orders, ordered, memories)


def _bundled_address(model: Weighted, points: int) -> int:
    """Of the model's kernel for bundles, or 0 if the chains take their integrals one by one."""
    bundled = model.shortcuts.bundled_weights
    are_small = model.dim <= _MOST_SITES_IN_BUNDLES and points <= bench.MOST_POINTS
    return int(bundled.compiled.address) if bundled and are_small else 0


def run_chains(
    model: Weighted,
    x: Floats,
    states: Ints,
    seeds: Keys,
    *,
    draws: int,
    burn_in: int,
    thinning: int,
    points: int,
    threads: int = 1,
) -> Ints:
    """A chain for each observation, from `states`: block labels of shape (n, draws, D).

    `burn_in` and `thinning` count single-site steps. The general sampler needs labels without gaps.
    """
    x = np.ascontiguousarray(x)
    states = np.array(states, dtype=np.int16, order="C")
    out = np.empty((len(x), draws, model.dim), dtype=np.int16)
    steps = len(x) * (burn_in + draws * thinning)

    if shortcut := model.shortcuts.chains:

        def run_shortcut(part: slice) -> None:
            shortcut(model, x[part], seeds[part], states[part], burn_in, thinning, out[part])

        seconds = model.shortcuts.seconds_per_step * steps
        spread(run_shortcut, len(x), threads, seconds, _CHAINS_TOGETHER)
        return out

    address = model.weight_kernel.compiled.address
    bundled_address = _bundled_address(model, points)
    together = min(_CHAINS_TOGETHER, len(x)) if bundled_address else 1
    table, rows = model.tables(x)

    def run(part: slice) -> None:
        chains = rows[part], x[part], seeds[part], states[part], burn_in, thinning, out[part]
        memories = new_memories(together, model.dim)
        orders = new_orders(bundled_address, together, model.dim, points)
        _chains(address, table[None], *chains, memories, orders, workspace(model.dim, points))

    seconds = _WEIGHTS_PER_STEP * steps * model.evaluation.seconds(model.dim, points)
    spread(run, len(x), threads, seconds, together)
    return out
