"""Louis' identity, and what it says of how far SEM still is from the maximum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maxstable.inference.newton import is_concave
from maxstable.numerics.arrays import Bools, Floats

_LEAST_OBSERVED_SHARE = 0.01


class Information(NamedTuple):
    """What one E-step says of the log-likelihood at the point where it drew its partitions."""

    vector: Floats
    score: Floats  # the mean gradient of log g_ST
    complete: Floats  # minus its mean Hessian
    within: Floats  # the variance of its gradient within each half of a chain, summed over chains
    halves: Floats  # the mean gradient in each half of each chain, shape (2, p, n)


def split_variance(scores: Floats) -> tuple[Floats, Floats]:
    """`within` and `halves`, from scores of shape (p, n, N)."""
    count = scores.shape[2]
    parts = np.array_split(scores, min(count, 2), axis=2)
    centred = np.concatenate([part - part.mean(axis=2, keepdims=True) for part in parts], axis=2)
    within = np.einsum("pik,qik->pq", centred, centred) / count
    return within, np.array([part.mean(axis=2) for part in parts])


def _variance_between(means: Floats) -> Floats:
    """Of mean scores of shape (stretches, p, n), summed over the observations."""
    centred = means - means.mean(axis=0)
    return np.einsum("bpi,bqi->pq", centred, centred) / max(len(means) - 1, 1)


def observed_information(records: Sequence[Information]) -> Floats:
    """−E[Hessian] − Var[score]. The variance includes that between stretches of each chain."""
    between = _variance_between(np.concatenate([record.halves for record in records]))
    return np.mean([record.complete - record.within for record in records], axis=0) - between


class Target(NamedTuple):
    """Where the likelihood's maximum is thought to be."""

    vector: Floats
    noise: Floats  # the Monte Carlo error of `vector`
    std_errors: Floats


def _covariance(complete: Floats, observed: Floats) -> Floats:
    """The inverse of the observed information.

    Noise can make its estimate indefinite, but the true one is a share of the complete one.
    """
    curvature, axes = np.linalg.eigh(complete)
    whiten = axes / np.sqrt(curvature)
    shares, axes = np.linalg.eigh(whiten.T @ observed @ whiten)
    basis = whiten @ axes
    return np.asarray(basis / np.maximum(shares, _LEAST_OBSERVED_SHARE) @ basis.T)


def locate_maximum(records: Sequence[Information], held: Floats, free: Bools) -> Target:
    """A Newton step with the observed information turns each E-step into an estimate of it.

    Their mean shows how far EM still has to go, and their spread how well that is known.
    Coordinates that are not `free` stay as in `held`.
    """
    target = Target(held.copy(), np.zeros(len(held)), np.ones(len(held)))
    if not free.any():
        return target
    face = np.ix_(free, free)
    complete = np.mean([record.complete for record in records], axis=0)[face]
    if not is_concave(-complete):
        target.noise[free] = np.inf
        return target

    covariance = _covariance(complete, observed_information(records)[face])
    guesses = np.array([r.vector[free] + covariance @ r.score[free] for r in records])

    # A few guesses can agree by luck. The same variance, chain by chain, is far better known.
    spread = guesses.var(axis=0) * len(guesses) / max(len(guesses) - 1, 1)
    pooled = _variance_between(np.array([record.halves.mean(axis=0) for record in records]))[face]
    variance = np.maximum(spread, np.diag(covariance @ pooled @ covariance))

    target.vector[free] = guesses.mean(axis=0)
    target.noise[free] = np.sqrt(variance / len(guesses))
    target.std_errors[free] = np.sqrt(np.diag(covariance))
    return target
