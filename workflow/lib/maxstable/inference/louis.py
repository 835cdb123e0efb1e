"""Louis' identity, and what it says of how far SEM still is from the maximum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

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


def distance_to_maximum(
    records: Sequence[Information], estimate: Floats, free: Bools
) -> tuple[Floats, Floats]:
    """The root mean square error of `estimate` as a maximiser, and the standard errors.

    A Newton step with the observed information turns each E-step into an estimate of the maximum.
    Their mean shows how far EM still has to go, and their spread how well that is known.
    """
    error, scale = np.zeros(len(estimate)), np.ones(len(estimate))
    face = np.ix_(free, free)
    if not free.any():
        return error, scale
    try:
        root = np.linalg.cholesky(np.mean([record.complete for record in records], axis=0)[face])
    except np.linalg.LinAlgError:
        return np.where(free, np.inf, 0.0), scale
    whiten = np.linalg.inv(root)
    # Noise can make the estimated information indefinite; the true one is a share of the complete.
    shares, axes = np.linalg.eigh(whiten @ observed_information(records)[face] @ whiten.T)
    basis = whiten.T @ axes
    covariance = basis / np.maximum(shares, _LEAST_OBSERVED_SHARE) @ basis.T
    targets = np.array([r.vector[free] + covariance @ r.score[free] for r in records])
    noise = targets.var(axis=0) / max(len(targets) - 1, 1)
    error[free] = np.sqrt((targets.mean(axis=0) - estimate[free]) ** 2 + noise)
    scale[free] = np.sqrt(np.diag(covariance))
    return error, scale
