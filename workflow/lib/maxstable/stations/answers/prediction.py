"""Drawing a year's field at other places than the stations."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError, whole_number
from maxstable.limits import MANY_SITES, MOST_PREDICTED_VALUES
from maxstable.models import Model, widened
from maxstable.models.observations import Seed, generator
from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.stations.answers.places import coords_of, table_for_margins
from maxstable.stations.data import Stations
from maxstable.stations.findings import Findings
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.drawn import drawn_margins
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.guards import BY_RANKS

# On a large network: how many stations are taken for each place, and how many in all.
_NEAREST = (4, 24)
_MOST_GIVEN = 150

_BATCHES = (4, 20)
_POINTS_IN_ALL_BATCHES = 6000
_SAME_PLACE = 1e-9  # of the sites' spacing
_LARGEST_MOVE = 4.0  # of log z
_MOST_SMOOTH = 1.98  # nearer to 2, the sampler cannot tell one function from another


def _nearest_stations(stations: Floats, has_value: Bools, places: Floats) -> list[int]:
    """As many of each place's nearest as can be afforded."""
    from scipy.spatial import KDTree

    candidates = np.flatnonzero(has_value) if has_value.sum() > 1 else np.arange(2)
    most = min(_NEAREST[1], len(candidates))
    _, nearest = KDTree(stations[candidates]).query(places, most)
    for count in range(most, min(_NEAREST[0], most) - 1, -1):
        chosen = np.unique(nearest[:, :count])
        if len(chosen) <= _MOST_GIVEN:
            warnings.warn(
                f"the network is large, so the draws are given only each place's {count} nearest "
                "stations",
                stacklevel=4,
            )
            return list(candidates[chosen])
    raise InputError(
        f"on a network of over {MANY_SITES:,} sites, a prediction takes at most {_MOST_GIVEN} "
        f"stations, but these places lie among {len(chosen):,}; give those of a smaller "
        "area with --at"
    )


def _given(findings: Findings, row: int, chosen: Ints) -> Observations:
    """One year's log z, in a row for each chosen draw. A value that one all but rules out stays."""
    margins = findings.marginal
    given = margins.to_frechet()[np.full(len(chosen), row)].logged()
    if not isinstance(margins, GevMargins):
        return given

    stations = findings.stations
    drawn = drawn_margins(margins, findings.draws.changes, stations.years[row])
    moved = gevs.gumbel_scale(stations.observed.values[row], drawn.draws(slice(None), None, chosen))
    is_moved = (abs(moved - given.values) < _LARGEST_MOVE) & ~np.isin(margins.guards, BY_RANKS)
    return given.with_values(np.where(is_moved, moved, given.values))


def _model_of(findings: Findings, draw: int) -> Model:
    model = findings.fit.model
    params = dict(findings.draws.params[draw]) if findings.draws.params else {}
    if "smooth" in params:
        params["smooth"] = min(params["smooth"], max(_MOST_SMOOTH, model.params["smooth"]))
    return widened(model.by_distance(), params).with_params(params)


def _at_stations(places: Floats, stations: Floats, spacing: float) -> Ints:
    """A row for each place that is a station: both of their numbers."""
    return np.argwhere(distances(places, stations) < _SAME_PLACE * spacing)


def _in_data_units(stations: Stations, z: Floats, given: Observations, gev: Floats) -> Floats:
    """A draw at a station is its value, and that of a dry year is its bound."""
    is_at_a_dry_station = np.isin(z, np.exp(given.values[given.is_censored]))
    recorded = stations.as_recorded(gevs.quantile(z, gev), None)
    values = np.where(is_at_a_dry_station, 0.0, recorded)
    return np.asarray(stations.signed(values))


def _batch_sizes(draws: int, points: int) -> list[int]:
    """Each batch has its own parameters, and so its own matrix to factor."""
    count = min(draws, int(np.clip(_POINTS_IN_ALL_BATCHES // points, *_BATCHES)))
    return [len(batch) for batch in np.array_split(range(draws), count)]


def predict(
    findings: Findings, year: int, places: Stations, draws: int, rng: Seed, when: Any = None
) -> pd.DataFrame:
    """With `when`, the same weather falls in another climate."""
    stations = findings.stations
    margins = findings.marginal
    row = findings.row_of(year)
    climate = findings.climate(year, when)

    table = table_for_margins(findings, places, climate)
    positions = stations.positions_of(coords_of(places))
    is_present = margins.to_frechet().is_present[row]
    sites = list(range(len(is_present)))
    if findings.has_many_sites:
        sites = _nearest_stations(stations.positions, is_present, positions)
    points = int(is_present[sites].sum()) + len(positions)
    draws = whole_number("draws", draws, 1, MOST_PREDICTED_VALUES // points)

    rng = generator(rng)
    sizes = _batch_sizes(draws, points)
    chosen = rng.choice(len(findings.draws.changes), len(sizes), replace=False)
    given = _given(findings, row, chosen)[:, sites]
    z = np.vstack(
        [
            _model_of(findings, draw).among(sites).draws_given(given[[k]], positions, size, rng)
            for k, (draw, size) in enumerate(zip(chosen, sizes, strict=True))
        ]
    )
    if not findings.fit.params.get("nugget"):  # though a draw of the parameters may have one
        for place, site in _at_stations(
            positions, stations.positions[sites], findings.fit.model.spacing
        ):
            if given.is_present[0, site]:
                z[:, place] = np.exp(given.values[:, site]).repeat(sizes)
    if isinstance(margins, GevMargins) and margins.reaches_other_places:
        is_ungauged = ~np.isin(z, np.exp(given.values))
        own_parts = rng.standard_normal((len(gevs.PARTS), *z.shape)) * is_ungauged
        drawn = drawn_margins(margins, findings.draws.changes, climate, table)
        gev = drawn.draws(slice(None), lambda *_: own_parts, chosen.repeat(sizes))
        values = _in_data_units(stations, z, given, gev)
    else:
        values = gevs.return_period(z)

    values = rng.permutation(values)
    return pd.DataFrame(values, pd.RangeIndex(1, draws + 1, name="draw"), places.places.index)
