"""The Stephenson–Tawn likelihood of given partitions, equation (5) of the paper."""

import numpy as np
from numba import types

from maxstable.models.blocks import Blocks, Exponent
from maxstable.models.protocol import Completed, Weighted
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.jit import at, kernel
from maxstable.numerics.random import site_keys

_Terms = tuple[Floats, Floats]
_KEYS, _INDICES = types.uint64[::1], types.int64[::1]


@kernel(
    types.UniTuple(types.int64, 2)(
        types.int16[:, :, ::1], _KEYS, _KEYS, _INDICES, types.int64[:, ::1], types.int64[:, ::1]
    )
)
def _find_blocks(
    draws: Ints, site_keys: Keys, keys: Keys, slots: Ints, drawn: Ints, distinct: Ints
) -> tuple[int, int]:
    """List the blocks of all partitions, and the distinct ones of each observation; count both.

    A row of `drawn` is a partition and a row of `distinct`; a row of that is the partition and the
    label where the block first came, and its key. `slots` is a hash table of rows of `distinct`.
    """
    total = found = 0
    for i in range(len(draws)):
        slots[:] = -1
        for draw in range(draws.shape[1]):
            partition, labels, blocks = i * draws.shape[1] + draw, draws[i, draw], 0
            keys[:] = 0
            for j in range(len(labels)):
                keys[at(labels[j] + 1)] += site_keys[j]  # missing sites go to the spare first one
                blocks = max(blocks, labels[j] + 1)
            for label in range(blocks):
                key = np.int64(keys[at(label + 1)])
                if key == 0:
                    continue
                slot = key >> 16 & len(slots) - 1
                while slots[slot] >= 0 and distinct[slots[slot], 2] != key:
                    slot = slot + 1 & len(slots) - 1
                if slots[slot] < 0:
                    slots[slot] = found
                    distinct[found, 0], distinct[found, 1] = partition, label
                    distinct[found, 2] = key
                    found += 1
                drawn[total, 0], drawn[total, 1] = partition, slots[slot]
                total += 1
    return total, found


class CompletedByBlock:
    """Each distinct block is integrated once, however often it was drawn.

    With the chains' seeds as `salts`, the integrals are the very ones that the sampler used. The
    integration error is then part of the latent state, and taking logs of it adds no bias.
    """

    def __init__(self, x: Floats, draws: Ints, salts: Keys, points: int, threads: int) -> None:
        n, count, dim = draws.shape
        most = draws.max(axis=2).sum(axis=1, dtype=np.int64) + count  # blocks in each chain
        slots = np.empty(2 << int(most.max()).bit_length(), np.int64)
        drawn, distinct = (np.empty((most.sum(), width), np.int64) for width in (2, 3))
        keys = site_keys(dim), np.empty(dim + 1, np.uint64)
        total, found = _find_blocks(draws, *keys, slots, drawn, distinct)
        self._partition, self._block = drawn[:total].T.copy()
        first, label, _ = distinct[:found].T
        members = draws.reshape(-1, dim)[first] == label[:, None]
        self._blocks = Blocks(x, first // count, members, salts, points)
        self._shares = np.bincount(self._block) / count
        # V is not averaged over draws, and with many sites it is a small part of the cost.
        self._exponent = Exponent(x, ~salts, points * min(max(dim // 10, 1), 4))
        self._x, self._shape, self._threads = x, (n, count), threads

    def terms(self, model: Weighted) -> _Terms:
        tables = model.tables(self._x)
        return (
            self._blocks.log_weights(model, tables, self._threads),
            self._exponent(model, tables, self._threads),
        )

    def mean(self, terms: _Terms) -> float:
        # Not a dot product: BLAS would split a long one by its number of threads.
        return float((self._shares * terms[0]).sum() - terms[1].sum())

    def each(self, terms: _Terms) -> Floats:
        sums = np.bincount(self._partition, terms[0][self._block], np.prod(self._shape))
        return sums.reshape(self._shape) - terms[1][:, None]


def completed(
    model: Weighted, x: Floats, draws: Ints, salts: Keys, points: int, threads: int
) -> Completed:
    """The likelihood of block labels of shape (n, N, D), by the model's shortcut if it has one."""
    if shortcut := model.shortcuts.completed:
        return shortcut(x, draws)
    return CompletedByBlock(x, draws, salts, points, threads)
