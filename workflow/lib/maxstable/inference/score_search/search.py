"""Solving score = 0, when the score comes from fresh chains. `Search.iterate` is the method."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from maxstable.inference import newton
from maxstable.inference.estimate import CONVERGED_AT, Estimate, inverse_information
from maxstable.inference.influence import Resamples
from maxstable.inference.score_search import cross, lines, steps
from maxstable.inference.score_search.cross import Cross
from maxstable.inference.score_search.effort import Effort
from maxstable.inference.score_search.problem import Likelihood, Place
from maxstable.inference.score_search.scores import Point, Scores, sample_scores
from maxstable.inference.score_search.steps import Step, TotalScore
from maxstable.models.extremal_functions.sampler import HASTY
from maxstable.numerics.arrays import Bools, Floats

_UNKNOWN = 1e6  # the variance of the start's distance from the maximum, in the frame


class _Distance(NamedTuple):
    """A move is within it if it is so by either measure."""

    coordinates: float
    std_errors: float  # by the information


_CLOSE = _Distance(0.1, 1.0)  # to the maximum, for a cross to be made
_FAR = _Distance(0.4, 2.0)  # from its centre, for it to be made again


@dataclass
class State:
    """Scores, informations and errors are in the frame."""

    path: list[Floats]
    gain: Floats  # what stands for the information in Newton's steps
    step: Step  # the last one
    reading: TotalScore | None = None  # from which that was taken
    pass_noise: Floats | None = None  # the covariance of the total score from one pass
    years: Floats | None = None  # their scores, from each half of the chains
    cross: Cross | None = None
    steps_since_cross: int = 0
    blocks: list[Floats] = field(default_factory=list)  # each step's mean, from each half
    rounds: int = 0
    spent: int = 0  # passes
    seconds: float = 0.0  # that those are thought to take
    error_ratio: float = math.inf  # the worst Monte Carlo error, in standard errors
    finished: bool = False


class Search:
    """`guide` is Vecchia's estimate. It gives the start, and the errors until a cross is made."""

    title = "Extremal functions"

    def __init__(
        self,
        likelihood: Likelihood,
        guide: Estimate,
        resamples: Resamples | None,  # if theirs is the standard error to measure against
        seed: int,
        threads: int,
    ) -> None:
        self._likelihood = likelihood
        self._guide = guide
        self._resamples = resamples
        self._seed = seed
        self._threads = threads
        self._effort = Effort(*likelihood.data.values.shape)

    def begin(self, start: Floats) -> State:
        assert self._guide.information is not None
        information = self._likelihood.place(start).in_frame(self._guide.information)
        no_step = Step(start, np.zeros(len(start)), 1.0, _UNKNOWN * np.eye(len(start)))
        return State([start], steps.first_gain(information), no_step)

    def iterate(self, state: State) -> None:
        """Step until the maximum is close; measure the information there; step until it is sure."""
        place = self._likelihood.place(state.path[-1])
        if self._wants_a_cross(state):
            state.cross = Cross.around(place.vector, state.gain)
            state.steps_since_cross = 0

        if arm := self._weakest_arm(state):
            self._measure_arm(state, place, *arm)
        else:
            self._step(state, place)

        state.rounds += 1
        state.error_ratio = self._in_std_errors(state, state.step.error)
        is_sure = state.error_ratio <= self._effort.goal(state.spent) and self._has_errors(state)
        state.finished = is_sure or self._effort.is_used_up(state.spent, state.rounds)

    def _sample(
        self, state: State, points: list[Point], passes: int, patience: float
    ) -> list[Scores]:
        state.spent += passes * len(points)
        state.seconds += self._effort.seconds(passes * len(points), patience)
        return sample_scores(points, passes, (self._seed, state.rounds), self._threads, patience)

    # Steps.

    def _passes_for_goal(self, state: State) -> tuple[float, float]:
        """Those that the goal takes, and those that the present error is worth."""
        if state.pass_noise is None:
            return 0.0, 0.0
        place = self._likelihood.place(state.path[-1])
        inverse = steps.inverse_on_face(place, state.gain, self._is_free(place.vector))
        of_one_pass = self._in_std_errors(state, inverse @ state.pass_noise @ inverse)
        needed = (of_one_pass / self._effort.goal(state.spent)) ** 2
        return needed, (of_one_pass / max(state.error_ratio, 1e-9)) ** 2

    def _step(self, state: State, place: Place) -> None:
        passes = self._effort.next_passes(*self._passes_for_goal(state))
        patience = 1 if state.cross else HASTY
        (scores,) = self._sample(state, [place.point], passes, patience)

        # Rare chains make much of the noise, so that one round's estimate of it is unsteady.
        pass_noise = passes * scores.noise
        if state.pass_noise is not None:
            pass_noise = (pass_noise + state.pass_noise) / 2
        reading = TotalScore(scores.total, pass_noise / passes)
        if state.reading:
            state.gain = steps.corrected_gain(state.gain, state.step.move, state.reading, reading)

        state.step = steps.take_step(self._likelihood, place, reading, state.gain, state.step.error)
        earlier_years = scores.years if state.years is None else state.years
        state.years = earlier_years + state.step.weight * (scores.years - earlier_years)
        state.reading = reading
        state.pass_noise = pass_noise
        state.path.append(state.step.vector)
        state.blocks.append(scores.blocks)
        state.steps_since_cross += 1

        if self._has_left_the_cross(state):
            state.cross = None

    # The cross.

    def _is_within(self, state: State, moments: Floats, limits: _Distance) -> bool:
        """`moments` are the second moments of a move in the frame."""
        in_coordinates = np.diag(self._noise_in_parameters(state, moments)).max()
        in_std_errors = np.linalg.eigvals(state.gain @ moments).real.max()
        return bool(in_coordinates < limits.coordinates**2 or in_std_errors < limits.std_errors**2)

    def _wants_a_cross(self, state: State) -> bool:
        if state.cross:
            return False
        is_nearly_sure = state.error_ratio < 2 * self._effort.goal(state.spent)
        return is_nearly_sure or self._is_within(state, state.step.error, _CLOSE)

    def _has_left_the_cross(self, state: State) -> bool:
        if state.cross is None:
            return False
        frame = self._likelihood.place(state.path[-1]).frame
        move = frame.T @ (state.path[-1] - state.cross.centre)
        return not self._is_within(state, np.outer(move, move), _FAR)

    def _weakest_arm(self, state: State) -> tuple[int, int] | None:
        """Its index and the passes to give it; None if the cross needs no more."""
        if state.cross is None or state.years is None:
            return None
        if not state.cross.has_every_arm:
            return len(state.cross.arms), self._effort.least_passes
        if state.steps_since_cross:
            return None
        shortfalls = state.cross.shortfalls(self._resamples, state.years)
        passes = [arm.passes for arm in state.cross.arms]
        return self._effort.for_an_arm(passes, shortfalls, state.spent)

    def _measure_arm(self, state: State, place: Place, index: int, passes: int) -> None:
        assert state.cross is not None
        axis = state.cross.axes[:, index]
        rates = self._likelihood.rates(place, axis)
        ends, length = lines.ends(place.point, axis, rates, state.cross.guesses[index])
        ahead, behind = self._sample(state, ends, passes, HASTY)
        state.cross = state.cross.with_more(index, cross.arm_between(ahead, behind, length, passes))
        if state.cross.has_every_arm:
            # The steps so far were made with the old gain, and so were their errors.
            gain = state.cross.information()
            correction = np.linalg.solve(gain, state.gain)
            error = correction @ state.step.error @ correction.T
            state.step = state.step._replace(error=error)
            state.gain = gain

    # Errors.

    def _has_errors(self, state: State) -> bool:
        return state.cross is not None and state.steps_since_cross > 0

    def _is_free(self, vector: Floats) -> Bools:
        lower, upper = self._likelihood.bounds
        return np.asarray((lower < vector) & (vector < upper))

    def _with_errors(self, state: State) -> Estimate:
        """The present estimate, with its information and its influence."""
        place = self._likelihood.place(state.path[-1])
        estimate = Estimate(place.vector, False, None, state.path)
        if state.cross and state.cross.has_every_arm and state.years is not None:
            return estimate._replace(
                information=place.in_parameters(state.cross.information()),
                influence=state.cross.influence(state.years, place.frame),
            )
        return estimate._replace(
            information=self._guide.information, influence=self._guide.influence
        )

    def _covariance(self, state: State) -> Floats:
        """Of the estimate, as it would be reported."""
        estimate = self._with_errors(state)
        inverse = inverse_information(self._likelihood.space, estimate)
        if inverse is None:
            place = self._likelihood.place(estimate.vector)
            return np.asarray(np.linalg.inv(place.in_parameters(state.gain)), float)
        if self._resamples is None or estimate.influence is None:
            return inverse
        changes = self._resamples.scores(estimate.influence) @ inverse
        return changes.T @ changes

    def _noise_in_parameters(self, state: State, error: Floats) -> Floats:
        to_parameters = np.linalg.inv(self._likelihood.place(state.path[-1]).frame.T)
        return np.asarray(to_parameters @ error @ to_parameters.T)

    def _in_std_errors(self, state: State, error: Floats) -> float:
        """A covariance in the frame, as the worst of the parameters' relative errors."""
        jacobian = newton.slope_at(self._likelihood.working, state.path[-1], 1e-6).gradient
        covariance = self._covariance(state)
        errors = np.diag(jacobian.T @ self._noise_in_parameters(state, error) @ jacobian)
        variances = np.diag(jacobian.T @ covariance @ jacobian)
        has_error = np.diag(covariance) > 0
        return float(np.sqrt((errors[has_error] / variances[has_error]).max(initial=0.0)))

    def share_done(self, state: State) -> float:
        needed, worth = self._passes_for_goal(state)
        arms_to_come = 0 if self._has_errors(state) else len(state.gain)
        left = self._effort.seconds_left(state.spent, needed - worth, arms_to_come)
        return state.seconds / (state.seconds + left)

    def estimate(self, state: State) -> Estimate:
        """A search that gave up has no information, for it may be far from the maximum."""
        blocks = np.array(state.blocks).T
        failure = Estimate(state.path[-1], False, None, state.path, block_counts=blocks)
        if not self._has_errors(state):
            return failure._replace(error_ratio=math.inf)
        assert state.cross is not None and state.years is not None
        if state.cross.is_lost_in_noise(self._resamples, state.years):
            return failure._replace(error_ratio=math.inf)

        return self._with_errors(state)._replace(
            converged=state.error_ratio <= CONVERGED_AT,
            error_ratio=state.error_ratio,
            block_counts=blocks,
            noise=self._noise_in_parameters(state, state.step.error),
        )
