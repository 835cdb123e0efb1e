"""Which variable holds the values, which part of it is wanted, and which of them are valid."""

import re
import warnings
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.options import ReadOptions
from maxstable.stations.names import listed
from maxstable.stations.reading.columns.evidence import named_column
from maxstable.stations.reading.columns.kinds import is_one_of, refuse_mixed, refuse_unmet
from maxstable.stations.reading.headings import roles
from maxstable.stations.reading.limits import NoSeriesError
from maxstable.stations.reading.netcdf.opening import attribute, texts

# What NetCDF leaves where nothing was written. In bytes, any value may be meant.
_DEFAULT_FILL = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
_VARIABLE = "variable"  # in --where


def _helpers(data: Any) -> set[str]:
    """The variables that only describe others."""
    links = "bounds", "climatology", "ancillary_variables", "coordinates"
    linked = (attribute(variable, link) for variable in data.variables.values() for link in links)
    helpers = set(" ".join(linked).split())
    for name, variable in data.variables.items():
        is_index = {"instance_dimension", "sample_dimension", "flag_meanings"} & set(variable.attrs)
        if is_index or re.search("bo?u?nds$", str(name)) or "remark" in roles(str(name)):
            helpers.add(name)
    return helpers


def value_variable(data: Any, time: str, reading: ReadOptions, source: str) -> str:
    helpers = _helpers(data) | {time}
    over_time = [
        str(name)
        for name, variable in data.data_vars.items()
        if set(data[time].dims) <= set(variable.dims) and variable.dtype.kind in "fiu"
    ]
    found = [name for name in over_time if name not in helpers and data[name].ndim]
    if not found:
        raise NoSeriesError(f"{source} has no variable over time and sites")

    wanted = reading.column.get("value") or reading.where.get(_VARIABLE)
    if wanted and _VARIABLE not in data.dims:
        place = named_column(over_time, wanted)
        if place is None:
            raise NoSeriesError(f"{source} has no variable {wanted[0]!r}, but {listed(found)}")
        return over_time[place]

    most = max(data[name].ndim for name in found)
    found = [name for name in found if data[name].ndim > 1 or most == 1]
    if len(found) > 1:
        refuse_mixed(source, _VARIABLE, found, f", or --column value={found[0]}")
    return found[0]


def _labels(data: Any, name: str) -> list[str]:
    """A dimension without a coordinate is numbered from 0."""
    return texts(data[name].to_numpy())


def picked(data: Any, reading: ReadOptions, source: str) -> Any:
    """The part that --where asks for."""
    names = [str(name) for name in {*data.dims, *data.variables} if data[name].ndim <= 1]
    for heading, wanted in reading.where.items():
        place = named_column(names, [heading])
        if place is None and heading == _VARIABLE:
            continue
        if place is None:
            cause = f"--where {heading}: {source} has no such dimension"
            raise NoSeriesError(f"{cause}; it has {listed(map(str, data.dims))}")

        labels = _labels(data, names[place])
        kept = [k for k, label in enumerate(labels) if is_one_of(label, wanted)]
        if not kept:
            refuse_unmet(source, heading, wanted, labels)
        data = data.isel(dict.fromkeys(data[names[place]].dims, kept))
    return data


def of_one_kind(
    data: Any, name: str, keys: Collection[str], source: str
) -> tuple[Any, dict[str, str]]:
    """The variable over the dimensions of time and space alone, and what kind of thing it is."""
    variable = data[name]
    kinds = {}
    for dim in [str(dim) for dim in variable.dims if dim not in keys]:
        if variable.sizes[dim] > 1:
            refuse_mixed(source, dim, _labels(data, dim))
        variable = variable.isel({dim: 0})
    for label, coordinate in variable.coords.items():
        if not coordinate.ndim and roles(str(label)) & {"kind", "layer"}:
            kinds[str(label)] = texts(coordinate.to_numpy())[0]
    return variable, kinds | {_VARIABLE: name}


def _unpacked(variable: Any, packed: Sequence[float]) -> Floats:
    scale = float(np.ravel(variable.encoding.get("scale_factor", 1))[0])
    offset = float(np.ravel(variable.encoding.get("add_offset", 0))[0])
    return np.asarray(packed, float) * scale + offset


def _valid_range(variable: Any, stored: np.dtype[Any], slack: float) -> tuple[float, float]:
    """Of the unpacked values. Limits of the stored type are themselves packed."""
    about = variable.attrs
    ends = list(np.ravel(about.get("valid_range", [])))
    if len(ends) != 2:
        ends = [about.get("valid_min", -np.inf), about.get("valid_max", np.inf)]

    limits = []
    for end in map(np.asarray, ends):
        if end.dtype.kind == "i" and attribute(variable, "_Unsigned").lower() == "true":
            end = end.astype(f"u{stored.itemsize}")
        is_packed = end.dtype.kind in "iu" or stored.kind == "f" or np.isinf(end)
        limits.append(float(_unpacked(variable, [float(end)])[0] if is_packed else end))
    return min(limits) - slack, max(limits) + slack


def valid_values(variable: Any) -> Floats:
    """With NaN for those that are missing or out of range. xarray has unpacked them."""
    with warnings.catch_warnings(action="ignore"):
        values: Floats = variable.to_numpy().astype(float)
    stored = np.dtype(variable.encoding.get("dtype", variable.dtype))
    slack = abs(np.diff(_unpacked(variable, [0, 1]))[0]) / 2 if stored.kind in "iu" else 0.0

    low, high = _valid_range(variable, stored, slack)
    is_invalid = (values < low - 1e-7 * abs(low)) | (values > high + 1e-7 * abs(high))
    default = _DEFAULT_FILL.get(stored.str[1:])
    if default and variable.encoding.get("_FillValue") is None:
        fill = _unpacked(variable, [default])[0]
        is_invalid |= abs(values - fill) <= (slack or 1e-6 * fill)
    values[is_invalid] = np.nan
    return values
