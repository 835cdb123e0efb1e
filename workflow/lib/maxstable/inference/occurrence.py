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

_LARGEST_SPLIT_BLOCK = 16  # which has 32,767 splits
# Splits are many, and only a correction, so they get a part of the integration points.
_SPLIT_POINTS_DIVISOR = 4
_LEAST_SPLIT_POINTS = 64


def block_labels(partitions: Any, is_exact: Bools) -> Ints:
    """Labels 0, 1, … from any whole numbers that are equal within a block, such as days."""
    given = np.atleast_2d(numbers("partitions", partitions))
    if given.shape != is_exact.shape:
        raise InputError(f"partitions must have z's shape, {is_exact.shape}, not {given.shape}")

    is_whole = np.isfinite(given) & (given == np.floor(given))
    if (is_wrong := is_exact & ~is_whole).any():
        i, j = np.argwhere(is_wrong)[0]
        raise InputError(
            f"partitions must be whole numbers, but partitions[{i}, {j}] is {given[i, j]}"
        )

    labels = np.full(given.shape, -1)
    labels[is_exact] = np.unique(given[is_exact], return_inverse=True)[1]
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
        log_ways = [math.log(math.comb(size, k)) - math.log(2) for k in range(1, size)]
    elif size <= _LARGEST_SPLIT_BLOCK:
        masks = np.arange(1, 1 << (size - 1))
        chosen = ((masks[:, None] >> np.arange(size)) & 1).astype(bool)
        log_ways = [0.0] * len(chosen)
    else:
        raise InputError(
            f"Wadsworth's likelihood sums over all splits of a block, and is limited to blocks of "
            f"{_LARGEST_SPLIT_BLOCK} sites, but partitions has one of {size}"
        )
    parts = np.zeros((len(chosen), len(block)), dtype=bool)
    parts[:, sites] = chosen
    return parts, np.array(log_ways)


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
    most_sites = int((labels >= 0).sum(axis=1).max())
    least_length = math.comb(most_sites, 2) + 1
    n = whole_number(f"with {most_sites} sites, block_length", block_length, least_length)

    block_counts = labels.max(axis=1).astype(int) + 1
    rows = np.repeat(np.arange(len(x)), block_counts)
    numbers_in_row = np.concatenate([np.arange(k) for k in block_counts])
    members = labels[rows] == numbers_in_row[:, None]
    blocks = Blocks(x, rows, members, salts, points)

    splits = [_splits(block, model.shortcuts.splits_by_size) for block in members]
    parent = np.repeat(np.arange(len(members)), [len(parts) for parts, _ in splits])
    first_parts = np.concatenate([parts for parts, _ in splits])
    log_ways = np.concatenate([ways for _, ways in splits])
    split_points = max(points // _SPLIT_POINTS_DIVISOR, _LEAST_SPLIT_POINTS)
    sides = [
        Blocks(x, rows[parent], parts, salts, split_points)
        for parts in (first_parts, members[parent] & ~first_parts)
    ]
    first_order = stephenson_tawn(x, labels, salts, points, threads)

    def loglik(model: Weighted) -> Floats:
        tables = model.tables(x)
        split_terms = sum(side.log_weights(model, tables, threads) for side in sides) + log_ways
        split_terms -= blocks.log_weights(model, tables, threads)[parent] + math.log(n)
        correction = np.log1p(-block_counts * (block_counts - 1) / (2 * n))
        np.logaddexp.at(correction, rows[parent], split_terms)
        return first_order(model) + correction

    return loglik
