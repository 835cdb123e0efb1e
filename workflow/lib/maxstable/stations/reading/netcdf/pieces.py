"""A data set as pieces of series, or as a table of sites or of covariates."""

import functools
import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from maxstable.options import ReadOptions
from maxstable.stations.names import chosen
from maxstable.stations.reading.codes import apply_codes, refuse_codes
from maxstable.stations.reading.columns.station import known_name, stem
from maxstable.stations.reading.limits import MOST_CELLS, check_limit
from maxstable.stations.reading.maxima.readings import Measure, Piece, Readings
from maxstable.stations.reading.netcdf.opening import opened
from maxstable.stations.reading.netcdf.places import CellNames, locations_of
from maxstable.stations.reading.netcdf.slabs import contents
from maxstable.stations.reading.table import HEADER, Spot, Table
from maxstable.stations.reading.times import Times

_LAYOUT = "a variable over time and sites"
_SAMPLE = 10**5  # values


def _spot(source: str, names: list[str], times: Times, row: int, site: int | None) -> Spot:
    year, month, day = (field[row] for field in times[:3])
    when = f"time {year}-{month:02}-{day:02}" if month else f"year {year}"
    if site is None:
        return Spot(source, when, when)
    return Spot(source, when, names[site] if row == HEADER else f"{when} at {names[site]}")


def _refuse_codes(readings: Readings, reading: ReadOptions) -> None:
    """On a sample of the values, with the two outermost."""
    values = readings.values.ravel()
    sample = values[:: 2 * (len(values) // (2 * _SAMPLE)) + 1]
    ends = np.setdiff1d([np.nanmin(values), np.nanmax(values)], sample)
    distinct, counts = np.unique(np.append(sample[~np.isnan(sample)], ends), return_counts=True)

    def find(value: float) -> Spot:
        return readings.spot(*np.argwhere(readings.values == value)[0])

    for value in filter(math.isinf, distinct[[0, -1]]):
        find(value).refuse(f"{value} is not a finite number")
    refuse_codes(distinct, counts, reading, find, bool(readings.times.day.any()))


def pieces_of(
    given: Any, source: str, reading: ReadOptions, known: Collection[str], cells: CellNames
) -> Iterator[Piece]:
    """The last has the sites. Places that have no value at any time are left out."""
    notes: list[str] = []
    with opened(given, source) as data:
        locations, slabs, kinds, unit = contents(data, reading, source, notes)
        measures = [Measure(unit=unit)]
        yield Piece(source, _LAYOUT, [], (), [], kinds=kinds, measures=measures)

        names = locations.names or cells.of(locations)
        if not locations.sizes and not locations.names:
            names = [known_name(source, known) or stem(source)]
        is_chosen = np.zeros(len(names), bool)
        is_chosen[chosen(names, reading.only, reading.exclude)] = True

        options: set[str] = set()
        flagged = 0
        has_values = np.zeros(len(names), bool)
        for times, durations, places, values, removed in slabs:
            options |= apply_codes(values, reading)
            flagged += removed
            is_kept = is_chosen[places] & ~np.isnan(values).all(axis=0)
            if not is_kept.any():
                continue
            has_values[places[is_kept]] = True
            own_names = [names[place] for place in places[is_kept].tolist()]
            spot = functools.partial(_spot, source, own_names, times)
            values = values if is_kept.all() else values[:, is_kept]
            readings = Readings(own_names, times, values, durations, spot)
            _refuse_codes(readings, reading)
            yield Piece(source, _LAYOUT, [readings], (), [])

        table = locations.table(names, has_values, source) if has_values.any() else None
        headings = [str(name) for name in data.variables]
        last = Piece(source, _LAYOUT, [], names, notes, table)
        yield last._replace(flagged=flagged, headings=headings, options=options)


def places_in(given: Any, source: str, reading: ReadOptions) -> Table:
    """A data set as a table of sites. Cells are left out where all its fields are masked."""
    with opened(given, source) as data:
        locations = locations_of(data, [str(dim) for dim in data.dims], reading, source)
        fields = locations.facts.iloc[:, 2:]
        is_kept = fields.notna().any(axis=1).to_numpy() | (fields.empty or not locations.raster)
        return locations.table(locations.names or locations.numbered(), is_kept, source)


def frame_in(given: Any, source: str) -> Any:
    """A small data set, with a row for each combination of its coordinates."""
    import xarray

    with opened(given, source) as data:
        check_limit(source, math.prod(data.sizes.values()), MOST_CELLS // 10, "rows")
        return xarray.decode_cf(data, decode_timedelta=False).to_dataframe()
