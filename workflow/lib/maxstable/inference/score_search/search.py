"""Solving score = 0 when the score is noisy, with sets of chains that never restart.

First the sets stand on a cross around the iterate. Their mean score is the gradient and their
differences the information, for Newton's steps. Once those are lost in the standard error, all
sets gather at the centre, which follows the estimate. There they are independent replicates, which
measure the Monte Carlo error however slowly a single chain mixes.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from maxstable.inference import newton
from maxstable.inference.estimate import CONVERGED_AT, Estimate
from maxstable.inference.influence import Influence, Resamples, from_data_score
from maxstable.inference.score_search.scores import Point, run
from maxstable.models.extremal_functions.chains import Chains, cycles_to_follow
from maxstable.numerics.arrays import Floats

_ARM = 0.2  # search units, within which the score is nearly linear
_LONGEST_ARM = 0.5  # where a shorter one would be lost in the noise
_NARROWEST, _WIDEST = 2.5, 8.0  # standard errors
_LONGEST_STEP = 0.6
_MOST_ROUNDS = 80


class Problem(Protocol):
    lower: Floats
    upper: Floats
    edges: Floats  # lower bounds that no arm may cross

    def point(self, vector: Floats) -> Point: ...

    def rough_information(self, vector: Floats) -> Floats: ...

    def working(self, vector: Floats) -> Floats:
        """The quantities whose Monte Carlo error matters."""


class Cross(NamedTuple):
    """Means over `cycles` cycles at the ends of the arms."""

    cycles: int
    centre: Floats
    curvature: Floats  # minus the change of the score along each arm, in the arms' basis
    noise: Floats  # the variance of each row of that
    mixed: Floats  # the change of the score in the data along each arm


class Stay(NamedTuple):
    """Means over `cycles` cycles at the centre."""

    cycles: int
    centre: Floats
    years: Floats  # shape (sets, n, p)
    shared_noise: Floats


@dataclass
class State:
    path: list[Floats]
    arms: Floats  # a column each
    cycles: int  # of the next round
    sets: list[Chains | None]
    arms_moved: bool = True
    cross: Cross | None = None
    stays: list[Stay] | None = None  # None while the sets are on the cross
    reach: float = _LONGEST_STEP
    spent: int = 0  # cycles
    expected: float = math.nan  # cycles in all
    error_ratio: float = math.inf
    finished: bool = False
    blocks: list[Floats] = field(default_factory=list)  # each round's mean for each set


def _between(years: Floats) -> Floats:
    """The covariance of one replicate's total, from replicates of shape (count, n, p)."""
    centred = years - years.mean(axis=0)
    return np.asarray(np.einsum("cip,ciq->pq", centred, centred) / (len(years) - 1))


def _influence(years: Floats, cross: Cross, arms: Floats) -> Influence:
    return from_data_score(years.mean(axis=0), np.tensordot(np.linalg.inv(arms.T), cross.mixed, 1))


def _variability(changes: Floats, years: Floats) -> Floats:
    """Of the total score over data sets, less what the replicates' own noise adds."""
    raw = changes.T @ changes
    sizes, axes = np.linalg.eigh(raw - _between(years) / len(years))
    return np.asarray(axes * np.maximum(sizes, np.diag(axes.T @ raw @ axes) / 4) @ axes.T)


def _information(cross: Cross, arms: Floats) -> tuple[Floats, float]:
    """With no curvature smaller than its own noise; and the relative noise where that is worst."""
    scale = (cross.noise + 1e-20) ** 0.25
    sizes, axes = np.linalg.eigh((cross.curvature + cross.curvature.T) / 2 / np.outer(scale, scale))
    root = np.linalg.solve(arms.T, scale[:, None] * axes) * np.sqrt(np.maximum(abs(sizes), 1))
    return root @ root.T, 1 / max(sizes[0], 0.5)


def _arms(information: Floats, before: Floats) -> Floats:
    """The principal axes, so that a ridge has an arm of its own, each near its place before."""
    sizes, axes = np.linalg.eigh(information)
    errors = np.maximum(sizes, 1e-300) ** -0.5
    lengths = np.minimum(np.clip(_ARM, _NARROWEST * errors, _WIDEST * errors), _LONGEST_ARM)
    likeness, arms = axes.T @ before / np.linalg.norm(before, axis=0), np.empty_like(before)
    for _ in sizes:
        new, old = np.unravel_index(np.nanargmax(abs(likeness)), likeness.shape)
        arms[:, old] = axes[:, new] * math.copysign(lengths[new], likeness[new, old])
        likeness[new], likeness[:, old] = np.nan, np.nan
    return arms


def _pooled(parts: list[Any]) -> Any:
    """Means weighted by their cycles; a `noise` is a variance."""
    cycles = sum(part.cycles for part in parts)
    means = (
        sum((p.cycles / cycles) ** (1 + name.endswith("noise")) * getattr(p, name) for p in parts)
        for name in parts[0]._fields[1:]
    )
    return type(parts[0])(cycles, *means)


