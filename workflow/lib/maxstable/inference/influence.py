"""How the score at an estimate depends on each year, and on the values of the data."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Floats

# At a vector: each year's score, shape (n, p), and the score in x = log z, shape (n, D).
Scores = Callable[[Floats], tuple[Floats, Floats]]
# For data x: each year's log-likelihood as a function of the vector.
Likelihood = Callable[[Floats], Callable[[Floats], Floats]]


class Influence(NamedTuple):
    years: Floats  # each year's score, centred; shape (n, p)
    response: Callable[[Floats], Floats]  # of the total score to a change of x, to first order


def from_data_score(years: Floats, mixed: Floats) -> Influence:
    """`mixed` holds the derivatives of the total score in each x, shape (p, n, D)."""
    return Influence(years - years.mean(axis=0), lambda shift: (mixed * shift).sum(axis=(1, 2)))


def from_scores(scores: Scores, vector: Floats, width: float) -> tuple[Floats, Influence]:
    """The information and the influence, from the scores on a cross around the estimate."""
    steps = width * np.eye(len(vector))
    (years_up, data_up), (years_down, data_down) = (
        map(np.array, zip(*map(scores, vector + sign * steps), strict=True)) for sign in (1, -1)
    )
    years, change = (years_up + years_down).mean(axis=0) / 2, (years_up - years_down).sum(axis=1)
    influence = from_data_score(years, (data_up - data_down) / (2 * width))
    return -(change + change.T) / (4 * width), influence


def from_values(likelihood: Likelihood, x: Floats, vector: Floats, width: float) -> Influence:
    """By differences alone, for a likelihood that has no score in the data."""

    def scores(data: Floats) -> Floats:
        loglik, steps = likelihood(data), width * np.eye(len(vector))
        return np.transpose([loglik(vector + s) - loglik(vector - s) for s in steps]) / (2 * width)

    def response(shift: Floats) -> Floats:
        if not shift.any():
            return np.zeros(len(vector))
        size = 5 * width / shift[shift != 0].std().clip(min=abs(shift).max() / 10)
        return np.asarray((scores(x + size * shift) - years).sum(axis=0) / size)

    years = scores(x)
    return Influence(years - years.mean(axis=0), response)
