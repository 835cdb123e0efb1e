"""The Stephenson–Tawn likelihood of given partitions, equation (5) of the paper."""

from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.models.blocks import Blocks, Exponent
from maxstable.models.protocol import Completed, Weighted
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import at, kernel
from maxstable.numerics.random import site_keys
from maxstable.numerics.weights import INDICES, KEYS

_TABLE = types.int64[:, ::1]
_PARTITION, _LABEL, _KEY = range(3)  # the columns of the distinct blocks


class _Terms(NamedTuple):
    log_weights: Floats  # of each distinct block
    exponents: Floats  # V of each observation; in general, minus `log_none_higher`


@kernel(types.UniTuple(types.int64, 2)(types.int16[:, :, ::1], KEYS, KEYS, INDICES, _TABLE, _TABLE))
def _find_blocks(
    draws: Ints, site_keys: Keys, keys: Keys, slots: Ints, drawn: Ints, distinct: Ints
) -> tuple[int, int]:
    """List the blocks of all partitions, and the distinct ones of each observation; count both.

    A row of `drawn` is a partition and a row of `distinct`. A row of that is the partition and the
    label where the block first came, and its key. `slots` is a hash table of rows of `distinct`.
    """
    drawn_count = distinct_count = 0
    last_slot = len(slots) - 1
    for i in range(len(draws)):
        slots[:] = -1
        for draw in range(draws.shape[1]):
            partition = i * draws.shape[1] + draw
            labels = draws[i, draw]

            blocks = 0
            keys[:] = 0
            for j in range(len(labels)):
                keys[at(labels[j] + 1)] += site_keys[j]  # sites in no block go to the spare first
                blocks = max(blocks, labels[j] + 1)

            for label in range(blocks):
                key = np.int64(keys[at(label + 1)])
                if key == 0:
                    continue
                slot = (key >> 16) & last_slot  # the low bits are no hash: see `site_keys`
                while slots[slot] >= 0 and distinct[slots[slot], _KEY] != key:
                    slot = (slot + 1) & last_slot
                if slots[slot] < 0:
                    slots[slot] = distinct_count
                    distinct[distinct_count, _PARTITION] = partition
                    distinct[distinct_count, _LABEL] = label
                    distinct[distinct_count, _KEY] = key
                    distinct_count += 1
                drawn[drawn_count, 0] = partition
                drawn[drawn_count, 1] = slots[slot]
                drawn_count += 1
    return drawn_count, distinct_count


def _list_blocks(draws: Ints) -> tuple[Ints, Ints]:
    """The tables `drawn` and `distinct` of `_find_blocks`."""
    _, draw_count, dim = draws.shape
    most_in_a_chain = (draws.max(axis=(1, 2)).astype(np.int64) + 1) * draw_count
    slots = np.empty(2 << int(most_in_a_chain.max()).bit_length(), np.int64)
    drawn = np.empty((most_in_a_chain.sum(), 2), np.int64)
    distinct = np.empty((most_in_a_chain.sum(), 3), np.int64)
    keys = np.empty(dim + 1, np.uint64)
    drawn_count, distinct_count = _find_blocks(draws, site_keys(dim), keys, slots, drawn, distinct)
    return drawn[:drawn_count], distinct[:distinct_count]


class CompletedByBlock:
    """Each distinct block is integrated once, however often it was drawn.

    With the chains' seeds as `salts`, the integrals are the very ones that the sampler used. The
    integration error is then part of the latent state, and taking logs of it adds no bias.
    """

    def __init__(self, x: Floats, draws: Ints, salts: Keys, points: int, threads: int) -> None:
        n, draw_count, dim = draws.shape
        self._x = x
        self._shape = n, draw_count
        self._threads = threads
        self._has_a_storm = draws[:, 0].max(axis=1) >= 0

        drawn, distinct = _list_blocks(draws)
        self._partition_of, self._block_of = drawn.T.copy()
        self._shares = np.bincount(self._block_of) / draw_count

        partitions = distinct[:, _PARTITION]
        members = draws.reshape(-1, dim)[partitions] == distinct[:, _LABEL, None]
        self._blocks = Blocks(x, partitions // draw_count, members, salts, points)

        # V is not averaged over draws, and with many sites it is a small part of the cost.
        points_for_v = points * min(max(dim // 10, 1), 4)
        self._exponent = Exponent(x, ~salts, points_for_v)

    def terms(self, model: Weighted) -> _Terms:
        v = self._exponent(model, self._threads)
        return _Terms(
            self._blocks.log_weights(model, model.tables(self._x), self._threads),
            -model.log_none_higher(v, self._has_a_storm),
        )

    def linearises(self, model: Weighted) -> bool:
        """Whether `linearised` may be called."""
        return self._blocks.go_in_bundles(model) and self._exponent.blocks.go_in_bundles(model)

    def linearised(self, models: list[Weighted]) -> list[_Terms]:
        """The terms of models that lie very close to the first, by the integrals' derivatives."""
        first = models[0]
        tables, rows = zip(*(model.tables(self._x) for model in models), strict=True)
        stacked = np.array(tables), rows[0]  # the rows do not depend on the parameters

        of_blocks = self._blocks.linearised(first, stacked, self._threads)
        of_single_sites = self._exponent.blocks.linearised(first, stacked, self._threads)
        return [
            _Terms(log_weights, self._exponent.given(alone))
            for log_weights, alone in zip(of_blocks, of_single_sites, strict=True)
        ]

    def mean(self, terms: _Terms) -> float:
        # Not a dot product: BLAS would split a long one by its number of threads.
        return float((self._shares * terms.log_weights).sum() - terms.exponents.sum())

    def each(self, terms: _Terms) -> Floats:
        log_weights = terms.log_weights[self._block_of]
        sums = np.bincount(self._partition_of, log_weights, np.prod(self._shape))
        return sums.reshape(self._shape) - terms.exponents[:, None]


def completed(
    model: Weighted, data: Observations, draws: Ints, salts: Keys, points: int, threads: int
) -> Completed:
    """The likelihood of block labels of shape (n, N, D), by the model's shortcut if it has one."""
    if shortcut := model.shortcuts.completed:
        return shortcut(data, draws)
    return CompletedByBlock(data.values, draws, salts, points, threads)
