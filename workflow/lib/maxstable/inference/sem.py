"""Stochastic EM, section 3.2 of the paper."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maxstable.inference import direct, louis, newton
from maxstable.inference.completed import CompletedByBlock, completed
from maxstable.inference.estimate import CONVERGED_AT, Estimate
from maxstable.inference.gibbs.chains import run_chains
from maxstable.inference.gibbs.partitions import count_blocks, singletons
from maxstable.inference.pairwise.estimator import Pairwise
from maxstable.inference.space import Space
from maxstable.models.protocol import Iterated, Weighted
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.random import keys

# When SEM stops by itself; docs/method.md describes the rule. Lengths are in search units.
USUAL_ITERATIONS = 22
_USUAL_WARM_UP = 5  # iterations
_WARM_UP = range(4, 40)  # the iterations at which it may end
_WARM_UP_DIVISOR = 10  # of the draws
_LEAST_WARM_UP_DRAWS = 10
_STILL_MOVING = 0.25  # on the way to a boundary the standard error is no yardstick
_LONGEST_JUMP = 0.5
_JUMP_OVER_NOISE = 4  # a shorter jump may be chance
_JUMP_OVER_STD_ERROR = 0.5  # and a shorter one is not worth losing the records for

_M_STEP_TOLERANCE = 0.1  # Newton's error after a step this long is of the order of its square
_NEARBY = 0.2  # within this distance, Q's Hessian is taken to be the same
_LINEAR_WITHIN = 1e-6  # and within this one, Q is as good as linear
_DRAWS_FOR_ERRORS = 500
_RECORDS = 5  # the fewest E-steps that the Monte Carlo error is judged from
_RECORDS_TO_JUMP = 3
_STEPS_AT_ONCE = 2 * 10**7  # in one compiled call, which has one thread and cannot be interrupted


def stopping_ratio(model: Weighted) -> float:
    """The Monte Carlo error over the standard error at which SEM stops by itself.

    Halving it takes four times as long.
    """
    return 0.2 if model.dim > model.evaluation.costly_above else 0.1


def default_points(model: Weighted) -> int:
    """Few are enough: SEM averages the integration error over blocks and iterations."""
    return 32 if model.dim <= 20 else 64


@dataclass(frozen=True)
class Settings:
    """As in `fit`."""

    iterations: int | None = None
    average: int = 5
    draws: int = 100
    burn_in: int = 10
    points: int = 32

    @property
    def warm_up_draws(self) -> int:
        return min(self.draws, max(self.draws // _WARM_UP_DIVISOR, _LEAST_WARM_UP_DRAWS))


@dataclass
class State:
    """Everything that the next iteration needs, so that a fit can be resumed."""

    path: list[Floats]
    start: Floats  # of the next iteration: the last iterate, unless it jumps
    labels: Ints
    warming_up: bool
    records: list[louis.Information] = field(default_factory=list)
    curvature: list[Floats] = field(default_factory=list)  # a vector, and Q's Hessian there
    block_counts: Ints | None = None  # of the last E-step's draws, shape (n, N)
    error_ratio: float = math.inf
    finished: bool = False
    last_jump: Floats | None = None
    longest_jump: float = _LONGEST_JUMP

    @property
    def iterations_done(self) -> int:
        return len(self.path) - 1


class _EStep:
    """Partitions drawn at one parameter vector, and the function Q that they define."""

    def __init__(
        self, sem: "StochasticEM", vector: Floats, state: State, draws: int, hessian: Floats | None
    ) -> None:
        """A `hessian` from an earlier Q saves more than half of the evaluations."""
        model = sem.space.model(vector)
        settings = sem.settings
        self._space = sem.space
        self._vector = vector
        self.width = model.evaluation.width

        self.seeds = keys(len(sem.data), sem.seed, len(state.path))
        self.draws = run_chains(
            model,
            sem.data.values,
            state.labels,
            self.seeds,
            draws=draws,
            burn_in=settings.burn_in * model.dim,
            thinning=model.dim,
            points=settings.points,
            threads=sem.threads,
        )
        self._completed = completed(
            model, sem.data, self.draws, self.seeds, settings.points, sem.threads
        )

        self._forward_width = self.width
        if hessian is None:
            self._terms = [self._terms_at(point) for point in newton.stencil(vector, self.width)]
            self.slope = newton.differentiate(self._means(), len(vector), self.width)
        else:
            self._take_terms_ahead(model)
            self.slope = newton.differentiate_forward(self._means(), hessian, self._forward_width)

    def _take_terms_ahead(self, model: Weighted) -> None:
        """Here, and a step ahead along each axis: by analytic derivatives, where there are any."""
        given = self._completed
        axes = np.eye(len(self._vector))
        if isinstance(given, CompletedByBlock) and given.linearises(model):
            self._forward_width = _LINEAR_WITHIN
            ahead = map(self._space.model, self._vector + _LINEAR_WITHIN * axes)
            self._terms = given.linearised([model, *ahead])
        else:
            ahead = map(self._space.model, self._vector + self.width * axes)
            self._terms = [given.terms(each) for each in (model, *ahead)]

    def _means(self) -> list[float]:
        return [self._completed.mean(terms) for terms in self._terms]

    def _terms_at(self, vector: Floats) -> Any:
        return self._completed.terms(self._space.model(vector))

    def q(self, vector: Floats) -> float:
        return self._completed.mean(self._terms_at(vector))

    def information(self) -> louis.Information:
        count = len(self._vector)
        values = [self._completed.each(terms) for terms in self._terms]
        if len(values) > count + 1:
            scores = newton.differentiate(values, count, self.width).gradient
        else:
            scores = (np.array(values[1:]) - values[0]) / self._forward_width
        within, halves = louis.split_variance(scores)
        complete = -self.slope.hessian
        return louis.Information(self._vector, self.slope.gradient, complete, within, halves)


@dataclass(frozen=True)
class StochasticEM:
    """Each chain carries its partition into the next E-step.

    With a set number of iterations this is the paper's algorithm. Without one, it takes a tenth of
    the draws while the iterates still move one way, then all of them until the Monte Carlo error
    is small beside the standard error. If EM is then still creeping, the next iteration starts
    where it is heading (Louis' acceleration).
    """

    space: Space
    data: Observations
    settings: Settings
    seed: int
    threads: int

    title = "SEM"

    @functools.cached_property
    def _any_model(self) -> Weighted:
        """For what does not depend on its parameters."""
        return self.space.model(self.space.start())

    def share_done(self, state: State) -> float:
        """The work is counted in iterations with all the draws."""
        settings = self.settings
        done = state.iterations_done
        sweeps = settings.draws + settings.burn_in
        if settings.iterations:
            return done / (settings.iterations + _DRAWS_FOR_ERRORS / sweeps)

        warm_up_cost = (settings.warm_up_draws + settings.burn_in) / sweeps
        warm_ups = done if state.warming_up else min(done, _USUAL_WARM_UP)
        spent = warm_ups * warm_up_cost + done - warm_ups
        usual = _USUAL_WARM_UP * warm_up_cost + USUAL_ITERATIONS
        return spent / max(usual, spent + 2)

    def begin(self, start: Floats) -> State:
        labels = singletons(self.data.is_exact)
        return State([start], start, labels, warming_up=self.settings.iterations is None)

    def iterate(self, state: State) -> None:
        """One E-step and one M-step; or many, where the model has them compiled."""
        if self._run_compiled(state):
            return
        settings = self.settings
        vector = state.start

        step = self._e_step(state)
        best = newton.maximise(
            step.q, vector, self.space.bounds, step.width, _M_STEP_TOLERANCE, step.slope, _NEARBY
        )
        state.path.append(best.vector)
        state.start = best.vector
        state.labels = step.draws[:, -1]

        done = state.iterations_done
        last = settings.iterations or self._any_model.evaluation.iterations
        stops_by_itself = settings.iterations is None
        state.finished = done == last
        if state.warming_up:
            self._follow_warm_up(state, step, vector)
        elif stops_by_itself or done > last - max(settings.average, _RECORDS):
            state.records.append(step.information())
            if state.finished or (stops_by_itself and len(state.records) >= _RECORDS_TO_JUMP):
                self._assess(state, best.converged, may_jump=done < last // 2)
        if state.finished:
            state.block_counts = count_blocks(step.draws)

    def _follow_warm_up(self, state: State, step: _EStep, vector: Floats) -> None:
        """It ends when the gradient at `vector` turns against the last moves."""
        done = state.iterations_done
        if done == 1 and (self.data.is_exact.sum(axis=1) == count_blocks(step.draws).T).all():
            self._leave_independence(state)
        has_turned = done in _WARM_UP and step.slope.gradient @ (vector - state.path[-3]) <= 0
        state.warming_up = not has_turned and done < _WARM_UP.stop

    def _run_compiled(self, state: State) -> bool:
        """Of a set number of iterations: some that need no record, or else some that do."""
        settings = self.settings
        shortcut = self._any_model.shortcuts.iterations
        left = (settings.iterations or 0) - state.iterations_done
        unrecorded = max(left - max(settings.average, _RECORDS), 0)
        steps_each = self.data.values.size * (settings.burn_in + settings.draws)
        count = min(unrecorded or left, _STEPS_AT_ONCE // steps_each)
        if shortcut is None or count < 1:
            return False

        (parameter,) = self.space.parameters
        n = len(self.data)
        out = Iterated(
            path=np.full(count + 1, parameter.from_working(state.start[0])),
            gradients=np.empty(count),
            hessians=np.empty(count),
            scores=np.empty((0 if unrecorded else count, n, settings.draws)),
            block_counts=np.empty((n, settings.draws), np.int64),
        )
        seeds = keys(count * n, self.seed, len(state.path)).reshape(count, n)
        shortcut(parameter.bounds, self.data.values, seeds, state.labels, settings.burn_in, out)

        working = [[parameter.to_working(value)] for value in out.path.tolist()]
        path = np.clip(working, *self.space.bounds)
        for k, scores in enumerate(out.scores):
            score = out.gradients[k, None]
            complete = -out.hessians[k, None, None]
            within, halves = louis.split_variance(scores[None])
            state.records.append(louis.Information(path[k], score, complete, within, halves))
        state.path.extend(path[1:])
        state.start = path[-1]
        state.finished = count == left
        if state.finished:
            state.block_counts = out.block_counts
            self._assess(state, maximised=True, may_jump=False)
        return True

    def _leave_independence(self, state: State) -> None:
        """Where every draw is all singletons, Q is flat and EM would never move."""
        guess = Pairwise(self.space, None, self.threads).estimate(self.data, False, state.start)
        state.start = np.minimum(guess.vector, self.space.highest_start)

    def _known_hessian(self, state: State) -> Floats | None:
        # Standard errors need each iteration's own Hessian; Newton's steps do not.
        if not state.curvature or not (state.warming_up or self.settings.iterations):
            return None
        vector, hessian = state.curvature
        return hessian if abs(state.start - vector).max() < _NEARBY else None

    def _e_step(self, state: State) -> _EStep:
        draws = self.settings.warm_up_draws if state.warming_up else self.settings.draws
        known_hessian = self._known_hessian(state)
        step = _EStep(self, state.start, state, draws, known_hessian)
        if known_hessian is None:
            hessian = step.slope.hessian
            state.curvature = [state.start, hessian] if newton.is_concave(hessian) else []
        return step

    def _assess(self, state: State, maximised: bool, may_jump: bool) -> None:
        """Measure the Monte Carlo error; then stop, jump ahead, or go on."""
        estimate = self._average(state)
        is_free = ~self.space.at_bound(estimate)
        target = louis.locate_maximum(self._window(state), estimate, is_free)
        error = np.hypot(target.vector - estimate, target.noise)
        state.error_ratio = float((error / target.std_errors).max()) if maximised else math.inf

        is_precise = state.error_ratio <= stopping_ratio(self._any_model)
        if is_precise and error.max() <= _STILL_MOVING:
            state.finished |= len(state.records) >= self.settings.average
        elif may_jump:
            self._jump(state, target)

    def _jump(self, state: State, target: louis.Target) -> None:
        """A jump that turns back shows that the last one went too far, and halves the limit."""
        ahead = np.clip(target.vector, *self.space.bounds) - state.start
        least = np.maximum(
            _JUMP_OVER_NOISE * target.noise, _JUMP_OVER_STD_ERROR * target.std_errors
        )
        if not (abs(ahead) > least).any():
            return

        if state.last_jump is not None and ahead @ state.last_jump < 0:
            state.longest_jump /= 2
        state.last_jump = ahead * min(1.0, state.longest_jump / abs(ahead).max())
        state.start = state.start + state.last_jump
        state.records = []

    def _averaged_count(self, state: State) -> int:
        """How many of the last iterates make the estimate."""
        if self.settings.iterations is None:
            recorded = len(state.records)
            return min(recorded, max(self.settings.average, recorded * 3 // 4))
        return min(self.settings.average, self.settings.iterations)

    def _window(self, state: State) -> list[louis.Information]:
        return state.records[-max(self._averaged_count(state), _RECORDS) :]

    def _average(self, state: State) -> Floats:
        return np.mean(state.path[-self._averaged_count(state) :], axis=0)

    def likelihood(self, state: State, vector: Floats) -> Callable[[Observations], direct.Loglik]:
        """For data and parameters nearby, up to a constant: by reweighting one E-step's draws."""
        model = self.space.model(vector)
        step = _EStep(self, vector, state, _DRAWS_FOR_ERRORS // 2, None)

        def of_each_draw(data: Observations) -> direct.Loglik:
            points = self.settings.points
            given = completed(model, data, step.draws, step.seeds, points, self.threads)
            return lambda other: given.each(given.terms(other))

        as_drawn = of_each_draw(self.data)(model)

        def reweighted(data: Observations) -> direct.Loglik:
            values = of_each_draw(data)
            return lambda other: np.logaddexp.reduce(values(other) - as_drawn, axis=1)

        return reweighted

    def _information(self, state: State, vector: Floats, converged: bool) -> Floats:
        """From the last iterations if those serve, and else from one more E-step."""
        records = self._window(state)
        are_enough = len(records) * self.settings.draws >= _DRAWS_FOR_ERRORS
        if self.settings.iterations or not (converged and are_enough):
            records = [_EStep(self, vector, state, _DRAWS_FOR_ERRORS, None).information()]
        return louis.observed_information(records)

    def estimate(self, state: State, std_errors: bool) -> Estimate:
        vector = self._average(state)
        converged = state.error_ratio <= CONVERGED_AT
        return Estimate(
            vector,
            converged,
            self._information(state, vector, converged) if std_errors else None,
            path=state.path,
            error_ratio=state.error_ratio,
            block_counts=state.block_counts,
        )
