"""The likelihood of a model's parameters, as the search sees it."""

import numpy as np

from maxstable.inference.score_search.scores import Point
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.law import Gaussian, UnworkableError
from maxstable.numerics.arrays import Floats


class Likelihood:
    def __init__(self, space: Space, x: Floats) -> None:
        if space.model(space.start()).field() is None:
            raise UnworkableError("it is for Brown–Resnick and extremal-t models only")
        self.lower, self.upper, self.working = space.lower, space.upper, space.working
        self.edges, self._space, self._x = space.edges, space, x

    def point(self, vector: Floats) -> Point:
        field, slopes = self._space.field(vector)
        return Point(Gaussian.of(field), slopes, self._x)

    def rough_information(self, vector: Floats) -> Floats:
        """That of one Gaussian field a year, whose variance grows with df."""
        field, slopes = self._space.field(vector)
        changes = slopes.table @ Gaussian.of(field).precision
        changes += (slopes.df / field.df)[:, None, None] * np.eye(len(field.table))
        per_year = np.einsum("pij,qji->pq", changes, changes) / 2
        return np.asarray(len(self._x) * (per_year + 0.05 * np.eye(len(vector))))
