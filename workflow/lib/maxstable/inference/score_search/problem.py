"""The full likelihood as the search sees it: with directions that make its information plain.

In the parameters themselves, the information changes quickly, above all along a curved ridge. So
the score is taken along a frame: directions that are orthonormal for the information of one
Gaussian field a year. There the true information is of order 1, and changes slowly.
"""

from typing import NamedTuple

import numpy as np

from maxstable.inference import joint
from maxstable.inference.score_search.scores import Point
from maxstable.inference.score_search.weakening import on_the_gaussian_scale
from maxstable.inference.space import Slopes, Space
from maxstable.models.extremal_functions.law import Gaussian, UnworkableError
from maxstable.models.protocol import GaussianField
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations

_LEAST_INFORMATION = 1e-4  # of a year, so that a parameter without effect has a direction too
_WIDTH = 1e-4  # of a difference: in the frame for the margins, and else in the parameters


class Place(NamedTuple):
    """A value of the parameters."""

    vector: Floats
    frame: Floats  # F: a score u in the frame is Fu in the parameters, and a step δ there is F′δ
    point: Point  # whose directions are the frame's

    def in_parameters(self, information: Floats) -> Floats:
        return self.frame @ information @ self.frame.T

    def in_frame(self, information: Floats) -> Floats:
        return np.linalg.solve(self.frame, np.linalg.solve(self.frame, information).T)


class Rates(NamedTuple):
    """The derivatives of a point's parts along an axis, while its frame is held."""

    slopes: Slopes
    x: Floats
    moves: Floats
    jacobian_scores: Floats


def gaussian_information(gaussian: Gaussian, slopes: Slopes) -> Floats:
    """Of one field, whose variance grows with df, and falls with a weakening."""
    changes = slopes.table @ gaussian.precision
    field = gaussian.field
    growths = -slopes.tail / field.weakening if field.weakening else slopes.tail / field.df
    changes += growths[:, None, None] * np.eye(len(gaussian.precision))
    return np.asarray(np.einsum("pij,qji->pq", changes, changes) / 2)


def _in_frame(slopes: Slopes, frame: Floats) -> Slopes:
    to_frame = np.linalg.inv(frame)
    return Slopes(np.tensordot(to_frame, slopes.table, 1), to_frame @ slopes.tail)


class Likelihood:
    """With a `transform`, the margins' coefficients follow the space's parameters."""

    def __init__(
        self, space: Space, data: Observations, transform: joint.Transform | None = None
    ) -> None:
        self.space = space
        self.data = data
        self.bounds = joint.bounds(space, transform) if transform else space.bounds
        self._transform = transform
        self._latest: Place | None = None
        # One value has unit information about each of the margins' coefficients.
        self._unit = float(np.sqrt(data.is_present.sum()))

    def working(self, vector: Floats) -> Floats:
        """The quantities whose Monte Carlo error matters."""
        return np.append(self.space.working(vector), vector[len(self.space.names) :])

    def place(self, vector: Floats) -> Place:
        if self._latest is None or not np.array_equal(self._latest.vector, vector):
            self._latest = self._new_place(vector)
        return self._latest

    def is_workable(self, vector: Floats) -> bool:
        try:
            self.place(vector)
        except UnworkableError:
            return False
        return True

    def _point(self, field: GaussianField, slopes: Slopes, coefficients: Floats) -> Point:
        if not self._transform:
            return Point.with_known_margins(field, slopes, self.data)
        data, moves, log_jacobians, jacobian_slopes = self._transform(coefficients)
        if np.isneginf(log_jacobians).any():
            raise UnworkableError("the margins' surface leaves a value beyond the end of its tail")
        jacobian_scores = jacobian_slopes.sum(axis=2).T
        return Point(field, slopes, data, moves / self._unit, jacobian_scores / self._unit)

    def _field(self, vector: Floats) -> tuple[GaussianField, Slopes]:
        field, slopes = self.space.field(vector)
        return field, on_the_gaussian_scale(field, slopes)

    def _new_place(self, vector: Floats) -> Place:
        count = len(self.space.names)
        field, slopes = self._field(vector[:count])
        information = gaussian_information(Gaussian.of(field), slopes)
        information += _LEAST_INFORMATION * np.eye(count)
        root = np.asarray(np.linalg.cholesky(len(self.data) * information), float)
        frame = self._unit * np.eye(len(vector))
        frame[:count, :count] = root
        return Place(vector, frame, self._point(field, _in_frame(slopes, root), vector[count:]))

    def _slope_rates(self, place: Place, axis: Floats) -> Slopes:
        count = len(self.space.names)
        root = place.frame[:count, :count]
        direction = np.linalg.solve(root.T, axis[:count])
        distance = _WIDTH / max(abs(direction).max(), _WIDTH)
        _, in_parameters = self._field(place.vector[:count] + distance * direction)

        moved = _in_frame(in_parameters, root)
        slopes = place.point.slopes
        return Slopes(
            (moved.table - slopes.table) / distance, (moved.tail - slopes.tail) / distance
        )

    def rates(self, place: Place, axis: Floats) -> Rates:
        """Along an axis in the frame."""
        count = len(self.space.names)
        point = place.point
        coefficients = place.vector[count:] + _WIDTH * axis[count:] / self._unit
        moved = self._point(point.field, point.slopes, coefficients)
        return Rates(
            slopes=self._slope_rates(place, axis),
            x=np.tensordot(axis[count:], point.moves, 1),
            moves=(moved.moves - point.moves) / _WIDTH,
            jacobian_scores=(moved.jacobian_scores - point.jacobian_scores) / _WIDTH,
        )