@dataclass(frozen=True)
class Search:
    problem: Problem
    dim: int
    seed: int
    threads: int
    resamples: Resamples | None = None  # if theirs is the standard error to measure against

    title = "Extremal functions"

    @property
    def _wait(self) -> int:
        return cycles_to_follow(self.dim)

    @property
    def _goal(self) -> float:
        return 0.1 if self.dim <= 30 else 0.14 if self.dim <= 100 else 0.22

    @property
    def _budget(self) -> int:
        """Cycles, after which it gives up."""
        return 1000 + 200_000 // self.dim

    def _tolerable_doubt(self, state: State) -> float:
        """The information's relative noise where that is worst; twice a standard error's.

        A likelihood so flat that this is dear gets rougher standard errors.
        """
        usual = 0.09 if len(state.arms) <= 2 else 0.15
        return min(usual * math.sqrt(max(state.spent / (0.15 * self._budget), 1)), 0.35)

    def begin(self, start: Floats) -> State:
        arms = _arms(self.problem.rough_information(start), np.eye(len(start)))
        return State([start], arms, self._wait, [None] * max(2 * len(start), 4))

    def share_done(self, state: State) -> float:
        return state.spent / state.expected

    def iterate(self, state: State) -> None:
        if state.stays is None:
            self._climb(state)
        else:
            self._stay(state, state.stays)
        state.cycles = min(state.cycles, self._budget // 5)
        if state.spent > self._budget or len(state.path) > _MOST_ROUNDS:
            state.finished = True

    def _run(self, state: State, points: list[Point], wait: int) -> list[Any]:
        identity = self.seed, len(state.path)
        sets, found = run(points, state.sets, identity, wait, state.cycles, self.threads)
        state.sets, state.spent = list(sets), state.spent + wait + state.cycles
        state.blocks.append(np.array([scores.blocks.mean() for scores in found]))
        return [np.array(part) for part in zip(*found, strict=True)]

    def _step(self, vector: Floats, gradient: Floats, information: Floats) -> Floats:
        bounds = self.problem.lower, self.problem.upper
        step = newton.ascent(newton.Slope(0.0, gradient, -information), vector, *bounds)
        return np.asarray(np.clip(vector + step, *bounds) - vector)

    def _clear_of_edges(self, vector: Floats, arms: Floats) -> Floats:
        """Moved as few arms as it can be, which is along any ridge."""
        short = (self.problem.edges + 1.05 * abs(arms).max(axis=1) - vector).clip(min=0)
        return np.asarray(vector + arms @ arms.T @ (short / (arms**2).sum(axis=1)))

    def _distance(self, state: State, cross: Cross) -> float:
        """From this cross to one for the iterate, in arms."""
        move = self._clear_of_edges(state.path[-1], state.arms) - cross.centre
        return float(np.linalg.norm(np.linalg.solve(state.arms, move)))

    def _climb(self, state: State) -> None:
        iterate, arms, count = state.path[-1], state.arms, len(state.arms)
        centre = self._clear_of_edges(iterate, arms)
        ends = [self.problem.point(centre + sign * arm) for arm in arms.T for sign in (1, -1)]
        years, data, _, _ = self._run(state, ends * (len(state.sets) // len(ends)), self._wait)
        variance = 2 * _between((years[::2] + years[1::2]) / 2)
        change, mixed = (
            (part[::2] - part[1::2]).reshape(-1, count, *part.shape[1:]).mean(axis=0) / 2
            for part in (years.sum(axis=1), data)
        )
        noise = np.diag(arms.T @ variance @ arms) * count / len(years)
        cross = Cross(state.cycles, centre, -arms.T @ change.T, noise, mixed)
        # Chains that still lag behind their arm's end overstate the curvature.
        cross = _pooled([state.cross, cross]) if state.cross else cross
        information, doubt = _information(cross, arms)
        gradient = years.sum(axis=1).mean(axis=0) + information @ (centre - iterate)
        step = self._step(iterate, gradient, information)
        size = math.sqrt(step @ information @ step)
        blur = math.sqrt(np.trace(np.linalg.solve(information, variance)) / len(years))
        if len(state.path) > 1 and size > 3 * blur:
            back = (
                -step
                @ information
                @ (last := iterate - state.path[-2])
                / (last @ information @ last + 1e-300)
            )
            state.reach = state.reach / 2 if back > 0.7 else min(1.3 * state.reach, _LONGEST_STEP)
        state.path.append(iterate + step * min(1.0, state.reach / (abs(step).max() + 1e-300)))

        wanted = _arms(information, arms)
        stretch = np.linalg.svd(np.linalg.solve(arms, wanted), compute_uv=False)
        keeps_arms = abs(np.log(stretch)).max() < 0.4 + min(doubt, 0.5)
        settled = keeps_arms and self._distance(state, cross) < 0.6 and not state.arms_moved
        for_cross = cross.cycles * (doubt / self._tolerable_doubt(state)) ** 2
        ratio = self._ratio(state.path[-1], cross, arms, variance / len(years), years)[0]
        for_stay = state.cycles * (ratio / self._goal) ** 2
        if len(state.path) > 2 and doubt < 0.3:
            to_come = (0 if settled else 4 * self._wait) + max(
                for_cross - cross.cycles * settled, 0
            )
            # A short round misses the slow part of the noise.
            slow = 1 + 0.6 * self._wait / state.cycles
            state.expected = state.spent + to_come + slow * for_stay + 3 * self._wait
        state.cross, state.arms_moved = cross if settled else None, not keeps_arms
        state.arms = arms if keeps_arms else wanted
        if settled and doubt <= self._tolerable_doubt(state):
            state.stays, state.cycles = [], max(int(0.25 * for_stay), self._wait)
        elif settled:
            state.cycles = int(
                np.clip(1.2 * for_cross - cross.cycles, self._wait, 3 * cross.cycles)
            )
        elif size < 2 * blur or doubt > 0.5:
            state.cycles = min(int(1.6 * state.cycles), 40 * self._wait)

    def _ratio(
        self, vector: Floats, cross: Cross, arms: Floats, noise: Floats, years: Floats
    ) -> tuple[float, Floats]:
        """From the noise of the score: the worst error over standard error, and the covariance."""
        free = (vector > self.problem.lower + 1e-9) & (vector < self.problem.upper - 1e-9)
        information = _information(cross, arms)[0]
        inverse = np.zeros_like(information)
        inverse[np.ix_(free, free)] = np.linalg.inv(information[np.ix_(free, free)])
        jacobian = newton.slope_at(self.problem.working, vector, 1e-6).gradient
        error, spread = inverse @ noise @ inverse, inverse
        if self.resamples:
            changes = self.resamples.scores(_influence(years, cross, arms))
            spread = inverse @ _variability(changes, years) @ inverse
        errors, variances = (np.diag(jacobian.T @ m @ jacobian) for m in (error, spread))
        return float(np.sqrt(errors / (variances + 1e-300)).max()), error

    def _reckon(self, state: State, stay: Stay) -> tuple[Floats, float, Floats]:
        """The maximum, its error in standard errors, and its error's covariance."""
        assert state.cross is not None
        information, doubt = _information(state.cross, state.arms)
        step = self._step(stay.centre, stay.years.sum(axis=1).mean(axis=0), information)
        pull = doubt * information @ step  # a wrong information makes a wrong step
        noise = _between(stay.years) / len(stay.years) + stay.shared_noise + np.outer(pull, pull)
        found = stay.centre + step
        return found, *self._ratio(found, state.cross, state.arms, noise, stay.years)

    def _stay(self, state: State, stays: list[Stay]) -> None:
        assert state.cross is not None
        centre, (information, doubt) = state.path[-1], _information(state.cross, state.arms)
        points = [self.problem.point(centre)] * len(state.sets)
        wait = 0 if stays and np.array_equal(stays[-1].centre, centre) else self._wait
        years, _, shared, _ = self._run(state, points, wait)
        stays.append(Stay(state.cycles, centre, years, shared.mean(axis=0) / len(years)))
        if len(stays) > 1:  # chains that still drifted in the first round are not yet to be trusted
            (early, _, a), (late, _, b) = (
                self._reckon(state, _pooled(s)) for s in (stays[:1], stays[1:])
            )
            if (abs(early - late) > 3.5 * np.sqrt(np.diag(a + b))).any():
                del stays[0]
        pooled = _pooled(stays)
        found, state.error_ratio, error = self._reckon(state, pooled)
        step = found - centre
        size, blur = np.sqrt([step @ information @ step, np.trace(information @ error)])
        needed = pooled.cycles * (state.error_ratio / self._goal) ** 2
        state.expected = state.spent + max(needed - pooled.cycles, 0)
        if size < 1.5 + 2 * blur and abs(step).max() < _ARM:
            state.path.append(found if doubt * size > 0.3 * self._goal else centre)
            state.finished = len(stays) > 1 and state.error_ratio <= self._goal
            state.cycles = int(np.clip(needed - pooled.cycles, self._wait, 2 * pooled.cycles))
            return
        state.path.append(centre + step * min(1.0, state.reach / abs(step).max()))
        state.stays, state.error_ratio = [], math.inf
        if self._distance(state, state.cross) > 1.5:
            state.stays, state.cross = None, None

    def estimate(self, state: State) -> Estimate:
        """A search that gave up has no information, for it may be far from the maximum."""
        path, blocks = state.path, np.array(state.blocks).T
        if not (state.stays and state.cross):
            return Estimate(path[-1], False, None, path, error_ratio=math.inf, block_counts=blocks)
        stay = _pooled(state.stays)
        found, ratio, error = self._reckon(state, stay)
        return Estimate(
            found,
            ratio <= CONVERGED_AT,
            _information(state.cross, state.arms)[0],
            [*path[:-1], found],
            error_ratio=ratio,
            block_counts=blocks,
            noise=error,
            influence=_influence(stay.years, state.cross, state.arms),
        )
