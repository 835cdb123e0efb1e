"""New places: reading them, and drawing a year's field there."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.analysis.findings import Findings
from maxstable.errors import InputError, whole_number
from maxstable.margins import gev as gevs
from maxstable.models.fields import MOST_PLACES
from maxstable.models.observations import Seed
from maxstable.models.spatial import distances
from maxstable.options import Reading
from maxstable.reading.stations import Stations, read_sites

_FAR = 50  # diameters of the network


def read_places(found: Findings, at: Any) -> Stations:
    if isinstance(at, Stations):
        return at
    stations = found.stations
    if stations.coords is None:
        raise InputError("this fit has no coordinates, so it knows nothing of other places")
    places = read_sites(at, Reading(coordinates=stations.coordinates))
    assert places.coords is not None
    apart = distances(stations.positions_of(places.coords), stations.positions).min()
    if apart > _FAR * np.ptp(stations.positions, axis=0).max():
        axes = " and ".join(stations.places.columns[:2])
        raise InputError(f"the places lie far from every station; give them as the fit's {axes}")
    return places


def grid(found: Findings, side: int) -> Stations:
    """side × side places over the stations' bounding box, row by row."""
    side, stations = whole_number("--grid", side, 2, int(MOST_PLACES**0.5)), found.stations
    if stations.coords is None:
        raise InputError("this fit has no coordinates, so it knows nothing of other places")
    known = {"year", *stations.places.columns[:2]}
    if found.marginal.is_surface and (needed := set(found.marginal.design.used) - known):
        raise InputError(
            f"the margins need {', '.join(sorted(needed))}, which a grid lacks; give a table of "
            "places with those columns, with --at"
        )
    middle, extent = (
        (stations.coords.max(0) + stations.coords.min(0)) / 2,
        np.ptp(stations.coords, 0),
    )
    steps = np.linspace(-0.5, 0.5, side)[:, None] * np.maximum(extent, extent.max() / 10) + middle
    coords = np.stack(np.meshgrid(*steps.T), axis=-1).reshape(-1, 2)
    names = [str(k + 1) for k in range(len(coords))]
    return Stations(names, [], np.empty((0, len(names))), stations.coordinates, coords, [])


def table_for_margins(found: Findings, places: Stations) -> pd.DataFrame:
    """With the headings of the fit's own sites, whatever their case here."""
    spelled = {name.casefold(): name for name in found.stations.places if name not in places.places}
    return places.places.rename(columns=lambda name: spelled.pop(name.casefold(), name))


def predict(found: Findings, year: int, places: Stations, draws: int, rng: Seed) -> pd.DataFrame:
    stations, margins = found.stations, found.marginal
    if isinstance(year, bool) or year not in stations.years:
        span = f"{stations.years[0]} to {stations.years[-1]}"
        raise InputError(f"the stations have no values in {year!r}; their years are {span}")
    if len(places.names) > MOST_PLACES:
        raise InputError(f"there are {len(places.names):,} places; the limit is {MOST_PLACES:,}")
    assert places.coords is not None
    gev = margins.at(table_for_margins(found, places), [year]) if margins.is_surface else None
    given = margins.to_frechet()[stations.years.index(year)]
    z = found.fit.model.simulate_given(given, stations.positions_of(places.coords), draws, rng)
    values = -1 / np.expm1(-1 / z) if gev is None else gevs.quantile(z, gev)
    return pd.DataFrame(values, pd.RangeIndex(1, len(z) + 1, name="draw"), places.places.index)
