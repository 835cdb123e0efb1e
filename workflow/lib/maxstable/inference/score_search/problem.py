"""The likelihood of a model's parameters, as the search sees it."""

import numpy as np

from maxstable.inference.score_search.scores import Point
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.law import Gaussian, UnworkableError
from maxstable.numerics.arrays import Floats
from maxstable.statistics.censoring import Observations

_LEAST_INFORMATION = 0.05  # of a year, in any direction, so that a flat one has a finite step


class Likelihood:
    def __init__(self, space: Space, data: Observations) -> None:
        if not space.model(space.start()).has_field:
            raise UnworkableError("it is for Brown–Resnick and extremal-t models only")
        self.lower, self.upper = space.bounds
        self.edges = space.edges
        self._space = space
        self._data = data

    def working(self, vector: Floats) -> Floats:
        return self._space.working(vector)

    def point(self, vector: Floats) -> Point:
        field, slopes = self._space.field(vector)
        return Point(Gaussian.of(field), slopes, self._data)

    def rough_information(self, vector: Floats) -> Floats:
        """That of one Gaussian field a year, whose variance grows with df."""
        field, slopes = self._space.field(vector)
        changes = slopes.table @ Gaussian.of(field).precision
        changes += (slopes.df / field.df)[:, None, None] * np.eye(len(field.table))
        per_year = np.einsum("pij,qji->pq", changes, changes) / 2
        return np.asarray(len(self._data) * (per_year + _LEAST_INFORMATION * np.eye(len(vector))))
