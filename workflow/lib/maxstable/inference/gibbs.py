"""The Gibbs sampler over partitions, section A.3 of the paper."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import ArrayLike

from maxstable.errors import InputError, whole_number
from maxstable.models.observations import Seed, generator, log_observations
from maxstable.models.protocol import Weighted
from maxstable.models.simulation import first_appearance
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.jit import at, inline, kernel
from maxstable.numerics.loops import few
from maxstable.numerics.random import fill_gumbel, site_keys, uniform
from maxstable.numerics.threads import spread
from maxstable.numerics.weights import MATRIX, VECTOR, call_weight
from maxstable.numerics.workspace import WORKSPACE, Workspace, workspace

_IMPOSSIBLE = -1e200  # stands for log 0, so that differences of weights are never NaN
_CACHE_BITS = 16
_CHAINS_TOGETHER = 16  # a shortcut puts them on SIMD lanes


class _Memory(NamedTuple):
    """The current blocks, and a cache of weights. A key is the chain's seed plus site keys."""

    site_keys: Keys
    keys: Keys
    weights: Floats
    sizes: Ints
    sites: Ints
    cached_keys: Keys
    cached_weights: Floats
    cached_is_bound: Ints
    gumbel: Any  # float32, one row


_KEYS, _SHORTS = types.uint64[::1], types.int16[::1]
_MEMORY = types.NamedTuple(
    [_KEYS, _KEYS, VECTOR, _SHORTS, _SHORTS, _KEYS, VECTOR, _SHORTS, types.float32[:, ::1]], _Memory
)
_Problem = tuple[int, Floats, Floats]  # the weight kernel's address, its table, and a row


@inline
def _compute(
    problem: _Problem,
    labels: Ints,
    block: int,
    key: np.uint64,
    floor: float,
    sites: Ints,
    work: Workspace,
) -> float:
    size = count = 0
    for j in range(len(labels)):
        size += labels[j] == block
        count += labels[j] >= 0
    inside, outside = 0, size  # without branches; the next site overwrites a missing one
    for j in few(0, len(labels)):
        member = labels[at(j)] == block
        sites[at(outside + (inside - outside) * member)] = j
        inside += member
        outside += (labels[at(j)] >= 0) - member
    value = call_weight(problem[0], (problem[1], problem[2], sites[:count], size, key, floor, work))
    return float(value) if value > _IMPOSSIBLE else _IMPOSSIBLE


@inline
def _weight(
    problem: _Problem,
    labels: Ints,
    block: int,
    key: np.uint64,
    floor: float,
    memory: _Memory,
    work: Workspace,
) -> float:
    """The log weight of the sites labelled `block`, or a bound on it that is under `floor`."""
    slot = key & np.uint64(len(memory.cached_keys) - 1)
    value = memory.cached_weights[slot]
    if memory.cached_keys[slot] != key or (memory.cached_is_bound[slot] and value >= floor):
        value = _compute(problem, labels, block, key, floor, memory.sites, work)
        memory.cached_keys[slot], memory.cached_weights[slot] = key, value
        memory.cached_is_bound[slot] = value < floor
    return float(value)


@inline
def _step(
    problem: _Problem,
    labels: Ints,
    site: int,
    blocks: int,
    salt: np.uint64,
    noise: Any,
    memory: _Memory,
    work: Workspace,
) -> int:
    """Redraw one site's block; return the new number of blocks.

    The draw is the argmax of log ratios plus Gumbel noise, so each candidate has a floor that its
    weight must reach to win. Most integrals are abandoned early, and the draw is still exact.
    """
    keys, weights, sizes, own = memory.keys, memory.weights, memory.sizes, memory.site_keys[site]
    home = labels[site]
    labels[site] = blocks
    without = 0.0
    if sizes[home] > 1:
        without = _weight(problem, labels, home, keys[home] - own, -np.inf, memory, work)
    keys[blocks], weights[blocks], sizes[blocks] = salt, 0.0, 0  # the empty block
    winner, winning_weight = home, weights[home]
    best = weights[home] - without + noise[home]
    for block in range(blocks + (sizes[home] > 1)):
        if block != home:
            handicap = weights[block] - noise[block]
            labels[site] = block
            joined = _weight(
                problem, labels, block, keys[block] + own, best + handicap, memory, work
            )
            if joined > best + handicap:
                winner, winning_weight, best = block, joined, joined - handicap
    labels[site] = winner
    if winner == home:
        return blocks
    keys[home], weights[home], sizes[home] = keys[home] - own, without, sizes[home] - 1
    keys[winner], weights[winner] = keys[winner] + own, winning_weight
    sizes[winner] += 1
    blocks += winner == blocks
    if sizes[home] == 0:  # the last block takes the place of the one that vanished
        blocks -= 1
        keys[home], weights[home], sizes[home] = keys[blocks], weights[blocks], sizes[blocks]
        for j in range(len(labels)):
            labels[j] = home if labels[j] == blocks else labels[j]
    return blocks


