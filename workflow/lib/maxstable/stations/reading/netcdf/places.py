"""The places of a data set: their dimensions, positions, names and covariates."""

import dataclasses
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Bools, Floats
from maxstable.options import ReadOptions
from maxstable.stations import geometry
from maxstable.stations.raster import DEGREES, Raster, Variable
from maxstable.stations.reading.frames import frame_table
from maxstable.stations.reading.headings import roles
from maxstable.stations.reading.limits import MOST_PLACES, check_limit
from maxstable.stations.reading.netcdf.opening import attribute, texts
from maxstable.stations.reading.netcdf.values import valid_values
from maxstable.stations.reading.table import Table

# The pairs of axes, the best first. The last is on a sphere whose pole has been moved.
_PAIRS = (("lon", "lat"), ("x", "y"), ("rlon", "rlat"))
_AXES = {role for pair in _PAIRS for role in pair}
_STANDARD_NAMES = {
    "longitude": "lon",
    "latitude": "lat",
    "projection_x_coordinate": "x",
    "projection_y_coordinate": "y",
    "grid_longitude": "rlon",
    "grid_latitude": "rlat",
}
_SINGLE_PRECISION = 5e-7
_FAR = 1e30  # stands for a position that is not known
_UNITS = {"lon": "degrees?_?e(ast)?", "lat": "degrees?_?n(orth)?"}


def _claims(name: str, variable: Any, reading: ReadOptions) -> list[str | None]:
    """The role that each kind of evidence gives a variable, the strongest first."""
    units = attribute(variable, "units").lower()
    headed = roles(name) & {"lon", "lat", "x", "y"} or {name} & {"rlon", "rlat"}
    return [
        next((role for role, names in reading.column.items() if name in names), None),
        _STANDARD_NAMES.get(attribute(variable, "standard_name")),
        next((role for role, form in _UNITS.items() if re.fullmatch(form, units)), None),
        next(iter(headed), None),
        attribute(variable, "axis").lower() or None,
    ]


def _axes(data: Any, dims: Sequence[str], reading: ReadOptions) -> dict[str, str]:
    """The variables that give the positions, by their roles. Empty if there are none."""
    ranked = []
    for name, variable in data.variables.items():
        if set(variable.dims) <= set(dims) and variable.dtype.kind in "fiu":
            claims = _claims(str(name), variable, reading)
            ranked += [(rank, role, str(name)) for rank, role in enumerate(claims) if role][:1]
    found = {role: name for _, role, name in sorted(ranked, reverse=True)}

    pairs = [pair for pair in _PAIRS if set(pair) <= set(found)]
    is_planar = reading.coordinates == "planar" or "x" in reading.column
    pairs.sort(key=lambda pair: is_planar and pair != ("x", "y"))
    return {role: found[role] for role in pairs[0]} if pairs else {}


def _unrotated(lon: Floats, lat: Floats, mapping: Any) -> tuple[Floats, Floats]:
    pole_lon, pole_lat, origin = (
        math.radians(float(mapping.attrs.get(name, 0)))
        for name in (
            "grid_north_pole_longitude",
            "grid_north_pole_latitude",
            "north_pole_grid_longitude",
        )
    )
    lon, lat = np.radians(lon) - origin, np.radians(lat)
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    towards_the_pole = z * math.cos(pole_lat) - x * math.sin(pole_lat)
    up = z * math.sin(pole_lat) + x * math.cos(pole_lat)
    true_lon = np.degrees(pole_lon + np.arctan2(-y, towards_the_pole))
    return (true_lon + 180) % 360 - 180, np.degrees(np.arcsin(up.clip(-1, 1)))


def _simple_attributes(variable: Any) -> dict[str, Any]:
    """Those that still hold once the values are read, and that JSON can store."""
    plain = {key: np.asarray(value) for key, value in variable.attrs.items()}
    return {
        key: value.tolist()
        for key, value in plain.items()
        if not re.match("_|bounds|valid_|actual_range", key)
        and (value.dtype.kind in "Uiu" or (value.dtype.kind == "f" and np.isfinite(value).all()))
    }


def _kept(variable: Any) -> Variable:
    values = valid_values(variable) if variable.dtype.kind in "fiu" else np.zeros(variable.shape)
    return Variable([str(dim) for dim in variable.dims], values, _simple_attributes(variable))


def _spread(variable: Any, sizes: dict[str, int]) -> Any:
    return variable.set_dims(sizes).transpose(*sizes)


def _positions(
    data: Any, axes: dict[str, str], sizes: dict[str, int]
) -> dict[str, tuple[str, Variable]]:
    """By role: the name and the values, with angles in true degrees."""
    positions = {}
    for role, name in axes.items():
        variable = _kept(data[name].variable)
        if role in DEGREES and attribute(data[name], "units").lower().startswith("rad"):
            variable = Variable(variable.dims, np.degrees(variable.values), DEGREES[role])
        positions[role] = name, variable
    if "rlon" not in axes:
        return positions

    poles = [v for v in data.variables.values() if "grid_north_pole_latitude" in v.attrs]
    if not poles:  # distances are the same on any sphere
        return {"lon": positions["rlon"], "lat": positions["rlat"]}
    lon, lat = (
        _spread(data[name].variable, sizes).to_numpy().astype(float) for name in axes.values()
    )
    angles = zip(DEGREES, _unrotated(lon, lat, poles[0]), strict=True)
    return {role: (role, Variable(list(sizes), values, DEGREES[role])) for role, values in angles}


