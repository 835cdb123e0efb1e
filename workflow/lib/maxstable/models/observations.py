"""Checks on what callers pass to a model."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxstable.errors import InputError, whole_number
from maxstable.numerics.arrays import Bools, Floats, numbers

Seed = int | np.random.Generator | np.random.SeedSequence | None


def log_observations(z: ArrayLike, dim: int) -> Floats:
    """x = log z with shape (n, D). NaN marks a missing value."""
    values = numbers("z", z)
    if values.ndim not in (1, 2) or values.shape[-1] != dim or values.size == 0:
        raise InputError(f"z must have shape (n, {dim}), a column a site, not {values.shape}")
    values = values.reshape(-1, dim)

    is_wrong = (values <= 0) | np.isinf(values)
    if is_wrong.any():
        i, j = np.argwhere(is_wrong)[0]
        raise InputError(
            f"z must be positive and finite (unit Fréchet), but z[{i}, {j}] is {values[i, j]}"
        )
    return np.log(values)


def block_members(block: Any, dim: int) -> Bools:
    """The indicator of a list of site indices."""
    given = list(block) if np.iterable(block) else []
    if not given:
        raise InputError(f"block must be a list of at least one site index, not {block!r}")
    sites = [whole_number("each site of block", site, 0, dim - 1) for site in given]
    if len(set(sites)) != len(sites):
        raise InputError(f"block must not repeat a site: {block!r}")

    members = np.zeros(dim, dtype=bool)
    members[sites] = True
    return members


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed of at least 0 or a Generator, not {rng!r}") from None


def new_seed(rng: Seed) -> int:
    """One number, from which a fit derives all of its random streams."""
    return int(generator(rng).integers(2**63))
