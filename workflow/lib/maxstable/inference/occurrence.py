"""Likelihoods for partitions that are known, or read off occurrence times."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from maxstable.errors import InputError, whole_number
from maxstable.inference.completed import CompletedByBlock
from maxstable.models.blocks import Blocks
from maxstable.models.protocol import Weighted
from maxstable.models.simulation import first_appearance
from maxstable.numerics.arrays import Bools, Floats, Ints, Keys, numbers

_LARGEST_SPLIT_BLOCK = 16


def block_labels(partitions: Any, x: Floats) -> Ints:
    """Labels 0, 1, … from any whole numbers that are equal within a block, such as days."""
    values = np.atleast_2d(numbers("partitions", partitions))
    if values.shape != x.shape:
        raise InputError(f"partitions must have z's shape, {x.shape}, not {values.shape}")
    observed = ~np.isnan(x)
    if (wrong := observed & ~(np.isfinite(values) & (values == np.floor(values)))).any():
        i, j = np.argwhere(wrong)[0]
        raise InputError(
            f"partitions must be whole numbers, but partitions[{i}, {j}] is {values[i, j]}"
        )
    labels = np.full(x.shape, -1)
    labels[observed] = np.unique(values[observed], return_inverse=True)[1]
    return first_appearance(labels).astype(np.int16)


def stephenson_tawn(
    x: Floats, labels: Ints, salts: Keys, points: int, threads: int
) -> Callable[[Weighted], Floats]:
    """Each observation's log g_ST, as a function of the model."""
    likelihood = CompletedByBlock(x, labels[:, None], salts, points, threads)
    return lambda model: likelihood.each(likelihood.terms(model))[:, 0]


def _splits(block: Bools, by_size: bool) -> tuple[Bools, Floats]:
    """One part of each way to cut a block in two, and the log of how many ways it stands for."""
    sites = np.flatnonzero(block)
    size = len(sites)
    if by_size:
        chosen = np.tri(size - 1, size, dtype=bool)
        ways = [math.log(math.comb(size, k)) - math.log(2) for k in range(1, size)]
    elif size <= _LARGEST_SPLIT_BLOCK:
        chosen = (np.arange(1, 1 << (size - 1))[:, None] >> np.arange(size) & 1).astype(bool)
        ways = [0.0] * len(chosen)
    else:
        raise InputError(
            f"Wadsworth's likelihood sums over all splits of a block, and is limited to blocks of "
            f"{_LARGEST_SPLIT_BLOCK} sites, but partitions has one of {size}"
        )
    parts = np.zeros((len(chosen), len(block)), dtype=bool)
    parts[:, sites] = chosen
    return parts, np.array(ways)


def wadsworth(
    model: Weighted,
    x: Floats,
    labels: Ints,
    block_length: Any,
    salts: Keys,
    points: int,
    threads: int,
) -> Callable[[Weighted], Floats]:
    """g_ST × [1 − k(k − 1) / 2n + Σ w(a) w(b) / w(a ∪ b) / n], over the splits of the k blocks.

    The second-order likelihood of Wadsworth, arXiv:1410.6733, for maxima of n values.
    """
    most = int((labels >= 0).sum(axis=1).max())
    n = whole_number(f"with {most} sites, block_length", block_length, math.comb(most, 2) + 1)
    counts = labels.max(axis=1).astype(int) + 1
    rows = np.repeat(np.arange(len(x)), counts)
    members = labels[rows] == np.concatenate([np.arange(k) for k in counts])[:, None]
    splits = [_splits(block, model.shortcuts.splits_by_size) for block in members]
    parent = np.repeat(np.arange(len(members)), [len(ways) for _, ways in splits])
    parts, log_ways = (np.concatenate(column) for column in zip(*splits, strict=True))
    whole = Blocks(x, rows, members, salts, points)
    sides = [
        Blocks(x, rows[parent], side, salts, max(points // 4, 64))
        for side in (parts, members[parent] & ~parts)
    ]
    leading = stephenson_tawn(x, labels, salts, points, threads)

    def loglik(model: Weighted) -> Floats:
        tables = model.tables(x)
        terms = sum(side.log_weights(model, tables, threads) for side in sides) + log_ways
        terms -= whole.log_weights(model, tables, threads)[parent] + math.log(n)
        correction = np.log1p(-counts * (counts - 1) / (2 * n))
        np.logaddexp.at(correction, rows[parent], terms)
        return leading(model) + correction

    return loglik
