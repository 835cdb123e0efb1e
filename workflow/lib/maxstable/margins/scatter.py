"""How far the stations' own locations and scales lie from a surface, beyond chance."""

import numpy as np

from maxstable.margins.fitted import AT_EACH_SITE, Margins
from maxstable.margins.formula import Design
from maxstable.margins.likelihood import Independence
from maxstable.numerics.arrays import Floats


def _departures(margins: Margins) -> tuple[Floats, Floats]:
    """Each site's, in location over scale and in log scale; and each year's part in them."""
    surface, design = margins.likelihood(False), Design(AT_EACH_SITE, [])
    gev, weights = surface.gev(margins.standard), np.sign(surface.weights)
    design.terms, design.parts, design.local = design.terms[:2], design.parts[:2], 2
    own = Independence(design, gev[[1, 1]], surface.values, weights, False)
    own.offset = gev
    found = own.maximum(np.zeros((len(margins.guards), 2)), 1e-4).coefficients
    scores, solve = own.slopes(found)
    stretch = np.column_stack([np.ones(len(found)), 1 + found[:, 1]])
    return np.column_stack([found[:, 0], np.log(stretch[:, 1])]), solve(scores) / stretch


def scatter(margins: Margins, columns: Floats, is_gauged: bool) -> Floats:
    """The covariance of a place's departure, shape (places, 2, 2), by the method of moments.

    `columns` has the terms at the places. A surface is drawn to the stations that it was fitted
    to, and errs by more at others.
    """
    design, used = margins.design, margins.is_used
    shared = [part for part in (0, 1) if not design.is_local(part)]
    residuals = np.zeros((2, 1 + len(margins.stations.years), used.sum()))
    if not shared:
        return np.zeros((columns.shape[1], 2, 2))
    departures, noise = _departures(margins)
    stations = design.columns(margins.stations.places[used], [1.0])[:, 0]
    units = abs(stations).max(axis=1, keepdims=True) + 1e-300
    stations, places = stations / units, columns / units
    factors = np.zeros((columns.shape[1], 2))
    is_trend = np.array([any(f.column == "year" for f in t.factors) for t in design.terms])
    for part in shared:
        terms = (design.parts == part) & ~is_trend
        inverse = np.linalg.pinv(stations[terms])
        values = np.vstack([departures[:, part], noise[:, :, part]])[:, used]
        spare = max(used.sum() - terms.sum(), 1)
        residuals[part] = (values - values @ inverse @ stations[terms]) / np.sqrt(spare)
        leverage = ((inverse @ places[terms]) ** 2).sum(axis=0)
        factors[:, part] = np.sqrt((1 - leverage).clip(min=0) if is_gauged else 1 + leverage)
    moments = np.einsum("aid,bid->iab", residuals, residuals)
    sizes, axes = np.linalg.eigh(moments[0] - moments[1:].sum(axis=0))
    return np.asarray(axes * sizes.clip(min=0) @ axes.T * factors[:, :, None] * factors[:, None])
