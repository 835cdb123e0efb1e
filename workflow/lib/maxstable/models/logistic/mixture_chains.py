"""The Gibbs sampler of a sum of logistic terms, in which a candidate costs one dot product.

Let r_lj be site j's share of term l's sum S_l. Then a block τ of m sites has a weight in proportion
to θ^(1−m) Γ(m − θ) / Γ(1 − θ) · Σ_l S_l^θ Π_τ r_lj. So site j joins it with the weight
(m − θ) / θ · Σ_l p_l r_lj, where p_l is the chance that the block is of term l.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from maxstable.models.logistic.shortcuts import log_sum_observed
from maxstable.numerics import doubles
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats, Ints, Keys
from maxstable.numerics.jit import inline, kernel
from maxstable.numerics.lanes import DOUBLE_WIDTH, load, store
from maxstable.numerics.loops import few
from maxstable.numerics.random import uniform
from maxstable.numerics.weights import MATRIX, VECTOR

_LOG_ZERO = -1e300
_LEAST_LOG = -300.0  # of a chance or a share, so that their products are no subnormal numbers
_LEAST_TOTAL = 1e-100  # of a step's weights; below it, that floor could matter


class _Year(NamedTuple):
    """The terms lie across lanes. Each site's shares are scaled so that the largest is 1."""

    theta: float
    log_priors: Floats  # log S_l^θ, as one row
    log_shares: Floats  # a row for each site
    shares: Floats
    log_alone: Floats  # the weight of each site as a block of its own


class _Blocks(NamedTuple):
    """A row for each label. A label that no site has is free."""

    sizes: Ints
    log_terms: Floats  # log S_l^θ Π_τ r_lj
    log_totals: Floats  # of those
    chances: Floats  # p_l
    weights: Floats  # scratch: of joining each


_YEAR = types.NamedTuple([types.float64, MATRIX, MATRIX, MATRIX, VECTOR], _Year)
_BLOCKS = types.NamedTuple([types.int64[::1], MATRIX, VECTOR, MATRIX, VECTOR], _Blocks)


@inline
def _move(year: _Year, blocks: _Blocks, label: int, site: int, sign: int) -> None:
    """Add a site to a block; or take it out, with a sign of −1."""
    source, row = (blocks.log_terms, label) if blocks.sizes[label] else (year.log_priors, 0)
    blocks.sizes[label] += sign
    if not blocks.sizes[label]:
        return

    top = load(source, row, 0) * 0.0 + _LOG_ZERO
    for term in few(0, year.shares.shape[1], DOUBLE_WIDTH):
        value = load(source, row, term) + load(year.log_shares, site, term) * sign
        store(blocks.log_terms, label, term, value)
        top = simd.maximum(top, value)
    highest = simd.largest(top)

    sums = top * 0.0
    for term in few(0, year.shares.shape[1], DOUBLE_WIDTH):
        odds = doubles.exp(simd.maximum(load(blocks.log_terms, label, term) - highest, _LEAST_LOG))
        store(blocks.chances, label, term, odds)
        sums = sums + odds
    total = simd.total(sums)
    for term in few(0, year.shares.shape[1], DOUBLE_WIDTH):
        store(blocks.chances, label, term, load(blocks.chances, label, term) * (1 / total))
    blocks.log_totals[label] = highest + math.log(total)


@inline
def _weigh(year: _Year, blocks: _Blocks, site: int, in_use: int) -> float:
    """Fill in the weights of the first labels, and then that of a new block. Returns their sum."""
    total = blocks.weights[in_use] = math.exp(year.log_alone[site])
    for label in few(0, in_use):
        blocks.weights[label] = 0.0
        if blocks.sizes[label]:
            products = load(year.shares, site, 0) * 0.0
            for term in few(0, year.shares.shape[1], DOUBLE_WIDTH):
                share = load(year.shares, site, term)
                products = products + load(blocks.chances, label, term) * share
            blocks.weights[label] = (blocks.sizes[label] / year.theta - 1) * simd.total(products)
            total += blocks.weights[label]
    return float(total)