@kernel(
    types.void(
        *(types.int64, MATRIX, MATRIX, _KEYS, types.int16[:, ::1], types.int64, types.int64),
        *(types.int16[:, :, ::1], _MEMORY, WORKSPACE),
    )
)
def _chains(
    address: int,
    table: Floats,
    data: Floats,
    seeds: Keys,
    states: Ints,
    burn_in: int,
    thinning: int,
    out: Ints,
    memory: _Memory,
    work: Workspace,
) -> None:
    dim, stock = states.shape[1], memory.gumbel.shape[1]
    for i in range(len(states)):
        problem, labels, salt = (address, table, data[i]), states[i], seeds[i]
        memory.keys[:], memory.sizes[:] = salt, 0
        blocks = index = 0
        used = stock
        for j in range(dim):
            if labels[j] >= 0:
                memory.keys[labels[j]] += memory.site_keys[j]
                memory.sizes[labels[j]] += 1
                blocks = max(blocks, labels[j] + 1)
        for block in range(blocks):
            key = memory.keys[block]
            memory.weights[block] = _weight(problem, labels, block, key, -np.inf, memory, work)
        for draw in range(out.shape[1]):
            remaining = thinning + (burn_in if draw == 0 else 0)
            while remaining > 0 and blocks > 0:
                index += 1
                site = int(uniform(salt, index) * dim)
                if labels[site] >= 0:
                    if used + blocks >= stock:
                        fill_gumbel(memory.gumbel, salt, index + 1)
                        index, used = index + stock, 0
                    noise = memory.gumbel[0, used:]
                    used += blocks + 1
                    blocks = _step(problem, labels, site, blocks, salt, noise, memory, work)
                    remaining -= 1
            for j in range(dim):
                out[i, draw, j] = labels[j]


def _new_memory(dim: int) -> _Memory:
    def arrays(length: int) -> tuple[Keys, Floats, Ints]:
        return np.zeros(length, np.uint64), np.zeros(length), np.zeros(length, np.int16)

    cache = arrays(1 << min(dim, _CACHE_BITS))
    gumbel = np.empty((1, 256 * (1 + dim // 128)), np.float32)
    return _Memory(site_keys(dim), *arrays(dim + 1), np.zeros(dim + 1, np.int16), *cache, gumbel)


def singletons(x: Floats) -> Ints:
    """The partition with every observed site alone. Missing sites are labelled −1."""
    observed = ~np.isnan(x)
    return np.where(observed, observed.cumsum(axis=1) - 1, -1).astype(np.int16)


def count_blocks(labels: Ints) -> Ints:
    return (np.diff(np.sort(labels, axis=-1), axis=-1, prepend=-1) > 0).sum(axis=-1)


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
    out = np.empty((len(x), draws, model.dim), dtype=np.int16)
    states, steps = np.array(states, dtype=np.int16), len(x) * (burn_in + draws * thinning)
    if shortcut := model.shortcuts.chains:

        def run_shortcut(part: slice) -> None:
            shortcut(model, x[part], seeds[part], states[part], burn_in, thinning, out[part])

        spread(run_shortcut, len(x), threads, 5e-9 * steps, _CHAINS_TOGETHER)
        return out
    address, (table, data) = model.weight_kernel.compiled.address, model.tables(x)

    def run(part: slice) -> None:
        chains = data[part], seeds[part], states[part], burn_in, thinning, out[part]
        _chains(address, table, *chains, _new_memory(model.dim), workspace(model.dim, points))

    spread(run, len(x), threads, 0.3 * steps * model.evaluation.seconds(model.dim, points))
    return out


def sample_partitions(
    model: Weighted, z: ArrayLike, draws: int = 100, rng: Seed = None, *, burn_in: int = 10
) -> Ints:
    """Partitions of the sites given one observation: block labels of shape (draws, D).

    Draws are D single-site steps apart, after `burn_in` × D steps. Blocks are numbered as they
    first appear; a missing site has the label −1.
    """
    x = log_observations(z, model.dim)
    if len(x) != 1:
        raise InputError(f"z must be one observation, of shape ({model.dim},), not {x.shape}")
    labels = run_chains(
        model,
        x,
        singletons(x),
        generator(rng).integers(2**64, size=1, dtype=np.uint64),
        draws=whole_number("draws", draws, 1),
        burn_in=whole_number("burn_in", burn_in, 0) * model.dim,
        thinning=model.dim,
        points=1024 if model.dim <= 12 else 256,  # few sites have few blocks to integrate
    )
    return first_appearance(labels[0])
