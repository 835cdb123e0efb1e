"""What the models at sites in space share."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from maxstable.errors import InputError
from maxstable.models.base import Model
from maxstable.numerics.arrays import Floats, numbers

MOST_SITES = 2**15 - 1  # site indices are 16-bit


def points_in_space(name: str, values: ArrayLike) -> Floats:
    """A read-only array with a row for each point. A flat list is points on a line."""
    points = numbers(name, values)
    points = points[:, None] if points.ndim == 1 else points
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3 or not len(points):
        raise InputError(f"{name} must have shape (points, 1 to 3), not {points.shape}")
    if not np.isfinite(points).all():
        i = np.argwhere(~np.isfinite(points))[0, 0]
        raise InputError(f"{name} must be finite, but {name}[{i}] is {points[i].tolist()}")
    points.flags.writeable = False
    return points


def distances(a: Floats, b: Floats) -> Floats:
    squares = sum((u[:, None] - v) ** 2 for u, v in zip(a.T, b.T, strict=True))
    return np.sqrt(np.asarray(squares))


class SpatialModel(Model):
    """A model whose first field is `coords`, with a row for each site."""

    coords: Any
    _distances: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        coords = points_in_space("coords", self.coords)
        if not 2 <= len(coords) <= MOST_SITES:
            raise InputError(f"coords must hold 2 to {MOST_SITES} sites, not {len(coords)}")

        apart = distances(coords, coords)
        share_a_place = np.count_nonzero(apart == 0) > len(coords)
        if share_a_place and not (self.has_nugget and apart.any()):
            i, j = np.argwhere(np.triu(apart == 0, 1))[0]
            raise InputError(
                f"coords must be distinct, but sites {i} and {j} are both at {coords[i].tolist()}"
            )
        self.__dict__.update(coords=coords, dim=len(coords), _distances=apart)

    @classmethod
    def on_sites(cls, coords: Floats, **params: Any) -> Self:
        constructor: Any = cls
        return constructor(coords, **params)

    def among(self, sites: Sequence[int]) -> Self:
        return dataclasses.replace(self, coords=self.coords[list(sites)])  # type: ignore[type-var]

    def along(self, distances: Floats, angle: float) -> Self:
        turn = math.radians(angle)
        axes = self.coords.shape[1]
        direction = [math.cos(turn), math.sin(turn), 0.0][:axes] if axes > 1 else [1.0]
        line = self.coords.mean(axis=0) + np.outer([0, *distances], direction)
        return dataclasses.replace(self, coords=line)  # type: ignore[type-var]

    @property
    def has_nugget(self) -> bool:
        """Only then may two sites share a place."""
        return False

    @functools.cached_property
    def spacing(self) -> float:
        """The geometric mean of the distances to the nearest other place."""
        nearest = np.where(self._distances > 0, self._distances, np.inf).min(axis=1)
        return float(np.exp(np.log(nearest).mean()))
