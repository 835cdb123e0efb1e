"""Extremal coefficients of groups of sites, however large."""

import numpy as np

from maxstable.models.base import Model
from maxstable.models.protocol import INTEGRALS
from maxstable.numerics.arrays import Bools, Floats

_WORK_PER_DRAW = 25  # what the integrals may cost, as the sum of the cubes of the groups' sizes
_AT_ONCE = 2**20  # numbers


def coefficients(model: Model, groups: Bools, draws: int) -> Floats:
    """V at 1 for each row's sites: by integrals if those are few, else from one shared sample.

    With W a spectral function that sums to 1, it is |A| E max_A W / E Σ_A W. The ratio's relative
    error is about 1 / √draws, for groups that hold a tenth of the sites or more.
    """
    sizes = groups.sum(axis=1)
    if (
        model.evaluation is not INTEGRALS
        or (sizes[sizes > 2] ** 3.0).sum() <= _WORK_PER_DRAW * draws
    ):
        parts = np.array_split(groups, min(len(groups), 1 + 4 * groups.size // _AT_ONCE))
        return np.concatenate([model.exponent(np.where(part, 1.0, np.nan)) for part in parts])
    spectral, origins = (
        model.spectral(np.random.default_rng(0)),
        np.flatnonzero(groups.any(axis=0)).tolist(),
    )
    each = max(min(_AT_ONCE // model.dim, draws) // len(origins), 1)
    largest, total = np.zeros((2, len(groups)))
    for _ in range(-(-draws // (each * len(origins)))):
        logs = np.vstack([spectral(site, each) for site in origins]).T[origins].astype(np.float32)
        shares = np.exp(np.maximum(logs - logs.max(axis=0), -50))
        shares /= shares.sum(axis=0)
        largest += [shares[members].max(axis=0).sum() for members in groups[:, origins]]
        total += groups[:, origins] @ shares.sum(axis=1)
    return np.asarray(sizes * largest / total)


def pair_coefficients(model: Model, distances: Floats, angle: float = 0.0) -> Floats:
    """Between the middle of the sites and the places at these distances in one direction."""
    pairs = np.eye(len(distances), len(distances) + 1, 1, dtype=bool)
    pairs[:, 0] = True
    return coefficients(model.along(distances, angle), pairs, 0)
