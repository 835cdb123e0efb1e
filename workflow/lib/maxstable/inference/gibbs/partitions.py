"""Partitions as arrays of labels, and their draws for users."""

import numpy as np
from numpy.typing import ArrayLike

from maxstable import limits
from maxstable.errors import InputError, whole_number
from maxstable.inference.gibbs.chains import run_chains
from maxstable.models.observations import Seed, generator, log_observations
from maxstable.models.protocol import Weighted
from maxstable.models.simulation import first_appearance
from maxstable.numerics.arrays import Bools, Ints


def singletons(is_exact: Bools) -> Ints:
    """The partition in which every site with an exact value is alone."""
    return np.where(is_exact, is_exact.cumsum(axis=1) - 1, -1).astype(np.int16)


def count_blocks(labels: Ints) -> Ints:
    rises = np.diff(np.sort(labels, axis=-1), axis=-1, prepend=-1)
    return (rises > 0).sum(axis=-1)


def sample_partitions(
    model: Weighted, z: ArrayLike, draws: int = 100, rng: Seed = None, *, burn_in: int = 10
) -> Ints:
    """Draw which sites' values came from the same storm, given one observation.

    Args:
        model: Any of the models.
        z: One observation, of shape (D,), on the unit Fréchet scale. NaN is missing.
        draws: How many partitions. They are D single-site Gibbs steps apart.
        rng: A seed or a NumPy `Generator`. By default, fresh entropy.
        burn_in: The steps that are discarded first, in units of D.

    Returns:
        Block labels of shape (draws, D). Blocks are numbered as they first appear, and a missing
            site has the label −1.

    Examples:
        >>> ms.sample_partitions(ms.Logistic(dim=3, theta=1), [1, np.nan, 2], draws=2, rng=1)
        array([[ 0, -1,  1],
               [ 0, -1,  1]])
    """
    x = log_observations(z, model.dim)
    if len(x) != 1:
        raise InputError(f"z must be one observation, of shape ({model.dim},), not {x.shape}")
    draws = whole_number("draws", draws, 1, min(limits.MOST_DRAWS, limits.MOST_LABELS // model.dim))
    burn_in = whole_number("burn_in", burn_in, 0, limits.MOST_BURN_IN)

    labels = run_chains(
        model,
        x,
        singletons(~np.isnan(x)),
        generator(rng).integers(2**64, size=1, dtype=np.uint64),
        draws=draws,
        burn_in=burn_in * model.dim,
        thinning=model.dim,
        points=1024 if model.dim <= 12 else 256,  # few sites have few blocks to integrate
    )
    return first_appearance(labels[0])
