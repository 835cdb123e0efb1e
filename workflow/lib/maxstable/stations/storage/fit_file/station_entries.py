"""The stations and their data, in a fit file."""

import dataclasses
from typing import Any

import numpy as np

from maxstable.errors import printable
from maxstable.stations.data import AXES, Stations, Support, Yearly, may_hold_dry_years
from maxstable.stations.geometry import near
from maxstable.stations.names import site_key
from maxstable.stations.raster import Raster, Variable
from maxstable.stations.storage.fit_file.entries import Entries, as_list, need


def _raster_record(raster: Raster) -> dict[str, Any]:
    variables = {
        name: {
            "dims": dims,
            "values": as_list(values.ravel()),
            "shape": list(values.shape),
            "attributes": about,
        }
        for name, (dims, values, about) in raster.variables.items()
    }
    return {"dims": raster.dims, "axes": raster.axes, "units": raster.units, "variables": variables}


def _raster(record: Entries) -> Raster | None:
    if not record.values:
        return None
    parts = record.part("variables")
    variables = {}
    for name in parts.values:
        part = parts.part(name)
        values = part.array("values").reshape(part.of_kind(list, "shape"))
        variables[name] = Variable(part.texts("dims"), values, dict(part.part("attributes").values))
    raster = Raster(record.texts("dims"), variables, record.texts("axes"), record.text("units"))
    need(raster.coords.shape[1] == len(raster.dims) == 2, "its grid has not two axes")
    return raster


def to_record(stations: Stations) -> dict[str, Any]:
    record = {field.name: getattr(stations, field.name) for field in dataclasses.fields(stations)}
    record["values"] = as_list(stations.signed(stations.values))
    record["yearly"] = {
        "years": stations.yearly.years,
        "values": {name: as_list(values) for name, values in stations.yearly.values.items()},
    }
    record["coords"] = as_list(stations.coords)
    record["written_lon"] = as_list(stations.written_lon)
    record["covariates"] = {name: as_list(values) for name, values in stations.covariates.items()}
    record["raster"] = stations.raster and _raster_record(stations.raster)
    return record


def _check_data(stations: Stations) -> None:
    names = stations.names
    years = stations.years
    values = stations.values
    need(len(set(map(site_key, names))) == len(names), "a site's name is repeated")
    are_whole = all(isinstance(year, int) for year in years)
    need(are_whole and years == sorted(set(years)), "its years are not in order")

    sizes = f"{len(years)} years and {len(names)} names"
    shape = np.shape(values)
    need(shape == (len(years), len(names)), f"it has {sizes} for {shape} values")
    need(not np.isinf(values).any(), "a value is infinite")
    is_varied = np.fmax.reduce(values) > np.fmin.reduce(values)
    need(is_varied.all(), "a site's record is empty or constant")
    need(stations.support is Support.ANY or np.nanmin(values) >= 0, "a value is below its bound")
    need(stations.support is not Support.LOGGED or stations.minima, "its maxima are in logs")
    if stations.zeros_are_dry:
        need(not stations.minima, "its minima have dry years")
        need(may_hold_dry_years(values), "it has dry years, but its lowest value is not 0")


def _check_sites(stations: Stations) -> None:
    count = len(stations.names)
    coords = stations.coords
    kinds = [None] if coords is None else list(AXES)
    need(stations.coordinates in kinds, f"its coordinates cannot be {stations.coordinates!r}")
    need(stations.headed_as in (None, *AXES), f"its headings cannot be {stations.headed_as!r}")
    if coords is not None:
        is_placed = coords.shape == (count, 2) and np.isfinite(coords).all()
        need(is_placed, f"its coordinates are not those of {count} sites")
    if (lon := stations.written_lon) is not None:
        need(coords is not None and lon.shape == (count,), "its longitudes have another length")
        is_same = coords is not None and np.allclose(near(lon, coords[:, 0]), coords[:, 0])
        need(is_same, "its longitudes are not those of its coordinates")
    for name, column in stations.covariates.items():
        need(np.shape(column) == (count,), f"its covariate {name!r} has another length")


def _yearly(record: Entries, site_count: int) -> Yearly:
    years = record.of_kind(list, "years", optional=True) or []
    are_whole = all(isinstance(year, int) for year in years)
    need(are_whole and years == sorted(set(years)), "its covariates' years are not in order")

    by_name = record.part("values", optional=True)
    values = {printable(name): by_name.array(name) for name in by_name.values}
    for name, table in values.items():
        is_whole = np.shape(table) in ((len(years), 1), (len(years), site_count))
        need(is_whole, f"its covariate {name!r} is not one for each year")
    return Yearly(years, values)


def from_record(record: Entries) -> Stations:
    covariates = record.part("covariates", optional=True)
    raster = _raster(record.part("raster", optional=True))
    stations = Stations(
        names=record.texts("names"),
        years=record.of_kind(list, "years"),
        values=record.array("values"),
        coordinates=record.text("coordinates", optional=True) or None,
        coords=record.array("coords"),
        notes=record.texts("notes"),
        covariates={printable(name): covariates.array(name) for name in covariates.values},
        layout=record.text("layout", optional=True),
        zeros_are_dry=record.of_kind(bool, "zeros_are_dry", optional=True),
        headed_as=record.text("headed_as", optional=True) or None,
        yearly=_yearly(record.part("yearly", optional=True), len(record.texts("names"))),
        minima=bool(record.of_kind(bool, "minima", optional=True)),
        raster=raster,
        support=Support(record.text("support", optional=True) or Support.ANY),
        written_lon=record.array("written_lon", optional=True),
        unit=record.text("unit", optional=True) or (raster.units if raster else ""),
    )
    _check_data(stations)
    _check_sites(stations)
    return dataclasses.replace(stations, values=stations.signed(stations.values))
