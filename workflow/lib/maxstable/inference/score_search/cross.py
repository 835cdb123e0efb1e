"""The information and the score's response to the data, from scores on a cross around a point.

Each arm of the cross is one of `lines`.
"""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from maxstable.inference.influence import Influence, Resamples, from_halves
from maxstable.inference.score_search.scores import Scores, noise_of_mean
from maxstable.numerics.arrays import Floats

# What is good enough: noise in an arm's curvature, relative to that; and the share of noise in the
# jackknife's variance, from which it is then removed.
_CURVATURE_NOISE = 0.08
_VARIANCE_NOISE = 0.25
_MOST_VARIANCE_NOISE = 2.0


class Arm(NamedTuple):
    """Derivatives along one axis, from `passes` passes at each end."""

    passes: int
    curvatures: Floats  # minus that of the total score, from each half of the chains
    noise: Floats  # the covariance of their mean
    mixed: Floats  # that of the score in the data, from each half of the chains

    @property
    def curvature(self) -> Floats:
        return np.asarray(self.curvatures.mean(axis=0))

    def pooled(self, other: "Arm") -> "Arm":
        passes = self.passes + other.passes
        own = self.passes / passes
        others = other.passes / passes
        return Arm(
            passes,
            own * self.curvatures + others * other.curvatures,
            own**2 * self.noise + others**2 * other.noise,
            own * self.mixed + others * other.mixed,
        )


def arm_between(ahead: Scores, behind: Scores, length: float, passes: int) -> Arm:
    span = 2 * length
    of_exponent = noise_of_mean(ahead.exponent_batches - behind.exponent_batches)
    return Arm(
        passes,
        curvatures=(behind.years - ahead.years).sum(axis=1) / span,
        noise=(ahead.chain_noise + behind.chain_noise + of_exponent) / span**2,
        mixed=(ahead.data - behind.data) / span,
    )


@dataclass(frozen=True)
class Cross:
    """All in the frame of `centre`."""

    centre: Floats
    axes: Floats  # orthonormal; a column each
    guesses: Floats  # at the information along each
    arms: list[Arm]  # of the first axes, so far

    @classmethod
    def around(cls, centre: Floats, information: Floats) -> Self:
        """Along the principal axes of a guess, so that a ridge has an arm of its own."""
        guesses, axes = np.linalg.eigh(information)
        return cls(centre, axes, guesses, [])

    @property
    def has_every_arm(self) -> bool:
        return len(self.arms) == len(self.axes)

    def with_more(self, index: int, arm: Arm) -> Self:
        if index < len(self.arms):
            arm = self.arms[index].pooled(arm)
        return dataclasses.replace(self, arms=[*self.arms[:index], arm, *self.arms[index + 1 :]])

    def _variances(self) -> Floats:
        """Of each arm's curvature along each axis."""
        return np.array([np.diag(self.axes.T @ arm.noise @ self.axes) for arm in self.arms]) + 1e-30

    def _symmetric_curvature(self) -> Floats:
        """Along the axes. Two arms measure each entry, and each is weighted by its noise."""
        variances = self._variances()
        weighted = np.array([arm.curvature for arm in self.arms]) @ self.axes / variances
        return np.asarray((weighted + weighted.T) / (1 / variances + 1 / variances.T))

    def information(self) -> Floats:
        """No curvature is taken to be smaller than its own noise."""
        scales = np.diag(self._variances()) ** 0.25
        sizes, axes = np.linalg.eigh(self._symmetric_curvature() / np.outer(scales, scales))
        root = self.axes @ (scales[:, None] * axes) * np.sqrt(np.maximum(abs(sizes), 1))
        return np.asarray(root @ root.T)

    def _inverse(self) -> Floats:
        """Of the information along the axes."""
        return np.asarray(np.linalg.inv(self.axes.T @ self.information() @ self.axes), float)

    def _mixed(self) -> Floats:
        """By arm and half."""
        return np.array([arm.mixed for arm in self.arms])

    def _matched_mixed(self) -> Floats:
        """`_mixed`, as it would be if each arm's own curvature were the symmetric one.

        At hundreds of sites, a change of the margins acts much like one of the variogram's scale,
        many standard errors long. An arm errs alike in its response to both. So the errors cancel
        against that arm's own curvature, and against another they leak into the other parameters.
        """
        mixed = self._mixed()
        moves = np.tensordot(self._inverse(), mixed.mean(axis=1), 1)
        own = np.array([arm.curvatures for arm in self.arms]) @ self.axes
        excess = own - self._symmetric_curvature()[:, None]
        return np.asarray(mixed - np.tensordot(excess, moves, 1))

    def _influence(self, years: Floats, mixed: Floats, frame: Floats) -> Influence:
        in_parameters = np.tensordot(frame @ self.axes, mixed, 1)
        return from_halves(years @ frame.T, np.moveaxis(in_parameters, 1, 0))

    def influence(self, years: Floats, frame: Floats) -> Influence:
        """In the parameters. `years` holds the years' scores, from each half of the chains."""
        return self._influence(years, self._matched_mixed(), frame)

    def _response_noise(self, resamples: Resamples, years: Floats) -> Floats:
        """For each arm: the variance that the noise of `mixed` adds to the jackknife's score."""
        influence = self._influence(np.zeros_like(years), self._mixed(), frame=self.axes.T)
        assert influence.noise is not None
        return np.asarray((resamples.scores(influence.noise) ** 2).sum(axis=0))

    def _variance_noise(self, resamples: Resamples | None, years: Floats) -> Floats:
        """For each arm: the shares of its noise in the jackknife's variances, summed over them."""
        if resamples is None or resamples.shifts is None:
            return np.zeros(len(self.arms))
        scores = resamples.scores(self.influence(years, frame=self.axes.T))
        moves = scores @ self._inverse() @ self.axes.T
        leaks = np.array([np.sum(moves @ arm.noise * moves) for arm in self.arms])
        noise = self._response_noise(resamples, years) + leaks
        return np.asarray(noise * np.diag(np.linalg.pinv(scores.T @ scores, hermitian=True)))

    def shortfalls(self, resamples: Resamples | None, years: Floats) -> Floats:
        """For each arm, the passes that it needs over those that it has."""
        relative_variances = np.diag(self._variances()) * np.diag(self._inverse()) ** 2
        for_curvature = relative_variances / _CURVATURE_NOISE**2
        return np.maximum(for_curvature, self._variance_noise(resamples, years) / _VARIANCE_NOISE)

    def is_lost_in_noise(self, resamples: Resamples | None, years: Floats) -> bool:
        """Then the standard errors would be those of the chains, and not of the data."""
        if resamples is None or resamples.shifts is None:
            return False
        scores = resamples.scores(self._influence(years, self._mixed(), frame=self.axes.T))
        most_noise = _MOST_VARIANCE_NOISE * (scores**2).sum(axis=0)
        return bool((self._response_noise(resamples, years) > most_noise).any())
