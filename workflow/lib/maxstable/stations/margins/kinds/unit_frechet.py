"""Data that are unit Fréchet as they come."""

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import CERTAIN, LevelQuery, Margins, Thresholds
from maxstable.stations.margins.climate import Climate, Time


class UnitFrechet(Margins):
    kind = "frechet"
    title = "unit Fréchet, as given"
    is_estimated = False

    def own_gumbel(self, data: Observations, without: int | None = None) -> Floats:
        return np.log(data.values)

    def quantiles(self, z: Floats, time: Time, sites: list[int]) -> Floats:
        return z

    def level_bands(self, query: LevelQuery, changes: Floats) -> Floats:
        levels = gevs.frechet_level(np.array(query.periods))
        return np.tile(levels[:, None, None], (1, 3, len(self.guards)))

    def rates(self, thresholds: Thresholds, climate: Climate) -> Floats:
        return 1 / np.maximum(thresholds.levels, 1 / CERTAIN)
