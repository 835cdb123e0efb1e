"""Results at a grid's cells, as CF NetCDF on that grid."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.numerics.intervals import USUAL_CONFIDENCE
from maxstable.stations.data import Stations
from maxstable.stations.raster import Raster
from maxstable.version import __version__

MARK = rb"(?s)^CDF.*source\0.{5}maxstable "  # in the header of our files
_LEVELS = {
    "level": "return level",
    "low": "lower end of the return level's {:g}% interval",
    "high": "upper end of the return level's {:g}% interval",
}


def _dataset(raster: Raster, title: str) -> Any:
    import xarray

    data = xarray.Dataset(
        attrs={"Conventions": "CF-1.10", "title": title, "source": f"maxstable {__version__}"}
    )
    for name, (dims, values, attributes) in raster.variables.items():
        variable = xarray.Variable(dims, values, attributes, {"_FillValue": None})
        (data if "grid_mapping_name" in attributes else data.coords)[name] = variable
    return data


def write_fields(
    path: Path,
    title: str,
    rasters: list[Raster | None],
    places: Stations,
    fields: Mapping[str, tuple[Floats, dict[str, str]]],
    periods: Floats | None = None,
) -> None:
    """On the first raster whose cells the places are. Without one, nothing is written.

    Each field has its attributes, and a value for each place, or a row of them for each period.
    """
    is_lonlat = places.coordinates == "lonlat"
    for raster in filter(None, rasters):
        cells = None if places.coords is None else raster.cells_at(places.coords, is_lonlat)
        if cells is not None:
            break
    else:
        return
    try:
        with warnings.catch_warnings(action="ignore"):
            import netCDF4  # noqa: F401

            data = _dataset(raster, title)
    except ImportError:
        warnings.warn(f"{path.name} needs pip install 'maxstable[netcdf]'", stacklevel=1)
        return

    dims = raster.dims
    if periods is not None:
        dims = ["period", *dims]
        data.coords["period"] = "period", periods, {"long_name": "return period in years"}
        data["period"].encoding["_FillValue"] = None
    mapping = dict(zip(["grid_mapping"], list(data.data_vars), strict=False))
    for name, (values, attributes) in fields.items():
        field = np.full((*values.shape[:-1], np.prod(raster.shape)), np.nan)
        field[..., cells] = values
        data[name] = dims, field.reshape(*values.shape[:-1], *raster.shape), attributes | mapping
    data.to_netcdf(path, engine="netcdf4", format="NETCDF3_64BIT")


def units_of(stations: Stations) -> dict[str, str]:
    """As an attribute, if the data came with any."""
    return {"units": stations.raster.units} if stations.raster and stations.raster.units else {}


def write_levels(
    path: Path,
    levels: pd.DataFrame,
    places: Stations,
    stations: Stations,
    confidence: float = USUAL_CONFIDENCE,
) -> None:
    """`levels` are as `StationFit.return_levels` gives them, at the places."""
    rasters = [stations.raster, places.raster]
    if not any(rasters):
        return
    table = levels.drop_duplicates(["period", "site"]).pivot(
        index="period", columns="site", values=list(_LEVELS)
    )
    fields = {}
    for name, what in _LEVELS.items():
        attributes = {"long_name": what.format(100 * confidence)} | units_of(stations)
        fields[name] = table[name][places.names].to_numpy(float), attributes
    write_fields(path, "Return levels", rasters, places, fields, table.index.to_numpy(float))
