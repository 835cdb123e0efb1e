"""The grid that a network's sites were cells of, so that results can be put back on it."""

from typing import Any, NamedTuple

import numpy as np

from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations import geometry

DEGREES = {
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
}


class Variable(NamedTuple):
    dims: list[str]
    values: Floats
    attributes: dict[str, Any]


class Raster(NamedTuple):
    dims: list[str]  # two
    variables: dict[str, Variable]  # its coordinates, and any grid mapping
    axes: list[str]  # the two of those that give a site's position
    units: str = ""  # of the data that came on it

    @classmethod
    def regular(cls, axes: dict[str, Floats]) -> "Raster":
        """From lon and lat, or x and y."""
        variables = {
            name: Variable([name], values, DEGREES.get(name, {"axis": name.upper()}))
            for name, values in axes.items()
        }
        return cls(list(reversed(axes)), variables, list(axes))

    @property
    def shape(self) -> tuple[int, ...]:
        sizes: dict[str, int] = {}
        for variable in self.variables.values():
            sizes.update(zip(variable.dims, variable.values.shape, strict=True))
        return tuple(sizes[dim] for dim in self.dims)

    def _spread(self, name: str) -> Floats:
        dims, values, _ = self.variables[name]
        in_order = values.transpose([dims.index(dim) for dim in self.dims if dim in dims])
        index = tuple(slice(None) if dim in dims else None for dim in self.dims)
        return np.broadcast_to(in_order[index], self.shape)

    @property
    def coords(self) -> Floats:
        """Of each cell, row by row."""
        return np.column_stack([self._spread(name).ravel() for name in self.axes])

    def cells_at(self, coords: Floats, is_lonlat: bool) -> Ints | None:
        """None unless each of the places is a cell of its own."""
        from scipy.spatial import KDTree

        own = self.coords
        placed = np.flatnonzero(np.isfinite(own).all(axis=1))
        if is_lonlat:
            own = geometry.on_sphere(own)
            coords = geometry.on_sphere(coords)
        distances, nearest = KDTree(own[placed]).query(coords)
        are_cells = (distances <= 1e-6 * abs(own[placed]).max()).all()
        return placed[nearest] if are_cells and len(set(nearest)) == len(coords) else None
