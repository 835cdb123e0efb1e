"""Small integrals are cheaper in bundles. So chains order those of their next step, and wait."""

from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.inference.gibbs.memory import Memory, of_chain, remember, slot_of
from maxstable.inference.gibbs.step import list_sites
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.bench import BENCH, Bench, bench
from maxstable.numerics.jit import inline
from maxstable.numerics.weights import (
    INDICES,
    KEYS,
    LISTED,
    MATRIX,
    MEMBERS,
    SHORT_ROWS,
    call_weights,
)


class Orders(NamedTuple):
    """The arguments of a bundled weight kernel, a row an order."""

    address: int  # of that kernel; 0 if no orders are taken
    chains: Ints
    sites: Ints
    sizes: Ints
    keys: Keys
    work: Bench
    log_weights: Floats


ORDERS = types.NamedTuple(
    [types.int64, INDICES, SHORT_ROWS, SHORT_ROWS, KEYS, BENCH, MATRIX], Orders
)


def new_orders(address: int, chains: int, dim: int, points: int) -> Orders:
    most = chains * (dim + 1) if address else 0
    return Orders(
        address=address,
        chains=np.empty(most, np.int64),
        sites=np.empty((most, dim + 1), np.int16),
        sizes=np.empty((most, 2), np.int16),
        keys=np.empty(most, np.uint64),
        work=bench(dim, points, True),
        log_weights=np.empty((most, 1)),
    )


@inline
def place_orders(
    x: Floats,
    labels: Ints,
    site: int,
    blocks: int,
    salt: np.uint64,
    memory: Memory,
    orders: Orders,
    count: int,
) -> int:
    """After the first `count`, list what `step` would not find in the cache. Count them all."""
    home = labels[site]
    has_company = memory.sizes[home] > 1
    site_key = memory.site_keys[site]
    memory.keys[blocks] = salt  # the empty block

    for block in range(blocks + has_company):
        is_home = block == home
        key = memory.keys[block] - site_key if is_home else memory.keys[block] + site_key
        if memory.cached_keys[slot_of(memory, key)] == key or (is_home and not has_company):
            continue
        labels[site] = blocks if is_home else block
        members, listed = list_sites(x, labels, block, orders.sites[count])
        orders.sizes[count, MEMBERS] = members
        orders.sizes[count, LISTED] = listed
        orders.keys[count] = key
        count += 1
    labels[site] = home
    return count


@inline
def deliver(tables: Floats, rows: Floats, orders: Orders, count: int, memories: Memory) -> None:
    """Integrate the first `count` orders into their chains' caches."""
    blocks = orders.chains[:count], orders.sites, orders.sizes, orders.keys
    call_weights(orders.address, (tables, rows, *blocks, orders.work, orders.log_weights))
    for k in range(count):
        memory = of_chain(memories, orders.chains[k])
        remember(memory, orders.keys[k], orders.log_weights[k, 0], -np.inf)
