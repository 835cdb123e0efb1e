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
    missing: Floats  # the variance of its gradient


def missing_information(scores: Floats) -> Floats:
    """Σ_i Var[score of observation i], from scores of shape (p, n, N).

    The variance about a chain's own mean lacks that of the mean, which its two halves reveal.
    """
    count = scores.shape[2]
    centred = scores - scores.mean(axis=2, keepdims=True)
    variance = np.einsum("pik,qik->pq", centred, centred) / count
    if count > 1:
        gap = centred[:, :, : count // 2].mean(axis=2) - centred[:, :, count // 2 :].mean(axis=2)
        variance += np.einsum("pi,qi->pq", gap, gap) / 4
    return variance


def observed_information(records: Sequence[Information]) -> Floats:
    return np.mean([record.complete - record.missing for record in records], axis=0)


class Target(NamedTuple):
    """Where the likelihood's maximum is thought to be."""

    vector: Floats
    noise: Floats  # the Monte Carlo error of `vector`
    std_errors: Floats


def locate_maximum(records: Sequence[Information], held: Floats, free: Bools) -> Target:
    """A Newton step with the observed information turns each E-step into an estimate of it.

    Their mean shows how far EM still has to go, and their spread how well that is known.
    Coordinates that are not `free` stay as in `held`.
    """
    target = Target(held.copy(), np.zeros(len(held)), np.ones(len(held)))
    face = np.ix_(free, free)
    if not free.any():
        return target
    complete = np.mean([record.complete for record in records], axis=0)[face]
    if not is_concave(-complete):
        target.noise[free] = np.inf
        return target
    curvature, axes = np.linalg.eigh(complete)
    whiten = axes / np.sqrt(curvature)
    # Noise can make the estimated information indefinite; the true one is a share of the complete.
    shares, axes = np.linalg.eigh(whiten.T @ observed_information(records)[face] @ whiten)
    basis = whiten @ axes
    covariance = basis / np.maximum(shares, _LEAST_OBSERVED_SHARE) @ basis.T
    guesses = np.array([r.vector[free] + covariance @ r.score[free] for r in records])
    target.vector[free] = guesses.mean(axis=0)
    target.noise[free] = np.sqrt(guesses.var(axis=0) / max(len(guesses) - 1, 1))
    target.std_errors[free] = np.sqrt(np.diag(covariance))
    return target
