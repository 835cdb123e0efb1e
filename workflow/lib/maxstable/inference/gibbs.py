"""The Gibbs sampler over partitions, section A.3 of the paper.

A partition is a block's label for each site. Missing and censored sites are in no block, and have
the label −1.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import ArrayLike

from maxstable import limits
from maxstable.errors import InputError, whole_number
from maxstable.models.observations import Seed, generator, log_observations
from maxstable.models.protocol import Weighted
from maxstable.models.simulation import first_appearance
from maxstable.numerics.arrays import Bools, Floats, Ints, Keys
from maxstable.numerics.jit import at, inline, kernel
from maxstable.numerics.loops import few
from maxstable.numerics.random import fill_gumbel, site_keys, uniform
from maxstable.numerics.threads import spread
from maxstable.numerics.weights import KEYS, MATRIX, SHORT_VECTOR, VECTOR, call_weight
from maxstable.numerics.workspace import WORKSPACE, Workspace, workspace

_IMPOSSIBLE = -1e200  # stands for log 0, so that differences of weights are never NaN
_CACHE_BITS = 16
_CHAINS_TOGETHER = 16  # a shortcut puts them on SIMD lanes

_WEIGHTS_PER_STEP = 0.3  # roughly; only to cut the work into pieces


class _Memory(NamedTuple):
    """The current blocks, and a cache of weights. A key is the chain's seed plus site keys."""

    site_keys: Keys
    keys: Keys  # of each block, as are the next two
    weights: Floats
    sizes: Ints
    sites: Ints  # scratch: the list that a weight kernel takes
    cached_keys: Keys
    cached_weights: Floats
    cached_is_bound: Ints
    gumbel: Any  # float32, one row: a stock of noise


_MEMORY = types.NamedTuple(
    [
        KEYS,
        KEYS,
        VECTOR,
        SHORT_VECTOR,
        SHORT_VECTOR,
        KEYS,
        VECTOR,
        SHORT_VECTOR,
        types.float32[:, ::1],
    ],
    _Memory,
)


class _Problem(NamedTuple):
    """One observation's block weights."""

    address: int  # of the weight kernel
    table: Floats
    row: Floats
    x: Floats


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
    """List the block's sites and then the others, and call the weight kernel."""
    size = count = 0
    for j in range(len(labels)):
        size += labels[j] == block
        count += not math.isnan(problem.x[j])

    inside, outside = 0, size  # without branches; the next site overwrites a missing one
    for j in few(0, len(labels)):
        is_member = labels[at(j)] == block
        sites[at(outside + (inside - outside) * is_member)] = j
        inside += is_member
        outside += (not math.isnan(problem.x[at(j)])) - is_member

    arguments = problem.table, problem.row, sites[:count], size, key, floor, work
    value = call_weight(problem.address, arguments)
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
        memory.cached_keys[slot] = key
        memory.cached_weights[slot] = value
        memory.cached_is_bound[slot] = value < floor
    return float(value)


@inline
def _set_block(memory: _Memory, block: int, key: np.uint64, weight: float, size: int) -> None:
    memory.keys[block] = key
    memory.weights[block] = weight
    memory.sizes[block] = size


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
def _enter(
    problem: _Problem, labels: Ints, salt: np.uint64, memory: _Memory, work: Workspace
) -> int:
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


