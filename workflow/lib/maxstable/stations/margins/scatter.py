"""How far the stations' own locations and scales lie from a surface, beyond chance."""

from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.formula import AT_EACH_SITE, Design
from maxstable.stations.margins.gev import LOC, SCALE
from maxstable.stations.margins.likelihood import Independence

_TOLERANCE = 1e-4


class _Departures(NamedTuple):
    """In the last axis: that of the location, in scales, and that of the log scale."""

    estimates: Floats  # shape (D, 2)
    noise: Floats  # each year's part in them, shape (n, D, 2)


def _departures(margins: GevMargins) -> _Departures:
    """Let each site add a multiple of the surface's scale to its location, and to its scale."""
    surface = margins.likelihood(guarded=False)
    gev = surface.gev(margins.standard)

    design = Design(AT_EACH_SITE, margins.stations).of_parts(LOC, SCALE)
    columns = np.array([gev[SCALE], gev[SCALE]])
    weights = np.sign(surface.weights)
    departed = Independence(design, columns, surface.data, weights, guarded=False)
    departed.offset = gev

    multiples = departed.maximum(np.zeros((len(margins.guards), 2)), _TOLERANCE).coefficients
    scores, solve = departed.slopes(multiples)

    scale_factors = 1 + multiples[:, SCALE]
    estimates = np.column_stack([multiples[:, LOC], np.log(scale_factors)])
    noise = solve(scores)
    noise[..., SCALE] /= scale_factors
    return _Departures(estimates, noise)


def scatter(margins: GevMargins, columns: Floats, is_gauged: bool) -> Floats:
    """The covariance of a place's departure, shape (places, 2, 2), by the method of moments.

    `columns` has the terms at the places. A surface is drawn to the stations that it was fitted
    to, and errs by more at others.
    """
    design = margins.design
    place_count = columns.shape[1]
    shared_parts = [part for part in (LOC, SCALE) if not design.is_local(part)]
    if not shared_parts:
        return np.zeros((place_count, 2, 2))

    used = margins.informs_formulas
    at_stations = margins.record_columns[:, -1, used]
    units = abs(at_stations).max(axis=1, keepdims=True) + 1e-300
    at_stations = at_stations / units
    at_places = columns / units
    is_trend = np.array([design.changes(term) for term in design.terms])

    # Regress the departures, and each year's noise in them, on the terms that vary in space.
    departures = _departures(margins)
    residuals = np.zeros((2, 1 + len(departures.noise), used.sum()))
    inflation = np.zeros((place_count, 2))
    for part in shared_parts:
        terms = (design.parts == part) & ~is_trend
        inverse = np.linalg.pinv(at_stations[terms])
        values = np.vstack([departures.estimates[:, part], departures.noise[:, :, part]])[:, used]
        freedom = max(used.sum() - terms.sum(), 1)
        residuals[part] = (values - values @ inverse @ at_stations[terms]) / np.sqrt(freedom)

        leverage = ((inverse @ at_places[terms]) ** 2).sum(axis=0)
        inflation[:, part] = np.sqrt((1 - leverage).clip(min=0) if is_gauged else 1 + leverage)

    moments = np.einsum("aid,bid->iab", residuals, residuals)
    beyond_chance = moments[0] - moments[1:].sum(axis=0)
    sizes, axes = np.linalg.eigh(beyond_chance)
    covariance = axes * sizes.clip(min=0) @ axes.T
    return np.asarray(covariance * inflation[:, :, None] * inflation[:, None])
