"""The lines through a point, at whose ends the score is taken to measure its derivatives.

They do not follow the parameters, along which the score bends sharply. They stretch the Gaussian
field itself, and carry the directions of the score with it. The score is then so nearly linear that
a line can be many standard errors long, which makes the noise of its slope small.
"""

import numpy as np

from maxstable.inference.score_search.problem import Rates, gaussian_information
from maxstable.inference.score_search.scores import Point
from maxstable.inference.space import Slopes
from maxstable.models.extremal_functions.law import LEAST_DF, Gaussian
from maxstable.models.protocol import GaussianField
from maxstable.numerics.arrays import Floats

# From the middle of a line to an end.
_LONGEST = 10.0  # standard errors
_MOST_STRETCH = 0.5  # the change in the log of any contrast's variance
_MOST_DF_CHANGE = 0.3  # of its log; 0.5 made the curvature along its ridge a tenth too large
_MOST_WEAKENING_CHANGE = 0.15  # of its log, in which the likelihood is far from a parabola
_MOST_SHIFT = 1.5  # of any log z, as the margins move
_MOST_USUAL_SHIFT = 0.25  # the root mean square of those

_SHORT = 1e-4  # a stretch, for a difference


def _diagonal_means(matrices: Floats) -> Floats:
    diagonal = np.diagonal(matrices, axis1=-2, axis2=-1)
    return np.asarray((diagonal[..., :, None] + diagonal[..., None, :]) / 2)


class _Stretch:
    """Along an axis: it multiplies the variances of independent contrasts, each at its own rate."""

    def __init__(self, point: Point, axis: Floats) -> None:
        self._field = point.field
        self.gaussian = Gaussian.of(point.field)
        in_field = axis[: len(point.slopes.tail)]
        change = np.tensordot(in_field, point.slopes.table, 1)

        whitener = self.gaussian.precision @ self.gaussian.factor
        self.rates, contrasts = np.linalg.eigh(whitener.T @ change @ whitener)
        self._to_contrasts = (whitener @ contrasts).T
        self._from_contrasts = self.gaussian.factor @ contrasts
        self.tail_rate = float(in_field @ point.slopes.tail / (point.field.tail or 1.0))

    def carry(self, slopes: Slopes, distance: float) -> tuple[GaussianField, Slopes]:
        """The field at that distance, and what becomes of these changes of it."""
        growth = np.expm1(distance * self.rates / 2)
        matrix = np.eye(len(growth)) + (self._from_contrasts * growth) @ self._to_contrasts
        field = self._field
        level = 1 / field.weakening if field.weakening else 0.0
        table = matrix @ (field.table + level) @ matrix.T
        changes = matrix @ slopes.table @ matrix.T
        tail_factor = float(np.exp(distance * self.tail_rate))

        if not field.tail:  # back to a semivariogram
            table = table - _diagonal_means(table)
            changes = changes - _diagonal_means(changes)
        else:  # back to a correlation
            scales = np.sqrt(np.outer(np.diag(table), np.diag(table)))
            table = table / scales
            changes = changes / scales - table * _diagonal_means(changes / scales)
        if level:  # and on to heights
            table = (table - 1) * level / tail_factor
            changes = changes * level / tail_factor

        carried = field.with_tail((table + table.T) / 2, field.tail * tail_factor)
        return carried, Slopes(changes, slopes.tail * tail_factor)


def _moved(slopes: Slopes, rates: Slopes, distance: float) -> Slopes:
    return Slopes(slopes.table + distance * rates.table, slopes.tail + distance * rates.tail)


def _turn(point: Point, stretch: _Stretch, rates: Rates) -> tuple[Slopes, float]:
    """How the model's directions turn away from the carried ones, and how fast at most.

    The score along that is a term of the curvature. Its mean is zero only if the model is right. A
    turn within the model's own directions is left out: at the maximum their scores are zero.
    """
    slopes = point.slopes
    distance = _SHORT / max(abs(stretch.rates).max(), abs(stretch.tail_rate), _SHORT)
    _, carried = stretch.carry(slopes, distance)
    turn = _moved(rates.slopes, _moved(carried, slopes, -1.0), -1 / distance)

    count = len(slopes.tail)
    both = Slopes(np.vstack([slopes.table, turn.table]), np.append(slopes.tail, turn.tail))
    products = gaussian_information(stretch.gaussian, both)
    shared = len(point.data) * products[count:, :count]  # the frame makes `slopes` orthonormal
    within = Slopes(np.tensordot(shared, slopes.table, 1), shared @ slopes.tail)

    squares = len(point.data) * np.diag(products)[count:] - (shared**2).sum(axis=1)
    return _moved(turn, within, -1.0), float(np.sqrt(squares.max(initial=0.0)))


def ends(point: Point, axis: Floats, rates: Rates, information: float) -> tuple[list[Point], float]:
    """Both ends of a line, and their distance from `point`.

    `information` is a guess at that along the axis. The data move in a straight line, which never
    leaves the margins' support.
    """
    stretch = _Stretch(point, axis)
    turn, turn_rate = _turn(point, stretch, rates)
    field = point.field
    tail_room = min(0.99 * np.log(field.df / LEAST_DF), _MOST_DF_CHANGE)
    if field.weakening:
        tail_room = min(-0.99 * np.log(field.weakening), _MOST_WEAKENING_CHANGE)

    reciprocal_limits = (
        np.sqrt(information) / _LONGEST,
        abs(stretch.rates).max() / _MOST_STRETCH,
        abs(stretch.tail_rate) / max(tail_room, 1e-3),
        turn_rate,
        abs(rates.x).max() / _MOST_SHIFT,
        np.sqrt(np.mean(rates.x**2)) / _MOST_USUAL_SHIFT,
    )
    length = 1 / float(np.max(reciprocal_limits))

    def end(distance: float) -> Point:
        return Point(
            *stretch.carry(_moved(point.slopes, turn, distance), distance),
            point.data.with_values(point.data.values + distance * rates.x),
            point.moves + distance * rates.moves,
            point.jacobian_scores + distance * rates.jacobian_scores,
        )

    return [end(length), end(-length)], length
