"""Return levels of a GEV, with intervals from its draws."""

from typing import NamedTuple

import numpy as np

from maxstable.numerics import intervals
from maxstable.numerics.arrays import Floats
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import LevelQuery
from maxstable.stations.margins.drawn import alike_everywhere, drawn_margins
from maxstable.stations.margins.fitted import GevMargins

_PLACES_AT_ONCE = 1024


class Levels(NamedTuple):
    """Each has a row a period and a column a place, or is one such row."""

    level: Floats
    low: Floats
    high: Floats


def level_bands(margins: GevMargins, query: LevelQuery, changes: Floats) -> Floats:
    """Shape (periods, 3, places)."""
    drawn = drawn_margins(margins, changes, query.time, query.places)
    count = len(margins.guards if query.places is None else query.places)
    bands = np.empty((len(query.periods), len(Levels._fields), count))
    for first in range(0, count, _PLACES_AT_ONCE):
        places = slice(first, first + _PLACES_AT_ONCE)
        estimate = drawn.estimate(places)[:, 0]
        draws = drawn.draws(places, alike_everywhere)
        for band, z in zip(bands, gevs.frechet_level(np.array(query.periods)), strict=True):
            levels = gevs.quantile(z, estimate), gevs.quantile(z, draws)
            band[:, places] = intervals.band(*levels, query.confidence)
    return bands
