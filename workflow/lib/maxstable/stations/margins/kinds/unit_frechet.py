"""Data that are unit Fréchet as they come."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import CERTAIN, Margins, Thresholds
from maxstable.stations.margins.climate import Climate, Time


class UnitFrechet(Margins):
    kind = "frechet"
    title = "unit Fréchet, as given"
    is_estimated = False

    def own_gumbel(self, data: Observations, without: int | None = None) -> Floats:
        return np.log(data.values)

    def quantiles(self, z: Floats, time: Time, sites: list[int]) -> Floats:
        return z

    def level_bands(self, periods: Sequence[float], places: pd.DataFrame, time: Time) -> Floats:
        return np.tile(gevs.frechet_level(np.array(periods))[:, None, None], (1, 3, len(places)))

    def rates(self, thresholds: Thresholds, climate: Climate) -> Floats:
        return 1 / np.maximum(thresholds.levels, 1 / CERTAIN)
