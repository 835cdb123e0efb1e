"""Reading a variable's values, as many at a time as memory allows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats, Ints
from maxstable.options import ReadOptions
from maxstable.stations.reading.limits import MOST_CELLS, MOST_TIMES, MOST_VALUES, check_limit
from maxstable.stations.reading.maxima.readings import VALUES_AT_ONCE
from maxstable.stations.reading.maxima.rhythm import durations_of
from maxstable.stations.reading.maxima.years import wanted_rows
from maxstable.stations.reading.netcdf.flags import Flag, are_flagged, unsound_flags
from maxstable.stations.reading.netcdf.opening import attribute
from maxstable.stations.reading.netcdf.places import Locations, locations_of
from maxstable.stations.reading.netcdf.time import read_times, time_variable
from maxstable.stations.reading.netcdf.values import (
    of_one_kind,
    picked,
    valid_values,
    value_variable,
)
from maxstable.stations.reading.series import check_months
from maxstable.stations.reading.times import Times

_MOST_AT_ONCE = 3 * VALUES_AT_ONCE  # even if that cuts through the file's own chunks


class Slab(NamedTuple):
    times: Times
    durations: Ints | None
    places: Ints
    values: Floats  # a row a time and a column a place
    flagged: int  # how many were removed by their quality flags


def _sound_values(data: Any, variable: Any, flags: list[Flag]) -> tuple[Floats, int]:
    """And how many the flags removed."""
    values = valid_values(variable)
    if not flags:
        return values, 0
    is_removed = are_flagged(data, variable, flags) & ~np.isnan(values)
    return np.where(is_removed, np.nan, values), int(is_removed.sum())


def _cut(variable: Any, time: str, locations: Locations) -> tuple[str, int]:
    """The dimension along which to read, and how far at a time: so that no chunk is read twice."""
    chunks = variable.encoding.get("preferred_chunks", {})
    dims = [dim for dim in variable.dims if dim in (time, *list(locations.sizes)[:1])]
    across = {dim: variable.size // variable.sizes[dim] for dim in dims}
    dim = dims[0]
    if set(dims) <= set(chunks):
        dim = min(dims, key=lambda each: chunks[each] * across[each])

    chunk = min(chunks.get(dim, 1), _MOST_AT_ONCE // across[dim] or 1)
    return dim, chunk * (VALUES_AT_ONCE // (chunk * across[dim]) or 1)


def _regular(
    data: Any,
    variable: Any,
    flags: list[Flag],
    times: Times,
    time: str,
    locations: Locations,
    reading: ReadOptions,
) -> Iterator[Slab]:
    """All places share their times."""
    durations = durations_of(times)
    is_wanted = wanted_rows(times, reading)
    places = np.arange(len(locations.facts)).reshape(list(locations.sizes.values()))
    dim, step = _cut(variable, time, locations)

    for begin in range(0, variable.sizes[dim], step):
        part = slice(begin, begin + step)
        rows = part if dim == time else slice(None)
        if not is_wanted[rows].any():
            continue
        slab = variable.isel({dim: part})
        order = [slab.dims.index(each) for each in (time, *locations.sizes)]
        values, flagged = _sound_values(data.isel({dim: part}), slab, flags)
        values = values.transpose(order).reshape(slab.sizes[time], -1)
        own_durations = None if durations is None else durations[rows]
        own_places = places if dim == time else places[part]
        yield Slab(times.take(rows), own_durations, own_places.ravel(), values, flagged)


def _ragged_index(data: Any, samples: Any) -> tuple[str, Ints] | None:
    """For observations that stand in one line: the stations' dimension, and each one's station."""
    for variable in data.variables.values():
        if (attribute(variable, "sample_dimension"),) == samples.dims:
            counts = np.nan_to_num(variable.to_numpy()).astype(int).clip(0, samples.size)
            ends = counts.cumsum()
            return str(variable.dims[0]), np.searchsorted(ends, np.arange(samples.size), "right")
        if attribute(variable, "instance_dimension") and variable.dims == samples.dims:
            index = np.nan_to_num(variable.to_numpy(), nan=-1).astype(int)
            return attribute(variable, "instance_dimension"), index
    return None


def _irregular(
    data: Any, variable: Any, flags: list[Flag], time: str, stations: Ints, count: int, source: str
) -> Iterator[Slab]:
    """Each station has its own times. `stations` has that of each of the time's values."""
    values, flagged = _sound_values(data, variable.transpose(*data[time].dims), flags)
    stamps = data[time]
    is_dated = ~np.isnan(valid_values(stamps)) if stamps.dtype.kind in "fiu" else stamps.notnull()
    rows = np.flatnonzero(np.ravel(is_dated) & (stations >= 0) & (stations < count))
    if not len(rows):
        return
    rows = rows[np.argsort(stations[rows], kind="stable")]
    times = read_times(data, time, source, rows)
    for own in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(stations[rows])) + 1):
        own_times = times.take(own)
        station = stations[rows[own[:1]]]
        yield Slab(
            own_times, durations_of(own_times), station, values.ravel()[rows[own], None], flagged
        )
        flagged = 0  # they are counted once


def contents(
    data: Any, reading: ReadOptions, source: str, notes: list[str]
) -> tuple[Locations, Iterator[Slab], dict[str, str], str]:
    """The places, the values, what kind of thing those are, and their unit."""
    data = picked(data, reading, source)
    time = time_variable(data, reading.column.get("year", ()), source)
    name = value_variable(data, time, reading, source)
    if not data[time].ndim:  # one time, as in a file a year
        over_time = {name: data[name], "its time": data[time]}
        data = data.assign({key: each.expand_dims("one time") for key, each in over_time.items()})
        time = "its time"
    check_limit(source, data[name].size, MOST_VALUES, "values", "; cut out a region first")
    if not data[name].size:
        raise InputError(f"{source} is empty")

    stamps = data[time]
    ragged = _ragged_index(data, stamps)
    dims = [str(dim) for dim in data[name].dims if stamps.ndim > 1 or dim not in stamps.dims]
    locations = locations_of(data, [ragged[0]] if ragged else dims, reading, source)
    unit = attribute(data[name], "units")
    if locations.raster:
        locations = locations._replace(raster=locations.raster._replace(units=unit))
    flags = unsound_flags(data, name, source, notes)
    variable, kinds = of_one_kind(data, name, {*stamps.dims, *locations.sizes}, source)
    if stamps.ndim == 1 and not ragged:
        check_limit(source, stamps.size, MOST_TIMES, "times", "; cut it into several files")
        times = read_times(data, time, source)
        check_months(times, reading, source, notes)
        slabs = _regular(data, variable, flags, times, stamps.dims[0], locations, reading)
        return locations, slabs, kinds, unit

    check_limit(source, variable.size, MOST_CELLS, "values in a ragged array")
    if ragged:
        stations = ragged[1]
    elif len(locations.sizes) == 1 and variable.ndim == 2:
        stations = np.indices(stamps.shape)[stamps.dims.index(*locations.sizes)].ravel()
    else:
        raise InputError(f"{source}: its times have the dimensions {stamps.dims}; keep one of them")
    slabs = _irregular(data, variable, flags, time, stations, len(locations.facts), source)
    return locations, slabs, kinds, unit
