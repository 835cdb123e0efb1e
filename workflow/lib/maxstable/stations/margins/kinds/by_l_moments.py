"""A GEV at each site, by unbiased L-moments."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.stations.data import Stations
from maxstable.stations.margins import coefficients, levels
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import Coefficients
from maxstable.stations.margins.climate import Time
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.formula import Design
from maxstable.stations.names import listed


class ByLMoments(GevMargins):
    kind = "lmoments"
    title = "a GEV at each site, by L-moments"

    @classmethod
    def check_design(cls, design: Design, stations: Stations) -> None:
        super().check_design(design, stations)
        if stations.with_dry_years:
            raise InputError(
                f"L-moments cannot use the dry years at {listed(stations.with_dry_years, 5)}, "
                "which are only known to be small; use --margins gev"
            )

    def estimate(self) -> Floats:
        return gevs.by_l_moments(self.stations.modelled)

    def estimates_without_each_group(self) -> Floats:
        records = (self.stations.observed.without(group).values for group in self.groups)
        return np.array([gevs.by_l_moments(values) for values in records])

    def reported(self) -> Coefficients:
        return coefficients.by_the_jackknife(self)

    def level_bands(self, periods: Sequence[float], places: pd.DataFrame, time: Time) -> Floats:
        return levels.level_bands(self, periods, places, time)
