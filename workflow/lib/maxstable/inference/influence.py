"""How the score at an estimate depends on each year, and on the values of the data."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxstable.numerics.arrays import Bools, Floats

# At a vector: each year's score, shape (n, p), and the score in x = log z, shape (n, D).
Scores = Callable[[Floats], tuple[Floats, Floats]]
# For data x: each year's log-likelihood as a function of the vector.
Likelihood = Callable[[Floats], Callable[[Floats], Floats]]
YEARS_FOR_SANDWICH = 20
_MOST_NOISE_SHARE = 0.6  # of a variance; more is not removed, for too little would be known


class Influence(NamedTuple):
    years: Floats  # each year's score, centred; shape (n, p)
    response: Callable[[Floats], Floats]  # of the total score to each of a stack of changes of x
    noise: "Influence | None" = None  # a sample of the Monte Carlo error in those two


def _without_noise(changes: Floats, noise: Floats) -> Floats:
    """Shrink the changes, so that their squares sum to a variance that has the noise's removed."""
    scales = np.linalg.norm(changes, axis=0) + 1e-300
    whitened, sizes, axes = np.linalg.svd(changes / scales, full_matrices=False)
    whitened_noise = noise / scales @ axes.T / np.maximum(sizes, 1e-9)
    shares, turn = np.linalg.eigh(whitened_noise.T @ whitened_noise)
    shrinkage = turn * np.sqrt(1 - shares.clip(0, _MOST_NOISE_SHARE)) @ turn.T
    return np.asarray(whitened @ shrinkage * sizes @ axes * scales)


class Resamples(NamedTuple):
    """The data without each group of years: a jackknife."""

    left_out: Bools  # shape (groups, n)
    shifts: Floats | None = None  # how x moves as the margins are refitted; shape (groups, n, D)

    @property
    def suffice(self) -> bool:
        """With few years the information is the better guide, but it knows nothing of margins."""
        return self.shifts is not None or len(self.left_out) >= YEARS_FOR_SANDWICH

    def merged(self, count: int) -> "Resamples":
        """Into at most so many groups, whose shifts are the sums of their parts'."""
        count = min(count, len(self.left_out))
        members = np.arange(len(self.left_out)) % count == np.arange(count)[:, None]
        shifts = None if self.shifts is None else np.tensordot(members, self.shifts, 1)
        return Resamples(members @ self.left_out, shifts)

    def scores(self, influence: Influence) -> Floats:
        """The changes of the total score, scaled so that their squares sum to its variance."""
        changes = -(self.left_out @ influence.years)
        count = len(self.left_out)
        if self.shifts is not None:
            changes += influence.response(self.shifts)
        changes = (changes - changes.mean(axis=0)) * np.sqrt(count / (count - 1))
        if influence.noise and np.isfinite(changes).all():
            changes = _without_noise(changes, self.scores(influence.noise))
        return np.asarray(changes)


def from_data_score(years: Floats, mixed: Floats) -> Influence:
    """`mixed` holds the derivatives of the total score in each x, shape (p, n, D)."""

    def response(shifts: Floats) -> Floats:
        return np.tensordot(shifts, mixed, ((1, 2), (1, 2)))

    return Influence(years - years.mean(axis=0), response)


def from_halves(years: Floats, mixed: Floats) -> Influence:
    """`from_data_score`, where each argument holds two independent estimates."""
    noise = from_data_score((years[0] - years[1]) / 2, (mixed[0] - mixed[1]) / 2)
    return from_data_score(years.mean(axis=0), mixed.mean(axis=0))._replace(noise=noise)


def from_scores(
    scores: Scores, vector: Floats, width: float, edges: Floats
) -> tuple[Floats, Influence]:
    """The information and the influence, from the scores a step to each side along each axis.

    A step down stops at its axis's edge: a negative nugget gives close sites a negative variance.
    """
    widths_down = (vector - edges).clip(0, width)
    ups = vector + width * np.eye(len(vector))
    downs = vector - np.diag(widths_down)
    years_up, data_up = map(np.array, zip(*map(scores, ups), strict=True))
    years_down, data_down = map(np.array, zip(*map(scores, downs), strict=True))

    stretch = (2 * width / (width + widths_down))[:, None, None]
    change = (stretch * (years_up - years_down)).sum(axis=1)
    information = -(change + change.T) / (4 * width)
    years = (years_up + years_down).mean(axis=0) / 2
    return information, from_data_score(years, stretch * (data_up - data_down) / (2 * width))


def from_values(likelihood: Likelihood, x: Floats, vector: Floats, width: float) -> Influence:
    """By differences alone, for a likelihood that has no score in the data."""

    def scores(data: Floats) -> Floats:
        loglik = likelihood(data)
        steps = width * np.eye(len(vector))
        return np.transpose([loglik(vector + s) - loglik(vector - s) for s in steps]) / (2 * width)

    years = scores(x)

    def along(shift: Floats) -> Floats:
        """The derivative of each year's score as x moves in that direction."""
        size = 5 * width / max(abs(shift).max(), 1e-9)
        return (scores(x + size * shift) - years) / size

    def response(shifts: Floats) -> Floats:
        if len(shifts) <= x.shape[1]:
            return np.array([along(shift).sum(axis=0) for shift in shifts])
        # The years are independent, so one difference for each site serves any number of shifts.
        mixed = np.array([along(site) for site in np.eye(x.shape[1])])
        return np.asarray(np.einsum("rid,dip->rp", shifts, mixed))

    return Influence(years - years.mean(axis=0), response)