def _identifier(data: Any, sizes: dict[str, int], reading: ReadOptions) -> list[str] | None:
    """The names of stations, from the variable that is likeliest to hold them."""
    ranked = []
    for name, variable in data.variables.items():
        is_declared = attribute(variable, "cf_role") == "timeseries_id"
        is_given = name in reading.column.get("site", ())
        is_likely = is_given or is_declared or "site" in roles(str(name)) or name in sizes
        if is_likely and variable.dims == tuple(sizes) and len(sizes) < 2:
            names = [re.sub(r"^(\d+)\.0$", r"\1", text) for text in texts(variable.to_numpy())]
            is_position = any(_claims(str(name), variable, reading)[1:4])
            if len(set(names)) == len(names) and not is_position:
                ranked.append(((is_given, is_declared, variable.dtype.kind not in "iuf"), names))
    return max(ranked, key=lambda each: each[0])[1] if ranked else None


class Locations(NamedTuple):
    sizes: dict[str, int]  # of its dimensions
    facts: pd.DataFrame  # a row a place: first its position, if that is known
    names: list[str] | None  # None for cells, and for stations without any
    is_placed: bool
    raster: Raster | None

    def table(self, names: Sequence[str], is_kept: Bools, source: str) -> Table:
        facts = self.facts.set_axis(pd.Index(names, name="site"))[is_kept]
        table = frame_table(facts, source)
        return dataclasses.replace(table, raster=self.raster)

    def numbered(self) -> list[str]:
        indices = np.ndindex(*self.sizes.values())
        return ["_".join(["cell", *(str(k + 1) for k in index)]) for index in indices]


def _dimensions(data: Any, dims: Sequence[str], axes: dict[str, str]) -> list[str]:
    """Those of the positions; or else of the stations; or else all that are not of kinds."""
    if axes:
        return [dim for dim in dims if any(dim in data[name].dims for name in axes.values())]
    of_stations = [dim for dim in dims if "site" in roles(dim)]
    others = [dim for dim in dims if not roles(dim) & {"kind", "layer"}]
    return of_stations[:1] or others[-2:]


def _raster(data: Any, dims: list[str], positions: dict[str, tuple[str, Variable]]) -> Raster:
    variables = {dim: _kept(data[dim].variable) for dim in dims if dim in data.variables}
    for name, variable in data.variables.items():
        if "grid_mapping_name" in variable.attrs:
            variables[str(name)] = Variable([], np.zeros(()), _simple_attributes(variable))
    variables.update(positions.values())
    return Raster(dims, variables, [name for name, _ in positions.values()])


def _is_a_covariate(name: str, variable: Any, sizes: dict[str, int]) -> bool:
    is_of_a_place = bool(variable.dims) and set(variable.dims) <= set(sizes)
    is_a_label = "site" in roles(name) or [name] == list(sizes)
    is_number = variable.dtype.kind in "fiu" and "sample_dimension" not in variable.attrs
    return is_of_a_place and is_number and not is_a_label


def locations_of(data: Any, dims: Sequence[str], reading: ReadOptions, source: str) -> Locations:
    """`dims` are those that may be of space."""
    import xarray

    axes = _axes(data, dims, reading)
    sizes = {dim: int(data.sizes[dim]) for dim in _dimensions(data, dims, axes)}
    count = math.prod(sizes.values())
    check_limit(source, count, MOST_PLACES, "places", "; cut out a region first")
    if not count:
        raise InputError(f"{source} is empty")

    positions = _positions(data, axes, sizes)
    facts = {
        role: _spread(xarray.Variable(variable.dims, variable.values), sizes).to_numpy().ravel()
        for role, (_, variable) in positions.items()
    }
    for name, variable in data.variables.items():
        is_axis = axes and set(_claims(str(name), variable, reading)) & _AXES
        if _is_a_covariate(str(name), variable, sizes) and not is_axis:
            facts.setdefault(str(name), valid_values(_spread(variable, sizes)).ravel())

    raster = _raster(data, list(sizes), positions) if axes and len(sizes) == 2 else None
    frame = pd.DataFrame(facts, pd.RangeIndex(count))
    return Locations(sizes, frame, _identifier(data, sizes, reading), bool(axes), raster)


class CellNames:
    """Names for places that have none. In several files, the same position has the same name."""

    def __init__(self) -> None:
        self._points: list[Floats] = []
        self._names: list[str] = []

    def _known_names(self, points: Floats) -> Any:
        """None for a new point. Two of one file's points never get the same name."""
        from scipy.spatial import KDTree

        names = np.full(len(points), None)
        if not self._names:
            return names
        known = np.vstack(self._points)
        distances, nearest = KDTree(known).query(points)
        is_known = distances <= _SINGLE_PRECISION * np.linalg.norm(points, axis=1)
        is_known &= ~pd.Index(np.where(is_known, nearest, -1)).duplicated()
        names[is_known] = np.array(self._names, object)[nearest[is_known]]
        return names

    def of(self, locations: Locations) -> list[str]:
        if not locations.is_placed:
            return locations.numbered()
        points = locations.facts.iloc[:, :2].to_numpy(float)
        points = np.nan_to_num(points, nan=_FAR).clip(-_FAR, _FAR)
        if locations.facts.columns[0] == "lon":
            points = geometry.on_sphere(points)
        if len(self._points) == 1 and np.array_equal(points, self._points[0]):
            return self._names

        names = self._known_names(points)
        is_new = pd.isna(names)
        if is_new.any():
            suffix = f"_of_grid_{len(self._points) + 1}" if self._points else ""
            numbered = np.array(locations.numbered(), object)
            names[is_new] = numbered[is_new] + suffix
            self._points.append(points[is_new])
            self._names = [*self._names, *names[is_new]]
        return list(names)
