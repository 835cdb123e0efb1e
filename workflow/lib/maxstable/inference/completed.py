"""The Stephenson–Tawn likelihood of given partitions, equation (5) of the paper."""

import numpy as np

from maxstable.models import Model
from maxstable.models.base import Completed
from maxstable.models.blocks import Blocks, Exponent
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.random import site_keys

_Terms = tuple[Floats, Floats]


class CompletedByBlock:
    """Each distinct block is integrated once, however often it was drawn.

    With the chains' seeds as `salts`, the integrals are the very ones that the sampler used. The
    integration error is then part of the latent state, and taking logs of it adds no bias.
    """

    def __init__(self, x: Floats, draws: Ints, salts: Keys, points: int, threads: int) -> None:
        n, count, dim = draws.shape
        labels = draws.reshape(-1, dim)
        keys = np.zeros((len(labels), dim + 1), dtype=np.uint64)
        partitions = np.arange(len(labels))
        for site, key in enumerate(site_keys(dim)):
            keys[partitions, labels[:, site]] += key  # a missing site goes to the spare column
        self._partition, label = np.nonzero(keys[:, :dim])
        salted = keys[self._partition, label] + salts[self._partition // count]
        _, first, self._block = np.unique(salted, return_index=True, return_inverse=True)
        members = labels[self._partition[first]] == label[first, None]
        self._blocks = Blocks(x, self._partition[first] // count, members, salts, points)
        self._shares = np.bincount(self._block) / count
        # V is not averaged over draws, and with many sites it is a small part of the cost.
        self._exponent = Exponent(x, ~salts, points * min(max(dim // 10, 1), 4))
        self._x, self._shape, self._threads = x, (n, count), threads

    def terms(self, model: Model) -> _Terms:
        tables = model._tables(self._x)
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
    model: Model, x: Floats, draws: Ints, salts: Keys, points: int, threads: int
) -> Completed:
    """The likelihood of block labels of shape (n, N, D), by the model's shortcut if it has one."""
    if shortcut := model._shortcuts.completed:
        return shortcut(x, draws)
    return CompletedByBlock(x, draws, salts, points, threads)
