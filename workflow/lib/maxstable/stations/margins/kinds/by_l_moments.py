"""A GEV at each site, by unbiased L-moments."""

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.stations.data import Stations
from maxstable.stations.margins import coefficients, levels
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import Coefficients, LevelQuery
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.formula import Design
from maxstable.stations.margins.scores import Standardised
from maxstable.stations.names import listed

_LEAST_SCALE = 0.01  # of the true one; all of a simulated record may be rounded to one value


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

    def errors_from(self, records: Standardised, traits: Floats) -> Floats:
        count, years, dim = records.values.shape
        values = np.where(records.is_present, records.values, np.nan).astype(float)
        estimates = gevs.by_l_moments(values.transpose(1, 0, 2).reshape(years, -1))
        loc, scale, shape = estimates.T.reshape(-1, count, dim)

        scale = scale.clip(min=_LEAST_SCALE)
        _, true_scale, true_shape = self.coefficients.T
        errors = [true_scale * loc / scale, true_scale * np.log(scale), shape - true_shape]
        return np.asarray(np.stack(errors, axis=-1) / np.diag(self.basis), records.values.dtype)

    def reported(self, changes: Floats) -> Coefficients:
        return coefficients.by_the_draws(self, changes)

    def level_bands(self, query: LevelQuery, changes: Floats) -> Floats:
        return levels.level_bands(self, query, changes)
