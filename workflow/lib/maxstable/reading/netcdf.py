"""NetCDF files and xarray objects, as stations or as a masked grid."""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.reading.frames import frame_table
from maxstable.reading.headings import roles
from maxstable.reading.limits import MOST_CELLS, check_limit
from maxstable.reading.table import Table

Named = Mapping[str, Sequence[str]]
_STANDARD = {"longitude": "lon", "latitude": "lat", "degrees_east": "lon", "degrees_north": "lat"}


def _time(data: Any, named: Named, source: str) -> Any:
    """The variable that holds the times."""
    lines = {name: data[name] for name in data.variables if data[name].ndim == 1}
    found = [line for name, line in lines.items() if name in named.get("year", ())] or [
        line
        for name, line in lines.items()
        if name in data.coords and (roles(str(name)) & {"year", "date"} or line.dtype.kind == "M")
    ]
    if len({line.dims for line in found}) != 1:
        how = "name the one with the times, as in --column year=NAME"
        raise InputError(f"{source} has the coordinates {list(lines)}: {how}")
    return next((line for line in found if line.name == line.dims[0]), found[0])


def _labels(time: Any) -> list[Any]:
    if origin := re.match(r"years? since (\d+)", time.attrs.get("units", "")):
        return list(int(origin[1]) + np.floor(time.to_numpy()))
    if " since " in time.attrs.get("units", ""):
        import xarray

        time = xarray.decode_cf(xarray.Dataset({"t": time.variable.to_base_variable()}))["t"]
    if time.dtype.kind == "M":
        return list(np.datetime_as_string(time.to_numpy(), "m"))
    return [t.isoformat() if hasattr(t, "isoformat") else t for t in time.to_numpy().tolist()]


def _variable(data: Any, time: str, named: Named, source: str) -> Any:
    found = {
        name: variable
        for name, variable in data.data_vars.items()
        if time in variable.dims and variable.ndim > 1 and variable.dtype.kind in "fiu"
        if not (re.search("bo?u?nds$", str(name)) or "remark" in roles(str(name)))
    }
    chosen = [name for name in found if name in named.get("value", ())] or list(found)
    if len(chosen) != 1:
        how = "name the one with the values, as in --column value=NAME"
        raise InputError(f"{source} has the variables {chosen} over time and sites: {how}")
    variable = found[chosen[0]]
    return variable.squeeze([d for d in variable.dims if d != time and variable.sizes[d] == 1])


def _places(data: Any, template: Any) -> pd.DataFrame:
    """All that the data say of each place, and first a name for it."""
    columns = {}
    for name in data.variables:
        if data[name].dims and set(data[name].dims) <= set(template.dims):
            variable = data[name].broadcast_like(template).transpose(*template.dims)
            values, about = variable.to_numpy().ravel(), data[name].attrs
            known = _STANDARD.get(about.get("standard_name"), _STANDARD.get(about.get("units")))
            label = "site" if about.get("cf_role") == "timeseries_id" else known
            is_free = label and label not in data.variables and label not in columns
            columns[label if is_free else str(name)] = (
                np.strings.decode(values, "utf-8", "replace")
                if values.dtype.kind == "S"
                else values
            )
    frame = pd.DataFrame(columns, pd.RangeIndex(template.size))
    labels = [name for name in frame if "site" in roles(name) or name in template.dims]
    labels = [name for name in labels if frame[name].is_unique and template.ndim == 1]
    if labels:
        best = max(labels, key=lambda name: (name == "site", frame[name].dtype.kind not in "iuf"))
        return frame.drop(columns=labels).set_index(pd.Index(frame[best], name="site"))
    names = ["_".join(str(k + 1) for k in index) for index in np.ndindex(template.shape)]
    if {"lon", "lat"} <= {role for name in frame for role in roles(name)}:
        frame = frame.drop(
            columns=[name for name in template.dims if roles(name) & {"x", "y"}], errors="ignore"
        )
    return frame.set_index(pd.Index([f"cell_{name}" for name in names], name="site"))


def labelled_tables(data: Any, source: str, named: Named) -> tuple[Table, Table]:
    """The series, and the sites. Places that have no value at any time are left out."""
    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "value")
    time = _time(data, named, source)
    variable = _variable(data, time.dims[0], named, source).transpose(time.dims[0], ...)
    if variable.ndim > 3:
        raise InputError(
            f"{source} has the dimensions {variable.dims}; select time and space alone"
        )
    check_limit(source, variable.size, MOST_CELLS, "values")
    values = variable.to_numpy().reshape(len(time), -1)
    kept = ~np.isnan(values).all(axis=0)
    places = _places(data, variable.isel({time.dims[0]: 0}, drop=True))[kept]
    index = pd.Index(_labels(time), name="time")
    tables = pd.DataFrame(values[:, kept], index, places.index), places.assign(**{" ": np.nan})
    return frame_table(tables[0], source), frame_table(tables[1], source)


def netcdf_tables(path: str, named: Named) -> tuple[Table, Table]:
    try:
        with warnings.catch_warnings(action="ignore"):
            import netCDF4  # noqa: F401
            import xarray
    except ImportError:
        how = "install the extra for it: pip install 'maxstable[netcdf]'"
        raise InputError(f"{path} is NetCDF or HDF5; {how}") from None
    options: Any = {"engine": "netcdf4", "decode_times": False, "decode_timedelta": False}
    try:
        with warnings.catch_warnings(action="ignore"), xarray.open_dataset(path, **options) as data:
            return labelled_tables(data, path, named)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, OverflowError) as error:
        raise InputError(f"{path} is not a readable NetCDF file ({error})") from None