@kernel(
    types.void(
        types.int64,
        MATRIX,
        MATRIX,
        MATRIX,
        KEYS,
        types.int16[:, ::1],
        types.int64,
        types.int64,
        types.int16[:, :, ::1],
        _MEMORY,
        WORKSPACE,
    )
)
def _chains(
    address: int,
    table: Floats,
    rows: Floats,
    x: Floats,
    seeds: Keys,
    states: Ints,
    burn_in: int,
    thinning: int,
    out: Ints,
    memory: _Memory,
    work: Workspace,
) -> None:
    """See `run_chains`. `table` and `rows` are the model's tables."""
    dim = states.shape[1]
    stock = memory.gumbel.shape[1]
    for i in range(len(states)):
        problem = _Problem(address, table, rows[i], x[i])
        labels = states[i]
        salt = seeds[i]
        blocks = _enter(problem, labels, salt, memory, work)

        counter = 0  # of the chain's random numbers
        noise_used = stock
        for draw in range(out.shape[1]):
            steps_left = thinning + (burn_in if draw == 0 else 0)
            while steps_left > 0 and blocks > 0:
                counter += 1
                site = int(uniform(salt, counter) * dim)
                if labels[site] < 0:
                    continue
                if noise_used + blocks >= stock:
                    fill_gumbel(memory.gumbel, salt, counter + 1)
                    counter += stock
                    noise_used = 0
                noise = memory.gumbel[0, noise_used:]
                noise_used += blocks + 1
                blocks = _step(problem, labels, site, blocks, salt, noise, memory, work)
                steps_left -= 1
            for j in range(dim):
                out[i, draw, j] = labels[j]


def _new_memory(dim: int) -> _Memory:
    slots = 1 << min(dim, _CACHE_BITS)
    stock = 256 * (1 + dim // 128)  # whole lanes, and at least twice what a step can use
    return _Memory(
        site_keys=site_keys(dim),
        keys=np.zeros(dim + 1, np.uint64),
        weights=np.zeros(dim + 1),
        sizes=np.zeros(dim + 1, np.int16),
        sites=np.zeros(dim + 1, np.int16),
        cached_keys=np.zeros(slots, np.uint64),
        cached_weights=np.zeros(slots),
        cached_is_bound=np.zeros(slots, np.int16),
        gumbel=np.empty((1, stock), np.float32),
    )


def singletons(is_exact: Bools) -> Ints:
    """The partition in which every site with an exact value is alone."""
    return np.where(is_exact, is_exact.cumsum(axis=1) - 1, -1).astype(np.int16)


def count_blocks(labels: Ints) -> Ints:
    rises = np.diff(np.sort(labels, axis=-1), axis=-1, prepend=-1)
    return (rises > 0).sum(axis=-1)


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
    table, rows = model.tables(x)

    def run(part: slice) -> None:
        chains = rows[part], x[part], seeds[part], states[part], burn_in, thinning, out[part]
        _chains(address, table, *chains, _new_memory(model.dim), workspace(model.dim, points))

    seconds = _WEIGHTS_PER_STEP * steps * model.evaluation.seconds(model.dim, points)
    spread(run, len(x), threads, seconds)
    return out


def sample_partitions(
    model: Weighted, z: ArrayLike, draws: int = 100, rng: Seed = None, *, burn_in: int = 10
) -> Ints:
    """Draw which sites' values came from the same storm, given one observation.

    Args:
        model: Any of the models.
        z: One observation, of shape (D,), on the unit Fréchet scale. NaN is missing.
        draws: How many partitions. They are D single-site Gibbs steps apart.
        rng: A seed or a NumPy `Generator`. By default, fresh entropy.
        burn_in: The steps that are discarded first, in units of D.

    Returns:
        Block labels of shape (draws, D). Blocks are numbered as they first appear, and a missing
            site has the label −1.

    Examples:
        >>> ms.sample_partitions(ms.Logistic(dim=3, theta=1), [1, np.nan, 2], draws=2, rng=1)
        array([[ 0, -1,  1],
               [ 0, -1,  1]])
    """
    x = log_observations(z, model.dim)
    if len(x) != 1:
        raise InputError(f"z must be one observation, of shape ({model.dim},), not {x.shape}")
    draws = whole_number("draws", draws, 1, min(limits.MOST_DRAWS, limits.MOST_LABELS // model.dim))
    burn_in = whole_number("burn_in", burn_in, 0, limits.MOST_BURN_IN)

    labels = run_chains(
        model,
        x,
        singletons(~np.isnan(x)),
        generator(rng).integers(2**64, size=1, dtype=np.uint64),
        draws=draws,
        burn_in=burn_in * model.dim,
        thinning=model.dim,
        points=1024 if model.dim <= 12 else 256,  # few sites have few blocks to integrate
    )
    return first_appearance(labels[0])
