"""The widest fit's estimates, taken as normal, with the errors that simulated records show."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from maxstable.inference.space import Space
from maxstable.numerics.arrays import Floats
from maxstable.stations.choice.extras import absent_values
from maxstable.stations.draws.records import FEWEST
from maxstable.stations.margins.drawn import stratified_normals


@dataclass(frozen=True)
class Normal:
    """In coordinates where an absent extra is 0. One at a bound has no variance."""

    space: Space
    mean: Floats  # with the bias taken off
    covariance: Floats

    @classmethod
    def around(cls, space: Space, vector: Floats, errors: Floats) -> Self:
        return cls(space, vector - errors.mean(axis=0), np.atleast_2d(np.cov(errors.T)))

    def _places(self, extras: Collection[str]) -> list[int]:
        return [self.space.names.index(name) for name in absent_values(extras)]

    def _slopes(self, places: list[int]) -> Floats:
        """Of the regression of all coordinates on these, a row each."""
        inverse = np.linalg.pinv(self.covariance[np.ix_(places, places)], hermitian=True)
        slopes = inverse @ self.covariance[places]
        slopes[:, places] = np.eye(len(places))
        return np.asarray(slopes)

    def without(self, extras: Collection[str]) -> Self:
        places = self._places(extras)
        slopes = self._slopes(places)
        mean = self.mean - self.mean[places] @ slopes
        return type(self)(self.space, mean, self.covariance - self.covariance[:, places] @ slopes)

    def p_value(self, extra: str) -> float:
        """One-sided for a number that cannot be negative, and else Hotelling's."""
        places = self._places([extra])
        gap = self.mean[places]
        covariance = self.covariance[np.ix_(places, places)] + 1e-12 * np.eye(len(places))
        if len(places) == 1:
            return float(special.stdtr(FEWEST - 1, -gap[0] / np.sqrt(covariance[0, 0])))
        statistic = gap @ np.linalg.solve(covariance, gap) / len(places)
        return float(special.fdtrc(len(places), FEWEST - len(places), statistic))

    def moves(
        self, extras: Collection[str], way: Floats, count: int, rng: np.random.Generator
    ) -> Floats:
        """From the fit without these extras to fits with them, a row a draw.

        `way` leads to the widest fit. A draw follows it as far as it comes, for it may be bent.
        """
        places = self._places(extras)
        variances, axes = np.linalg.eigh(self.covariance[np.ix_(places, places)])
        root = axes * np.sqrt(variances.clip(min=0)) @ axes.T
        drawn = self.mean[places] + stratified_normals(rng, len(places), count).T @ root
        drawn = drawn.clip(*(bound[places] for bound in self.space.bounds))

        slopes = self._slopes(places)
        progress = drawn @ way[places] / (way[places] @ way[places] + 1e-300)
        return np.asarray(
            drawn @ slopes + np.outer(progress.clip(0, 1), way - way[places] @ slopes)
        )
