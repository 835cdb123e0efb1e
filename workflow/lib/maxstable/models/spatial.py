"""What the models at sites in space share."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from maxstable.errors import InputError
from maxstable.limits import MANY_SITES, MOST_STATIONS
from maxstable.models.base import Model
from maxstable.numerics.arrays import Floats, Ints, numbers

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


def extent(coords: Floats) -> float:
    """The greatest distance between two points; among many, one that is nearly so."""
    if len(coords) > MANY_SITES:
        from_the_middle = np.linalg.norm(coords - coords.mean(axis=0), axis=1)
        coords = coords[np.argsort(-from_the_middle)[:MANY_SITES]]
    return float(distances(coords, coords).max())


def nearest_to(point: Floats, coords: Floats, count: int) -> Ints:
    """Those rows of `coords`, the nearest first."""
    return np.argsort(distances(point[None], coords)[0], kind="stable")[:count]


class Sites:
    """What is known of some places. A model's copies with other parameters share it."""

    def __init__(self, coords: Floats) -> None:
        self._coords = coords
        self.places, firsts, place = np.unique(
            coords + 0.0, axis=0, return_index=True, return_inverse=True
        )
        self._place_of_site = place
        repeats = np.flatnonzero(firsts[place] != np.arange(len(coords)))
        # The first two sites that do so, if any.
        self.sharing_a_place = (firsts[place[repeats[0]]], repeats[0]) if len(repeats) else None

    def check_few(self) -> None:
        if len(self._coords) > MOST_SITES:
            raise InputError(
                f"this takes all sites together, and is limited to {MOST_SITES:,} of them, not "
                f"{len(self._coords):,}; make a model of some of the sites"
            )

    @functools.cached_property
    def distances(self) -> Floats:
        self.check_few()
        return distances(self._coords, self._coords)

    @functools.cached_property
    def spacing(self) -> float:
        """The geometric mean of the distances to the nearest other place; 1 if there is none."""
        if len(self.places) == 1:
            return 1.0
        if len(self._coords) <= MANY_SITES:
            nearest = np.where(self.distances > 0, self.distances, np.inf).min(axis=1)
        else:
            from scipy.spatial import KDTree

            nearest = KDTree(self.places).query(self.places, [2])[0][self._place_of_site, 0]
        return float(np.exp(np.log(nearest).mean()))


class SpatialModel(Model):
    """A model whose first field is `coords`, with a row for each site."""

    coords: Any
    _sites: Sites

    needs_coordinates = True

    def __post_init__(self) -> None:
        super().__post_init__()
        coords = points_in_space("coords", self.coords)
        most = MOST_STATIONS if self.has_field else MOST_SITES
        if not 2 <= len(coords) <= most:
            raise InputError(f"coords must hold 2 to {most} sites, not {len(coords)}")

        sites = Sites(coords)
        if sites.sharing_a_place and not self.has_nugget:
            i, j = sites.sharing_a_place
            raise InputError(
                f"coords must be distinct, but sites {i} and {j} are both at {coords[i].tolist()}"
            )
        self.__dict__.update(coords=coords, dim=len(coords), _sites=sites)

    @classmethod
    def on_sites(cls, coords: Floats, **params: Any) -> Self:
        constructor: Any = cls
        return constructor(coords, **params)

    def among(self, sites: Sequence[int]) -> Self:
        return dataclasses.replace(self, coords=self.coords[list(sites)])  # type: ignore[type-var]

    def at_places(self, positions: Floats) -> Self:
        return dataclasses.replace(self.by_distance(), coords=positions)  # type: ignore[type-var]

    def along(self, distances: Floats, angle: float) -> Self:
        turn = math.radians(angle)
        axes = self.coords.shape[1]
        direction = [math.cos(turn), math.sin(turn), 0.0][:axes] if axes > 1 else [1.0]
        return self.at_places(self.coords.mean(axis=0) + np.outer([0, *distances], direction))

    @property
    def has_nugget(self) -> bool:
        """Only then may two sites share a place."""
        return False

    @property
    def spacing(self) -> float:
        return self._sites.spacing
