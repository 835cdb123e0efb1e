"""A GEV with any formulas, by maximum likelihood."""

from typing import Self

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.stations.margins import coefficients, guards, levels
from maxstable.stations.margins.base import Coefficients, LevelQuery
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.gev import SHAPE
from maxstable.stations.margins.likelihood import SHAPE_LIMIT


class ByLikelihood(GevMargins):
    kind = "gev"
    title = "a GEV at each site"
    takes_formulas = True

    def estimate(self) -> Floats:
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

    def reported(self, changes: Floats) -> Coefficients:
        if self.is_joint:
            return coefficients.by_the_draws(self, changes)
        return coefficients.by_the_sandwich(self)

    def level_bands(self, query: LevelQuery, changes: Floats) -> Floats:
        return levels.level_bands(self, query, changes)

    @property
    def advice_on_tails(self) -> str:
        if self.design.is_all_local:
            return "One site's record says little about its tail; leave out --no-pooling."
        return super().advice_on_tails
