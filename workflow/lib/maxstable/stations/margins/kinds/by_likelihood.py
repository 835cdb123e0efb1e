"""A GEV with any formulas, by maximum likelihood."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.stations.margins import coefficients, guards, levels
from maxstable.stations.margins.base import Coefficients
from maxstable.stations.margins.climate import Time
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.gev import SHAPE
from maxstable.stations.margins.likelihood import SHAPE_LIMIT

_REFIT_TOLERANCE = 1e-3  # a last full Newton step follows


class ByLikelihood(GevMargins):
    kind = "gev"
    title = "a GEV at each site"
    takes_formulas = True

    def estimate(self) -> Floats:
        if self.design.shared_terms and self.is_used.any() and not self.informs_formulas.any():
            raise InputError(
                "no site has enough years above zero to fit the margins' formulas to: "
                f"{guards.WET_YEARS_NEEDED}; without formulas, the dependence is fitted to the "
                "ranks"
            )
        likelihood = self.likelihood(self.guarded)
        standard, converged = likelihood.maximum(likelihood.start())
        if not converged and self.design.shared_terms:
            raise InputError(
                "the margins' likelihood has no maximum that could be found: the scale may turn "
                "negative, or a value lie far out; simplify the formulas, and see maxstable inspect"
            )
        return np.asarray(standard @ self.basis.T)

    def estimated(self) -> Self:
        margins = super().estimated()
        is_beyond = abs(margins.at_the_stations[SHAPE]).max(axis=0) > SHAPE_LIMIT
        is_held = self.guarded and self.design.is_local(SHAPE)
        return margins.guarding(is_beyond & is_held, guards.SHRUNK)

    def estimates_without_each_group(self) -> Floats:
        likelihood = self.likelihood(self.guarded)
        start = self.standard
        maxima = [likelihood.without(g).maximum(start, _REFIT_TOLERANCE) for g in self.groups]
        return np.asarray(np.array([maximum.coefficients for maximum in maxima]) @ self.basis.T)

    def reported(self) -> Coefficients:
        if self.is_joint:
            return coefficients.by_the_jackknife(self)
        return coefficients.by_the_sandwich(self)

    def level_bands(self, periods: Sequence[float], places: pd.DataFrame, time: Time) -> Floats:
        return levels.level_bands(self, periods, places, time)

    @property
    def advice_on_tails(self) -> str:
        if self.design.is_all_local:
            return "One site's record says little about its tail; --shape 1 pools the sites."
        return super().advice_on_tails
