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
from maxstable.models.parameters import Parameter
from maxstable.numerics.arrays import Floats, numbers

MOST_SITES = 2**15 - 1  # site indices are 16-bit
# With `smooth` free, these bounds apply to (range / spacing)^smooth instead.
RANGE = Parameter("range", 1.0, (1e-3, 1e12), is_distance=True)
SMOOTH = Parameter("smooth", 1.0, (0.01, 1.999), upper=2.0)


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
        if np.count_nonzero(apart == 0) > len(coords):
            i, j = np.argwhere(np.triu(apart == 0, 1))[0]
            raise InputError(
                f"coords must be distinct, but sites {i} and {j} are both at {coords[i].tolist()}"
            )
        self.__dict__.update(coords=coords, dim=len(coords), _distances=apart)

    @classmethod
    def on_sites(cls, coords: Floats, **params: float) -> Self:
        constructor: Any = cls
        return constructor(coords, **params)

    def among(self, sites: Sequence[int]) -> Self:
        return dataclasses.replace(self, coords=self.coords[list(sites)])  # type: ignore[type-var]

    @functools.cached_property
    def spacing(self) -> float:
        """The geometric mean of the distances to the nearest neighbour."""
        nearest = np.partition(self._distances, 1, axis=1)[:, 1]
        return float(np.exp(np.log(nearest).mean()))


class PowerModel(SpatialModel):
    """A model in (h / range)^smooth, with those as its first two parameters.

    It is searched in the log of that power at the sites' spacing, which the data fix almost
    independently of `smooth`. The estimates of `range` and `smooth` are strongly correlated.
    """

    range: float
    smooth: float

    def _power(self) -> Floats:
        return self._distances**self.smooth * math.exp(
            min(-self.smooth * math.log(self.range), 600.0)
        )

    def to_search(self, working: Floats) -> Floats:
        origin, search = math.log(self.spacing), working.copy()
        search[0] = origin + (working[0] - origin) * SMOOTH.from_working(working[1])
        return search

    def from_search(self, search: Floats) -> Floats:
        origin, working = math.log(self.spacing), search.copy()
        working[0] = origin + (search[0] - origin) / SMOOTH.from_working(search[1])
        return working
