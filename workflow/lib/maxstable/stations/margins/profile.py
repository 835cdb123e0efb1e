"""The ends of a return level's interval by profile likelihood, at all sites at once."""

import copy
from typing import NamedTuple, Self

import numpy as np

from maxstable.numerics import jackknife
from maxstable.numerics.arrays import Bools, Floats
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.likelihood import is_worth_narrowing

_DROP = jackknife.NORMAL_975**2 / 2  # of the log-likelihood at the ends of an interval
_MOST_STEPS = 60
_SETTLED = 1e-3  # standard errors that the level still moves in a step

# A site whose steps swing to and fro takes shorter ones.
_DAMPING_AFTER_A_TURN = 0.6
_RECOVERY = 1.3

_MOST_HALVINGS = 12
_MOST_OVERSHOOT = 0.5  # of the log-likelihood, below the height that is sought


class _Step(NamedTuple):
    change: Floats  # of the coefficients
    std_error: Floats  # of the level
    units: Floats  # the size of each site's coefficients' errors


class Profile:
    """The likelihood in each site's own coefficients, with the shared ones held.

    `columns` has the terms at the stations, in the year of the levels.
    """

    def __init__(self, margins: GevMargins, columns: Floats, guarded: bool = False) -> None:
        self._margins = margins
        self._design = margins.design
        self._columns = margins.basis.T @ columns
        self._likelihood = likelihood = margins.likelihood(guarded)

        start = margins.standard
        if margins.design.is_plain:  # under L-moments, a value may be impossible
            is_possible = np.isfinite(likelihood.loglik(start))
            start = np.where(is_possible[:, None], start, likelihood.start())
        self._top = likelihood.maximum(start).coefficients
        self._height = likelihood.loglik(self._top) - _DROP * likelihood.weights.max(axis=0)

    def _gev(self, coefficients: Floats) -> Floats:
        return self._design.gev(self._columns[:, None], coefficients)[:, 0]

    def _level(self, z: float, coefficients: Floats) -> Floats:
        return gevs.quantile(z, self._gev(coefficients))

    def _level_slopes(self, z: float, coefficients: Floats) -> Floats:
        slopes = gevs.quantile_slopes(z, self._gev(coefficients))
        columns = self._columns[:, None]
        return self._design.slopes_in_terms(columns, coefficients, slopes[:, None])[:, 0].T

    def _surplus(self, coefficients: Floats) -> Floats:
        """Of the log-likelihood, over its height at the interval's ends."""
        return self._likelihood.loglik(coefficients) - self._height

    def _step_to_the_end(self, z: float, sign: int, here: Floats, surplus: Floats) -> _Step:
        """Where the end would be if the log-likelihood were quadratic, and the level linear.

        That is Newton's step to the top, and then a move in the direction that changes the level
        most, until the surplus is spent (Venzon and Moolgavkar, doi:10.2307/2347496).
        """
        local = slice(None, self._design.local_count)
        scores, solve = self._likelihood.slopes(here)
        gradients = np.stack([scores.sum(axis=0), self._level_slopes(z, here)], axis=1)[..., local]
        directions = gradients @ solve.local
        twice_the_gain, variance = (directions * gradients).sum(axis=2).T

        to_spend = (2 * surplus + twice_the_gain).clip(min=0)
        length = sign * np.sqrt(to_spend / (variance + 1e-300))
        to_the_top, along_the_level = directions.transpose(1, 0, 2)
        change = np.zeros_like(here)
        change[:, local] = to_the_top + length[:, None] * along_the_level

        units = np.sqrt(np.einsum("dii->di", solve.local)).mean(axis=1)
        return _Step(change, np.sqrt(variance), units)

    def _advance(
        self, here: Floats, surplus: Floats, change: Floats, share: Floats
    ) -> tuple[Floats, Floats]:
        """Halve each site's step until it does not fall far below the height that is sought."""
        for _ in range(_MOST_HALVINGS):
            new_surplus = self._surplus(here + share[:, None] * change)
            overshoots: Bools = new_surplus < np.minimum(surplus, 0) - _MOST_OVERSHOOT
            if not overshoots.any():
                break
            share = np.where(overshoots, share / 2, share)
        moved = here + (share * ~overshoots)[:, None] * change
        return moved, np.where(overshoots, surplus, new_surplus)

    def among(self, sites: Bools) -> Self:
        """For the `end` at these alone."""
        other = copy.copy(self)
        vars(other).update(
            _columns=self._columns[:, sites],
            _likelihood=self._likelihood.among(sites),
            _top=self._top[sites],
            _height=self._height[sites],
        )
        return other

    def end(self, z: float, sign: int, start: Floats | None = None) -> Floats:
        """Each site's highest level (`sign` 1) or lowest (−1) within the interval."""
        here = self._top if start is None else start
        surplus = self._surplus(here)
        level = self._level(z, here)
        damping = np.ones(len(here))
        last_change = np.zeros_like(here)

        for _ in range(_MOST_STEPS):
            step = self._step_to_the_end(z, sign, here, surplus)
            has_turned = (step.change / step.units[:, None] * last_change).sum(axis=1) < 0
            recovered = np.minimum(damping * _RECOVERY, 1.0)
            damping = np.where(has_turned, damping * _DAMPING_AFTER_A_TURN, recovered)
            last_change = step.change

            share = self._likelihood.safe_share(here, step.change) * damping
            here, surplus = self._advance(here, surplus, step.change, share)

            last_level = level
            level = self._level(z, here)
            is_moving = ~(abs(level - last_level) < _SETTLED * damping * step.std_error)
            if not is_moving.any():
                break
            if is_worth_narrowing(is_moving):
                level[is_moving] = self.among(is_moving).end(z, sign, here[is_moving])
                break
        return level

    def shared_reach(self, z: float) -> jackknife.Reach:
        """What the shared coefficients add below and above, with each site's own following them."""
        if not self._design.shared_terms:
            return jackknife.Reach(np.zeros(1), np.zeros(1))
        local_count = self._design.local_count

        slopes = self._level_slopes(z, self._top)
        tilt = self._likelihood.slopes(self._top).solve.tilt
        slopes = slopes[:, local_count:] - np.einsum("dk,dkg->dg", slopes[:, :local_count], tilt)

        standard_changes = np.linalg.solve(self._margins.basis, self._margins.changes[:, 0].T)
        changes = standard_changes[local_count:].T @ slopes.T
        std_error = np.linalg.norm(changes, axis=0)
        down, up = jackknife.reach(changes)
        return jackknife.Reach(down * std_error, up * std_error)
