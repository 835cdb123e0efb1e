"""The hydrologists' rival: a site's mean, times the growth curve of the stations around it."""

import numpy as np

from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Floats
from maxstable.stations.margins import gev as gevs


def index_flood_levels(values: Floats, coords: Floats, station_years: int, period: float) -> Floats:
    """A region is the nearest stations that have so many years in all.

    Its GEV has their probability-weighted moments, each over its mean and weighted by its years.
    """
    years = (~np.isnan(values)).sum(axis=0)
    nearest_first = np.argsort(distances(coords, coords), axis=1, kind="stable")
    ranked_years = years[nearest_first]
    is_within = np.cumsum(ranked_years, axis=1) - ranked_years < station_years
    weights = ranked_years * is_within

    moments = gevs.weighted_moments(values)
    means = moments[0]
    regional = [np.average((b / means)[nearest_first], 1, weights) for b in moments]
    growth = gevs.quantile(gevs.frechet_level(period), gevs.with_moments(*regional).T)
    return np.asarray(means * growth)
