"""Newton's steps on a noisy score, each weighted against the steps before it."""

from typing import NamedTuple

import numpy as np

from maxstable.inference import newton
from maxstable.inference.score_search.problem import Likelihood, Place
from maxstable.numerics.arrays import Bools, Floats

_LONGEST_STEP = 0.7  # in any search coordinate
_MOST_HALVINGS = 5
_STEP_DOUBT = 0.3  # the relative error of a step that comes from a wrong gain
_SURPRISE = 1e-3  # what noise gives more seldom than this is taken to be real

_LEAST_GAIN = 1e-4  # of the first guess, so that a flat direction has a finite step
_MOST_CORRECTION = 4.0  # the factor by which one secant may change the gain


class TotalScore(NamedTuple):
    """The total score at a place, in its frame."""

    score: Floats
    noise: Floats


class Step(NamedTuple):
    vector: Floats  # where it ends
    move: Floats  # in the frame
    weight: float  # of the new reading against all before
    error: Floats  # the covariance of the distance that is left to the maximum, in the frame


def first_gain(information: Floats) -> Floats:
    """From another likelihood's information in the frame, which need not be positive."""
    if not np.isfinite(information).all():
        return np.eye(len(information))
    sizes, axes = np.linalg.eigh(information)
    return np.asarray(axes * np.maximum(abs(sizes), _LEAST_GAIN) @ axes.T)


def _is_surprising(deviation: Floats, covariance: Floats) -> bool:
    from scipy.special import chdtri

    rank = np.linalg.matrix_rank(covariance, hermitian=True)
    distance = deviation @ np.linalg.pinv(covariance, hermitian=True) @ deviation
    return bool(distance > chdtri(max(rank, 1), _SURPRISE))


def corrected_gain(gain: Floats, move: Floats, before: TotalScore, after: TotalScore) -> Floats:
    """By the secant over a move, if the score fell otherwise than expected, beyond its noise."""
    expected = gain @ move
    miss = before.score - after.score - expected
    if not (move.any() and _is_surprising(miss, before.noise + after.noise)):
        return gain

    # Both are relative to the expected fall.
    size = np.sqrt(miss @ np.linalg.solve(gain, miss) / (expected @ move))
    shortfall = -(miss @ move) / (expected @ move)
    excess = np.max([size / (_MOST_CORRECTION - 1), shortfall / (1 - 1 / _MOST_CORRECTION), 1])
    return newton.secant_update(gain, move, expected + miss / excess)


def inverse_on_face(place: Place, information: Floats, is_free: Bools) -> Floats:
    """The inverse of an information in the frame, for moves of the free parameters alone."""
    directions = place.frame.T[:, is_free]
    basis = np.linalg.qr(directions)[0]
    return np.asarray(basis @ np.linalg.solve(basis.T @ information @ basis, basis.T))


def _end_of(likelihood: Likelihood, vector: Floats, step: Floats) -> Floats:
    """It is cut short at the longest length, at the first bound, and where no chain can run."""
    lower, upper = likelihood.bounds
    room = np.where(step > 0, upper - vector, vector - lower).clip(max=_LONGEST_STEP)
    is_too_long = abs(step) > room
    share = (room[is_too_long] / abs(step[is_too_long])).min(initial=1.0)
    end = np.clip(vector + share * (1 + 1e-9) * step, lower, upper)

    for _ in range(_MOST_HALVINGS):
        if likelihood.is_workable(end):
            break
        end = (vector + end) / 2
    return end


def take_step(
    likelihood: Likelihood, place: Place, reading: TotalScore, gain: Floats, error: Floats
) -> Step:
    """`gain` stands for the information, and `error` is the place's own, as in `Step`."""
    slope = newton.Slope(0.0, place.frame @ reading.score, -place.in_parameters(gain))
    limited = newton.ascent(slope, place.vector, *likelihood.bounds)
    is_free = limited != 0
    inverse = inverse_on_face(place, gain, is_free)
    whole = inverse @ reading.score
    noise = inverse @ reading.noise @ inverse

    onto_face = inverse @ gain
    error = onto_face @ error @ onto_face.T
    if _is_surprising(whole, error + noise):
        error = error + np.outer(whole, whole)

    # The place and the reading are two estimates of the maximum: weigh them by their variances.
    old_variance = np.trace(gain @ error)
    weight = (old_variance + 1e-30) / (old_variance + np.trace(gain @ noise) + 1e-30)
    vector = _end_of(likelihood, place.vector, weight * limited)

    move = place.frame.T @ (vector - place.vector)
    untaken = weight * whole - move
    error = (1 - weight) ** 2 * error + weight**2 * noise
    error += np.outer(untaken, untaken) + _STEP_DOUBT**2 * np.outer(move, move)
    return Step(vector, move, float(weight), error)