@inline
def _weigh_in_logs(year: _Year, blocks: _Blocks, site: int, in_use: int) -> float:
    """`_weigh`, up to a factor, for a site whose weights are all tiny."""
    weights = blocks.weights
    top = weights[in_use] = year.log_alone[site]
    for label in few(0, in_use):
        weights[label] = -np.inf
        if blocks.sizes[label] > year.theta:
            joined = _LOG_ZERO
            for term in few(0, year.shares.shape[1]):
                value = blocks.log_terms[label, term] + year.log_shares[site, term]
                joined = np.logaddexp(joined, value)
            size_factor = blocks.sizes[label] / year.theta - 1
            weights[label] = joined - blocks.log_totals[label] + math.log(size_factor)
            top = max(top, weights[label])

    total = 0.0
    for label in few(0, in_use + 1):
        weights[label] = math.exp(weights[label] - top)
        total += weights[label]
    return total


@inline
def _draw_label(year: _Year, blocks: _Blocks, site: int, in_use: int, u: float) -> int:
    """For a site that is in no block. No site has a label from `in_use` on."""
    total = _weigh(year, blocks, site, in_use)
    if total < _LEAST_TOTAL:
        total = _weigh_in_logs(year, blocks, site, in_use)

    left = u * total
    for label in range(in_use):
        left -= blocks.weights[label]
        if left < 0:
            return label

    free = 0
    while blocks.sizes[free]:
        free += 1
    return free


@kernel(
    types.void(
        _YEAR,
        _BLOCKS,
        types.uint64,
        types.int16[::1],
        types.int64,
        types.int64,
        types.int16[:, ::1],
    )
)
def _chain(
    year: _Year,
    blocks: _Blocks,
    seed: np.uint64,
    labels: Ints,
    burn_in: int,
    thinning: int,
    out: Ints,
) -> None:
    dim = len(labels)
    blocks.sizes[:] = 0
    in_use = 0
    for site in range(dim):
        if labels[site] >= 0:
            _move(year, blocks, labels[site], site, 1)
            in_use = max(in_use, labels[site] + 1)

    counter = 0  # of the chain's random numbers
    for draw in range(len(out)):
        steps_left = thinning + (burn_in if draw == 0 else 0)
        while steps_left > 0 and in_use > 0:
            counter += 2
            site = int(uniform(seed, counter) * dim)
            if labels[site] < 0:
                continue
            _move(year, blocks, labels[site], site, -1)
            labels[site] = _draw_label(year, blocks, site, in_use, uniform(seed, counter + 1))
            _move(year, blocks, labels[site], site, 1)

            in_use = max(in_use, labels[site] + 1)
            while not blocks.sizes[in_use - 1]:
                in_use -= 1
            steps_left -= 1
        for site in range(dim):
            out[draw, site] = labels[site]


def _year(theta: float, log_scales: Floats, x: Floats, width: int) -> _Year:
    """`width` is the number of terms, rounded up to whole lanes."""
    log_parts = (log_scales - x) / theta
    log_sums = log_sum_observed(log_parts)
    log_priors = np.full((1, width), _LOG_ZERO)
    log_priors[0, : len(log_sums)] = theta * log_sums

    unscaled = np.nan_to_num(log_parts.T - log_sums)
    log_shares = np.zeros((len(x), width))
    log_shares[:, : len(log_sums)] = unscaled - unscaled.max(axis=1, keepdims=True)
    shares = np.exp(np.maximum(log_shares, _LEAST_LOG))
    return _Year(theta, log_priors, log_shares, shares, log_sum_observed(log_priors + log_shares))


def mixture_chains(
    theta: float,
    log_scales: Floats,
    x: Floats,
    seeds: Keys,
    states: Ints,
    burn_in: int,
    thinning: int,
    out: Ints,
) -> None:
    """See `run_chains`. `log_scales` has a row for each logistic term."""
    terms, dim = log_scales.shape
    width = math.ceil(terms / DOUBLE_WIDTH) * DOUBLE_WIDTH
    blocks = _Blocks(
        sizes=np.zeros(dim + 1, np.int64),
        log_terms=np.empty((dim, width)),
        log_totals=np.empty(dim),
        chances=np.empty((dim, width)),
        weights=np.empty(dim + 1),
    )
    for i, row in enumerate(x):
        year = _year(theta, log_scales, row, width)
        _chain(year, blocks, seeds[i], states[i], burn_in, thinning, out[i])
