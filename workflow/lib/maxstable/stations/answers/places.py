"""Places other than the stations: from a user's table, or on a grid."""

import dataclasses
import math
import warnings
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError, whole_number
from maxstable.limits import MOST_PLACES_FOR_PREDICTION
from maxstable.numerics.arrays import Floats
from maxstable.options import ReadOptions
from maxstable.stations.data import Stations
from maxstable.stations.findings import Findings
from maxstable.stations.margins import spans
from maxstable.stations.margins.climate import Climate
from maxstable.stations.margins.extrapolation import check_places
from maxstable.stations.raster import Raster
from maxstable.stations.reading.network import read_sites

_NARROWEST_GRID = 10  # its long side over its short one


def coords_of(stations: Stations) -> Floats:
    if stations.coords is None:
        raise InputError("this fit has no coordinates, so it knows nothing of other places")
    return stations.coords


def check_reaches_other_places(findings: Findings) -> None:
    coords_of(findings.stations)
    if not findings.marginal.reaches_other_places:
        raise InputError(
            "levels at other places need a GEV at the stations, as from --margins gev; these "
            f"margins are {findings.marginal}"
        )


def _check_headings(stations: Stations, places: Stations, option: str) -> None:
    """The places must be headed as the fit's own sites were, or as it took them."""
    if places.headed_as in (None, stations.headed_as):
        return
    if stations.coordinates == "planar":
        raise InputError(
            f"{option} has longitude and latitude, but the fit is planar; give the places as x "
            "and y, in the units of the stations"
        )
    warnings.warn(f"x and y of {option} were taken as longitude and latitude", stacklevel=4)


def _widths_away(stations: Stations, coords: Floats) -> Floats:
    """From the box that holds the stations, in lengths of its longest side."""
    positions = stations.positions_of(coords)
    low, high = stations.positions.min(axis=0), stations.positions.max(axis=0)
    distances = np.linalg.norm(positions - positions.clip(low, high), axis=1)
    return np.asarray(distances / (high - low).max())


def _check_near(stations: Stations, places: Stations, option: str) -> None:
    coords = coords_of(places)
    widths = _widths_away(stations, coords)
    if widths.max() <= spans.FOR_A_PLACE:
        return
    farthest = int(widths.argmax())

    def is_near(point: Floats) -> bool:
        return bool(_widths_away(stations, point[None])[0] <= spans.WITHOUT_A_WORD)

    point = coords[farthest]
    axes = stations.written_places.iloc[:, :2]
    hint = ""
    if is_near(point[::-1]):
        hint = f" Are {' and '.join(axes)} swapped?"
    elif stations.coordinates == "planar":
        hint = spans.other_unit(lambda factor: is_near(factor * point))
    east, north = coords_of(stations).T
    ends = stations.in_its_convention(np.array([east.min(), east.max()]))
    raise InputError(
        f"{option}: {places.names[farthest]!r}, at {point[0]:.7g}, {point[1]:.7g}, lies far "
        f"outside the stations, which span {axes.columns[0]} {ends[0]:.7g} to {ends[1]:.7g} and "
        f"{axes.columns[1]} {spans.span_in_words(north)}. A place may lie up to "
        f"{spans.FOR_A_PLACE:g} of the network's widths beyond it.{hint}"
    )


def read_places(
    findings: Findings,
    at: Any,
    most: int,
    option: str = "at",
    names: list[str] | None = None,
    reading: ReadOptions | None = None,
) -> Stations:
    """Up to `most` places. `option` is what the user called them; `names` overrule a table's."""
    if isinstance(at, Stations):
        return at
    stations = findings.stations
    coords_of(stations)
    reading = reading or ReadOptions(coordinates=stations.coordinates)
    places = read_sites(at, reading, most, option, names)
    has_headings = not isinstance(at, np.ndarray | list | tuple)
    if has_headings:
        _check_headings(stations, places, option)
    _check_near(stations, places, option)
    return places.on_the_branch_of(stations)


def lacking_on_a_grid(findings: Findings) -> set[str]:
    """The columns of the sites that the margins would need at other places."""
    design = findings.marginal.design
    if design.is_all_local:
        return set()
    return set(design.used) - {*design.changing, *findings.stations.places.columns[:2]}


def _cells(findings: Findings, raster: Raster) -> Stations:
    stations = findings.stations
    if lacking := lacking_on_a_grid(findings):
        raise InputError(
            f"the margins need {', '.join(sorted(lacking))}, which a grid lacks; give a table of "
            "places with those columns, with --at"
        )
    points = raster.coords[np.isfinite(raster.coords).all(axis=1)]
    names = [str(k + 1) for k in range(len(points))]
    places = Stations.without_data(names, stations.coordinates, points).on_the_branch_of(stations)
    return dataclasses.replace(places, raster=raster)


def grid(findings: Findings, side: int, most: int = MOST_PLACES_FOR_PREDICTION) -> Stations:
    """side × side places over the stations' bounding box, row by row."""
    side = whole_number("--grid", side, 2, math.isqrt(most))
    coords = coords_of(findings.stations)
    middle = (coords.max(axis=0) + coords.min(axis=0)) / 2
    extent = np.ptp(coords, axis=0)
    axes = findings.stations.places.columns[:2]
    is_in_a_formula = axes.isin(findings.marginal.design.used)  # which holds only in the box
    extent = np.where(is_in_a_formula, extent, np.maximum(extent, extent.max() / _NARROWEST_GRID))
    steps = np.linspace(-0.5, 0.5, side)[:, None] * extent + middle

    places = _cells(findings, Raster.regular(dict(zip(axes, steps.T, strict=True))))
    if places.written_lon is None:
        return places
    written_lon = findings.stations.in_its_convention(places.written_lon)
    return dataclasses.replace(places, written_lon=written_lon)


def own_grid(findings: Findings) -> Stations:
    """Every cell of the grid that the data came on, masked or not."""
    raster = findings.stations.raster
    if not raster or math.prod(raster.shape) > MOST_PLACES_FOR_PREDICTION:
        raise InputError(
            f"the data came on no grid of up to {MOST_PLACES_FOR_PREDICTION:,} cells; say where to "
            "predict, with --at FILE or --grid N"
        )
    return _cells(findings, raster)


def table_for_margins(findings: Findings, places: Stations, climate: Climate) -> pd.DataFrame:
    """With the headings of the fit's own sites, whatever their case here."""
    absent = [name for name in findings.stations.places if name not in places.places]
    spellings = {name.casefold(): name for name in absent}
    table = places.places.rename(columns=lambda name: spellings.pop(name.casefold(), name))
    if findings.marginal.reaches_other_places:
        check_places(findings.marginal, table, climate)
    return table
